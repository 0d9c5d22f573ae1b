"""Tracks again after a correction: the frames around it first, then the whole of the targets that it concerns."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from facetrace.tracking.auto.dots import Inkless, track_dots
from facetrace.tracking.auto.mending import mend_nearby
from facetrace.tracking.clip import Clip, Picture
from facetrace.tracking.guidance import Target
from facetrace.tracking.states import Reason, State
from facetrace.tracking.task import Listener, Task
from facetrace.tracking.tracks import Tracks

_AROUND = 13  # frames on each side of a correction: half a second
_GUIDES = 16
_USUAL_SIZE = 8.0  # pixels, for a target whose points give none


def retrack_dots(task: Task, previous: Tracks, changed: list[Target]) -> tuple[Tracks, Inkless]:
    """As `track_dots`. Targets that were confused with the changed ones are mended too, but only where they were."""
    previous = previous.cut(range(len(task.clip.times)), task.guidance.targets)
    confused = _confused_with(task, previous, changed)
    task = _with_nearest(task, previous, changed + confused)
    if task.focus is not None:
        _preview(task, task.focus, changed)
    found, inkless = None, Inkless()
    if task.superseded is not None and len(changed + confused) == 1:
        found = mend_nearby(task, task.superseded, changed[0], 0.3 * _size(task, changed[0]))
    if found is None:
        untracked = (previous.cut(task.span, changed).reason == Reason.NOT_TRACKED).any()
        found, inkless = track_dots(task, changed + confused, live=bool(untracked))
    result = previous.cut(found.frames)
    for target in found.targets:
        new, old = found.cut(targets=[target]), result.cut(targets=[target])
        if target in confused:
            same = ~(np.linalg.norm(new.xy - old.xy, axis=2) > _size(task, target) / 2) & (old.trusted | ~new.trusted)
            new.take(old, same)
        result.paste(new)
    _doubt_shared_blobs(task, result, changed)
    return result, {target: doubt for target, doubt in inkless.items() if target in changed}


def _with_nearest(task: Task, previous: Tracks, sought: list[Target]) -> Task:
    """The task without the targets that are too far from the sought ones to guide them."""
    kept = {target for target in previous.targets if target.marker in {each.marker for each in sought}}
    for target in sought:
        point = task.guidance.points_of(target)[0]
        distances = np.nan_to_num(np.hypot(*(previous.xy[point.frame] - (point.x, point.y)).T), nan=np.inf)
        elsewhere = [other.view != target.view for other in previous.targets]
        kept.update(previous.targets[column] for column in np.lexsort((distances, elsewhere))[:_GUIDES])
    return replace(task, guidance=task.guidance.only(kept))


def _size(task: Task, target: Target) -> float:
    return next((point.size for point in task.guidance.points_of(target) if point.size), _USUAL_SIZE)


def _confused_with(task: Task, previous: Tracks, changed: list[Target]) -> list[Target]:
    """The targets that stood where a changed one is now placed, or where it stood itself just before or after."""
    near = np.zeros(len(previous.targets), bool)
    for target in changed:
        column, reach = previous.targets.index(target), _size(task, target)
        for point in task.guidance.points_of(target):
            around = previous.xy[max(point.frame - 1, 0) : point.frame + 2]
            near |= np.linalg.norm(previous.xy[point.frame] - (point.x, point.y), axis=1) < 0.7 * reach
            near |= (np.linalg.norm(around - around[:, [column]], axis=2) < 0.7 * reach).any(axis=0)
    return [target for target, is_near in zip(previous.targets, near, strict=True) if is_near and target not in changed]


def _doubt_shared_blobs(task: Task, tracks: Tracks, changed: list[Target]) -> None:
    """Two targets on one blob cannot both be right."""
    for target in changed:
        column = tracks.targets.index(target)
        shared = np.linalg.norm(tracks.xy - tracks.xy[:, [column]], axis=2) < 0.4 * _size(task, target)
        shared &= (tracks.state == State.TRACKED) & (tracks.state[:, [column]] != State.HIDDEN)
        shared[:, column] = False
        tracks.state[shared], tracks.reason[shared], tracks.confidence[shared] = State.UNCERTAIN, Reason.TOUCHING, 0.25


def _preview(task: Task, focus: int, changed: list[Target]) -> None:
    frames = range(max(focus - _AROUND, task.span.start), min(focus + _AROUND + 1, task.span.stop))
    placed = [target for target in changed if any(point.frame in frames for point in task.guidance.points_of(target))]
    if placed:
        nearby = replace(task, clip=_Excerpt(task.clip, frames), frames=frames, listener=Listener())
        tracks, inkless = track_dots(nearby, placed, live=False, helped=False)
        task.listener.estimates(tracks.cut(targets=[target for target in placed if target not in inkless]))


class _Excerpt:
    """A few frames of a clip, decoded once and read in both directions."""

    def __init__(self, clip: Clip, frames: range) -> None:
        self.width, self.height, self.times = clip.width, clip.height, clip.times
        self._pictures = {picture.number: picture for picture in clip.pictures(frames[0], frames[-1])}

    def pictures(self, first: int, last: int) -> Iterator[Picture]:
        step = 1 if last >= first else -1
        return (self._pictures[number] for number in range(first, last + step, step))
