import numpy as np
import pytest

from facetrace.clinical.head import in_head_frame
from facetrace.clinical.reconstruction import reconstruct
from facetrace.errors import InputError
from facetrace.tracking.guidance import Target
from facetrace.tracking.states import State
from tests.support.analysis import MARKERS, SCHEME, film, rig, smile, spoil, with_head_movement

TIMES = np.arange(75) / 25
CAMERAS = rig()
STILL = smile(TIMES)
TRUTH = with_head_movement(STILL, TIMES)


def marker_result(tracks, marker, method="robust"):
    """The marker's error in mm, state and residual in each frame."""
    result = reconstruct(tracks, TIMES, CAMERAS, method)
    column = result.markers.index(marker)
    error = np.linalg.norm(result.xyz[:, column] - TRUTH[:, MARKERS.index(marker)], axis=1)
    return error, result.state[:, column], result.residual[:, column]


@pytest.mark.parametrize("method", ["robust", "least-squares"])
def test_exact_tracks_give_exact_points_that_are_manual_only_if_every_view_is(method):
    tracks = film(TRUTH, CAMERAS)
    spoil(tracks, "front", "LMC", slice(0, 2), State.MANUAL, 0)
    spoil(tracks, "left", "LMC", 0, State.MANUAL, 0)
    error, state, residual = marker_result(tracks, "LMC", method)
    assert max(error.max(), residual.max()) < 1e-6
    assert state.tolist() == [State.MANUAL] + [State.TRACKED] * 74


def test_views_that_disagree_are_flagged_and_the_wrong_one_does_not_drag_the_point():
    tracks = film(TRUTH, CAMERAS, noise=0.1)
    spoil(tracks, "right", "RMC", slice(20, 24), State.TRACKED, [0, 12])
    error, state, residual = marker_result(tracks, "RMC")
    assert np.flatnonzero(state != State.TRACKED).tolist() == [20, 21, 22, 23]
    assert residual[20:24] == pytest.approx(6, abs=0.5)
    assert error[20:24].max() < 1


def test_a_camera_moved_since_its_calibration_leaves_nothing_trusted():
    tracks = film(TRUTH, CAMERAS, noise=0.1)
    tracks.xy[:, [target.view != "front" for target in tracks.targets], 1] += 6
    assert not reconstruct(tracks, TIMES, CAMERAS).trusted.any()


def test_one_view_and_the_other_markers_give_a_close_but_uncertain_estimate():
    tracks = film(TRUTH, CAMERAS, noise=0.1)
    spoil(tracks, "left", "LMC", slice(14, 30))
    error, state, residual = marker_result(tracks, "LMC")
    assert (state[14:30] == State.UNCERTAIN).all()
    assert np.isnan(residual[14:30]).all()
    assert error[14:30].max() < 1

    error, state, _ = marker_result(tracks, "LMC", "least-squares")
    assert np.isnan(error[14:30]).all()
    assert (state[14:30] == State.HIDDEN).all()


def test_a_marker_that_no_view_sees_is_hidden_and_follows_the_head_through_short_gaps_only():
    tracks = film(TRUTH, CAMERAS, noise=0.1)
    for view in ("front", "right"):
        spoil(tracks, view, "RBP", np.r_[20:45, 65:75])
    error, state, _ = marker_result(tracks, "RBP")
    assert (state[np.r_[20:45, 65:75]] == State.HIDDEN).all()
    assert error[20:45].max() < 1
    assert np.isnan(error[65:]).all()


def test_an_uncertain_view_makes_the_point_uncertain():
    tracks = film(TRUTH, CAMERAS)
    spoil(tracks, "front", "RUE", 9, State.UNCERTAIN, 0)
    assert marker_result(tracks, "RUE")[1][8:11].tolist() == [State.TRACKED, State.UNCERTAIN, State.TRACKED]


def test_a_marker_in_only_one_view_has_no_position():
    tracks = film(TRUTH, CAMERAS)
    error, state, _ = marker_result(tracks.cut(targets=[t for t in tracks.targets if t != Target("left", "PH")]), "PH")
    assert np.isnan(error).all()
    assert (state == State.HIDDEN).all()


def test_views_that_the_calibration_does_not_know_are_named():
    with pytest.raises(InputError, match="tracks have front, right, left; the calibration has cam1, cam2"):
        reconstruct(film(TRUTH, CAMERAS), TIMES, {"cam1": CAMERAS["front"], "cam2": CAMERAS["left"]})


@pytest.mark.parametrize("axes", [np.eye(3), np.diag([1, 1, -1]), np.roll(np.eye(3), 1, axis=0)])
def test_the_heads_frame_is_the_same_whichever_way_the_calibrations_axes_point(axes):
    cameras = {view: np.c_[camera[:, :3] @ axes, camera[:, 3]] for view, camera in CAMERAS.items()}
    head = in_head_frame(reconstruct(film(TRUTH, CAMERAS), TIMES, cameras), TIMES, SCHEME)
    expected = STILL[:, [MARKERS.index(marker) for marker in head.markers]] - [0, 0, 32]
    assert head.xyz == pytest.approx(expected, abs=0.01)


def test_a_static_marker_that_slips_in_both_views_puts_the_heads_frame_in_doubt():
    slipped = TRUTH.copy()
    slipped[30:33, MARKERS.index("RTR"), 0] -= 6
    head = in_head_frame(reconstruct(film(slipped, CAMERAS), TIMES, CAMERAS), TIMES, SCHEME)
    assert np.flatnonzero(~head.trusted.any(axis=1)).tolist() == [30, 31, 32]


def test_the_heads_frame_needs_three_static_markers():
    with pytest.raises(InputError, match="three static markers"):
        in_head_frame(reconstruct(film(TRUTH, CAMERAS, without=["CN"]), TIMES, CAMERAS), TIMES, SCHEME)


def test_after_a_mirror_is_knocked_the_markers_that_still_agree_are_not_trusted():
    tracks = film(TRUTH, CAMERAS, noise=0.1)
    tracks.xy[50:, [target.view == "left" for target in tracks.targets], 1] += 6
    result = reconstruct(tracks, TIMES, CAMERAS)
    assert result.trusted[:50].all()
    assert not result.trusted[50:].any()
    assert "in 33% of the frames" in result.cautions[0]


def test_a_marker_whose_views_mostly_disagree_is_named_and_never_trusted():
    tracks = film(TRUTH, CAMERAS, noise=0.1)
    spoil(tracks, "right", "RMC", slice(0, 50), State.TRACKED, [0, 12])
    result = reconstruct(tracks, TIMES, CAMERAS)
    assert result.trusted.any(axis=0).tolist() == [marker != "RMC" for marker in result.markers]
    assert "about RMC in most frames" in result.cautions[0]


def test_a_view_without_a_camera_is_named():
    result = reconstruct(film(TRUTH, CAMERAS), TIMES, {view: CAMERAS[view] for view in ("front", "right")})
    assert result.cautions == ("The view left is not calibrated, and is left out.",)
