"""Normalised cross-correlation of a template with the picture around a place."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from facetrace.arrays import Floats, Image
from facetrace.tracking.parts.frame import Frame, patch
from facetrace.tracking.parts.peaks import peak
from facetrace.tracking.parts.tracker import HEIGHT, WIDTH, Start, X, Y

LONGEST_SIDE = 25  # samples; a larger window is sampled more coarsely


@dataclass(frozen=True, eq=False)
class ScoreMap:
    """Scores on a grid whose first cell is at pixel (left, top) and whose cells are `pitch` pixels apart."""

    scores: Floats
    left: float
    top: float
    pitch: float

    def peak(self, near: Floats | None = None, reach: float = 0.0) -> tuple[float, float, float]:
        """The x, y and value of the highest score: anywhere, or within `reach` pixels of a state."""
        cell = None if near is None else ((near[X] - self.left) / self.pitch, (near[Y] - self.top) / self.pitch)
        column, row, score = peak(self.scores, cell, math.ceil(reach / self.pitch))
        return self.left + column * self.pitch, self.top + row * self.pitch, score


def correlate(image: Image, template: Image, heed_contrast: bool = False) -> Floats:
    """Limbeck's equation 3.23 for each place where the template fits, from -1 to 1.

    With `heed_contrast` the divisor is the arithmetic mean of the two variances, not the geometric one.
    Plain correlation gives faint shading of the right shape a full score; this does not.
    """
    from facetrace.tracking.parts.sliding import slide  # loads numba, which tracking a region does without

    image, template = (
        np.ascontiguousarray(each, np.float32).reshape(*each.shape[:2], -1) for each in (image, template)
    )
    return slide(image, template, heed_contrast)


class Template:
    """A target's look. `margin` is the template's size over the target's; `feature` maps a BGR patch to its own."""

    def __init__(
        self,
        start: Start,
        margin: float = 1.0,
        feature: Callable[[Image], Image] | None = None,
        heed_contrast: bool = False,
    ) -> None:
        width, height = start.state[WIDTH] * margin, start.state[HEIGHT] * margin
        self.pitch = float(math.ceil(max(width, height) / LONGEST_SIDE))
        self._shape = max(round(width / self.pitch) | 1, 5), max(round(height / self.pitch) | 1, 5)
        self._feature, self._heed_contrast = feature, heed_contrast
        self._first = self._look = self._sample(start.frame, start.state[X], start.state[Y])

    def scores(self, frame: Frame, x: float, y: float, reach_x: float, reach_y: float) -> ScoreMap:
        """The correlation for centres up to the reaches, in pixels, from (x, y)."""
        x, y = round(x), round(y)
        across, down = math.ceil(reach_x / self.pitch), math.ceil(reach_y / self.pitch)
        scores = correlate(self._sample(frame, x, y, across, down), self._look, self._heed_contrast)
        return ScoreMap(scores, x - across * self.pitch, y - down * self.pitch, self.pitch)

    def learn(self, frame: Frame, x: float, y: float, rate: float, anchor: float = 0.0) -> None:
        """Limbeck's equation 5.13. The `anchor` share of the first look always stays, which holds drift back."""
        goal = cv2.addWeighted(self._sample(frame, x, y), 1 - anchor, self._first, anchor, 0)
        self._look = cv2.addWeighted(self._look, 1 - rate, goal, rate, 0)

    def _sample(self, frame: Frame, x: float, y: float, across: int = 0, down: int = 0) -> Image:
        shape = self._shape[0] + 2 * across, self._shape[1] + 2 * down
        if self._feature is None:
            return patch(frame.bgr, x, y, shape, self.pitch)
        rim = 4  # features look at neighbours, so the outermost samples are not to be believed
        wider = patch(frame.bgr, x, y, (shape[0] + 2 * rim, shape[1] + 2 * rim), self.pitch)
        return np.ascontiguousarray(self._feature(wider)[rim:-rim, rim:-rim], np.float32)
