"""What the operator has said about a video. Trackers follow it and never change it."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

from facetrace.arrays import Floats
from facetrace.errors import InputError


class Target(NamedTuple):
    """One marker in one view."""

    view: str
    marker: str

    def __str__(self) -> str:
        return f"{self.marker} ({self.view})"


@dataclass(frozen=True, kw_only=True)
class Point:
    """A placement of a target in one frame, in pixels. With `width` and `height` the target is a region."""

    frame: int
    view: str = "front"
    marker: str
    x: float
    y: float
    size: float | None = None
    width: float | None = None
    height: float | None = None

    @property
    def target(self) -> Target:
        return Target(self.view, self.marker)

    @property
    def is_region(self) -> bool:
        return self.width is not None

    def check(self, frame_count: int, width: int, height: int) -> None:
        """Raises InputError unless the point fits a video of this length and picture size."""
        where = f"the point for {self.target} in frame {self.frame}"
        if not 0 <= self.frame < frame_count:
            raise InputError(f"{where} is outside the video, whose frames are 0 to {frame_count - 1}")
        if not (math.isfinite(self.x) and math.isfinite(self.y)):
            raise InputError(f"{where} has a position that is not a number: ({self.x}, {self.y})")
        if not (-0.5 <= self.x <= width - 0.5 and -0.5 <= self.y <= height - 0.5):
            raise InputError(f"{where} is at ({self.x:g}, {self.y:g}), outside the {width}×{height} picture")
        if (self.width is None) != (self.height is None):
            raise InputError(f"{where} needs both a width and a height, or neither")
        for name, length in (("size", self.size), ("width", self.width), ("height", self.height)):
            if length is not None and not 0 < length <= max(width, height):
                raise InputError(f"{where} has a {name} of {length:g}; it must be above 0 and fit the picture")


@dataclass(frozen=True)
class HiddenRange:
    """Frames `first` to `last`, both included, in which the operator says a target cannot be seen."""

    target: Target
    first: int
    last: int


@dataclass(frozen=True, eq=False)
class AcceptedRange:
    """Positions that the operator has accepted, shape (frames, 2), from frame `first` on. NaN rows are skipped."""

    target: Target
    first: int
    xy: Floats


@dataclass(frozen=True)
class Guidance:
    """Where they overlap, a point wins over a hidden range, and a hidden range over an accepted one."""

    points: tuple[Point, ...] = ()
    hidden: tuple[HiddenRange, ...] = ()
    accepted: tuple[AcceptedRange, ...] = ()

    @property
    def targets(self) -> tuple[Target, ...]:
        """In the order of their first mention."""
        return tuple(dict.fromkeys(point.target for point in self.points))

    def only(self, targets: Collection[Target]) -> "Guidance":
        return replace(self, points=tuple(point for point in self.points if point.target in targets))

    def points_of(self, target: Target) -> list[Point]:
        """In frame order; of two in one frame, the later stands."""
        by_frame = {point.frame: point for point in self.points if point.target == target}
        return [by_frame[frame] for frame in sorted(by_frame)]
