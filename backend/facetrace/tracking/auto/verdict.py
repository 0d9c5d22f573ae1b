"""Says of each sample whether it can go unreviewed, and if not, why."""

import numpy as np

from facetrace.arrays import Bools, Floats
from facetrace.tracking.auto.evidence import NOWHERE, Evidence
from facetrace.tracking.auto.identity import doubtful_identity
from facetrace.tracking.auto.offsets import aim_offsets
from facetrace.tracking.auto.solving import SURE, Solution
from facetrace.tracking.states import Reason, State
from facetrace.tracking.stretches import runs
from facetrace.tracking.tracks import Tracks

_MERGING = 1.5  # dot sizes between two targets, within which one that vanishes may have joined the other
_WHOLE = 0.85  # the closure of a dot that is drawn out, but has run into nothing
_BRIEFEST = 3  # frames: a shorter trusted run between doubtful ones is not believed


def judge(evidence: Evidence, solution: Solution, width: int, height: int) -> Tracks:
    """Tracks of the solved targets over the evidence's frames."""
    columns = np.flatnonzero(evidence.solvable & ~evidence.helping)
    tracks = Tracks.blank([evidence.targets[column] for column in columns], len(evidence.frames), evidence.frames.start)
    offsets = aim_offsets(evidence, solution.slots)
    for place, column in enumerate(columns):
        xy, seen = solution.xy[:, column], solution.slots[:, column] != NOWHERE
        inset = np.minimum(xy + 0.5, np.array([width, height]) - 0.5 - xy).min(axis=1)
        reason = np.full(len(xy), Reason.NONE, np.uint8)
        for why, applies in _doubts(evidence, solution, int(column), inset):
            reason[applies & (reason == Reason.NONE) & ~evidence.pinned[:, column]] = why
        for start, stop in runs(reason == Reason.NONE):
            if (
                stop - start < _BRIEFEST
                and start > 0
                and stop < len(xy)
                and not solution.vouched[start:stop, column].any()
            ):
                reason[start:stop] = reason[start - 1] if seen[start - 1] else Reason.WEAK_MATCH
        doubtful = reason != Reason.NONE
        margin = np.minimum(solution.over_rival[:, column], solution.over_unseen[:, column])
        belief = 1 - np.exp(-np.clip(margin, 0, 50) / SURE)
        tracks.xy[:, place], tracks.reason[:, place] = xy + offsets[:, column], reason
        tracks.state[:, place] = np.where(seen, np.where(doubtful, State.UNCERTAIN, State.TRACKED), State.HIDDEN)
        tracks.confidence[:, place] = np.where(seen, np.where(doubtful, 0.5 * belief, belief), 0)
    return tracks


def _doubts(evidence: Evidence, solution: Solution, column: int, inset: Floats) -> list[tuple[Reason, Bools]]:
    """Where each reason applies; the first that does is given."""
    xy, slots, size = solution.xy[:, column], solution.slots[:, column], evidence.inks.size[column]
    seen, rows = slots != NOWHERE, np.arange(len(slots))
    length, breadth, strength, closure = evidence.candidates.shape[rows, column, slots].T
    usual = solution.sure[:, column] if solution.sure[:, column].any() else seen
    usual_length = np.median(length[usual])
    ink = length * breadth * strength
    ink /= min(np.median(ink[usual]), ink[evidence.clicked[:, column] & seen].max(initial=0) or np.inf)
    beside_gap = np.convolve(~seen, np.ones(5))[2:-2] > 0
    return [
        (Reason.OUT_OF_PICTURE, ~seen & (inset < 0)),
        (Reason.TOUCHING, _touching(evidence, solution, column)),
        (Reason.NOT_SEEN, ~seen),
        (Reason.LOST, doubtful_identity(evidence, solution, column)),
        (
            Reason.VIEWS_DISAGREE,
            evidence.partners.miss(column, xy[:, None], solution.xy, solution.sure)[:, 0] > max(0.6 * size, 3),
        ),
        (Reason.LOOK_ALIKE, solution.over_rival[:, column] < SURE),
        (Reason.PARTLY_COVERED, (inset < 0.4 * size) | (beside_gap & (ink < 0.6)) | (ink < 0.45)),
        (Reason.ODD_MOVE, ~solution.sure[:, column] & (solution.strain[:, column] > 9)),
        (
            Reason.WEAK_MATCH,
            ~solution.sure[:, column]
            | ((length > max(1.4 * usual_length, 1.35)) & (closure < _WHOLE))
            | (closure < min(0.35, 0.6 * np.median(closure[usual]))),
        ),
    ]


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
