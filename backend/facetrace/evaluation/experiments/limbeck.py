"""Limbeck's chapter 6."""

import numpy as np

from facetrace.evaluation import scenes
from facetrace.evaluation.catalogue import BUILT_IN
from facetrace.evaluation.experiments.setup import Setup
from facetrace.evaluation.tables import markdown
from facetrace.evaluation.trial import Entrant, Trial, run_overseen, warm_up
from facetrace.evaluation.truth import Case

Row = tuple[object, ...]
METHODS = ("cpf", "tpf", "hybrid-tpf", "lbp-tpf", "mean-shift", "klt")
# The thesis's sequences by their length in frames. A clip of that length is set beside that sequence.
SEQUENCES = {623: "S1", 577: "S2", 446: "S3", 176: "S4", 1510: "S5"}
RMSE = {
    "S1": (5.42, 3.95, 3.90, 4.56, 6.75, 5.70),
    "S2": (6.97, 4.48, 5.08, 5.61, 7.01, 6.57),
    "S3": (5.62, 4.25, 4.32, 4.78, 5.30, 5.17),
    "S4": (4.52, 1.51, 1.49, 1.51, "–", "–"),
    "S5": (4.74, 3.60, 3.34, 4.29, 13.06, 5.27),
}
INTERVENTIONS = {
    "S1": (0, 12, 13, 21, 16, 55),
    "S2": (20, 3, 19, 18, 68, 148),
    "S3": (8, 10, 10, 8, 30, 26),
    "S4": (3, 0, 0, 0, "–", "–"),
    "S5": (59, 32, 88, 106, 57, 139),
}
MINUTES = {
    "S1": (55, 42, 71, 66, 30, 39),
    "S2": (44, 39, 63, 59, 25, 46),
    "S3": (36, 35, 52, 48, 20, 29),
    "S4": (1.1, 1.1, 1.6, 1.9, "–", "–"),
    "S5": (228, 161, 194, 190, 42, 40),
}
PARTICLE_COUNTS = (10, 20, 50, 100, 250, 1000)


def markers(setup: Setup) -> str:
    """Tables 6.7 to 6.9."""
    errors: list[Row] = []
    clicks: list[Row] = []
    times: list[Row] = []
    for case in setup.own_clips(regions=False) or [BUILT_IN["demo-before"](), BUILT_IN["face"]()]:
        if sequence := SEQUENCES.get(len(case.frames)):
            errors.append((case.name, f"thesis, {sequence}", *RMSE[sequence]))
            clicks.append((case.name, f"thesis, {sequence}", *INTERVENTIONS[sequence]))
            times.append(
                (
                    case.name,
                    f"thesis, {sequence}",
                    *(each if each == "–" else f"{each} min" for each in MINUTES[sequence]),
                )
            )
        for label, params in (("`paper`", {"preset": "paper"}), ("defaults", {})):
            trials = [_overseen(case.shortened(setup.frames), Entrant(method, params)) for method in METHODS]
            errors.append((case.name, label, *(f"{trial.scores.rmse:.2f}" for trial in trials)))
            clicks.append((case.name, label, *(trial.corrections.clicks for trial in trials if trial.corrections)))
            times.append((case.name, label, *(f"{trial.seconds:.1f} s" for trial in trials)))
    titles = "RMSE in pixels (table 6.7):", "Interventions (table 6.8):", "Processor time (table 6.9):"
    tables = (markdown(("clip", "values", *METHODS), rows) for rows in (errors, clicks, times))
    return "\n\n".join(f"{title}\n\n{table}" for title, table in zip(titles, tables, strict=True))


def motion_cue(setup: Setup) -> str:
    """Section 6.4.1."""
    cases = [scenes.crossing(seed) for seed in setup.seed_range(20)]
    variants = [
        ("tpf", 0.0, 0.0, "hijacked"),
        ("tpf", 0.05, 0.0, "passes"),
        ("tpf", 0.0, 0.5, "not tried"),
        ("cpf", 0.0, 0.0, "hijacked"),
        ("cpf", 0.05, 0.0, "hijacked"),
        ("cpf", 0.1, 0.0, "passes"),
        ("cpf", 0.3, 0.0, "drifts off"),
        ("cpf", 0.0, 0.5, "not tried"),
    ]
    rows = []
    for method, weight, proposal, thesis in variants:
        cells = []
        for preset in ({"preset": "paper"}, {"preset": "paper", "noise_x": 3.0, "noise_y": 6.0}, {}):
            params = preset | {"flow_weight": weight, "flow_proposal": proposal}
            trials = [setup.trial(case, method, seed, **params) for seed, case in enumerate(cases)]
            cells.append(f"{sum(trial.scores.failures == 0 for trial in trials)} of {len(trials)}")
        rows.append((method, f"{weight:g}", f"{proposal:g}", thesis, *cells))
    header = ("method", "β3", "flow as proposal", "thesis", "`paper`", "`paper`, noise × 3", "defaults")
    return f"Runs that pass the convoy:\n\n{markdown(header, rows)}"


def sample_size(setup: Setup) -> str:
    """Section 6.4.3, with the thesis's values."""
    cases = [scenes.crossing(seed) for seed in setup.seed_range(10)]

    def cell(method: str, **params: object) -> str:
        trials = [setup.trial(case, method, seed, preset="paper", **params) for seed, case in enumerate(cases)]
        shares = [100 * trial.scores.survival[0] for trial in trials]
        return f"{np.median(shares):.0f} ({min(shares):.0f}–{max(shares):.0f})"

    rows = [(count, *(cell(method, particles=count) for method in METHODS[:4])) for count in PARTICLE_COUNTS]
    baselines = f"Without particles: `mean-shift` {cell('mean-shift')}, `klt` {cell('klt')}."
    title = f"Per cent of frames tracked before the loss; median (least–greatest) of {len(cases)} runs:"
    return "\n\n".join([title, markdown(("particles", *METHODS[:4]), rows), baselines])


def _overseen(case: Case, entrant: Entrant) -> Trial:
    warm_up(case, entrant)
    return run_overseen(case, entrant, intervene=True)
