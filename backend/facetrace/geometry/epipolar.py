"""Where a marker seen in one view must lie in another."""

import numpy as np

from facetrace.arrays import Floats
from facetrace.geometry.cameras import centre, homogeneous


def fundamental_matrix(source: Floats, target: Floats) -> Floats:
    """F, of unit norm, such that F·(x, y, 1) is the target view's line for the source view's pixel (x, y)."""
    epipole = target @ centre(source)
    matrix: Floats = np.cross(epipole, (target @ np.linalg.pinv(source)).T).T
    return matrix / (np.linalg.norm(matrix) or 1.0)


def epipolar_line(source: Floats, target: Floats, xy: Floats) -> Floats:
    """Lines (..., 3) for pixels (..., 2) of the source view: a·x + b·y + c is a signed distance in pixels."""
    line = homogeneous(np.asarray(xy, float)) @ fundamental_matrix(source, target).T
    with np.errstate(divide="ignore", invalid="ignore"):
        scaled: Floats = line / np.linalg.norm(line[..., :2], axis=-1, keepdims=True)
    return scaled
