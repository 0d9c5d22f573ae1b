"""Runs one method on one clip, alone or with a simulated operator."""

import math
import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from facetrace.arrays import Floats
from facetrace.errors import InputError
from facetrace.evaluation.metrics import NOTICED_AFTER, Scores, failure_starts, score
from facetrace.evaluation.truth import Case, Truth
from facetrace.tracking.follow import Overseer
from facetrace.tracking.guidance import Guidance, Point, Target
from facetrace.tracking.methods import find_method
from facetrace.tracking.run import track
from facetrace.tracking.task import Task
from facetrace.tracking.tracks import Tracks

MOST_ROUNDS = 40


@dataclass(frozen=True)
class Entrant:
    """A method with its parameters."""

    method: str
    params: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str) -> "Entrant":
        """From NAME or NAME:KEY=VALUE,KEY=VALUE. Both are checked."""
        name, _, rest = text.partition(":")
        pairs = [pair.partition("=") for pair in rest.split(",") if pair]
        if not all(sign for _, sign, _ in pairs):
            raise InputError(f"a method is given as NAME or NAME:KEY=VALUE,KEY=VALUE, not as '{text}'")
        entrant = cls(name.strip(), {key.strip(): value.strip() for key, _, value in pairs})
        find_method(entrant.method).parse(entrant.params)
        return entrant

    def __str__(self) -> str:
        params = ",".join(f"{key}={value}" for key, value in self.params.items())
        return f"{self.method}:{params}" if params else self.method


class Corrections(NamedTuple):
    clicks: int
    unfixed: int  # targets that still fail when the operator gives up
    rmse: float  # after the corrections


@dataclass(frozen=True, eq=False)
class Trial:
    scores: Scores
    seconds: float | None = None  # of the first run, with decoding; processor time for an overseen run
    corrections: Corrections | None = None


def run_trial(case: Case, entrant: Entrant, seed: int = 0, operator: bool = False) -> Trial:
    """With `operator`, failures are then corrected as in the page: a click, a re-track, and another look."""
    task = Task(case.clip, Guidance(case.points), seed, frames=case.frames)
    started = time.perf_counter()
    tracks = track(task, entrant.method, entrant.params)
    seconds = time.perf_counter() - started
    return Trial(score(tracks, case.truth), seconds, _review(task, entrant, tracks, case.truth) if operator else None)


def run_overseen(case: Case, entrant: Entrant, seed: int = 0, intervene: bool = False) -> Trial:
    """A paper's method bare of its witness. With `intervene`, an operator puts failing trackers back as they run."""
    method, watcher = find_method(entrant.method), _Watcher(case.truth)
    task = Task(
        case.clip, Guidance(case.points), seed, frames=case.frames, listener=watcher if intervene else Overseer()
    )
    started = time.process_time()
    tracks = method.run(task, method.parse(entrant.params))
    seconds, scores = time.process_time() - started, score(tracks, case.truth)
    return Trial(scores, seconds, Corrections(watcher.clicks, 0, scores.rmse) if intervene else None)


def warm_up(case: Case, entrant: Entrant) -> None:
    """Loads or compiles the method's kernels, so that its first trial is not timed with them."""
    first = min(point.frame for point in case.points)
    frames = range(first, min(first + 3, len(case.clip.times)))
    points = tuple(replace(point, frame=first) for point in case.points)
    track(Task(case.clip, Guidance(points), frames=frames), entrant.method, entrant.params)


def _review(task: Task, entrant: Entrant, tracks: Tracks, truth: Truth) -> Corrections:
    first_points = len(task.guidance.points)
    for _ in range(MOST_ROUNDS):
        if not (clicks := _next_clicks(tracks, truth)):
            break
        guidance, changed = Guidance((*task.guidance.points, *clicks)), frozenset(click.target for click in clicks)
        task = replace(task, guidance=guidance, previous=tracks, superseded=tracks, changed=changed)
        tracks = track(task, entrant.method, entrant.params)
    unfixed = len(_next_clicks(tracks, truth))
    return Corrections(len(task.guidance.points) - first_points, unfixed, score(tracks, truth).rmse)


def _next_clicks(tracks: Tracks, truth: Truth) -> list[Point]:
    """For each target, a click where its first failure starts."""
    off = score(tracks, truth).errors > truth.tolerance
    starts = [failure_starts(off[:, column], truth.visible[:, column]) for column in range(len(truth.targets))]
    return [truth.point(int(frames[0]), column) for column, frames in enumerate(starts) if len(frames)]


class _Watcher(Overseer):
    def __init__(self, truth: Truth) -> None:
        self._truth, self._frames_off, self.clicks = truth, Counter[Target](), 0

    def correction(self, target: Target, frame: int, xy: Floats) -> Floats | None:
        if target not in self._truth.targets:
            return None
        column = self._truth.targets.index(target)
        if not self._truth.visible[frame, column]:
            return None
        true_xy: Floats = self._truth.xy[frame, column]
        is_on = math.dist(xy, true_xy) <= self._truth.tolerance[column]
        self._frames_off[target] = 0 if is_on else self._frames_off[target] + 1
        if self._frames_off[target] < NOTICED_AFTER:
            return None
        self._frames_off[target], self.clicks = 0, self.clicks + 1
        return true_xy
