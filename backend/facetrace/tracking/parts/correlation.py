"""Normalised cross-correlation of a template with the picture around a place."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from facetrace.arrays import Floats, Image
from facetrace.tracking.kernel import kernel
from facetrace.tracking.parts.frame import Frame, patch
from facetrace.tracking.parts.peaks import peak
from facetrace.tracking.parts.tracker import HEIGHT, WIDTH, Start, X, Y

LONGEST_SIDE = 25  # samples; a larger window is sampled more coarsely
FLAT = 1e-3  # keeps a window without contrast from dividing by zero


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
    image, template = (
        np.ascontiguousarray(each, np.float32).reshape(*each.shape[:2], -1) for each in (image, template)
    )
    return _correlate(image, template, heed_contrast)


@kernel
def _correlate(image: Floats, template: Floats, heed_contrast: bool) -> Floats:
    """The arrays are (rows, columns, channels). Templates are small, so plain sums beat a Fourier transform."""
    height, width, rows, columns = len(image), image.shape[1], len(template), template.shape[1]
    down, across = height - rows + 1, width - columns + 1
    # Rows of places run into each other, which makes one long loop. What lies beyond `across` is dropped.
    products, plane = np.zeros((down - 1) * width + across, np.float32), np.empty(height * width, np.float32)
    spread, own = np.zeros((down, across)), 0.0
    for channel in range(image.shape[2]):
        mean = np.float32(template[:, :, channel].mean())
        for y in range(height):
            for x in range(width):
                plane[y * width + x] = image[y, x, channel] - mean
        for y in range(rows):
            for x in range(columns):
                weight, shifted = template[y, x, channel] - mean, plane[y * width + x :]
                own += weight * weight
                for at in range(len(products)):
                    products[at] += weight * shifted[at]
        _add_spread(plane.reshape(height, width), rows, columns, spread)
    scores, own = np.empty((down, across)), max(own, FLAT)
    for y in range(down):
        for x in range(across):
            theirs = max(spread[y, x], FLAT)
            scores[y, x] = products[y * width + x] / ((theirs + own) / 2 if heed_contrast else math.sqrt(theirs * own))
    return scores


@kernel
def _add_spread(plane: Floats, rows: int, columns: int, spread: Floats) -> None:
    """Adds each window's sum of squares about its own mean."""
    sums, squares = np.zeros(plane.shape[1]), np.zeros(plane.shape[1])  # down each column of the window
    for y in range(len(plane)):
        for x in range(len(sums)):
            coming, going = np.float64(plane[y, x]), np.float64(plane[y - rows, x] if y >= rows else 0)
            sums[x] += coming - going
            squares[x] += coming * coming - going * going
        total, energy = 0.0, 0.0
        for x in range(len(sums) if y >= rows - 1 else 0):
            total, energy = total + sums[x], energy + squares[x]
            if x >= columns:
                total, energy = total - sums[x - columns], energy - squares[x - columns]
            if x >= columns - 1:
                spread[y - rows + 1, x - columns + 1] += energy - total * total / (rows * columns)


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
