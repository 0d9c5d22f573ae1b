"""Mends only the frames around new points, where that is sure to be enough. It spares a decode of the whole video."""

from dataclasses import replace

import numpy as np

from facetrace.arrays import Bools
from facetrace.tracking.auto.dots import track_dots
from facetrace.tracking.auto.share import Share
from facetrace.tracking.guidance import Guidance, Target
from facetrace.tracking.states import Reason, State
from facetrace.tracking.task import Task
from facetrace.tracking.tracks import Tracks

_MARGIN = 40  # frames beyond the doubt that a point lies in
_JOINT = 12  # frames at each end in which the new path must be the old one
# What a point may settle however far away it is, by showing which blob is the dot.
_FAR_REACHING = (
    Reason.LOST,
    Reason.LOOK_ALIKE,
    Reason.BESIDE_DOT,
    Reason.NO_DOT,
    Reason.POINTS_DISAGREE,
    Reason.SCENE_CUT,
    Reason.NOT_TRACKED,
)


def mend_nearby(task: Task, superseded: Tracks, target: Target, tolerance: float) -> Tracks | None:
    """The target's whole track, or None if all of it has to be tracked again. `tolerance` is in pixels."""
    old = superseded.cut(task.span, [target])
    frames = _frames_to_mend(old, task.guidance)
    if frames is None:
        return None
    trial = replace(task, frames=frames, listener=Share(task.listener, 0, 0))  # no progress, but it can be cancelled
    new, inkless = track_dots(trial, [target], live=False)
    old.obey(task.guidance)
    before = old.cut(frames)
    same = before.trusted & new.trusted & (np.linalg.norm(new.xy - before.xy, axis=2) < tolerance)
    ends = np.zeros_like(same)
    ends[:_JOINT], ends[-_JOINT:] = frames.start > old.first, frames.stop < old.frames.stop
    if inkless or (ends & before.trusted & ~same).any() or new.trusted.sum() < before.trusted.sum():
        return None
    new.take(before, same)
    old.paste(new)
    return old


def _frames_to_mend(old: Tracks, guidance: Guidance) -> range | None:
    told = Tracks.blank(old.targets, len(old.xy), old.first)
    told.obey(guidance)
    was_told, is_told = _told(old), _told(told)
    unchanged = was_told & (old.state == told.state)[:, 0] & ((old.xy == told.xy).all(axis=2) | ~told.trusted)[:, 0]
    rows = [point.frame - old.first for point in guidance.points_of(old.targets[0]) if point.frame in old.frames]
    news = [row for row in rows if not unchanged[row]]
    if not news or (was_told & ~is_told).any():  # what a deleted point has taught may lie anywhere
        return None
    firm = np.flatnonzero(old.trusted[:, 0] & ~is_told)
    start = max(int(firm[firm < news[0]].max(initial=0)) - _MARGIN, 0)
    stop = min(int(firm[firm > news[-1]].min(initial=len(old.xy))) + _MARGIN, len(old.xy))
    elsewhere = np.isin(old.reason[:, 0], _FAR_REACHING) & ~is_told
    elsewhere[start:stop] = False
    return None if elsewhere.any() or 3 * (stop - start) > len(old.xy) else old.frames[start:stop]


def _told(tracks: Tracks) -> Bools:
    return np.asarray((tracks.state[:, 0] == State.MANUAL) | (tracks.reason[:, 0] == Reason.MARKED_HIDDEN))
