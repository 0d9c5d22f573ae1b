"""The driver: runs trackers both ways from every point, holding three pictures at a time."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from facetrace.arrays import Floats
from facetrace.errors import InputError
from facetrace.tracking.clip import Picture
from facetrace.tracking.guidance import Guidance, Point, Target
from facetrace.tracking.legs import Direction, Leg, Sweep, join, plan
from facetrace.tracking.parts.frame import Frame, Preparation
from facetrace.tracking.parts.tracker import (
    EXTENT,
    POSITION,
    Crowd,
    Estimate,
    Start,
    Tracker,
    X,
    Y,
    independently,
    size_of,
    state_at,
)
from facetrace.tracking.parts.witness import DotWitness, RegionWitness
from facetrace.tracking.snap import estimate_size
from facetrace.tracking.states import Reason, State
from facetrace.tracking.task import Listener, Task
from facetrace.tracking.tracks import Tracks

BLOCK = 8  # frames in a live estimate
KEPT_PARTICLES = 50
SMALLEST_TARGET = 3.0  # pixels
TOUCHING_WITHIN = 0.8  # of two dots' mean size
_UNSEEN = (Reason.MARKED_HIDDEN, Reason.NOT_SEEN, Reason.OUT_OF_PICTURE, Reason.SCENE_CUT)


@dataclass(frozen=True)
class Recipe:
    """How to track: a tracker for each start, and what all of them share."""

    tracker: Callable[[Start], Tracker]
    crowd: Crowd = independently
    prepare: Preparation = Frame
    witness: bool = True  # False for trackers whose own doubts can be relied on


class Overseer(Listener):
    """A listener who may put a tracker back while it runs, as the operator in Limbeck's experiments does.

    An overseer knows the truth, so no witness is called, and the states hold only the trackers' own doubts.
    """

    def correction(self, target: Target, frame: int, xy: Floats) -> Floats | None:
        """Where to start the target anew in this frame, or None to let it go on."""
        return None


def follow(task: Task, recipe: Recipe) -> Tracks:
    """Tracks the task's changed targets, or all of them, over its span."""
    return _Run(task, replace(recipe, witness=False) if isinstance(task.listener, Overseer) else recipe).run()


class _Runner:
    """A leg under way."""

    def __init__(self, leg: Leg, start: Start, recipe: Recipe) -> None:
        self.leg, self.target, self._recipe = leg, leg.point.target, recipe
        self.tolerance = max(start.size / 2, 3.0)
        self._begin(start)

    def put_back(self, frame: Frame, xy: Floats) -> None:
        state = self.start.state.copy()
        state[POSITION] = xy
        self._begin(replace(self.start, frame=frame, state=state))

    def _begin(self, start: Start) -> None:
        self.start, self.estimate = start, Estimate(start.state)
        self.tracker = self._recipe.tracker(start)
        self._witness = (RegionWitness if start.is_region else DotWitness)(start) if self._recipe.witness else None

    def judge(self, frame: Frame, estimate: Estimate, everyone: Floats) -> None:
        x, y = estimate.state[POSITION]
        if self._witness and estimate.doubt != Reason.SCENE_CUT:
            estimate = self._witness(frame, estimate, everyone)
        if estimate.doubt == Reason.SCENE_CUT:
            self.estimate = estimate
        elif not frame.holds(x, y):
            self.estimate = replace(estimate, doubt=Reason.OUT_OF_PICTURE)
        elif not frame.on_face(x, y):
            self.estimate = replace(estimate, doubt=Reason.LOST)
        else:
            self.estimate = estimate

    def misses(self, xy: Sequence[float] | Floats) -> bool:
        return not math.dist(self.estimate.state[POSITION], xy) <= self.tolerance


class _Run:
    def __init__(self, task: Task, recipe: Recipe) -> None:
        self._task, self._recipe = task, recipe
        everyone, frame_count = task.guidance.targets, len(task.clip.times)
        partly = task.previous is not None and task.changed is not None
        self._targets = [target for target in everyone if not partly or target in (task.changed or ())]
        self._points = {target: task.guidance.points_of(target) for target in everyone}
        self._ahead, self._behind = Direction(self._targets, frame_count), Direction(self._targets, frame_count)
        # The operator's word as samples, to look up by frame.
        self._said = Tracks.blank(self._targets, frame_count)
        self._said.obey(Guidance(hidden=task.guidance.hidden, accepted=task.guidance.accepted))
        self._sweeps = plan(task, self._targets)
        self._frames_done, self._frames_due = 0, sum(map(len, self._sweeps))

    def run(self) -> Tracks:
        for sweep in self._sweeps:
            self._sweep(sweep)
        return join(self._ahead, self._behind, self._task.span)

    def _sweep(self, sweep: Sweep) -> None:
        backwards = sweep.last < sweep.first
        direction = self._behind if backwards else self._ahead
        runners: list[_Runner] = []
        unreported: list[int] = []
        before: Frame | None = None
        for number, frame in _prepared(self._task.clip.pictures(sweep.first, sweep.last), self._recipe.prepare):
            frame.before = before
            self._step(runners, frame, number)
            for runner in runners:
                self._record(direction, runner, number)
                self._hold_to_operator(direction, runner, frame, number)
            runners = [runner for runner in runners if runner.leg.last != number]
            for leg in sweep.legs:
                if leg.point.frame == number:
                    runners.append(_Runner(leg, self._start(leg, frame), self._recipe))
                    self._record(direction, runners[-1], number)
            frame.before, before = None, frame

            self._frames_done += 1
            self._task.listener.progress(self._frames_done / self._frames_due)
            if number in self._task.span:
                unreported.append(number)
            if unreported and (len(unreported) == BLOCK or number == sweep.last):
                self._task.listener.estimates(
                    join(self._ahead, self._behind, range(min(unreported), max(unreported) + 1))
                )
                unreported = []

    def _start(self, leg: Leg, frame: Frame) -> Start:
        point = leg.point
        if not frame.on_face(point.x, point.y):
            where = f"the point for {point.target} in frame {point.frame}"
            raise InputError(f"{where} is outside the face mask: lower least_cr, or turn face_mask off")
        width, height = self._extent(point) or (estimate_size(frame.bgr, point.x, point.y),) * 2
        state = state_at(point.x, point.y, max(width, SMALLEST_TARGET), max(height, SMALLEST_TARGET))
        # A generator for each leg: what one target draws does not depend on which others are tracked.
        name = str(point.target).encode()
        rng = np.random.default_rng([self._task.seed, point.frame, leg.backwards, *name])
        return Start(frame, state, rng, point.is_region)

    def _extent(self, point: Point) -> tuple[float, float] | None:
        """As the point gives it, or else another of its target's."""
        if point.width is not None and point.height is not None:
            return point.width, point.height
        size = next((each.size for each in (point, *self._points[point.target]) if each.size), None)
        return (size, size) if size else None

    def _step(self, runners: list[_Runner], frame: Frame, number: int) -> None:
        in_sight = []
        for runner in runners:
            if self._said.reason[number, self._targets.index(runner.target)] == Reason.MARKED_HIDDEN:
                runner.estimate = Estimate(runner.estimate.state, 0.0, Reason.MARKED_HIDDEN)
                continue
            if runner.estimate.doubt == Reason.MARKED_HIDDEN:
                runner.tracker.search(runner.start.size)
            in_sight.append(runner)
        if not in_sight:
            return
        bystanders = self._bystanders(runners, number)
        estimates = self._recipe.crowd([runner.tracker for runner in in_sight], frame, bystanders)
        everyone = np.array([*(estimate.state for estimate in estimates), *bystanders])[:, POSITION]
        for runner, estimate in zip(in_sight, estimates, strict=True):
            runner.judge(frame, estimate, everyone)
        _flag_touching([runner for runner in in_sight if not runner.start.is_region], bystanders)

    def _bystanders(self, runners: list[_Runner], number: int) -> Floats:
        """The dots that are not being tracked now, where another sweep or an earlier run trusts them."""
        known: dict[Target, Floats] = {}
        if self._task.previous is not None:
            known |= {t: xy for t, xy in _trusted_in(self._task.previous, number).items() if t not in self._targets}
        if runners[0].leg.backwards:
            known |= _trusted_in(self._ahead.tracks, number)
        running, usual = {runner.target for runner in runners}, (runners[0].start.size,) * 2
        states = [
            state_at(xy[X], xy[Y], *(self._extent(self._points[target][0]) or usual))
            for target, xy in known.items()
            if target not in running and target in self._points and not self._points[target][0].is_region
        ]
        return np.array(states).reshape(-1, 8)

    def _hold_to_operator(self, direction: Direction, runner: _Runner, frame: Frame, number: int) -> None:
        """Notes whether a leg ends on its goal, and puts a tracker back that has left an accepted position."""
        column, leg = self._targets.index(runner.target), runner.leg
        if leg.goal is not None and number == leg.last:
            way = slice(leg.frames.start + 1, leg.frames.stop - 1)
            direction.arrived[way, column] = not runner.misses((leg.goal.x, leg.goal.y))
        elif self._said.state[number, column] == State.MANUAL and runner.misses(self._said.xy[number, column]):
            runner.put_back(frame, self._said.xy[number, column])
        elif isinstance(self._task.listener, Overseer):
            xy = self._task.listener.correction(runner.target, number, runner.estimate.state[POSITION])
            if xy is not None:
                runner.put_back(frame, xy)

    def _record(self, direction: Direction, runner: _Runner, number: int) -> None:
        tracks, estimate, at = direction.tracks, runner.estimate, (number, self._targets.index(runner.target))
        unseen = estimate.doubt in _UNSEEN
        tracks.xy[at], tracks.reason[at] = estimate.state[POSITION], estimate.doubt
        tracks.state[at] = State.HIDDEN if unseen else State.UNCERTAIN if estimate.doubt else State.TRACKED
        tracks.confidence[at] = 0.0 if unseen else estimate.confidence / (2 if estimate.doubt else 1)
        direction.age[at], direction.tolerance[at] = abs(number - runner.leg.point.frame), runner.tolerance
        if runner.start.is_region:
            if tracks.extent is None:
                tracks.extent = np.full(tracks.xy.shape, np.nan)
            tracks.extent[at] = estimate.state[EXTENT]
        if self._task.keep_particles and estimate.particles is not None:
            if tracks.particles is None:
                tracks.particles = np.full((*tracks.state.shape, KEPT_PARTICLES, 3), np.nan, np.float32)
            kept = _thinned(estimate.particles)
            tracks.particles[at][: len(kept)] = kept


def _prepared(pictures: Iterator[Picture], prepare: Preparation) -> Iterator[tuple[int, Frame]]:
    """Another thread decodes and prepares each frame while the one before it is tracked."""

    def fetch() -> tuple[int, Frame] | None:
        picture = next(pictures, None)
        return None if picture is None else (picture.number, prepare(picture.bgr))

    with ThreadPoolExecutor(1, "frames") as helper:
        coming = helper.submit(fetch)
        while ready := coming.result():
            coming = helper.submit(fetch)
            yield ready


def _trusted_in(tracks: Tracks, number: int) -> dict[Target, Floats]:
    row = number - tracks.first
    columns = np.flatnonzero(tracks.state[row] <= State.TRACKED)
    return {tracks.targets[column]: tracks.xy[row, column] for column in columns}


def _flag_touching(runners: list[_Runner], bystanders: Floats) -> None:
    """Two dots that nearly coincide may have merged, or one tracker may have taken the other's."""
    seen = [runner for runner in runners if runner.estimate.doubt not in _UNSEEN]
    if not seen:
        return
    places = np.array([*(runner.estimate.state[POSITION] for runner in seen), *bystanders[:, POSITION]])
    sizes = np.array([*(runner.start.size for runner in seen), *map(size_of, bystanders)])
    near = np.linalg.norm(places[:, None] - places[None], axis=2) < TOUCHING_WITHIN * (sizes[:, None] + sizes) / 2
    for runner, neighbours in zip(seen, near.sum(axis=1) - 1, strict=False):
        if neighbours and not runner.estimate.doubt:
            runner.estimate = replace(runner.estimate, doubt=Reason.TOUCHING)


def _thinned(particles: Floats) -> Floats:
    """An even choice of the particles that includes the heaviest, with weights that sum to 1."""
    ranks = np.linspace(0, len(particles) - 1, min(KEPT_PARTICLES, len(particles))).round().astype(int)
    kept: Floats = particles[np.argsort(-particles[:, 2], kind="stable")[ranks]]
    kept[:, 2] /= kept[:, 2].sum()
    return kept
