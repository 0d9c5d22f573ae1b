"""Zhao and Liu's shape cue: Hu's seven invariants of each colour channel."""

import numpy as np

from facetrace.arrays import Floats
from facetrace.tracking.cues.base import ModelCue
from facetrace.tracking.cues.windows import resampled
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.tracker import HEIGHT, WIDTH

SIDE = 24


def hu_moments(images: Floats, aspect: Floats | float = 1.0) -> Floats:
    """Equations 7 to 10 for images (..., rows, columns) whose samples are `aspect` times as wide as high."""
    images = images.astype(np.float64)
    mass = images.sum(axis=(-2, -1)) + 1e-12
    x, y = np.arange(images.shape[-1]), np.arange(images.shape[-2])
    across = (x - (images.sum(axis=-2) @ x / mass)[..., None]) * np.sqrt(aspect)
    down = (y - (images.sum(axis=-1) @ y / mass)[..., None]) / np.sqrt(aspect)
    powers = [np.stack([np.ones_like(each), each, each * each, each * each * each], -1) for each in (across, down)]
    central = powers[1].swapaxes(-2, -1) @ images @ powers[0]

    def eta(p: int, q: int) -> Floats:
        normalised: Floats = central[..., q, p] / mass ** ((p + q + 2) / 2)
        return normalised

    stretch, skew = eta(2, 0) - eta(0, 2), eta(1, 1)
    a, b = eta(3, 0) - 3 * eta(1, 2), 3 * eta(2, 1) - eta(0, 3)
    c, d = eta(3, 0) + eta(1, 2), eta(2, 1) + eta(0, 3)
    along, against = c * (c * c - 3 * d * d), d * (3 * c * c - d * d)
    invariants = [
        eta(2, 0) + eta(0, 2),
        stretch**2 + 4 * skew**2,
        a * a + b * b,
        c * c + d * d,
        a * along + b * against,
        stretch * (c * c - d * d) + 4 * skew * c * d,
        b * along - a * against,
    ]
    return np.stack(invariants, axis=-1)


class MomentCue(ModelCue):
    def describe(self, frame: Frame, states: Floats) -> Floats:
        channels = np.moveaxis(resampled(frame.bgr, states, SIDE), -1, 1)
        return hu_moments(channels, (states[:, WIDTH] / states[:, HEIGHT])[:, None, None]).reshape(len(states), -1)

    def distances(self, descriptions: Floats) -> Floats:
        """Equation 11, over |a| + |b|: the printed a + b is 0 for invariants of opposite sign."""
        relative = np.abs(descriptions - self.model) / (np.abs(descriptions) + np.abs(self.model) + 1e-300)
        distances: Floats = relative.mean(axis=1)
        return distances
