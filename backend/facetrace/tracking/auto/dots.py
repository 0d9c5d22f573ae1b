"""Tracks dots, scene by scene: gather candidates, choose paths, judge them."""

from itertools import chain, compress
from typing import NamedTuple

import numpy as np

from facetrace.arrays import Floats, Ints
from facetrace.tracking.auto.evidence import Evidence
from facetrace.tracking.auto.gather import gather
from facetrace.tracking.auto.helpers import enlist_helpers
from facetrace.tracking.auto.identity import check_identities
from facetrace.tracking.auto.solving import Solver
from facetrace.tracking.auto.sweep import Sweep
from facetrace.tracking.auto.unseen import place_unseen
from facetrace.tracking.auto.verdict import judge
from facetrace.tracking.guidance import Target
from facetrace.tracking.states import Reason, State
from facetrace.tracking.task import Task
from facetrace.tracking.tracks import Tracks

_LIVE_FRAMES = 10
_SWEEP_SHARE = 0.8  # of the progress bar

Inkless = dict[Target, Reason]  # with the doubt, if any, that falls on whatever is followed instead of a dot


def track_dots(task: Task, sought: list[Target], live: bool = True, helped: bool = True) -> tuple[Tracks, Inkless]:
    """Tracks of the sought targets, and those of them under whose points no dot was found."""
    frames = _with_points(task, sought)
    tracks, inked = Tracks.blank(sought, len(frames), frames.start), set[Target]()
    doubts = dict.fromkeys(sought, Reason.NONE)
    tracks.reason[:] = Reason.SCENE_CUT
    reporter = _Reporter(task, frames, live)
    while starts := [point.frame for point in task.guidance.points if point.frame in frames and point.target in sought]:
        pictures = iter(task.clip.pictures(min(starts), frames[-1]))
        first = next(pictures)
        evidence = Evidence(task, frames, sought, enlist_helpers(task, sought, first) if helped else [])
        gather(task.clip, chain([first], pictures), evidence, reporter.swept)
        reporter.flush()
        # Among painted dots, a point without one may be on a sliver, and its picture slides off as that opens.
        if (evidence.palette.exemplars() & ~evidence.helping).any():
            doubts = {target: doubt or Reason.NO_DOT for target, doubt in doubts.items()}
        doubts |= {evidence.targets[column]: Reason.BESIDE_DOT for column in evidence.missed.nonzero()[1]}
        if evidence.reported:
            solution = Solver(evidence).solve(reporter.solved)
            check_identities(evidence, solution)
            place_unseen(evidence, solution)
            scene = judge(evidence, solution, task.clip.width, task.clip.height)
            tracks.paste(scene)
            inked.update(scene.targets)
        frames = range(evidence.frames.stop, frames.stop)
    return tracks, {target: doubts[target] for target in sought if target not in inked}


def _with_points(task: Task, sought: list[Target]) -> range:
    """The task's frames, widened to reach each target's nearest point."""
    first, last = task.span[0], task.span[-1]
    nearest = [
        min(
            (point.frame for point in task.guidance.points_of(target)),
            key=lambda frame: max(first - frame, frame - last),
        )
        for target in sought
    ]
    return range(min(first, *nearest), max(last, *nearest) + 1)


class _Glimpse(NamedTuple):
    """One frame's guess."""

    frame: int
    targets: tuple[Target, ...]
    xy: Floats
    certainty: Ints  # 0 unseen, 1 seen, 2 sure


class _Reporter:
    """Tells the listener of progress, and of the sweeps' guesses a few frames at a time."""

    def __init__(self, task: Task, frames: range, live: bool) -> None:
        self._task, self._live = task, live
        self._swept, self._frames, self._fraction = set[int](), frames, 0.0
        self._waiting: list[_Glimpse] = []

    def swept(self, frame: int, sweep: Sweep) -> None:
        self._swept.add(frame)
        self._advance(_SWEEP_SHARE * len(self._swept) / len(self._frames))
        shown = sweep.active & ~sweep.evidence.helping
        if not (self._live and frame in self._task.span and shown.any()):
            return
        targets = tuple(compress(sweep.evidence.targets, shown))
        if self._waiting and (targets != self._waiting[-1].targets or abs(frame - self._waiting[-1].frame) != 1):
            self.flush()
        self._waiting.append(_Glimpse(frame, targets, sweep.xy[shown], (sweep.seen * (1 + sweep.sure))[shown]))
        if len(self._waiting) == _LIVE_FRAMES:
            self.flush()

    def solved(self, fraction: float) -> None:
        self._advance(len(self._swept) / len(self._frames) * (_SWEEP_SHARE + (1 - _SWEEP_SHARE) * fraction))

    def flush(self) -> None:
        if self._waiting:
            rows, self._waiting = sorted(self._waiting, key=lambda row: row.frame), []
            block, certainty = Tracks.blank(rows[0].targets, len(rows), rows[0].frame), [row.certainty for row in rows]
            block.xy[:], block.confidence[:] = [row.xy for row in rows], np.take((0, 0.3, 0.8), certainty)
            block.state[:] = np.take((State.HIDDEN, State.UNCERTAIN, State.TRACKED), certainty)
            block.reason[:] = np.take((Reason.NOT_SEEN, Reason.WEAK_MATCH, Reason.NONE), certainty)
            self._task.listener.estimates(block)

    def _advance(self, fraction: float) -> None:
        self._fraction = max(self._fraction, fraction)
        self._task.listener.progress(self._fraction)
