"""Notices where the video cuts to another scene."""

from collections import deque
from typing import NamedTuple

import numpy as np

from facetrace.arrays import Bools, Floats, Image
from facetrace.tracking.kernel import kernel

_SIDE = 48
_FLAT = 3.0  # grey levels of spread below which a picture is blank
_LEAST_CHANGE = 0.05
_GREAT_CHANGE = 0.4  # it is a cut even amid movement
LAG = 2  # frames after a cut at which it is known


class _Change(NamedTuple):
    """Shares of the picture that differ from the frame before."""

    whole: float = 0.0
    unexplained: float = 0.0  # by the targets' common step


class CutWatch:
    """A cut is one large change between quiet frames. Movement lasts longer, and a flash changes the picture twice."""

    def __init__(self) -> None:
        self._before: Floats | None = None
        self._changes = deque([_Change()] * (2 * LAG + 1), maxlen=2 * LAG + 1)

    def sees_cut(self, luma: Image, steps: Floats) -> bool:
        """Whether the frame LAG before this one began a new scene. `steps` are those of the targets seen in both."""
        before, after = self._before, _thumbnail(luma, 0, 0)
        self._before = after
        if before is None:
            return False
        changed = _changed(before, after)
        whole = float(changed.mean())
        if whole > _LEAST_CHANGE / 2 and len(steps):  # a jerk that the targets followed is no cut
            # Sampled afresh: a thumbnail that is shifted differs at every edge.
            across, down = (round(float(step)) for step in np.median(steps, axis=0))
            changed &= _changed(before, _thumbnail(luma, across, down))
        return self._note(_Change(whole, float(changed.mean())))

    def last_cut(self) -> int | None:
        """At the end of the video: how many frames before the last a new scene began, if one did."""
        return next((back for back in reversed(range(LAG)) if self._note(_Change())), None)

    def _note(self, change: _Change) -> bool:
        self._changes.append(change)
        others = list(self._changes)
        middle = others.pop(LAG).unexplained
        movement, unexplained = (max(shares) for shares in zip(*others, strict=True))
        if middle > _GREAT_CHANGE:
            return bool(middle > 2 * unexplained)
        return bool(middle > max(_LEAST_CHANGE, 4 * unexplained, 1.5 * movement))


@kernel
def _thumbnail(luma: Image, across: int, down: int) -> Floats:
    """Nine pixels to a sample, less the mean. A shift of the picture by `across` and `down` is taken out."""
    height, width = luma.shape
    small, fine = np.zeros((_SIDE, _SIDE), np.float32), 3 * _SIDE
    for row in range(fine):
        line = luma[min(max(row * height // fine + down, 0), height - 1)]
        for column in range(fine):
            small[row // 3, column // 3] += line[min(max(column * width // fine + across, 0), width - 1)]
    small -= small.mean()
    return small / np.float32(9)


@kernel
def _changed(before: Floats, after: Floats) -> Bools:
    """Where the pictures differ clearly, once a change of exposure is taken out."""
    spread_before, spread_after = np.sqrt((before * before).mean()), np.sqrt((after * after).mean())
    gain = min(max(spread_after / max(spread_before, _FLAT), 0.4), 2.5)
    changed: Bools = np.abs(after - gain * before) > max(0.25 * spread_after, 2 * _FLAT)
    return changed
