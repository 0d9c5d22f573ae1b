"""What the operator's points say about other frames.

A point's blob is the dot, and the blobs beside it are not. Both stay true for as long as a blob can be
followed from frame to frame without doubt. This is how a correction mends the frames before it.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from facetrace.arrays import Bools, Floats, Ints
from facetrace.tracking.auto.appearance import familiarity
from facetrace.tracking.auto.candidates import UNLIKELY
from facetrace.tracking.auto.paths import Trellis, chain

_FRAYED = 3  # frames


class Vouched(NamedTuple):
    """For each of one target's candidates, (frames, KEPT)."""

    is_dot: Bools
    is_other: Bools
    familiarity: Floats  # by these alone
    disputed: Bools  # (frames,): between two points that are plainly on different blobs


def vouch(trellis: Trellis, points: Bools, slots: Ints, size: float, claimed: Bools) -> Vouched:
    """The trellis scores are likenesses. `points` marks frames, and `claimed` the blobs that other targets hold."""
    followed = np.zeros(trellis.score.shape, bool)
    for row in np.flatnonzero(points).tolist():
        chain(trellis, row, int(slots[row]), followed, points)
    # Where two points lead to different blobs, one chain has slipped, and neither is taken on trust.
    agreed = followed.sum(axis=1) == 1
    is_dot = followed & agreed[:, None]
    dot = trellis.xy[np.arange(len(agreed)), is_dot.argmax(axis=1)]
    apart = np.linalg.norm(trellis.xy - dot[:, None], axis=2) > size
    # A chain is most likely to be wrong just before it ends. A true look-alike was there earlier.
    firm = points | (np.convolve(~agreed, np.ones(2 * _FRAYED + 1))[_FRAYED:-_FRAYED] == 0)
    rivals = firm[:, None] & apart & (trellis.score > UNLIKELY)
    marked = followed | rivals
    for row, slot in np.argwhere(rivals & ~(np.roll(firm, 1) & np.roll(firm, -1))[:, None]).tolist():
        chain(trellis, row, slot, marked, points)
    is_other = marked & ~followed
    looks = familiarity(trellis.signature, trellis.score, is_dot, is_other & ~claimed, points)
    return Vouched(is_dot, is_other, looks, _disputed(followed, points))


def _disputed(followed: Bools, points: Bools) -> Bools:
    """Each point's chain runs all the way to the other's frame, so neither has slipped: one point is wrong."""
    disputed, split = np.zeros_like(points), followed.sum(axis=1) > 1
    for before, after in pairwise(np.flatnonzero(points).tolist()):
        disputed[before + 1 : after] = split[before + 1 : after].all()
    return disputed
