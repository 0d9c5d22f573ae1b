"""Zhao and Liu's fusion of whole filters (section 3.5)."""

from collections.abc import Sequence

import numpy as np

from facetrace.arrays import Floats
from facetrace.tracking.parts.filter import ParticleFilter
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.tracker import Estimate


def fusion_weights(distances: Floats, attenuation: float) -> Floats:
    """Equation 15."""
    weights = np.exp(-attenuation * (distances - distances.min()))
    shares: Floats = weights / weights.sum()
    return shares


class Fused:
    """Reports the weighted sum of the filters' estimates (equation 16)."""

    def __init__(self, filters: Sequence[ParticleFilter], attenuation: float) -> None:
        self._filters, self._attenuation = filters, attenuation

    def step(self, frame: Frame) -> Estimate:
        estimates = [each.step(frame) for each in self._filters]
        confidences = np.array([estimate.confidence for estimate in estimates])
        shares = fusion_weights(1 - confidences, self._attenuation)
        state = shares @ np.array([estimate.state for estimate in estimates])
        clouds = [
            estimate.particles * (1, 1, share)
            for estimate, share in zip(estimates, shares, strict=True)
            if estimate.particles is not None
        ]
        return Estimate(state, float(shares @ confidences), estimates[shares.argmax()].doubt, np.concatenate(clouds))

    def search(self, radius: float) -> None:
        for each in self._filters:
            each.search(radius)
