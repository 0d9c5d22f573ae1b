"""Views through mirrors share one lens, and saying so makes their calibration more exact.

Three free DLT cameras have 33 unknowns. One lens seen from three places has 22, so less of the clicks' noise is fitted.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import rq
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation
from scipy.special import fdtrc

from facetrace.arrays import Floats
from facetrace.geometry.cameras import project

_SIGNIFICANCE = 0.01


def decompose(camera: Floats) -> tuple[Floats, Floats, Floats]:
    """The lens matrix, orientation and shift of `camera = lens·[orientation | shift]`.

    The orientation of a mirror view is a reflection. The camera must give positive depths, as `fit_camera`'s do.
    """
    lens, orientation = rq(camera[:, :3])
    signs = np.where(np.diag(lens) < 0, -1.0, 1.0)
    lens, orientation = lens * signs, signs[:, None] * orientation
    return lens / lens[2, 2], orientation, np.linalg.solve(lens, camera[:, 3])


def share_lens(cameras: Sequence[Floats], xyz: Sequence[Floats], xy: Sequence[Floats]) -> list[Floats] | None:
    """Refits each view's camera to its points (n, 3) and pixels (n, 2), with one lens for all.

    Gives None if that fits clearly worse (an F-test), as it does for views from separate cameras.
    """
    if len(cameras) < 2 or max(np.linalg.cond(camera[:, :3]) for camera in cameras) > 1e8:
        return None
    lenses, orientations, shifts = zip(*map(decompose, cameras), strict=True)

    def build(unknowns: Floats) -> list[Floats]:
        focal_x, focal_y, centre_x, centre_y = unknowns[:4]
        lens = np.array([[focal_x, 0, centre_x], [0, focal_y, centre_y], [0, 0, 1]])
        poses = unknowns[4:].reshape(-1, 6)
        turned = Rotation.from_rotvec(poses[:, :3]).as_matrix() @ np.array(orientations)
        return list(lens @ np.concatenate([turned, poses[:, 3:, None]], axis=2))

    def errors(candidates: Sequence[Floats]) -> Floats:
        views = zip(candidates, xyz, xy, strict=True)
        return np.concatenate([(project(camera, points) - pixels).ravel() for camera, points, pixels in views])

    mean = np.mean(lenses, axis=0)
    start = np.concatenate([mean[[0, 1, 0, 1], [0, 1, 2, 2]], *(np.r_[0, 0, 0, shift] for shift in shifts)])
    fit = least_squares(lambda unknowns: errors(build(unknowns)), start, x_scale="jac", max_nfev=60)
    free_errors = errors(cameras)
    free_cost, freedom = float(free_errors @ free_errors), len(free_errors) - 11 * len(cameras)
    spared = 11 * len(cameras) - len(start)
    excess = max(2 * fit.cost - free_cost, 0.0) / spared
    if free_cost == 0 or fdtrc(spared, freedom, excess / (free_cost / freedom)) < _SIGNIFICANCE:
        return None
    return build(fit.x)
