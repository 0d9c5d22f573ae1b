"""A camera is a 3×4 matrix, known up to scale, that takes a point in mm to a pixel. A mirror view is just another."""

import numpy as np

from facetrace.arrays import Floats
from facetrace.errors import InputError


def homogeneous(points: Floats) -> Floats:
    return np.concatenate([points, np.ones((*points.shape[:-1], 1))], axis=-1)


def project(camera: Floats, xyz: Floats) -> Floats:
    """Points (..., 3) to pixels (..., 2)."""
    image = homogeneous(xyz) @ camera.T
    with np.errstate(divide="ignore", invalid="ignore"):
        return image[..., :2] / image[..., 2:]


def projection_jacobian(camera: Floats, xyz: Floats) -> Floats:
    """How the pixel changes with the point, in px/mm: (..., 2, 3)."""
    depth = homogeneous(xyz) @ camera[2]
    with np.errstate(divide="ignore", invalid="ignore"):
        jacobian: Floats = (camera[:2, :3] - project(camera, xyz)[..., None] * camera[2, :3]) / depth[..., None, None]
    return jacobian


def centre(camera: Floats) -> Floats:
    """Where the camera stands, as a homogeneous point (4,): at infinity for a parallel projection."""
    null_vector: Floats = np.linalg.svd(camera)[2][-1]
    return null_vector


def fit_camera(xyz: Floats, xy: Floats) -> Floats:
    """The direct linear transformation (DLT) from six or more points (n, 3), not in one plane, and their pixels (n, 2).

    Both sets are centred and scaled first, which makes the result independent of their units and origins.
    """
    from_world, from_picture = _conditioner(xyz), _conditioner(xy)
    world, picture = homogeneous(xyz) @ from_world.T, homogeneous(xy) @ from_picture.T
    zeros = np.zeros_like(world)
    equations = np.block([[world, zeros, -picture[:, :1] * world], [zeros, world, -picture[:, 1:2] * world]])
    conditioned = np.linalg.svd(equations, full_matrices=len(equations) < 12)[2][-1].reshape(3, 4)
    camera: Floats = np.linalg.solve(from_picture, conditioned @ from_world)
    mean_depth = float(np.mean(homogeneous(xyz) @ camera[2]))
    return camera / (mean_depth or 1.0)


def _conditioner(points: Floats) -> Floats:
    mean = points.mean(axis=0)
    spread = float(np.sqrt(np.mean((points - mean) ** 2))) or 1.0
    matrix = np.diag([*[1 / spread] * len(mean), 1.0])
    matrix[:-1, -1] = -mean / spread
    return matrix


def camera_from_coefficients(coefficients: Floats) -> Floats:
    """The camera of 11 DLT coefficients."""
    return np.append(np.asarray(coefficients, float), 1.0).reshape(3, 4)


def coefficients_of(camera: Floats) -> Floats:
    """The 11 DLT coefficients: the matrix, row by row, over its last entry."""
    if abs(camera[2, 3]) <= 1e-9 * np.linalg.norm(camera[2]):
        raise InputError("this calibration has its origin in the plane of a camera, so it has no 11 DLT coefficients")
    coefficients: Floats = (camera / camera[2, 3]).ravel()[:11]
    return coefficients


def magnification(camera: Floats, xyz: Floats) -> Floats:
    """Pixels per mm at the points (..., 3)."""
    scale: Floats = np.linalg.norm(projection_jacobian(camera, xyz), axis=(-2, -1)) / np.sqrt(2)
    return scale
