"""How the picture moves around a target that cannot be seen: a head goes where its body and the camera take it."""

import cv2
import numpy as np

from facetrace.arrays import Floats, Image
from facetrace.tracking.parts.frame import Frame, patch
from facetrace.tracking.parts.tracker import X, Y, size_of

SAMPLES_ACROSS_TARGET = 24
SIDE = 5  # of the patch, in target sizes; corners are taken from its middle three
CORNERS, FEWEST_CORNERS = 40, 5
ROUND_TRIP = 1.0  # samples by which a corner may miss its start, followed there and back


def shift_around(state: Floats, earlier: Frame, later: Frame) -> Floats:
    """The median step of the corners around a state, in pixels. It is zero where too few can be followed."""
    pitch, side = size_of(state) / SAMPLES_ACROSS_TARGET, SIDE * SAMPLES_ACROSS_TARGET
    before, after = (_grey(patch(frame.bgr, state[X], state[Y], (side, side), pitch)) for frame in (earlier, later))
    near = cv2.circle(np.zeros_like(before), (side // 2, side // 2), round(1.5 * SAMPLES_ACROSS_TARGET), (1,), -1)
    corners = cv2.goodFeaturesToTrack(before, CORNERS, 0.02, 4, mask=near)
    if corners is None:
        return np.zeros(2)
    there, arrived, _ = cv2.calcOpticalFlowPyrLK(before, after, corners, corners.copy(), winSize=(11, 11), maxLevel=2)
    back, returned, _ = cv2.calcOpticalFlowPyrLK(after, before, there, there.copy(), winSize=(11, 11), maxLevel=2)
    followed = np.logical_and(arrived, returned) & (np.linalg.norm(back - corners, axis=2) < ROUND_TRIP)
    if followed.sum() < FEWEST_CORNERS:
        return np.zeros(2)
    return np.asarray(pitch * np.median((there - corners)[followed], axis=0), float)


def _grey(bgr: Image) -> Image:
    return cv2.convertScaleAbs(cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY))
