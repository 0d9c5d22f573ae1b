"""`auto` on a head: as filmed, after a jump and after covers; and its time beside OpenCV's CSRT.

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
from dataclasses import replace
from itertools import product
from pathlib import Path

import cv2
import numpy as np

from facetrace.arrays import Image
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
COVERED_FRAMES, COVER_STARTS = (6, 12), np.linspace(0.12, 0.72, 6)  # the starts are shares of the clip
FOUND_AGAIN = 0.9  # of the frames after a cover must be on the head


def jumped(case: Case, images: list[Image]) -> Case:
    """Half way through, the picture jumps by one and a half head widths."""
    middle, xy = len(images) // 2, case.truth.xy.copy()
    shift = round(1.5 * (case.points[0].width or 0)) * (1 if xy[middle:, 0, 0].mean() < case.clip.width / 2 else -1)
    xy[middle:, :, 0] += shift
    moved = images[:middle] + [np.roll(image, shift, axis=1) for image in images[middle:]]
    return Case(f"{case.name}, jump", ArrayClip(moved), case.points, replace(case.truth, xy=xy))


def covered(case: Case, images: list[Image], frames: range, still: bool) -> Case:
    """A grey card hides the head. It moves with the head, or stands still over the whole of its way."""
    images, visible = list(images), case.truth.visible.copy()
    margin = np.array([case.points[0].width, case.points[0].height]) * (0.7 if still else 0.8)
    for frame in frames:
        way = case.truth.xy[frames if still else [frame], 0]
        corners = [corner.astype(int).tolist() for corner in (way.min(axis=0) - margin, way.max(axis=0) + margin)]
        images[frame], visible[frame] = cv2.rectangle(images[frame].copy(), *corners, (100,) * 3, cv2.FILLED), False
    return Case(case.name, ArrayClip(images), case.points, replace(case.truth, visible=visible))


def after_covers(case: Case, images: list[Image], length: int) -> str:
    found, silent = [], []
    for start, still in product((COVER_STARTS * len(images)).astype(int), (False, True)):
        scores = run_trial(covered(case, images, range(start, start + length), still), Entrant("auto")).scores
        off_frames = (1 - scores.tracked) * (len(images) - length)
        found.append(off_frames <= (1 - FOUND_AGAIN) * (len(images) - start - length))
        silent.append(scores.silent)
    return f"found again after {sum(found)} of {len(found)} covers of {length} frames, silent {max(silent):.1%}"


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
        images = [picture.bgr for picture in case.clip.pictures(0, case.frames[-1])]
        for variant in (case, jumped(case, images)):
            scores = run_trial(variant, Entrant("auto")).scores
            shares = f"off {1 - scores.tracked:.1%}, silent {scores.silent:.1%}, flagged {scores.flagged:.1%}"
            print(f"{variant.name}: median {scores.median:.1f} px, {shares}")
        for length in COVERED_FRAMES:
            print(f"{case.name}: {after_covers(case, images, length)}")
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
