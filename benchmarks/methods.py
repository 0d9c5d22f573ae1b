"""Frames a second of each paper's method, decoding and witness included.

    python benchmarks/methods.py DOTS_FOLDER HEAD_FOLDER [--runs N] [--frames N]

A folder holds video.*, points.csv and truth.csv. Limbeck's methods track the dots, and the others the head;
`two-eyes` gets the left and right halves of the head's box.
"""

import argparse
import statistics
import time
from dataclasses import replace
from pathlib import Path

from facetrace.evaluation.tables import markdown
from facetrace.evaluation.trial import Entrant, warm_up
from facetrace.evaluation.truth import Case, open_folder
from facetrace.tracking.guidance import Guidance
from facetrace.tracking.methods import all_methods
from facetrace.tracking.run import track
from facetrace.tracking.task import Task

FOR_DOTS = ("tpf", "hybrid-tpf", "lbp-tpf", "cpf", "mcmc", "klt", "mean-shift")


def halved(case: Case) -> Case:
    head = case.points[0]
    width, height = (head.width or 0) / 2, (head.height or 0) / 2
    halves = [
        replace(head, marker=str(side), x=head.x + side * width / 2, width=width, height=height) for side in (-1, 1)
    ]
    return replace(case, points=tuple(halves))


def frames_a_second(case: Case, entrant: Entrant, runs: int) -> str:
    warm_up(case, entrant)
    seconds = []
    for _ in range(runs):
        started = time.perf_counter()
        track(Task(case.clip, Guidance(case.points), frames=case.frames), entrant.method, entrant.params)
        seconds.append(time.perf_counter() - started)
    return f"{len(case.frames) / statistics.median(seconds):.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("dots", type=Path)
    parser.add_argument("head", type=Path)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--frames", type=int, default=250)
    args = parser.parse_args()
    dots, head = (open_folder(folder).shortened(args.frames) for folder in (args.dots, args.head))
    rows = []
    for name in (method.name for method in all_methods() if "paper" in method.presets):
        case = dots if name in FOR_DOTS else halved(head) if name == "two-eyes" else head
        rates = [frames_a_second(case, Entrant(name, params), args.runs) for params in ({"preset": "paper"}, {})]
        rows.append((f"`{name}`", case.name, *rates))
    print(markdown(("method", "clip", "`paper`", "defaults"), rows))


if __name__ == "__main__":
    main()
