"""Splits a task into legs, each from a point to the next one or to the end, and joins the two directions' results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from facetrace.tracking.guidance import Point, Target
from facetrace.tracking.states import Reason, State
from facetrace.tracking.task import Task
from facetrace.tracking.tracks import Tracks


@dataclass(frozen=True)
class Leg:
    """One target's way from a point to frame `last`."""

    point: Point
    last: int
    goal: Point | None  # the operator's point in the last frame, against which the leg is checked

    @property
    def backwards(self) -> bool:
        return self.last < self.point.frame

    @property
    def frames(self) -> range:
        """In rising order."""
        return range(min(self.point.frame, self.last), max(self.point.frame, self.last) + 1)


@dataclass(frozen=True)
class Sweep:
    """Legs that run the same way and overlap, so that one pass over the frames serves them all."""

    legs: tuple[Leg, ...]
    first: int
    last: int

    def __len__(self) -> int:
        return abs(self.last - self.first) + 1


def plan(task: Task, targets: Sequence[Target]) -> list[Sweep]:
    """The sweeps that cover the task's span, the nearest to its focus first."""
    legs = [leg for target in targets for leg in _legs(task.guidance.points_of(target), task.span)]
    sweeps = _sweeps([leg for leg in legs if not leg.backwards], 1) + _sweeps(
        [leg for leg in legs if leg.backwards], -1
    )
    focus = task.focus
    return sweeps if focus is None else sorted(sweeps, key=lambda sweep: abs(sweep.first - focus))


def _legs(points: list[Point], span: range) -> list[Leg]:
    legs = []
    for before, point, after in zip([None, *points], points, [*points[1:], None], strict=False):
        end = span[-1] if after is None else min(after.frame, span[-1])
        if end > point.frame and end >= span[0]:
            legs.append(Leg(point, end, after if after and after.frame == end else None))
        end = span[0] if before is None else max(before.frame, span[0])
        if end < point.frame and end <= span[-1]:
            legs.append(Leg(point, end, before if before and before.frame == end else None))
    return legs


def _sweeps(legs: list[Leg], way: int) -> list[Sweep]:
    sweeps: list[Sweep] = []
    for leg in sorted(legs, key=lambda leg: way * leg.point.frame):
        if sweeps and way * leg.point.frame < way * sweeps[-1].last:
            last = way * max(way * leg.last, way * sweeps[-1].last)
            sweeps[-1] = replace(sweeps[-1], legs=(*sweeps[-1].legs, leg), last=last)
        else:
            sweeps.append(Sweep((leg,), leg.point.frame, leg.last))
    return sweeps


class Direction:
    """What the legs of one direction have found."""

    def __init__(self, targets: Sequence[Target], frame_count: int) -> None:
        self.tracks = Tracks.blank(targets, frame_count)
        self.arrived = np.zeros(self.tracks.state.shape, bool)  # the sample's leg ended on the operator's next point
        self.age = np.full(self.tracks.state.shape, np.inf)  # frames since the leg's own point
        self.tolerance = np.zeros(self.tracks.state.shape)  # pixels within which two positions are the same


def join(ahead: Direction, behind: Direction, frames: range) -> Tracks:
    """For each sample the better direction: a trusted one, else one that arrived, else the nearer to its point."""
    rows = slice(frames.start, frames.stop)
    one, other = ahead.tracks.cut(frames), behind.tracks.cut(frames)

    def merit(direction: Direction, tracks: Tracks) -> np.ndarray:
        seen = tracks.state != State.HIDDEN
        return np.asarray(8 * tracks.trusted + 4 * direction.arrived[rows] + 2 * seen + 1 / (1 + direction.age[rows]))

    swap = merit(behind, other) > merit(ahead, one)
    chosen_arrived = np.where(swap, behind.arrived[rows], ahead.arrived[rows])
    rival_arrived = np.where(swap, ahead.arrived[rows], behind.arrived[rows])
    rival_trusted = np.where(swap, one.trusted, other.trusted)
    apart = np.linalg.norm(one.xy - other.xy, axis=2) > np.maximum(ahead.tolerance[rows], behind.tolerance[rows])

    for name in ("xy", "state", "confidence", "reason", "extent", "particles"):
        if (theirs := getattr(other, name)) is not None:
            if getattr(one, name) is None:
                setattr(one, name, np.full_like(theirs, np.nan))
            getattr(one, name)[swap] = theirs[swap]
    disputed = (
        one.trusted & apart & np.where(chosen_arrived, rival_arrived & rival_trusted, rival_arrived | rival_trusted)
    )
    one.state[disputed], one.reason[disputed] = State.UNCERTAIN, Reason.DIRECTIONS_DISAGREE
    one.confidence[disputed] /= 2
    return one
