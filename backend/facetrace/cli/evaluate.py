"""`facetrace evaluate`, `facetrace benchmark` and `facetrace experiments`."""

import json
import math
import sys
from collections.abc import Iterator
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from facetrace.cli.destinations import check_destination
from facetrace.errors import InputError

if TYPE_CHECKING:
    from facetrace.evaluation.trial import Trial
    from facetrace.evaluation.truth import Case

app = typer.Typer()

_METHOD_HELP = "A method, as NAME or NAME:KEY=VALUE,KEY=VALUE."
Frames = Annotated[int | None, typer.Option(min=5, help="Track only so many frames of each clip.")]


class Experiment(StrEnum):
    MARKERS = "markers"
    MOTION_CUE = "motion-cue"
    SAMPLE_SIZE = "sample-size"
    CLUTTER = "clutter"
    CUES = "cues"
    FUSION = "fusion"


@app.command()
def evaluate(
    truth: Annotated[Path, typer.Option(help="True positions: frame,view,marker,x,y,size,visible.")],
    tracks: Annotated[Path | None, typer.Argument(help="A tracks file to score; or give --video.")] = None,
    video: Annotated[Path | None, typer.Option(help="Track this video, and count corrections and time too.")] = None,
    points: Annotated[Path | None, typer.Option(help="The first clicks; without, they come from the truth.")] = None,
    method: Annotated[str | None, typer.Option(help=_METHOD_HELP, show_default="auto")] = None,
    seed: Annotated[int, typer.Option(min=0, help="Seed of the method's random numbers.")] = 0,
    operator: Annotated[bool, typer.Option(help="With --video, let a simulated operator correct failures.")] = True,
    plot: Annotated[Path | None, typer.Option(help="Plot the error over time to this .png, .svg or .pdf.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with the error over time.")] = False,
) -> None:
    """Score tracks against known positions."""
    from facetrace.evaluation.benchmark import figures
    from facetrace.evaluation.plots import plot_errors
    from facetrace.evaluation.trial import Entrant, run_trial, warm_up
    from facetrace.evaluation.truth import open_case

    if plot is not None:
        check_destination(plot, [truth, tracks, video, points], plot.suffix.lower(), "--plot")
        if plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"{plot} cannot be written: a plot's name ends in .png, .svg or .pdf")
    if video is not None and tracks is None:
        entrant, case = Entrant.parse(method or "auto"), open_case(video.name, video, truth, points)
        warm_up(case, entrant)
        trial, label = run_trial(case, entrant, seed, operator), str(entrant)
    elif tracks is not None and video is None and points is None and method is None:
        trial, label = _score_file(tracks, truth), tracks.name
    else:
        raise InputError("give either a tracks file to score, or --video (with any --points and --method) to track")

    results, over_time = figures(trial), trial.scores.error_over_time
    if plot is not None:
        plot_errors(plot, {truth.name: {label: over_time[None]}})
    if as_json:
        print(json.dumps(results | {"error_over_time": [None if math.isnan(e) else e for e in over_time.tolist()]}))
        return
    for name, value in results.items():
        if value is not None:
            print(f"{name:18}{value:10.3f}" if isinstance(value, float) else f"{name:18}{value:6}")


@app.command()
def benchmark(
    clips: Annotated[list[str] | None, typer.Argument(help="Built-in clips, or folders with video and truth.")] = None,
    method: Annotated[list[str] | None, typer.Option(help=f"{_METHOD_HELP} May be repeated.")] = None,
    seeds: Annotated[int, typer.Option(min=1, max=1000, help="Runs of each method on each clip.")] = 3,
    frames: Frames = None,
    operator: Annotated[bool, typer.Option(help="Count a simulated operator's corrections; slow.")] = False,
    out: Annotated[Path, typer.Option(help="The folder for the tables and plots.")] = Path("benchmark"),
) -> None:
    """Compare methods over clips and seeds."""
    from facetrace.evaluation.benchmark import run_benchmark, write_report
    from facetrace.evaluation.catalogue import DEFAULT_CLIPS
    from facetrace.evaluation.trial import Entrant

    entrants = {str(entrant): entrant for entrant in map(Entrant.parse, method or ["auto", "tpf"])}
    cases = _cases(clips or list(DEFAULT_CLIPS), frames)
    out.mkdir(parents=True, exist_ok=True)
    entries = []
    for entry in run_benchmark(cases, list(entrants.values()), seeds, operator):
        print(f"{entry.clip}, {entry.method}: {entry.refusal or 'done'}", file=sys.stderr)
        entries.append(entry)
    _print(write_report(entries, out))
    print(f"Wrote results.csv, summary.md, rmse.png and error-over-time.png to {out}.", file=sys.stderr)


@app.command()
def experiments(
    clips: Annotated[list[str] | None, typer.Argument(help="Clips of dots or of a head, as for benchmark.")] = None,
    only: Annotated[list[Experiment] | None, typer.Option(help="Run just this one; may be repeated.")] = None,
    seeds: Annotated[int | None, typer.Option(min=1, max=1000, help="Runs of each, if not the usual.")] = None,
    frames: Frames = None,
) -> None:
    """Run the papers' experiments again, and print our results beside theirs."""
    from facetrace.evaluation.experiments import limbeck, regions
    from facetrace.evaluation.experiments.setup import Setup

    setup = Setup(list(_cases(clips or [], None)), seeds, frames)
    runs = {
        Experiment.MARKERS: ("Limbeck: markers on a face", limbeck.markers),
        Experiment.MOTION_CUE: ("Limbeck: the motion cue", limbeck.motion_cue),
        Experiment.SAMPLE_SIZE: ("Limbeck: the number of particles", limbeck.sample_size),
        Experiment.CLUTTER: ("HeadTalk: clutter", regions.clutter),
        Experiment.CUES: ("Colour and texture: combinations of cues", regions.cue_combinations),
        Experiment.FUSION: ("Zhao and Liu: fused against single filters", regions.fusion),
    }
    for title, run in (runs[name] for name in dict.fromkeys(only or runs)):
        _print(f"## {title}\n")
        _print(f"{run(setup)}\n")


def _score_file(tracks: Path, truth: Path) -> "Trial":
    from facetrace.evaluation.metrics import score
    from facetrace.evaluation.trial import Trial
    from facetrace.evaluation.truth import read_truth
    from facetrace.formats.tracks_csv import read_tracks

    found, known = read_tracks(tracks)[0], read_truth(truth)
    try:
        return Trial(score(found, known))
    except InputError as error:
        raise InputError(f"{tracks} does not fit {truth}: {error}") from None


def _cases(names: list[str], frames: int | None) -> Iterator["Case"]:
    """Checks every name at once, and loads one clip at a time. Folders of the same name go by their paths."""
    from facetrace.evaluation.catalogue import find_case

    loaders = {name: find_case(name) for name in names}
    short = [Path(name).resolve().name for name in loaders]
    return (
        replace(load(), name=label if short.count(label) == 1 else name).shortened(frames)
        for (name, load), label in zip(loaders.items(), short, strict=True)
    )


def _print(text: str) -> None:
    """A redirected Windows console cannot encode the tables' Greek letters."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding), flush=True)
