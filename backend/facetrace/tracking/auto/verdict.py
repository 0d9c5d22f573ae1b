"""Says of each sample whether it can go unreviewed, and if not, why."""

from typing import NamedTuple

import numpy as np

from facetrace.arrays import Bools, Floats, Ints
from facetrace.tracking.auto.evidence import NOWHERE, Evidence
from facetrace.tracking.auto.offsets import aim_offsets
from facetrace.tracking.auto.solving import SURE, Solution
from facetrace.tracking.states import Reason, State
from facetrace.tracking.stretches import runs
from facetrace.tracking.tracks import Tracks

_MERGING = 1.5  # dot sizes between two targets, within which one that vanishes may have joined the other
_WHOLE = 0.85  # the closure of a dot that is drawn out, but has run into nothing
_BRIEFEST = 3  # frames: a shorter trusted run between doubtful ones is not believed
_BRIEFEST_AMID_DOUBT = 10
_AROUND = 25  # frames on each side
_LINGERING = 12  # frames: the longest impaired run that takes on the doubt beside it


class _Looks(NamedTuple):
    """How a target's chosen blobs compare with its usual one, by frame."""

    ink: Floats  # area times contrast, over the usual
    misshapen: Bools
    impaired: Bools  # a little worse than usual: no cause for doubt by itself


def judge(evidence: Evidence, solution: Solution, width: int, height: int) -> Tracks:
    """Tracks of the solved targets over the evidence's frames."""
    columns = evidence.reported
    tracks = Tracks.blank([evidence.targets[column] for column in columns], len(evidence.frames), evidence.frames.start)
    offsets = aim_offsets(evidence, solution.slots)
    looks = {column: _looks(evidence, solution, column) for column in columns}
    insets = np.minimum(solution.xy + 0.5, np.array([width, height]) - 0.5 - solution.xy).min(axis=2)
    reasons = {column: _reasons(evidence, solution, column, looks[column], insets[:, column]) for column in columns}
    for place, column in enumerate(columns):
        xy, seen = solution.xy[:, column], solution.slots[:, column] != NOWHERE
        in_all_views = [
            reasons[each] for each in columns if evidence.targets[each].marker == evidence.targets[column].marker
        ]
        reason = _spread(
            reasons[column], looks[column].impaired & ~evidence.pinned[:, column], np.any(in_all_views, axis=0)
        )
        reason = _joined(reason, seen, solution.vouched[:, column] | evidence.pinned[:, column])
        doubtful = reason != Reason.NONE
        margin = np.minimum(solution.over_rival[:, column], solution.over_unseen[:, column])
        belief = 1 - np.exp(-np.clip(margin, 0, 50) / SURE)
        tracks.xy[:, place], tracks.reason[:, place] = xy + offsets[:, column], reason
        tracks.state[:, place] = np.where(seen, np.where(doubtful, State.UNCERTAIN, State.TRACKED), State.HIDDEN)
        tracks.confidence[:, place] = np.where(seen, np.where(doubtful, 0.5 * belief, belief), 0)
    return tracks


def _reasons(evidence: Evidence, solution: Solution, column: int, looks: _Looks, inset: Floats) -> Ints:
    """`inset` is the distance from the picture's edge."""
    xy, size = solution.xy[:, column], evidence.inks.size[column]
    seen, unsure = solution.slots[:, column] != NOWHERE, ~solution.sure[:, column]
    beside_gap = _widened(~seen)
    off_line = evidence.partners.miss(column, xy[:, None], solution.xy, solution.sure)[:, 0]
    doubts = {  # the first that applies is given
        Reason.NONE: evidence.pinned[:, column],
        Reason.POINTS_DISAGREE: solution.disputed[:, column],
        Reason.BESIDE_DOT: _widened(evidence.missed[:, column]),  # leads the operator to it
        Reason.OUT_OF_PICTURE: ~seen & (inset < 0),
        Reason.TOUCHING: _touching(evidence, solution, column),
        Reason.NOT_SEEN: ~seen,
        Reason.LOST: solution.disbelieved[:, column],
        Reason.VIEWS_DISAGREE: off_line > max(0.6 * size, 3),
        Reason.LOOK_ALIKE: solution.over_rival[:, column] < SURE,
        Reason.PARTLY_COVERED: (inset < 0.4 * size) | (looks.ink < np.where(beside_gap, 0.6, 0.45)),
        Reason.ODD_MOVE: unsure & (solution.strain[:, column] > 9),
        Reason.WEAK_MATCH: unsure | looks.misshapen,
    }
    return np.select(list(doubts.values()), list(doubts), Reason.NONE)


def _widened(frames: Bools) -> Bools:
    """With two more frames on each side."""
    return np.convolve(frames, np.ones(5))[2:-2] > 0


def _spread(reason: Ints, impaired: Bools, troubled: Bools) -> Ints:
    """What covers a dot comes and goes by degrees, and often in several views at once."""
    reason = reason.copy()
    for start, stop in runs(impaired & (reason == Reason.NONE)):
        if stop - start <= _LINGERING and troubled[max(start - 1, 0) : stop + 1].any():
            reason[start:stop] = Reason.PARTLY_COVERED
    return reason


def _joined(reason: Ints, seen: Bools, vouched: Bools) -> Ints:
    """Closes the briefest gaps between doubts, and longer ones where doubt prevails all around."""
    doubtful, reason = reason != Reason.NONE, reason.copy()
    for start, stop in runs(~doubtful):
        around = np.r_[doubtful[max(start - _AROUND, 0) : start], doubtful[stop : stop + _AROUND]]
        briefest = _BRIEFEST_AMID_DOUBT if around.sum() > _AROUND else _BRIEFEST
        if stop - start < briefest and start > 0 and stop < len(reason) and not vouched[start:stop].any():
            reason[start:stop] = reason[start - 1] if seen[start - 1] else Reason.WEAK_MATCH
    return reason


def _looks(evidence: Evidence, solution: Solution, column: int) -> _Looks:
    slots, sure = solution.slots[:, column], solution.sure[:, column]
    length, breadth, strength, closure = evidence.candidates.shape[np.arange(len(slots)), column, slots].T
    usual, ink = sure if sure.any() else slots != NOWHERE, length * breadth * strength
    # A sliver that the operator clicked is the whole dot, even if it is a disc for most of the clip.
    ink /= min(np.median(ink[usual]), ink[evidence.clicked[:, column] & (slots != NOWHERE)].max())
    usual_length, usual_strength, usual_closure = np.median(np.stack([length, strength, closure])[:, usual], axis=1)
    # Skin that puckers or turns away shrinks a dot on all sides, and leaves its centre. A cover cuts off one side.
    ink /= np.where(closure > 0.95 * usual_closure, np.clip(length / usual_length, 0.7, 1) ** 2, 1)
    run_together = (length > max(1.4 * usual_length, 1.35)) & (closure < _WHOLE)
    impaired = (ink < 0.6) | ((strength < 0.9 * usual_strength) & (closure < 0.85 * usual_closure))
    return _Looks(ink, run_together | (closure < min(0.35, 0.6 * usual_closure)), impaired)


def _touching(evidence: Evidence, solution: Solution, column: int) -> Bools:
    """Where another target overlaps this one, or has vanished into it."""
    seen = (solution.slots != NOWHERE) | solution.sure
    offsets = solution.xy - solution.xy[:, [column]]
    apart = np.hypot(offsets[..., 0], offsets[..., 1]) / evidence.inks.size[column]
    apart[:, column] = np.inf
    touching = np.asarray(((apart < 0.7) & seen).any(axis=1))
    for other in np.flatnonzero((apart < _MERGING).any(axis=0)):
        for start, stop in runs(~seen[:, other]):
            ends = [row for row in (start - 1, stop) if 0 <= row < len(seen)]
            touching[start:stop] |= (apart[ends, other] < _MERGING).all() & (apart[start:stop, other] < 2 * _MERGING)
    return touching
