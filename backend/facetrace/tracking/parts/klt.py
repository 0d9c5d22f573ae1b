"""Limbeck's baseline (section 5.2.3): corners followed by Lucas-Kanade, and a centre worked out from them."""

import math
from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from facetrace.arrays import Floats, Image
from facetrace.tracking.parts.frame import Frame, crop
from facetrace.tracking.parts.tracker import EXTENT, POSITION, Estimate, Start
from facetrace.tracking.states import Reason

Centre = Literal["average", "ellipse"]
_UNTIL = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 20, 0.03)
LARGEST_SPREAD = 2.0  # corners further apart than this many target sides have drifted off


@dataclass(frozen=True)
class KltSettings:
    features: int = 100
    quality: float = 0.2
    window: int = 15
    levels: int = 0
    subpixel: bool = True
    centre: Centre = "ellipse"
    remove_outliers: bool = True
    keep_offset: bool = False  # report the clicked point, moved as the corners' centre moves


def inliers(corners: Floats, size: float) -> Floats:
    """The corners within `size` of their mode, which mean shift finds from their median."""
    mode = np.median(corners, axis=0)
    for _ in range(10):
        near = np.hypot(*(corners - mode).T) <= size
        if not near.any():
            return corners
        mode, last = corners[near].mean(axis=0), mode
        if np.array_equal(mode, last):
            break
    return np.asarray(corners[near])


def ellipse_centre(corners: Floats, size: float) -> Floats | None:
    """The centre of the least-squares ellipse; None if there are too few corners or it comes out distorted."""
    if len(corners) < 6 or np.linalg.eigvalsh(np.cov(corners.T))[0] < (0.1 * size) ** 2:
        return None
    centre, axes, _ = cv2.fitEllipseDirect(corners.astype(np.float32))
    return np.array(centre) if min(axes) > 0.4 * max(axes) and max(axes) < LARGEST_SPREAD * size else None


class KltTracker:
    def __init__(self, start: Start, settings: KltSettings) -> None:
        self._settings, self._state = settings, start.state
        self._size = float(start.state[EXTENT].max())
        self._reach = math.ceil(self._size + settings.window * (1 + 2**settings.levels / 2))
        self._seen, corner = self._surroundings(start.frame)
        self._corners = self._detect(self._seen, start.state[POSITION] - corner, start.is_region) + corner
        self._offset = (start.state[POSITION] - self._centre(self._corners)) * settings.keep_offset

    def step(self, frame: Frame) -> Estimate:
        after, corner = self._surroundings(frame)
        before = (self._corners - corner).astype(np.float32)
        window = (self._settings.window,) * 2
        moved, found, _ = cv2.calcOpticalFlowPyrLK(
            self._seen, after, before, before.copy(), winSize=window, maxLevel=self._settings.levels, criteria=_UNTIL
        )
        kept = found.ravel() > 0
        if kept.mean() < 0.5:
            return Estimate(self._state, 0.0, Reason.NOT_SEEN)
        self._corners = moved[kept] + corner
        used = inliers(self._corners, self._size) if self._settings.remove_outliers else self._corners
        self._state = self._state.copy()
        self._state[POSITION] = self._centre(used) + self._offset
        self._seen, _ = self._surroundings(frame)
        scattered = np.ptp(used, axis=0).max() > LARGEST_SPREAD * self._size + 2
        off_face = not all(frame.on_face(x, y) for x, y in used.tolist())
        doubt = Reason.LOST if off_face else Reason.SCATTERED if scattered else Reason.NONE
        return Estimate(self._state, len(used) / len(kept), doubt, np.column_stack([used, np.ones(len(used))]))

    def search(self, radius: float) -> None:
        """The corners are followed on from the last picture in which they were seen."""

    def _surroundings(self, frame: Frame) -> tuple[Image, Floats]:
        """The picture about the target and its corner's place: pyramids of whole frames would cost far more."""
        left, top = (round(value) - self._reach for value in self._state[POSITION])
        side = 2 * self._reach + 1
        return crop(frame.grey, left, top, side, side).copy(), np.array([left, top], float)

    def _detect(self, grey: Image, centre: Floats, is_region: bool) -> Floats:
        width, height = self._state[EXTENT] + (0 if is_region else 4)  # a dot's corners lie on its rim
        mask = cv2.ellipse(np.zeros_like(grey), (tuple(centre), (width, height), 0.0), (255,), cv2.FILLED)
        found = cv2.goodFeaturesToTrack(grey, self._settings.features, self._settings.quality, 1, mask=mask)
        if found is None:
            return centre[None]
        if self._settings.subpixel:
            found = cv2.cornerSubPix(grey, found, (2, 2), (-1, -1), _UNTIL)
        return np.asarray(found, float).reshape(-1, 2)

    def _centre(self, corners: Floats) -> Floats:
        fitted = ellipse_centre(corners, self._size) if self._settings.centre == "ellipse" else None
        return corners.mean(axis=0) if fitted is None else fitted
