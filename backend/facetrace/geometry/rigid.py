"""Turning and shifting sets of points onto each other, in two or three dimensions."""

from typing import NamedTuple

import numpy as np

from facetrace.arrays import Floats


class Poses(NamedTuple):
    """For each frame, the map `point → linear·point + shift`."""

    linear: Floats  # (frames, D, D)
    shift: Floats  # (frames, D)

    def apply(self, points: Floats) -> Floats:
        """Maps points (frames, n, D)."""
        mapped: Floats = points @ np.swapaxes(self.linear, 1, 2) + self.shift[:, None]
        return mapped


def fit_poses(points: Floats, shape: Floats, weights: Floats | None = None, *, scaling: bool = False) -> Poses:
    """The turn, shift and (if asked) scale that best take each frame's points (frames, n, D) onto `shape` (n, D).

    This is Umeyama's least-squares solution. Missing points are left out. A frame with fewer than D points gives NaN.
    """
    dimensions = shape.shape[1]
    present = np.isfinite(points).all(axis=2) & np.isfinite(shape).all(axis=1)
    weights = np.where(present, 1.0 if weights is None else weights, 0.0)[..., None]
    weights = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    points, shape = np.nan_to_num(points), np.nan_to_num(shape)
    source_mean, target_mean = (weights * points).sum(axis=1), (weights * shape).sum(axis=1)
    source, target = points - source_mean[:, None], shape - target_mean[:, None]
    left, strengths, right = np.linalg.svd(np.swapaxes(weights * target, 1, 2) @ source)
    signs = np.ones_like(strengths)
    signs[:, -1] = np.sign(np.linalg.det(left @ right))  # never a reflection
    linear = (left * signs[:, None]) @ right
    if scaling:
        spread = np.maximum((weights * source**2).sum(axis=(1, 2)), 1e-300)
        linear = linear * ((strengths * signs).sum(axis=1) / spread)[:, None, None]
    linear[present.sum(axis=1) < dimensions] = np.nan
    return Poses(linear, target_mean - (linear @ source_mean[..., None])[..., 0])
