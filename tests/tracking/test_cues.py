"""Each cue against values worked out by hand, or against another library."""

import cv2
import numpy as np
import pytest
from scipy.fft import dctn
from skimage.feature import local_binary_pattern, match_template

from facetrace.tracking.clip import ArrayClip
from facetrace.tracking.cues.base import Bell, Learning, Product, Similarity, WeightedSum
from facetrace.tracking.cues.binning import Fuzzy, Joint, LbpVar, Marginal
from facetrace.tracking.cues.dct import DctCue, low_frequencies
from facetrace.tracking.cues.difference import DifferenceCue, frame_before, median_background
from facetrace.tracking.cues.flow import FlowCue, direction_distances
from facetrace.tracking.cues.histogram import HistogramCue, RatioHistogramCue, bhattacharyya_distances, histograms
from facetrace.tracking.cues.lbp import ring, uniform_codes
from facetrace.tracking.cues.moments import MomentCue, hu_moments
from facetrace.tracking.cues.template import TemplateCue
from facetrace.tracking.cues.windows import (
    Pattern,
    around_ellipse,
    ellipse,
    grid,
    inner_and_outer,
    rectangle,
    sampled_inner_and_outer,
)
from facetrace.tracking.parts.correlation import Template, correlate
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.tracker import VELOCITY, state_at
from facetrace.tracking.regions.correlation_filter import spectra
from facetrace.tracking.regions.features import direction_histograms
from tests.support.scenes import noise_picture, start_on

WINDOW = state_at(30, 20, 15, 11)
UNDER_WINDOW = np.s_[15:26, 23:38]


def whole_window(image, binning):
    places = grid(WINDOW)
    return histograms(Frame(image), WINDOW[None], binning, Pattern(places, np.ones(len(places))))[0][0]


def plain(colour):
    return np.full((47, 61, 3), colour, np.uint8)


def test_correlation_is_scikit_images():
    image = noise_picture()[..., 0].astype(np.float32)
    template = image[10:19, 20:33]
    np.testing.assert_allclose(correlate(image, template), match_template(image, template), atol=1e-4)


def test_heeding_contrast_marks_down_a_faint_copy():
    template = noise_picture(shape=(9, 13, 3)).astype(np.float32)
    assert correlate(template / 3, template).item() == pytest.approx(1, abs=1e-4)
    assert correlate(template / 3, template, heed_contrast=True).item() == pytest.approx(2 * 3 / (1 + 9), abs=1e-4)


def test_template_distance_is_0_for_the_same_and_1_for_the_negative():
    image = noise_picture()
    start = start_on(image, 30, 20, 9)
    cue = TemplateCue(Template(start), lambda distances: distances)
    assert cue.likelihood(Frame(image), start.state[None]) == pytest.approx([0], abs=1e-4)
    assert cue.likelihood(Frame(255 - image), start.state[None]) == pytest.approx([1], abs=1e-4)


@pytest.mark.parametrize(("gate", "distance_after"), [(0.1, 0.5), (0.9, 0.0)])
def test_template_is_updated_only_within_its_gate(gate, distance_after):
    start, other = start_on(noise_picture(), 30, 20, 15), Frame(noise_picture(seed=1))
    cue = TemplateCue(Template(start), lambda distances: distances, Learning(rate=1, gate=gate))
    cue.likelihood(other, start.state[None])
    cue.learn(other, start.state)
    assert cue.likelihood(other, start.state[None]) == pytest.approx([distance_after], abs=0.05)


@pytest.mark.parametrize("radius", [1, 2])
def test_lbp_and_variance_are_scikit_images(radius):
    grey, inside = noise_picture()[..., 0], np.s_[3:-3, 3:-3]
    neighbours = ring(grey, radius)
    assert (uniform_codes(grey, neighbours)[inside] == local_binary_pattern(grey, 8, radius, "uniform")[inside]).all()
    expected = local_binary_pattern(grey, 8, radius, "var")
    np.testing.assert_allclose(neighbours.var(axis=0)[inside], expected[inside], rtol=1e-3)


def test_lbp_var_histogram_sums_to_the_histogram_of_patterns():
    image = noise_picture()
    codes = local_binary_pattern(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), 8, 1, "uniform")[UNDER_WINDOW].astype(int)
    joint = whole_window(image, LbpVar()).reshape(10, 16)
    np.testing.assert_allclose(joint.sum(axis=1), np.bincount(codes.ravel(), minlength=10) / codes.size, atol=1e-6)
    assert whole_window(plain(90), LbpVar()).reshape(10, 16)[8, 0] == pytest.approx(1)


def test_joint_histogram_is_opencvs():
    image = noise_picture()
    converted = cv2.cvtColor(image, cv2.COLOR_BGR2YCrCb)[UNDER_WINDOW].copy()
    expected = cv2.calcHist([converted], [0, 1, 2], None, [4, 8, 8], [0, 256] * 3).ravel()
    np.testing.assert_allclose(whole_window(image, Joint((4, 8, 8), cv2.COLOR_BGR2YCrCb)), expected / 165, atol=1e-6)


def test_marginal_histogram_weights_each_channel():
    image, weights = noise_picture(), (0.1, 0.6, 0.3)
    hsv = cv2.cvtColor(image, cv2.COLOR_BGR2HSV_FULL)[UNDER_WINDOW]
    expected = [weight * np.histogram(hsv[..., index], 16, (0, 256))[0] / 165 for index, weight in enumerate(weights)]
    found = whole_window(image, Marginal(16, weights, cv2.COLOR_BGR2HSV_FULL))
    np.testing.assert_allclose(found, np.concatenate(expected), atol=1e-6)


def test_fuzzy_histogram_shares_a_colour_among_its_cells_corners():
    # With two cells an axis the centres are at 0, 127.5 and 255: 51 is 0.4 of the way up, 204 is 0.6, 255 is there.
    expected = np.zeros((3, 3, 3))
    expected[:2, 1:, 2] = np.outer([0.6, 0.4], [0.4, 0.6])
    np.testing.assert_allclose(whole_window(plain((51, 204, 255)), Fuzzy((2, 2, 2))), expected.ravel(), atol=1e-6)


@pytest.mark.parametrize("binning", [Joint((2, 2, 2)), Fuzzy((1, 1, 1))])
def test_ratio_histogram_plays_down_the_backgrounds_colours(binning):
    # Half of the object is the black of the background: the ratios are 0.5 / 1 for black and 1 (capped) for white.
    image, state = plain(0), state_at(30.5, 20.5, 12, 12)
    down, across = np.ogrid[:47, :61]
    image[(np.hypot(across - 30.5, down - 20.5) < 6) & (across > 30)] = 255
    patterns = ellipse(state, "flat"), around_ellipse(state)
    model = RatioHistogramCue(start_on(image, 30.5, 20.5, 12), binning, Similarity(), patterns).model
    assert model[[0, -1]] == pytest.approx([1 / 3, 2 / 3])


def test_bhattacharyya_distance():
    candidates = np.array([[0.5, 0.5, 0], [0, 0, 1], [0.18, 0.32, 0.5]])
    found = bhattacharyya_distances(candidates, np.array([0.5, 0.5, 0]))
    assert found == pytest.approx([0, 1, np.sqrt(1 - 0.3 - 0.4)], abs=1e-7)


def test_kernels_fall_as_their_papers_say():
    state = state_at(0, 0, 5, 5)
    for pattern, expected in [
        (ellipse(state), 1 - 0.8**2),
        (ellipse(state, "linear"), 1 - 0.8),
        (rectangle(state), 1 - 2**2 / 50),
    ]:
        assert pattern.weights[np.isclose(pattern.places, (0.8, 0)).all(axis=1)] == pytest.approx([expected])


@pytest.mark.parametrize(
    "patterns", [inner_and_outer(state_at(0, 0, 10, 6), 2), sampled_inner_and_outer(2, 200, np.random.default_rng(0))]
)
def test_inner_and_outer_histograms_see_only_their_own_region(patterns):
    image = plain(0)
    image[18:24, 26:36] = 255
    inner, outer = histograms(Frame(image), state_at(30.5, 20.5, 10, 6)[None], Marginal(2), *patterns)
    assert inner[0] == pytest.approx([0, 1 / 3] * 3)
    assert outer[0] == pytest.approx([1 / 3, 0] * 3)


def test_sampled_pixels_count_least_where_the_regions_meet():
    inner, outer = sampled_inner_and_outer(2, 500, np.random.default_rng(0))
    for pattern in (inner, outer):
        assert pattern.weights[np.abs(np.abs(pattern.places).max(axis=1) - 1) < 0.05].max() < 0.05
        assert pattern.weights.max() > 0.85


def test_model_blends_in_the_new_look_and_keeps_its_anchor():
    start = start_on(plain(0), 30, 20, 9)
    cue = HistogramCue(start, Joint((2, 2, 2)), Similarity(), learning=Learning(rate=0.2, anchor=0.5))
    cue.learn(Frame(plain(255)), start.state)
    assert cue.model[[0, -1]] == pytest.approx([0.9, 0.1])


def test_dct_is_scipys():
    patches = np.random.default_rng(0).uniform(0, 255, (3, 16, 16))
    low = np.add.outer(np.arange(16), np.arange(16)) < 6
    np.testing.assert_allclose(low_frequencies(patches, 6), dctn(patches, axes=(1, 2), norm="ortho")[:, low], atol=1e-8)


def test_dct_cue_fills_the_corners_with_the_ellipses_mean():
    image = noise_picture()
    grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)[13:29, 23:39].astype(float)
    outside = np.hypot(*(np.indices((16, 16)) - 7.5)) > 8
    grey[outside] = grey[~outside].mean()
    model = DctCue(start_on(image, 30.5, 20.5, 16), Similarity(), cutoff=2).model
    np.testing.assert_allclose(model, dctn(grey, norm="ortho")[[0, 0, 1], [0, 1, 0]], atol=1e-2)


def test_hu_moments_are_opencvs():
    image = cv2.GaussianBlur(noise_picture()[..., 0], (0, 0), 4) * np.linspace(0.2, 1, 61)
    np.testing.assert_allclose(hu_moments(image), cv2.HuMoments(cv2.moments(image)).ravel(), rtol=1e-6)


def test_moment_cue_keeps_the_windows_proportions():
    down, across = np.indices((47, 61))
    image = np.dstack([4 * across, 5 * down, across * down // 11]).astype(np.uint8)
    cue = MomentCue(start_on(image, 30.5, 20.5, 36, 20), Bell(1))
    expected = [cv2.HuMoments(cv2.moments(image[11:31, 13:49, channel].copy())).ravel()[:2] for channel in range(3)]
    np.testing.assert_allclose(cue.model.reshape(3, 7)[:, :2], expected, rtol=0.02)
    assert cue.distances(np.array([cue.model, 3 * cue.model, -cue.model])) == pytest.approx([0, 0.5, 1])


def test_direction_distance():
    velocities = np.array([[2.0, 0], [0, 3], [-1, 0], [1, 1]])
    assert direction_distances(velocities, np.array([[5.0, 0]])) == pytest.approx([0, 0.5, 1, (1 - 0.5**0.5) / 2])
    assert direction_distances(velocities, np.array([[0.01, 0]])) == pytest.approx([0.5] * 4)


@pytest.mark.parametrize("dense", [False, True])
def test_flow_measures_a_known_shift_and_proposes_it(dense):
    image = cv2.normalize(
        cv2.GaussianBlur(noise_picture(shape=(150, 200, 3)), (0, 0), 3), None, 0, 255, cv2.NORM_MINMAX
    )
    start = start_on(image, 100, 70, 12)
    states = np.tile(start.state, (5, 1))
    frame = Frame(np.roll(image, (-3, 5), (0, 1)), before=start.frame)
    FlowCue(start, Bell(0.2), dense, proposed=1).propose(frame, states, start.rng)
    np.testing.assert_allclose(states[:, VELOCITY], [(5, -3)] * 5, atol=0.4)


def test_difference_is_the_brightness_left_after_the_background():
    images = [plain(100) for _ in range(5)]
    for index, image in enumerate(images):
        image[20, 10 * index + 5] = (100, 151, 110)
    background = median_background(ArrayClip(images))
    states = np.array([state_at(x, 20, 5, 5) for x in (15, 25, 26, -9)])
    frame = Frame(images[2], before=Frame(images[1]))
    assert DifferenceCue(lambda _: background).likelihood(frame, states) == pytest.approx([0, 0.2, 0, 0])
    assert DifferenceCue(frame_before).likelihood(frame, states) == pytest.approx([0.2, 0.2, 0, 0])
    assert DifferenceCue(lambda _: None).likelihood(frame, states) * 255 == pytest.approx([100, 151, 100, 0])


def test_weighings_and_fusions():
    assert Bell(0.2)(np.array([0, 0.2])) == pytest.approx([1, np.exp(-0.5)])
    assert Similarity(2)(np.array([0.5])) == pytest.approx([0.75**2])
    cues = [DifferenceCue(lambda _: None, sharpness) for sharpness in (1, 2)]
    frame = Frame(plain(51))
    assert WeightedSum((0.75, cues[0]), (0.25, cues[1])).likelihood(frame, WINDOW[None]) == pytest.approx([0.16])
    assert Product(*cues).likelihood(frame, WINDOW[None]) == pytest.approx([0.008])


def test_spectra_are_numpys():
    planes = np.random.default_rng(0).normal(size=(3, 10, 14)).astype(np.float32)
    np.testing.assert_allclose(spectra(planes), np.fft.rfft2(planes), atol=1e-4)


def test_gradient_directions_of_a_ramp():
    down, across = np.indices((16, 24), np.float32)
    for ramp, expected in [(3 * across, {0: 6}), (-2 * down, {9: 4}), (across + down, {1: 2**0.5, 2: 2**0.5})]:
        found = direction_histograms(ramp)[:, 1, 2]
        assert found == pytest.approx([expected.get(direction, 0) for direction in range(12)], abs=0.02)
