"""Stops a tracker where the video cuts to another scene."""

import cv2
import numpy as np

from facetrace.arrays import Image
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.tracker import Estimate, Start, Tracker
from facetrace.tracking.states import Reason

SAME_LAYOUT = 0.6  # correlation of two thumbnails
SAME_COLOURS = 0.25  # Bhattacharyya distance of their histograms


def thumbnail(frame: Frame) -> Image:
    stride = max(min(frame.width, frame.height) // 96, 1)
    return cv2.resize(frame.bgr[::stride, ::stride], (48, 36), interpolation=cv2.INTER_AREA)


def is_cut(before: Image, after: Image) -> bool:
    """Both must change: a pan keeps the colours, and a flash keeps the layout."""
    if cv2.matchTemplate(before, after, cv2.TM_CCOEFF_NORMED)[0, 0] >= SAME_LAYOUT:
        return False
    histograms = [cv2.calcHist([each], [0, 1, 2], None, [6] * 3, [0, 256] * 3) for each in (before, after)]
    return cv2.compareHist(histograms[0], histograms[1], cv2.HISTCMP_BHATTACHARYYA) > SAME_COLOURS


class UntilCut:
    def __init__(self, start: Start, tracker: Tracker) -> None:
        self._tracker, self._scene, self._stopped = tracker, thumbnail(start.frame), False
        self._nowhere = np.full_like(start.state, np.nan)

    def step(self, frame: Frame) -> Estimate:
        if not self._stopped:
            before, self._scene = self._scene, thumbnail(frame)
            self._stopped = is_cut(before, self._scene)
        return Estimate(self._nowhere, 0.0, Reason.SCENE_CUT) if self._stopped else self._tracker.step(frame)

    def search(self, radius: float) -> None:
        self._tracker.search(radius)
