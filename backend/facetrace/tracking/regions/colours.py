"""Tells a target from its surroundings by colour alone, which survives a turn that changes every edge."""

import cv2
import numpy as np

from facetrace.arrays import Floats, Image

LEVELS = 16  # bins along each channel


class ColourModel:
    """Works on patches of one size, with the target in the middle."""

    def __init__(self, bgr: Image, width: float, height: float) -> None:
        self._box = max(round(width * 0.8), 1) | 1, max(round(height * 0.8), 1) | 1
        rows, columns = bgr.shape[:2]
        down, across = np.ogrid[:rows, :columns]
        radii = np.hypot((2 * across + 1 - columns) / width, (2 * down + 1 - rows) / height)
        self._masks = [mask.astype(np.uint8) for mask in (radii < 0.95, radii > 1.2)]
        self._histograms = self._count(bgr)

    def shares(self, bgr: Image) -> Floats:
        """For a target centred on each pixel, the mean probability that its pixels are the target's."""
        target, surroundings = self._histograms
        odds = (target / (target + surroundings + 1e-4)).astype(np.float32)
        cells = np.right_shift(bgr.astype(np.uint8), 4)
        return np.asarray(cv2.blur(odds[cells[..., 0], cells[..., 1], cells[..., 2]], self._box), np.float32)

    def learn(self, bgr: Image, target_rate: float, surroundings_rate: float) -> None:
        rates = np.array([target_rate, surroundings_rate])[:, None, None, None]
        self._histograms = self._histograms + rates * (self._count(bgr) - self._histograms)

    def _count(self, bgr: Image) -> Floats:
        counts = np.array([cv2.calcHist([bgr], [0, 1, 2], mask, [LEVELS] * 3, [0, 256] * 3) for mask in self._masks])
        shares: Floats = counts / np.maximum(counts.sum(axis=(1, 2, 3), keepdims=True), 1)
        return shares
