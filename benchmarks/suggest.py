"""How well Suggest names the dots in the first frame of clips.

    python benchmarks/suggest.py CLIP...

A clip is a folder with `video.*` and `points.csv`, whose markers have the preset scheme's names.
"""

import math
import sys
import time
from pathlib import Path

from facetrace.clinical.schemes import vienna_scheme
from facetrace.clinical.suggest import suggest_markers
from facetrace.formats.points import read_points
from facetrace.video.reader import Video


def main(folders: list[Path]) -> None:
    print(f"{'clip':16}{'targets':>8}{'right':>7}{'wrong':>7}{'seconds':>9}")
    for folder in folders:
        truth = {point.target: point for point in read_points(folder / "points.csv")}
        picture = Video.open(next(folder.glob("video.*"))).picture(0).bgr
        layout = "mirrors" if len({target.view for target in truth}) > 1 else "single"
        started = time.perf_counter()
        found = suggest_markers(picture, vienna_scheme(), layout)
        seconds = time.perf_counter() - started
        right = {
            point.target
            for point in found
            if (true := truth.get(point.target))
            and math.hypot(point.x - true.x, point.y - true.y) <= max((true.size or 0) / 2, 3)
        }
        wrong = [f"wrong: {point.target}" for point in found if point.target not in right]
        missed = [f"left out: {target}" for target in truth.keys() - {point.target for point in found}]
        print(f"{folder.name:16}{len(truth):8}{len(right):7}{len(wrong):7}{seconds:9.2f}  {', '.join(wrong + missed)}")


if __name__ == "__main__":
    main([Path(argument) for argument in sys.argv[1:]])
