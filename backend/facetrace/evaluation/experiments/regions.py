"""The experiments of HeadTalk, of the colour-and-texture thesis, and of Zhao and Liu."""

from typing import Any

import numpy as np

from facetrace.arrays import Floats
from facetrace.evaluation import scenes
from facetrace.evaluation.catalogue import BUILT_IN
from facetrace.evaluation.experiments.setup import Setup
from facetrace.evaluation.metrics import mcnemar
from facetrace.evaluation.tables import markdown, spread

PRESETS: dict[str, dict[str, Any]] = {"`paper`": {"preset": "paper"}, "defaults": {}}
# HeadTalk gives no process noise. This is a disc's radius and a half, for every filter and sequence.
CLUTTER_NOISE = {"reference_size": 0, "position_noise": 15}
CLUTTER_METHODS: dict[str, dict[str, Any]] = {
    "condensation": CLUTTER_NOISE,
    "hybrid-mean-shift": CLUTTER_NOISE,
    "annealed": CLUTTER_NOISE,
    "sok": {},
    "kams": CLUTTER_NOISE | {"particles": 40},
}
CLUTTER_IN_PAPER = {
    "hybrid-mean-shift": ("6.32 px", "fails", "fails", "fails"),
    "sok": ("5.66 px", "9.60 px", "fails", "fails"),
    "kams": ("6.94 px", "18.17 px", "14.72 px", "17.30 px"),
}
Z_IN_PAPER = {"hybrid-mean-shift": 2.94, "sok": 2.22}
# Histogram, DCT, LBP, and the errors in tables 5.1 to 5.3 on the thesis's two videos.
COMBINATIONS = [
    ("discrete", False, False, 0.381, 0.345),
    ("fuzzy", False, False, 0.414, 0.295),
    ("ratio", False, False, 0.209, 0.385),
    ("fuzzy-ratio", False, False, 0.202, 0.380),
    ("none", True, False, 0.367, 0.369),
    ("none", False, True, 0.291, 0.382),
    ("fuzzy-ratio", True, False, 0.164, ""),
    ("fuzzy-ratio", False, True, 0.256, ""),
    ("fuzzy-ratio", True, True, 0.146, ""),
    ("fuzzy", True, False, "", 0.206),
    ("fuzzy", False, True, "", 0.356),
    ("fuzzy", True, True, "", 0.263),
]


def clutter(setup: Setup) -> str:
    """HeadTalk's section 3.3, and its McNemar test on the same runs."""
    cells: dict[str, list[str]] = {method: [] for method in CLUTTER_METHODS}
    survivals: dict[str, list[Floats]] = {method: [] for method in CLUTTER_METHODS}
    for level in scenes.CLUTTER_LEVELS:
        cases = [scenes.clutter(level, seed) for seed in setup.seed_range(8)]
        for method, params in CLUTTER_METHODS.items():
            runs = [setup.trial(case, method, seed, preset="paper", **params).scores for seed, case in enumerate(cases)]
            survivals[method] += [run.survival for run in runs]
            completed = [run.errors.mean() for run in runs if not run.failures]
            error = f", {np.mean(completed):.1f} px" if completed else ""
            cells[method].append(f"{len(completed)} of {len(runs)}{error}")

    rows: list[tuple[str, ...]] = []
    for method, ours in cells.items():
        if method in CLUTTER_IN_PAPER:
            rows.append((method, "paper", *CLUTTER_IN_PAPER[method]))
        rows.append((method, "here", *ours))
    levels = [f"σ {sigma}, {count} objects" for sigma, count in scenes.CLUTTER_LEVELS.values()]
    tests = []
    for rival, z in Z_IN_PAPER.items():
        test = mcnemar(np.concatenate(survivals["kams"]), np.concatenate(survivals[rival]))
        tests.append((rival, test.first_wins, test.second_wins, f"{test.z:.2f}", z))
    return "\n\n".join(
        [
            "Runs completed, and their mean error:",
            markdown(("method", "", *levels), rows),
            markdown(("`kams` against", "wins", "losses", "z", "z in the paper"), tests),
        ]
    )


def cue_combinations(setup: Setup) -> str:
    """The colour-and-texture thesis's tables 5.1 to 5.3, and its Kalman filter."""
    cases = [BUILT_IN["head-turning"](), BUILT_IN["head-walking"](), *setup.own_clips(regions=True)]

    def cells(method: str, seeds: range, **params: object) -> list[str]:
        def error(case_index: int, preset: dict[str, Any]) -> float:
            trials = [setup.trial(cases[case_index], method, seed, **preset, **params) for seed in seeds]
            return float(np.mean([trial.scores.ellipse_error or 0.0 for trial in trials]))

        return [" / ".join(f"{error(index, each):.2f}" for each in PRESETS.values()) for index in range(len(cases))]

    rows = []
    for histogram, dct, lbp, *thesis in COMBINATIONS:
        name = " + ".join(cue for cue, used in ((histogram, histogram != "none"), ("DCT", dct), ("LBP", lbp)) if used)
        rows.append(
            (name, *thesis, *cells("colour-texture", setup.seed_range(2), histogram=histogram, dct=dct, lbp=lbp))
        )
    rows.append(("fuzzy + DCT, Kalman", "worse", "", *cells("colour-texture-kalman", range(1))))
    header = ("cues", "thesis, video 1", "thesis, video 2", *(case.name for case in cases))
    return f"1 − ellipse score, with `paper` / with the defaults:\n\n{markdown(header, rows)}"


def fusion(setup: Setup) -> str:
    """Zhao and Liu's section 4."""
    rows = []
    for case in [BUILT_IN["head"](), BUILT_IN["head-walking"](), *setup.own_clips(regions=True)]:
        for label, preset in PRESETS.items():
            cells = []
            for filters in ("colour", "moments", "both"):
                trials = [
                    setup.trial(case, "colour-moments", seed, filters=filters, **preset) for seed in setup.seed_range(5)
                ]
                cells.append(spread([float(np.nanmean(trial.scores.errors)) for trial in trials], 1))
            rows.append((case.name, label, *cells))
    table = markdown(("clip", "values", "colour", "moments", "fused"), rows)
    return f"Mean error in pixels ± its standard deviation between seeds:\n\n{table}"
