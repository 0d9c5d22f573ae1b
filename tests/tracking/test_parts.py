"""The filter and its moves, resamplers and companions, on cases that can be worked out by hand."""

import cv2
import numpy as np
import pytest

from facetrace.tracking.cues.base import Cue
from facetrace.tracking.parts.eye_pair import eye_states, pair_state
from facetrace.tracking.parts.filter import ParticleFilter, Policy
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.fusion import Fused, fusion_weights
from facetrace.tracking.parts.kalman import KalmanTracker
from facetrace.tracking.parts.klt import ellipse_centre, inliers
from facetrace.tracking.parts.motion import Growth, RandomWalk, ShapeWalk, WhiteNoiseAcceleration
from facetrace.tracking.parts.peaks import peak
from facetrace.tracking.parts.preparation import Preprocessing
from facetrace.tracking.parts.resampling import effective_size, multinomial, systematic
from facetrace.tracking.parts.scene_cut import is_cut, thumbnail
from facetrace.tracking.parts.separation import associate, touching
from facetrace.tracking.parts.tracker import ANGLE, EXTENT, GROWTH, VX, VY, WIDTH, X, Y, state_at
from facetrace.tracking.states import Reason
from tests.support.scenes import SKIN, noise_picture, start_on

BLANK = np.zeros((200, 300, 3), np.uint8)
FRAME = Frame(BLANK)


class Near(Cue):
    """A measurement of x with Gaussian error."""

    def __init__(self, x, sigma, height=1.0):
        self.x, self.sigma, self.height = x, sigma, height

    def likelihood(self, frame, states):
        return self.height * np.exp(-0.5 * ((states[:, X] - self.x) / self.sigma) ** 2)


def walking(cue, x=100, count=20_000, noise=4, **policy):
    return ParticleFilter(start_on(BLANK, x, 100, 10), count, [RandomWalk(noise)], cue, policy=Policy(**policy))


def test_filter_finds_the_exact_gaussian_posterior():
    # A prior of 100 ± 4 and a measurement of 105 ± 3 give 100 + 5 · 16 / 25.
    assert walking(Near(105, 3)).step(FRAME).state[X] == pytest.approx(103.2, abs=0.1)


@pytest.mark.parametrize(("sigma", "resampled"), [(1, True), (30, False)])
def test_filter_resamples_only_when_the_effective_size_is_small(sigma, resampled):
    tracker = walking(Near(100, sigma), count=200, resample_below=0.6)
    tracker.step(FRAME)
    assert (effective_size(tracker.weights) == pytest.approx(200, rel=1e-9)) == resampled


@pytest.mark.parametrize(
    ("tracker", "doubt"),
    [
        (walking(Near(100, 3), lost_below=0.5), Reason.NONE),
        (walking(Near(100, 3, height=0.4), lost_below=0.5), Reason.NOT_SEEN),
        (walking(Near(100, 3, height=0)), Reason.NOT_SEEN),
        (walking(Near(100, 99), noise=15), Reason.SCATTERED),
    ],
)
def test_loss_rules(tracker, doubt):
    assert tracker.step(FRAME).doubt == doubt


def test_systematic_resampling_gives_each_its_share_to_within_one():
    weights = np.random.default_rng(0).dirichlet(np.ones(50) / 3)
    for seed in range(20):
        copies = np.bincount(systematic(weights, np.random.default_rng(seed)), minlength=50)
        assert np.abs(copies - 50 * weights).max() < 1


def test_multinomial_resampling_has_the_multinomials_mean_and_variance():
    weights, rng = np.array([0.5, 0, 0.3, 0.2]), np.random.default_rng(0)
    copies = np.array([np.bincount(multinomial(weights, rng), minlength=4) for _ in range(4000)])
    np.testing.assert_allclose(copies.mean(axis=0), 4 * weights, atol=0.05)
    np.testing.assert_allclose(copies.var(axis=0), 4 * weights * (1 - weights), atol=0.06)


def test_white_noise_acceleration_has_the_textbook_covariance():
    states, step = np.zeros((100_000, 8)), 0.6
    WhiteNoiseAcceleration(1, 2, step)(FRAME, states, np.random.default_rng(0))
    unit = np.array([[step**3 / 3, step**2 / 2], [step**2 / 2, step]])
    np.testing.assert_allclose(np.cov(states[:, X], states[:, VX] / step), unit, rtol=0.03)
    np.testing.assert_allclose(np.cov(states[:, Y], states[:, VY] / step), 4 * unit, rtol=0.03)


def test_shape_is_drawn_back_to_rest_and_grows_at_its_rate():
    states, rng = state_at(0, 0, 30, 10, 1.0)[None], np.random.default_rng(0)
    ShapeWalk(state_at(0, 0, 20, 10), 0, pull=0.25)(FRAME, states, rng)
    assert states[0, [WIDTH, ANGLE]] == pytest.approx([27.5, 0.75])
    states[0, GROWTH] = 0.1
    Growth(0)(FRAME, states, rng)
    assert states[0, EXTENT] == pytest.approx([30.25, 11])


def test_association_undoes_a_swap_of_clusters():
    left, right = walking(Near(0, 1), x=50, count=5), walking(Near(0, 1), x=80, count=5)
    left.states[:, X], right.states[:, X] = 78, 53
    associate([left, right])
    assert (left.states[0, X], right.states[0, X]) == (53, 78)


def test_cliques_join_through_a_shared_neighbour():
    assert touching(np.array([state_at(x, 0, 10, 10) for x in (0, 100, 24, 12, 200, 205)])) == [[0, 2, 3], [4, 5]]


def test_fusion_is_equations_15_and_16():
    assert fusion_weights(np.array([0.1, 0.1 + np.log(3) / 10]), 10) == pytest.approx([0.75, 0.25])
    filters = [walking(Near(x, 1, height), x, 3, noise=0) for x, height in ((100, 0.9), (120, 0.9 - np.log(3) / 10))]
    assert Fused(filters, 10).step(FRAME).state[X] == pytest.approx(105)


def test_kalman_filter_weighs_prediction_against_the_climbed_maximum():
    # The prediction is 100 with variance 2² + 1² and the maximum 106 with variance 5: the gains are 1/2 and 2/5.
    tracker = KalmanTracker(start_on(BLANK, 100, 100, 8), Near(106, 5), (1, 0.5), 5**0.5, first_speed=2)
    assert tracker.step(FRAME).state[[X, VX]] == pytest.approx([103, 2.4])


def test_a_pair_of_eyes_is_midpoint_distance_and_angle():
    eyes = [state_at(10, 20, 8, 2), state_at(40, 60, 9, 4)]
    pair = pair_state(*eyes)
    assert pair[[X, Y, WIDTH, ANGLE]] == pytest.approx([25, 40, 50, np.arctan2(4, 3)])
    np.testing.assert_allclose(np.concatenate(eye_states(pair[None], eyes)), eyes)


def test_ellipse_fit_finds_the_centre_of_corners_that_crowd_one_side():
    angles = np.linspace(0, 4, 12)
    corners = np.column_stack([50 + 10 * np.cos(angles), 30 + 7 * np.sin(angles)])
    kept = inliers(np.vstack([corners, (95, 30)]), 20)
    np.testing.assert_array_equal(kept, corners)
    assert ellipse_centre(kept, 20) == pytest.approx([50, 30], abs=0.01)
    assert ellipse_centre(np.column_stack([angles, angles]), 20) is None


def test_peak_is_found_between_cells():
    down, across = np.indices((9, 14))
    assert peak(-((across - 8.3) ** 2) - (down - 3.6) ** 2)[:2] == pytest.approx((8.3, 3.6))


def test_face_mask_keeps_the_face_with_its_markers_and_whitens_the_rest():
    image = np.full((120, 160, 3), (150, 100, 60), np.uint8)
    cv2.circle(image, (80, 60), 40, SKIN, cv2.FILLED)
    cv2.circle(image, (70, 50), 8, (40, 160, 40), cv2.FILLED)
    image[5:9, 5:9] = SKIN
    frame = Preprocessing(least_cr=133)(image)
    assert [frame.on_face(*place) for place in ((80, 80), (70, 50), (6, 6), (150, 60))] == [True, True, False, False]
    assert frame.bgr[50, 70].tolist() == [40, 160, 40]
    assert frame.bgr[60, 150].tolist() == [255] * 3


def test_bilateral_filter_calms_noise_and_keeps_an_edge():
    image = noise_picture() // 32
    image[:, 30:] += 200
    smooth = Preprocessing(bilateral_side=5, bilateral_sigma=20)(image).bgr
    assert smooth[:, :30].std() < image[:, :30].std() / 2
    assert smooth[:, 29].max() < 8


def test_a_cut_is_neither_a_pan_nor_a_flash():
    scene, other = (cv2.resize(noise_picture(seed, (12, 16, 3)), (320, 240)) for seed in (0, 1))
    first, *nexts = (thumbnail(Frame(each)) for each in (scene, other // 2, np.roll(scene, 60, 1), scene // 2))
    assert [is_cut(first, each) for each in nexts] == [True, False, False]
