"""The best guess at a marker's place in space when two views do not plainly see it."""

import numpy as np

from facetrace.arrays import Floats
from facetrace.clinical.series import interpolate, present
from facetrace.geometry.cameras import project, projection_jacobian

_NEIGHBOURS = 20
_RIDGE_PX = 0.3  # movements of the other markers that are smaller than this teach nothing
_LEAST_DOUBT_PX = 0.5


def expected_path(xyz: Floats, times: Floats, marker: int, pixel: float) -> tuple[Floats, Floats]:
    """Where the other markers put this one in each frame (frames, 3), and the covariance (3, 3) of that guess.

    `xyz` is (frames, markers, 3) with NaN for all but sure samples, and `pixel` a pixel's size in mm. A ridge
    regression learns how the marker follows the others; what it leaves unexplained is carried across each gap.
    """
    known = np.isfinite(xyz[..., 0])
    sure, path = known[:, marker], xyz[:, marker]
    means = np.nansum(xyz, axis=0) / np.maximum(known.sum(axis=0), 1)[:, None]
    nearest = np.argsort(np.linalg.norm(means - means[marker], axis=1))
    others = [other for other in nearest if other != marker and known[:, other].mean() > 0.5][:_NEIGHBOURS]
    guess = np.zeros_like(path)
    if others:
        paths = np.stack([interpolate(xyz[:, other], times, known[:, other]) for other in others], axis=1)
        guess = paths.mean(axis=1)
        features = (paths - guess[:, None]).reshape(len(times), -1)
        features -= features[sure].mean(axis=0)
        ridge = (_RIDGE_PX * pixel) ** 2 * (sure.sum() + 10 * features.shape[1]) * np.eye(features.shape[1])
        offsets = (path - guess)[sure]
        guess += features @ np.linalg.solve(features[sure].T @ features[sure] + ridge, features[sure].T @ offsets)
    unexplained = path - guess
    scatter = unexplained[sure] - unexplained[sure].mean(axis=0)
    # Markers hide in the poses that were never seen, where the guess is worse than on the frames it learned from.
    covariance = 4 * scatter.T @ scatter / len(scatter) + (_LEAST_DOUBT_PX * pixel) ** 2 * np.eye(3)
    return guess + interpolate(unexplained, times, sure), covariance


def fuse(expected: Floats, covariance: Floats, cameras: Floats, xy: Floats, sigma: Floats) -> Floats:
    """Moves expected points (n, 3) towards their pixels (n, views, 2), each as far as its `sigma` (n, views) deserves.

    A pixel that stays far from the result loses weight, so one wrong view does not drag the point along.
    """
    given = present(xy)
    prior = np.linalg.inv(covariance)
    xyz = expected.copy()
    for step in range(5):
        misses = np.nan_to_num(xy - np.stack([project(camera, xyz) for camera in cameras], axis=1))
        slopes = np.nan_to_num(np.stack([projection_jacobian(camera, xyz) for camera in cameras], axis=1))
        weights = given / (sigma**2 + (step > 0) * (misses**2).sum(axis=-1) / 4)
        information = prior + np.einsum("nv,nvij,nvik->njk", weights, slopes, slopes)
        pull = (expected - xyz) @ prior + np.einsum("nv,nvij,nvi->nj", weights, slopes, misses)
        xyz += np.linalg.solve(information, pull[..., None])[..., 0]
    return xyz
