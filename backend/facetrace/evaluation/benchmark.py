"""Runs methods over clips and seeds, and compares them."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from facetrace.arrays import Floats
from facetrace.errors import InputError
from facetrace.evaluation.metrics import mcnemar
from facetrace.evaluation.plots import plot_errors, plot_spread
from facetrace.evaluation.tables import markdown, spread
from facetrace.evaluation.trial import Entrant, Trial, run_trial, warm_up
from facetrace.evaluation.truth import Case
from facetrace.formats.spreadsheet import write_csv


@dataclass(frozen=True, eq=False)
class Entry:
    """One method on one clip: a trial for each seed, or why the method refused the clip."""

    clip: str
    method: str
    trials: tuple[Trial, ...] = ()
    refusal: str = ""


def figures(trial: Trial) -> dict[str, float | int | None]:
    """A trial's results under their public names."""
    scores, corrections = trial.scores, trial.corrections
    return {
        "rmse": scores.rmse,
        "median": scores.median,
        "tracked%": 100 * scores.tracked,
        "until_lost%": 100 * float(scores.survival.mean()),
        "failures": scores.failures,
        "silent%": 100 * scores.silent,
        "flagged%": 100 * scores.flagged,
        "ellipse_error": scores.ellipse_error,
        "clicks": None if corrections is None else corrections.clicks,
        "unfixed": None if corrections is None else corrections.unfixed,
        "rmse_after": None if corrections is None else corrections.rmse,
        "seconds": trial.seconds,
        "frames_per_second": len(scores.errors) / trial.seconds if trial.seconds else None,
        "samples": int(np.isfinite(scores.errors).sum()),
    }


def run_benchmark(
    cases: Iterable[Case], entrants: Sequence[Entrant], seeds: int, operator: bool = False
) -> Iterator[Entry]:
    for case in cases:
        for entrant in entrants:
            try:
                warm_up(case, entrant)
                trials = tuple(run_trial(case, entrant, seed, operator) for seed in range(seeds))
            except InputError as error:
                yield Entry(case.name, str(entrant), refusal=str(error))
            else:
                yield Entry(case.name, str(entrant), trials)


def write_report(entries: Sequence[Entry], folder: Path) -> str:
    """Writes results.csv, summary.md and two plots, and gives the summary."""
    done = [entry for entry in entries if entry.trials]
    if not done:
        raise InputError(f"nothing could be run: {entries[0].refusal}")
    rows = [
        (entry.clip, entry.method, seed, *figures(trial).values())
        for entry in done
        for seed, trial in enumerate(entry.trials)
    ]
    write_csv(folder / "results.csv", [("clip", "method", "seed", *figures(done[0].trials[0])), *rows])

    def by_clip(of: Callable[[Trial], Floats | float]) -> dict[str, dict[str, Floats]]:
        grouped: dict[str, dict[str, Floats]] = {}
        for entry in done:
            grouped.setdefault(entry.clip, {})[entry.method] = np.array([of(trial) for trial in entry.trials])
        return grouped

    plot_spread(folder / "rmse.png", by_clip(lambda trial: trial.scores.rmse))
    plot_errors(folder / "error-over-time.png", by_clip(lambda trial: trial.scores.error_over_time))
    parts = [f"Mean ± standard deviation over {len(done[0].trials)} seed(s).", _results(done)]
    parts += [f"{entry.method} was not run on {entry.clip}: {entry.refusal}." for entry in entries if entry.refusal]
    if comparisons := _comparisons(by_clip(lambda trial: trial.scores.survival)):
        parts += ["McNemar's test. Each target of each clip is a trial, won by tracking it for longer.", comparisons]
    summary = "\n\n".join(parts) + "\n"
    (folder / "summary.md").write_text(summary, encoding="utf-8")
    return summary


def _results(entries: Sequence[Entry]) -> str:
    digits = {"rmse": 2, "median": 2, "tracked%": 1, "until_lost%": 1, "silent%": 2, "flagged%": 1}
    digits |= {"ellipse_error": 3, "clicks": 1, "unfixed": 1, "frames_per_second": 0}
    tables = [[figures(trial) for trial in entry.trials] for entry in entries]
    names = [name for name in digits if any(table[0][name] is not None for table in tables)]

    def cell(table: list[dict[str, float | int | None]], name: str) -> str:
        values = [value for row in table if (value := row[name]) is not None]
        return spread(values, digits[name]) if values else ""

    rows = [
        (entry.clip, entry.method, *(cell(table, name) for name in names))
        for entry, table in zip(entries, tables, strict=True)
    ]
    return markdown(("clip", "method", *names), rows)


def _comparisons(survivals: dict[str, dict[str, Floats]]) -> str:
    """Seeds are averaged first: counting each would pass off one deterministic result as several."""
    rows = []
    for first, second in itertools.combinations(dict.fromkeys(itertools.chain(*survivals.values())), 2):
        if shared := [clip for clip in survivals.values() if first in clip and second in clip]:
            test = mcnemar(*(np.concatenate([clip[name].mean(axis=0) for clip in shared]) for name in (first, second)))
            rows.append((first, second, test.first_wins, test.second_wins, f"{test.z:.2f}", f"{test.p:.3g}"))
    return markdown(("first", "second", "first wins", "second wins", "z", "p"), rows) if rows else ""
