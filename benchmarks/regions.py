"""`auto` on a head: as filmed, after a jump and after a cover; and its time beside OpenCV's CSRT.

    python benchmarks/regions.py HEAD_FOLDER... [--csrt-python PYTHON] [--runs N]

A folder holds video.*, points.csv with one region, and truth.csv. CSRT is in opencv-contrib-python-headless, which
cannot share an environment with facetrace's OpenCV: name the Python of one that has it. Times are of whole processes.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from facetrace.evaluation.trial import Entrant, run_trial
from facetrace.evaluation.truth import Case, open_folder
from facetrace.tracking.clip import ArrayClip

CSRT = """
import sys, cv2
video, tracker = cv2.VideoCapture(sys.argv[1]), cv2.TrackerCSRT_create()
tracker.init(video.read()[1], [int(side) for side in sys.argv[2:]])
while (image := video.read()[1]) is not None:
    tracker.update(image)
"""
COVERED_FRAMES = 12


def variants(case: Case) -> Iterator[Case]:
    """Half way through, the picture jumps by one and a half head widths; or a grey card hides the head for a while."""
    yield case
    images, truth = [picture.bgr for picture in case.clip.pictures(0, case.frames[-1])], case.truth
    middle, box = len(images) // 2, np.array([case.points[0].width, case.points[0].height])
    shift = round(1.5 * box[0]) * (1 if truth.xy[middle:, 0, 0].mean() < case.clip.width / 2 else -1)
    xy = truth.xy.copy()
    xy[middle:, :, 0] += shift
    jumped = images[:middle] + [np.roll(image, shift, axis=1) for image in images[middle:]]
    yield Case(f"{case.name}, jump", ArrayClip(jumped), case.points, replace(truth, xy=xy))

    visible = truth.visible.copy()
    for frame in range(middle, middle + COVERED_FRAMES):
        corners = [(truth.xy[frame, 0] + side * 0.8 * box).astype(int).tolist() for side in (-1, 1)]
        images[frame], visible[frame] = cv2.rectangle(images[frame].copy(), *corners, (100,) * 3, cv2.FILLED), False
    yield Case(f"{case.name}, cover", ArrayClip(images), case.points, replace(truth, visible=visible))


def seconds_of(commands: dict[str, list[object]], runs: int) -> dict[str, float]:
    """The commands take turns, so that a busy moment slows both."""
    seconds: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(runs):
        for name, command in commands.items():
            started = time.perf_counter()
            subprocess.run(list(map(str, command)), check=True, capture_output=True)
            seconds[name].append(time.perf_counter() - started)
    return {name: statistics.median(values) for name, values in seconds.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--csrt-python")
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()
    for folder in args.folders:
        case, video = open_folder(folder), next(folder.glob("video.*"))
        for variant in variants(case):
            scores = run_trial(variant, Entrant("auto")).scores
            shares = f"off {1 - scores.tracked:.1%}, silent {scores.silent:.1%}, flagged {scores.flagged:.1%}"
            print(f"{variant.name}: median {scores.median:.1f} px, {shares}")
        head = case.points[0]
        width, height = head.width or 0, head.height or 0
        box = [round(side) for side in (head.x - (width - 1) / 2, head.y - (height - 1) / 2, width, height)]
        with tempfile.TemporaryDirectory() as scratch:
            files = [video, "--points", folder / "points.csv", "--out", Path(scratch, "tracks.csv")]
            commands: dict[str, list[object]] = {"auto": [sys.executable, "-m", "facetrace", "track", *files]}
            if args.csrt_python:
                commands["CSRT"] = [args.csrt_python, "-c", CSRT, video, *box]
            print(
                f"{case.name}:", ", ".join(f"{name} {s:.2f} s" for name, s in seconds_of(commands, args.runs).items())
            )


if __name__ == "__main__":
    main()
