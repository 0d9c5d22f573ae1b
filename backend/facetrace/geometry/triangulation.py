"""Points in space from their pixels in two or more views.

Throughout, `cameras` is (views, 3, 4) and `xy` is (..., views, 2), with NaN where a view does not see the point.
"""

import numpy as np

from facetrace.arrays import Floats
from facetrace.geometry.cameras import homogeneous, project


def triangulate(cameras: Floats, xy: Floats) -> Floats:
    """The points (..., 3) nearest to their pixels, in pixels; NaN where fewer than two views see one.

    The linear equations are weighted by each view's inverse depth, so the cameras' scales do not matter.
    """
    cameras = cameras / np.linalg.norm(cameras[:, :2, :3], axis=(1, 2), keepdims=True)
    xyz = _solve(cameras, xy, np.ones(xy.shape[:-1]))
    for _ in range(2):
        with np.errstate(divide="ignore"):
            xyz = _solve(cameras, xy, 1 / np.abs(homogeneous(xyz) @ cameras[:, 2].T))
    return xyz


def triangulate_plainly(cameras: Floats, xy: Floats) -> Floats:
    """Unweighted least squares on the equations of the 11 DLT coefficients, as DLTdv solves them."""
    last = cameras[:, 2:, 3:]
    return _solve(cameras / np.where(last == 0, 1, last), xy, np.ones(xy.shape[:-1]))


def reprojection_errors(cameras: Floats, xy: Floats, xyz: Floats) -> Floats:
    """The distance (..., views) in pixels between each pixel and its point's projection."""
    projected = np.stack([project(camera, xyz) for camera in cameras], axis=-2)
    errors: Floats = np.linalg.norm(projected - xy, axis=-1)
    return errors


def _solve(cameras: Floats, xy: Floats, weights: Floats) -> Floats:
    rows = (xy[..., None] * cameras[:, 2:] - cameras[:, :2]) * weights[..., None, None]
    seen = np.asarray(np.isfinite(rows).all(axis=(-2, -1)))
    rows = np.where(seen[..., None, None], rows, 0.0).reshape(*xy.shape[:-2], 2 * len(cameras), 4)
    normal = np.swapaxes(rows[..., :3], -1, -2) @ rows
    matrix, size = normal[..., :3], np.trace(normal[..., :3], axis1=-2, axis2=-1)
    # Rays that are parallel, as those of two views from one place, leave the depth open.
    solvable = (seen.sum(axis=-1) >= 2) & (np.linalg.det(matrix) > 1e-12 * size**3)
    xyz = np.full((*xy.shape[:-2], 3), np.nan)
    xyz[solvable] = np.linalg.solve(matrix[solvable], -normal[solvable][..., 3:])[..., 0]
    return xyz
