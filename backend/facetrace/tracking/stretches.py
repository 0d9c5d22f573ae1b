"""The runs of frames that need the operator's eye."""

from dataclasses import dataclass

import numpy as np

from facetrace.arrays import Bools
from facetrace.tracking.guidance import Target
from facetrace.tracking.states import Reason, State
from facetrace.tracking.tracks import Tracks


@dataclass(frozen=True)
class Stretch:
    """Frames `first` to `last`, both included, in which a target is not trusted."""

    target: Target
    first: int
    last: int
    state: State  # the commoner of uncertain and hidden
    reason: Reason  # the commonest among the samples in that state
    worst_frame: int
    severity: float  # doubt (1 - confidence) summed over the frames


def runs(mask: Bools) -> list[tuple[int, int]]:
    """The (start, stop) of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def doubtful_stretches(tracks: Tracks) -> list[Stretch]:
    """Worst first. Frames that the operator marked hidden, or that still wait for tracking, need no look."""
    doubtful = ~tracks.trusted & ~np.isin(tracks.reason, (Reason.MARKED_HIDDEN, Reason.NOT_TRACKED, Reason.OUTDATED))
    stretches = []
    for column in np.flatnonzero(doubtful.any(axis=0)):
        target = tracks.targets[column]
        for start, stop in runs(doubtful[:, column]):
            states, doubt = tracks.state[start:stop, column], 1 - tracks.confidence[start:stop, column]
            state = State(int(np.bincount(states).argmax()))
            reason = Reason(int(np.bincount(tracks.reason[start:stop, column][states == state]).argmax()))
            worst = np.flatnonzero(doubt == doubt.max())
            first, last = tracks.first + start, tracks.first + stop - 1
            worst_frame = first + int(worst[len(worst) // 2])
            stretches.append(Stretch(target, first, last, state, reason, worst_frame, float(doubt.sum())))
    return sorted(stretches, key=lambda stretch: (-stretch.severity, stretch.first))
