import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from facetrace.errors import InputError
from facetrace.geometry.cameras import camera_from_coefficients, coefficients_of, fit_camera, project
from facetrace.geometry.epipolar import epipolar_line
from facetrace.geometry.rigid import fit_poses
from facetrace.geometry.triangulation import triangulate, triangulate_plainly
from tests.support.analysis import frame_points, rig

CAMERAS = np.stack(list(rig().values()))
POINTS = np.array(list(frame_points().values()))
PIXELS = np.stack([project(camera, POINTS) for camera in CAMERAS], axis=1)


def test_six_exact_points_give_the_camera_even_through_a_mirror():
    fitted = fit_camera(POINTS[:6], PIXELS[:6, 1])
    assert project(fitted, POINTS) == pytest.approx(PIXELS[:, 1], abs=1e-6)


def test_coefficients_describe_the_same_camera():
    again = camera_from_coefficients(coefficients_of(CAMERAS[2] * -7))
    assert project(again, POINTS) == pytest.approx(PIXELS[:, 2])
    with pytest.raises(InputError, match="origin"):
        coefficients_of(np.eye(3, 4))


@pytest.mark.parametrize("solve", [triangulate, triangulate_plainly])
def test_two_views_place_a_point_and_one_does_not(solve):
    pixels = PIXELS.copy()
    pixels[0, 1] = pixels[1, :2] = np.nan
    found = solve(CAMERAS, pixels)
    assert np.isnan(found[1]).all()
    assert np.delete(found, 1, axis=0) == pytest.approx(np.delete(POINTS, 1, axis=0), abs=1e-6)


def test_two_views_from_one_place_give_no_point():
    assert np.isnan(triangulate(CAMERAS[[0, 0]], PIXELS[:, [0, 0]])).all()


def test_triangulation_minimises_the_error_in_pixels_whatever_the_matrices_scales():
    noisy = PIXELS[0] + [[1, -2], [0.5, 1], [-1, 1.5]]
    best = least_squares(lambda xyz: (np.array([project(c, xyz) for c in CAMERAS]) - noisy).ravel(), POINTS[0]).x
    assert triangulate(CAMERAS * np.array([1e4, -1, 1e-3])[:, None, None], noisy) == pytest.approx(best, abs=0.01)


def test_the_epipolar_line_passes_through_the_point_and_measures_pixels():
    lines = epipolar_line(CAMERAS[0], CAMERAS[1], PIXELS[:, 0])
    assert (lines[:, :2] * PIXELS[:, 1]).sum(axis=1) + lines[:, 2] == pytest.approx(0, abs=1e-6)
    assert np.linalg.norm(lines[:, :2], axis=1) == pytest.approx(1)


def test_poses_undo_a_turn_with_three_points_and_never_reflect():
    moved = Rotation.from_euler("xyz", [40, -70, 10], degrees=True).apply(POINTS) * 2 + [5, 6, 7]
    frames = np.stack([moved, moved, POINTS * [-1, 1, 1]])
    frames[0, 3:] = frames[1, 2:] = np.nan
    poses = fit_poses(frames, POINTS, scaling=True)
    assert poses.apply(moved[None])[0] == pytest.approx(POINTS)
    assert np.isnan(poses.linear[1]).all()
    assert np.linalg.det(poses.linear[2]) > 0
