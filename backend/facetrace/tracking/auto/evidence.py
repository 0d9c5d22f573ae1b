"""What a run knows: the operator's word, and what the sweeps through the video have found."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from facetrace.arrays import Bools, Floats, Ints
from facetrace.tracking.auto.candidates import KEPT, Candidates
from facetrace.tracking.auto.neighbours import Together
from facetrace.tracking.auto.palette import Palette
from facetrace.tracking.auto.views import Partners
from facetrace.tracking.guidance import Point, Target
from facetrace.tracking.states import Reason
from facetrace.tracking.task import Task
from facetrace.tracking.tracks import Tracks

NOWHERE = -1  # in place of a candidate's slot


class Evidence:
    """Row 0 of each array is frame `frames.start`. Targets that are not `sought` stand where `previous` has them."""

    def __init__(self, task: Task, frames: range, sought: Collection[Target], helpers: Sequence[Point]) -> None:
        guidance, times = replace(task.guidance, points=(*task.guidance.points, *helpers)), task.clip.times
        self.targets: tuple[Target, ...] = guidance.targets
        self.frames, self.scene = frames, range(len(frames))  # the scene is in rows
        self.helping: Bools = np.arange(len(self.targets)) >= len(task.guidance.targets)
        self.sought: Bools = np.array([target in sought for target in self.targets]) | self.helping
        self.partners = Partners(self.targets, task.cameras)
        count, shape = len(self.targets), (len(frames), len(self.targets))
        self.views: Ints = np.unique([target.view for target in self.targets], return_inverse=True)[1]
        steps = np.diff(times[frames.start : frames.stop], prepend=times[frames.start] - 0.04)
        self.pace: Floats = np.clip(steps / 0.04, 0.5, 4)  # time since the frame before, in 25ths of a second

        told = Tracks.blank(self.targets, len(frames), frames.start)
        told.obey(guidance)
        self.pins: Floats = np.where(told.trusted[..., None], told.xy, np.nan)  # points and accepted positions
        self.pinned: Bools = told.trusted
        self.covered: Bools = told.reason == Reason.MARKED_HIDDEN
        self.points: dict[int, dict[int, Point]] = {}  # by row, then column
        self.clicked: Bools = np.zeros(shape, bool)
        for point in guidance.points:
            if point.frame in frames:
                self.clicked[point.frame - frames.start, self.targets.index(point.target)] = True
                self.points.setdefault(point.frame - frames.start, {})[self.targets.index(point.target)] = point

        self.palette = Palette(count)
        self.inks = self.palette.inks
        self.missed: Bools = np.zeros(shape, bool)  # points that taught no ink, since they lie beside their dot
        self.candidates = Candidates.none(*shape, KEPT)
        self.rest: Floats = np.full((count, 2), np.nan)  # the targets' layout, in one pose

        # The first guess, made frame by frame.
        self.slots: Ints = np.full(shape, NOWHERE, np.int8)
        self.xy: Floats = np.full((*shape, 2), np.nan)
        self.seen: Bools = np.zeros(shape, bool)
        if task.previous is not None:
            given, standing = task.previous.cut(frames, self.targets), ~self.sought
            self.xy[:, standing], self.seen[:, standing] = given.xy[:, standing], given.trusted[:, standing]

    @property
    def has_ink(self) -> Bools:
        return np.isfinite(self.inks.size)

    @property
    def solvable(self) -> Bools:
        return np.asarray(self.has_ink & (self.clicked & (self.slots != NOWHERE)).any(axis=0))

    @property
    def reported(self) -> list[int]:
        """The columns that go into the result."""
        return np.flatnonzero(self.solvable & ~self.helping).tolist()

    def first_row(self) -> int:
        """Where the first point of a sought target is."""
        return int((self.clicked & self.sought).any(axis=1).argmax())

    def dismiss(self, helpers: Bools) -> None:
        """Forgets helpers, as if they had never been seen."""
        self.sought[helpers] = self.seen[:, helpers] = self.pinned[:, helpers] = self.clicked[:, helpers] = False
        self.xy[:, helpers], self.slots[:, helpers] = np.nan, NOWHERE

    def narrow_to_scene(self) -> None:
        rows = slice(self.scene.start, self.scene.stop)
        for name in ("frames", "pace", "pins", "pinned", "clicked", "missed", "covered", "slots", "xy", "seen"):
            setattr(self, name, getattr(self, name)[rows])
        self.candidates = self.candidates.at(rows)
        self.points = {row - self.scene.start: points for row, points in self.points.items() if row in self.scene}
        self.scene = range(len(self.scene))

    def skin(self) -> "Skin":
        """The prior on how the targets move, from those whose place is known so far."""
        placed = np.isfinite(self.rest[:, 0])
        rest = np.where(placed[:, None], self.rest, self.rest[placed].mean(axis=0))
        size = float(np.median(self.inks.size[self.has_ink]))
        gaps = np.linalg.norm(rest[placed, None] - rest[placed], axis=2)
        spacing = float(np.median(np.sort(gaps, axis=1)[:, 1])) if placed.sum() > 1 else 0.0
        return Skin(rest, placed, self.views, max(size, min(spacing / 5, 2.5 * size), 4.0))


@dataclass(frozen=True, eq=False)
class Skin:
    rest: Floats
    placed: Bools  # whose rest is known
    views: Ints
    unit: float  # pixels in which movement is reckoned: a dot's size, or more where dots are small for the face

    @cached_property
    def positions(self) -> Together:
        return Together.of_positions(self.rest, self.views, self.unit)

    @cached_property
    def steps(self) -> Together:
        return Together.of_steps(self.rest, self.views, self.unit)
