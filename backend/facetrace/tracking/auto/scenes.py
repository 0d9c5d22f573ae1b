"""Notices where the video cuts to another scene."""

from collections import deque

import cv2
import numpy as np

from facetrace.arrays import Bools, Floats, Image
from facetrace.tracking.kernel import kernel

_SIDE = 48
_FLAT = 3.0  # grey levels of spread below which a picture is blank
_LEAST_CHANGE = 0.05
LAG = 2  # frames after a cut at which it is known


class CutWatch:
    """A cut is one large change between quiet frames. Movement lasts longer, and a flash changes the picture twice."""

    def __init__(self) -> None:
        self._before: Floats | None = None
        self._changes: deque[float] = deque([0.0] * (2 * LAG + 1), maxlen=2 * LAG + 1)

    def sees_cut(self, luma: Image, steps: Floats) -> bool:
        """Whether the frame LAG before this one began a new scene. `steps` are those of the targets seen in both."""
        before, after = self._before, _thumbnail(luma)
        self._before = after
        if before is None:
            return False
        changed = _changed(before, after)
        if np.count_nonzero(changed) > changed.size * _LEAST_CHANGE / 2 and len(
            steps
        ):  # a jerk that the targets followed is no cut
            x, y = np.median(steps, axis=0) * _SIDE / luma.shape[::-1]
            shifted = cv2.warpAffine(
                before,
                np.array([[1, 0, x], [0, 1, y]]),
                (_SIDE, _SIDE),
                dst=after.copy(),
                borderMode=cv2.BORDER_TRANSPARENT,
            )
            changed = changed & _changed(np.asarray(shifted, np.float32), after)
        return self._note(int(np.count_nonzero(changed)) / changed.size)

    def last_cut(self) -> int | None:
        """At the end of the video: how many frames before the last a new scene began, if one did."""
        return next((back for back in reversed(range(LAG)) if self._note(0.0)), None)

    def _note(self, change: float) -> bool:
        self._changes.append(change)
        others = list(self._changes)
        middle = others.pop(LAG)
        return middle > _LEAST_CHANGE and middle > max(others) * (2 if middle > 0.4 else 4)


@kernel
def _thumbnail(luma: Image) -> Floats:
    """Nine pixels to a sample, less the mean."""
    small, fine = np.zeros((_SIDE, _SIDE), np.float32), 3 * _SIDE
    for row in range(fine):
        line = luma[row * luma.shape[0] // fine]
        for column in range(fine):
            small[row // 3, column // 3] += line[column * luma.shape[1] // fine]
    small -= small.mean()
    return small / np.float32(9)


@kernel
def _changed(before: Floats, after: Floats) -> Bools:
    """Where the pictures differ clearly, once a change of exposure is taken out."""
    spread_before, spread_after = np.sqrt((before * before).mean()), np.sqrt((after * after).mean())
    gain = min(max(spread_after / max(spread_before, _FLAT), 0.4), 2.5)
    changed: Bools = np.abs(after - gain * before) > max(0.25 * spread_after, 2 * _FLAT)
    return changed
