"""Known positions, and the clips that have them."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from facetrace.arrays import Bools, Floats
from facetrace.errors import InputError
from facetrace.formats.points import read_points, read_view
from facetrace.formats.table import read_table
from facetrace.formats.tracks_csv import read_tracks
from facetrace.tracking.clip import Clip
from facetrace.tracking.guidance import Point, Target
from facetrace.video.reader import Video

LEAST_TOLERANCE = 3.0  # pixels


@dataclass(frozen=True, eq=False)
class Truth:
    """Row 0 is frame 0. Positions that are not known are NaN."""

    targets: tuple[Target, ...]
    xy: Floats  # (frames, targets, 2)
    visible: Bools  # (frames, targets): wholly in sight
    sizes: Floats  # (targets,): a dot's diameter, or the side of a square of a region's area; NaN if not known
    extent: Floats | None = None  # (frames, targets, 2): a region's width and height

    @cached_property
    def tolerance(self) -> Floats:
        """For each target, how far a position may be from the truth before it is off."""
        return np.fmax(self.sizes / 2, LEAST_TOLERANCE)

    def point(self, frame: int, column: int) -> Point:
        """An exact click."""
        (view, marker), (x, y) = self.targets[column], self.xy[frame, column].tolist()
        point = Point(frame=frame, view=view, marker=marker, x=x, y=y)
        if self.extent is not None and np.isfinite(self.extent[frame, column]).all():
            width, height = self.extent[frame, column].tolist()
            return replace(point, width=width, height=height)
        return replace(point, size=float(self.sizes[column])) if self.sizes[column] > 0 else point

    def first_points(self) -> tuple[Point, ...]:
        """A click on each target where it is first in sight."""
        firsts = self.visible.argmax(axis=0).tolist()
        return tuple(self.point(frame, column) for column, frame in enumerate(firsts) if self.visible[frame, column])

    def until(self, stop: int) -> "Truth":
        extent = None if self.extent is None else self.extent[:stop]
        return replace(self, xy=self.xy[:stop], visible=self.visible[:stop], extent=extent)


@dataclass(frozen=True, eq=False)
class Case:
    """A clip, the operator's first clicks, and the truth. Only the frames that the truth covers are tracked."""

    name: str
    clip: Clip
    points: tuple[Point, ...]
    truth: Truth

    @property
    def frames(self) -> range:
        return range(min(len(self.truth.xy), len(self.clip.times)))

    def shortened(self, frame_count: int | None) -> "Case":
        return self if frame_count is None else replace(self, truth=self.truth.until(frame_count))


def read_truth(path: Path) -> Truth:
    """Columns frame, marker, x and y, and optionally view, size, width, height and visible (full, part or hidden)."""
    read, _ = read_tracks(path)
    tracks = read.cut(range(read.frames.stop))
    visible, sizes = np.isfinite(tracks.xy).all(axis=2) & tracks.trusted, np.full(len(tracks.targets), np.nan)
    columns = {target: column for column, target in enumerate(tracks.targets)}
    for row in read_table(path, ("frame", "marker"), ("view", "size", "visible")).rows():
        column = columns[Target(read_view(row), row.text("marker"))]
        sight = row.text("visible", "full").lower()
        if sight not in ("full", "part", "hidden"):
            raise row.error(f"visible is '{sight}'; it must be full, part or hidden")
        visible[row.frame(), column] &= sight == "full"
        if np.isnan(sizes[column]):
            sizes[column] = row.number_or_nan("size")
    if not visible.any():
        raise InputError(f"{path} has no position of a target that is wholly visible")
    if len(visible) == 1:
        raise InputError(f"{path} has only frame 0, which cannot judge tracking; is it the points file?")
    if tracks.extent is not None:
        sides = np.sqrt(tracks.extent[visible.argmax(axis=0), np.arange(len(sizes))].prod(axis=1))
        sizes = np.where(np.isnan(sizes), sides, sizes)
    return Truth(tracks.targets, tracks.xy, visible, sizes, tracks.extent)


def open_case(name: str, video: Path, truth_file: Path, points_file: Path | None = None) -> Case:
    """Without a points file, each target is clicked exactly where it is first in sight."""
    truth, clip = read_truth(truth_file), Video.open(video)
    if len(truth.xy) > len(clip.times):
        raise InputError(f"{truth_file} goes on to frame {len(truth.xy) - 1}, but {video} has {len(clip.times)} frames")
    points = truth.first_points() if points_file is None else tuple(read_points(points_file))
    if missing := set(truth.targets) - {point.target for point in points}:
        raise InputError(f"{points_file or truth_file} has no visible point for {min(missing)}")
    return Case(name, clip, points, _sized_by(truth, points))


def open_folder(folder: Path) -> Case:
    """A folder with video.*, truth.csv and, if the first clicks are not to be exact, points.csv."""
    video, points = next(iter(sorted(folder.glob("video.*"))), None), folder / "points.csv"
    if video is None or not (folder / "truth.csv").is_file():
        raise InputError(f"{folder} is not a clip: it needs a file video.* and a truth.csv")
    return open_case(folder.resolve().name, video, folder / "truth.csv", points if points.is_file() else None)


def _sized_by(truth: Truth, points: tuple[Point, ...]) -> Truth:
    """Where the truth gives no size, the points' stands."""
    sizes = truth.sizes.copy()
    extent = np.full(truth.xy.shape, np.nan) if truth.extent is None else truth.extent.copy()
    for point in points:
        if point.target in truth.targets:
            column, size = truth.targets.index(point.target), point.size
            if point.width is not None and point.height is not None:
                size = (point.width * point.height) ** 0.5
                extent[np.isnan(extent[:, column, 0]), column] = point.width, point.height
            if np.isnan(sizes[column]) and size:
                sizes[column] = size
    return replace(truth, sizes=sizes, extent=extent if np.isfinite(extent).any() else None)
