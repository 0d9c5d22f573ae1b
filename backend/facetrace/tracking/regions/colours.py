"""Tells a target from its surroundings by colour alone, which survives a turn that changes every edge."""

import cv2
import numpy as np

from facetrace.arrays import Floats, Image

LEVELS = 16  # bins along each channel
NEAR = 1.3  # of the target's radius: colours further out do not draw it


class ColourModel:
    """Works on patches of one size. Those that it learns from have the target in the middle."""

    def __init__(self, bgr: Image, width: float, height: float) -> None:
        self._box = max(round(width * 0.8), 1) | 1, max(round(height * 0.8), 1) | 1
        rows, columns = bgr.shape[:2]
        down, across = np.ogrid[:rows, :columns]
        radii = np.hypot((2 * across + 1 - columns) / width, (2 * down + 1 - rows) / height)
        self._masks = [mask.astype(np.uint8) for mask in (radii < 0.95, radii > 1.2)]
        near = np.clip((NEAR - radii) * 4, 0, 1)
        self._near = np.array([near, near * (across - (columns - 1) / 2), near * (down - (rows - 1) / 2)], np.float32)
        self._keep(self._count(bgr))

    def probabilities(self, bgr: Image) -> Image:
        """That each pixel is the target's."""
        return cv2.calcBackProject([bgr.astype(np.uint8)], [0, 1, 2], self._odds, [0, 256] * 3, 255) / np.float32(255)

    def shares(self, probabilities: Image) -> Floats:
        """For a target centred on each pixel, the mean probability that its pixels are the target's."""
        return np.asarray(cv2.blur(probabilities, self._box), np.float32)

    def pull(self, probabilities: Image, shift: Floats) -> Floats:
        """From the place that is `shift` off the patch's middle to the middle of the target's colours near it."""
        rows, columns = probabilities.shape
        middle = (columns - 1) / 2 + float(shift[0]), (rows - 1) / 2 + float(shift[1])
        moments = self._near.reshape(3, -1) @ cv2.getRectSubPix(probabilities, (columns, rows), middle).ravel()
        return np.asarray(moments[1:] / (moments[0] + 1))

    def learn(self, bgr: Image, target_rate: float, surroundings_rate: float) -> None:
        rates = np.array([target_rate, surroundings_rate], np.float32)[:, None, None, None]
        self._keep(self._histograms + rates * (self._count(bgr) - self._histograms))

    def _keep(self, histograms: Floats) -> None:
        self._histograms: Floats = histograms
        target, surroundings = histograms
        # Without the wrapper, OpenCV takes the last axis for channels.
        odds = target / (target + surroundings + 1e-4)
        self._odds = cv2.Mat(odds, wrap_channels=False)  # type: ignore[no-untyped-call]

    def _count(self, bgr: Image) -> Floats:
        counts = np.array([cv2.calcHist([bgr], [0, 1, 2], mask, [LEVELS] * 3, [0, 256] * 3) for mask in self._masks])
        shares: Floats = counts / np.maximum(counts.sum(axis=(1, 2, 3), keepdims=True), 1)
        return shares
