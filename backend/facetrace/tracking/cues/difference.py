"""Pellarin and Andersen's simplest cue: brightness in a picture from which the background is subtracted."""

from collections.abc import Callable

import cv2
import numpy as np

from facetrace.arrays import Floats, Image
from facetrace.tracking.clip import Clip
from facetrace.tracking.cues.base import Cue
from facetrace.tracking.cues.windows import covering
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.tracker import POSITION, size_of

# What to subtract from a frame; None if the video holds difference pictures already.
Background = Callable[[Frame], Image | None]
BACKGROUND_FRAMES = 15


def median_background(clip: Clip, heartbeat: Callable[[], None] = lambda: None) -> Image:
    """Each pixel's median over frames spread through the clip: the scene without what moves through it."""
    pictures = []
    for number in np.unique(np.linspace(0, len(clip.times) - 1, BACKGROUND_FRAMES).round().astype(int)).tolist():
        heartbeat()
        pictures += [picture.bgr for picture in clip.pictures(number, number)]
    return np.array(np.partition(pictures, len(pictures) // 2, axis=0)[len(pictures) // 2])


def frame_before(frame: Frame) -> Image:
    return (frame.before or frame).bgr


def difference_picture(bgr: Image, background: Image | None) -> Image:
    """Each pixel's greatest difference in any channel."""
    blue, green, red = cv2.split(bgr if background is None else cv2.absdiff(bgr, background))
    return cv2.max(cv2.max(blue, green), red)


class DifferenceCue(Cue):
    """A particle's weight is the brightness under it, averaged over `smoothing` of the window's size."""

    def __init__(self, background: Background, sharpness: float = 1.0, smoothing: float = 0.0) -> None:
        self._background, self._sharpness, self._smoothing = background, sharpness, smoothing

    def likelihood(self, frame: Frame, states: Floats) -> Floats:
        return self._brightness(frame, states, self._smoothing) ** self._sharpness

    def match(self, frame: Frame, state: Floats) -> float:
        """Over the whole window, since the middle of a moving object may look like the background."""
        return float(self._brightness(frame, state[None], 1.0)[0])

    def _brightness(self, frame: Frame, states: Floats, smoothing: float) -> Floats:
        side, background = round(smoothing * size_of(states[0])) | 1, self._background(frame)
        part, local = covering(frame.bgr, states, 0.0, spare=side)
        behind = None if background is None else covering(background, states, 0.0, spare=side)[0]
        bright = cv2.blur(difference_picture(part, behind), (side, side))
        columns, rows = np.rint(local[:, POSITION]).astype(int).T
        inside = (columns >= 0) & (columns < bright.shape[1]) & (rows >= 0) & (rows < bright.shape[0])
        return np.where(inside, bright[rows * inside, columns * inside] / 255, 0.0)
