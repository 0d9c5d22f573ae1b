"""The numba kernels of the papers' methods against plain numpy."""

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from facetrace.tracking.cues.binning import Fuzzy, Marginal
from facetrace.tracking.cues.histogram import count_votes
from facetrace.tracking.cues.template import read_map, span_of
from facetrace.tracking.parts.correlation import correlate
from facetrace.tracking.parts.filter import cloud_about, keep_within
from facetrace.tracking.parts.mean_shift import shift_vectors
from facetrace.tracking.parts.motion import accelerate
from facetrace.tracking.parts.separation import metropolis, overlap, separation
from tests.support.scenes import noise_picture

BINNINGS = [Marginal(8, (0.1, 0.6, 0.3)), Fuzzy((2, 3, 4))]


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def random_states(rng, count):
    """Some are partly or wholly off the 61×47 picture."""
    return rng.uniform((-8, -8, 6, 6, -3, 0, 0, 0), (70, 55, 25, 25, 3, 0, 0, 0), (count, 8))


def votes_under(state, places, bins, shares):
    """Which places are in the picture, their offsets, and their bins and shares."""
    turn = np.array([[np.cos(state[4]), np.sin(state[4])], [-np.sin(state[4]), np.cos(state[4])]])
    offsets = places * state[2:4] / 2 @ turn
    x, y = np.floor(state[:2] + offsets + 0.5).astype(int).T
    inside = (x >= 0) & (x < bins.shape[1]) & (y >= 0) & (y < bins.shape[0])
    pixels = y[inside], x[inside]
    return inside, offsets[inside], bins[pixels], np.broadcast_to(shares, bins.shape)[pixels]


def overlaps(ones, others):
    low = np.maximum((ones[:, :2] - ones[:, 2:4] / 2)[:, None], others[:, :2] - others[:, 2:4] / 2)
    high = np.minimum((ones[:, :2] + ones[:, 2:4] / 2)[:, None], others[:, :2] + others[:, 2:4] / 2)
    return (np.maximum(high - low, 0) / np.minimum(ones[:, None, 2:4], others[:, 2:4])).prod(axis=2)


def test_read_map(rng):
    scores, states = rng.uniform(-1, 1, (20, 28)), random_states(rng, 200)
    expected = map_coordinates(scores, [(states[:, 1] - 3) / 2, (states[:, 0] - 5) / 2], order=1)
    np.testing.assert_allclose(read_map(scores, 5.0, 3.0, 2.0, states), expected, atol=1e-12)


@pytest.mark.parametrize("binning", BINNINGS)
def test_count_votes(rng, binning):
    (bins, shares), states = binning(noise_picture()), random_states(rng, 30)
    places, weights = rng.uniform(-1, 1, (80, 2)), rng.random(80)
    for state, found in zip(states, count_votes(bins, shares, states, places, weights, binning.size), strict=True):
        inside, _, own, share = votes_under(state, places, bins, shares)
        expected = np.bincount(own.ravel(), (weights[inside, None] * share).ravel(), binning.size)
        np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("binning", BINNINGS)
def test_shift_vectors(rng, binning):
    (bins, shares), states, places = binning(noise_picture()), random_states(rng, 30), rng.uniform(-1, 1, (80, 2))
    states[:, 4] = 0
    model, seen = rng.random(binning.size), rng.uniform(0.1, 1, (30, binning.size))
    for state, counts, found in zip(
        states, seen, shift_vectors(bins, shares, states, places, model, seen), strict=True
    ):
        _, offsets, own, share = votes_under(state, places, bins, shares)
        weights = (share * np.sqrt(model / counts)[own]).sum(axis=1)
        np.testing.assert_allclose(found, weights @ offsets / max(weights.sum(), 1e-9), atol=1e-7)


def test_overlap(rng):
    states = random_states(rng, 25)
    found = [[overlap(states, one, states, other) for other in range(25)] for one in range(25)]
    np.testing.assert_allclose(found, overlaps(states, states), atol=1e-12)


@pytest.mark.parametrize("voronoi", [False, True])
def test_separation(rng, voronoi):
    states, sites = random_states(rng, 200), random_states(rng, 5)
    in_own_cell = np.linalg.norm(states[:, None, :2] - sites[:, :2], axis=2).argmin(axis=1) == 0
    expected = np.exp(-3 * overlaps(states, sites[1:]).sum(axis=1)) * (in_own_cell | (not voronoi))
    np.testing.assert_allclose(separation(states, sites[0], sites[1:], voronoi, 3.0), expected, atol=1e-12)


def test_metropolis_visits_joint_states_as_often_as_the_posterior_says(rng):
    states, weights, steps = random_states(rng, 8), rng.uniform(0.2, 1, 8), 100_000
    states[:, :2] /= 4
    posterior = np.outer(weights[:4], weights[4:]) * np.exp(-2 * overlaps(states[:4], states[4:]))
    chain = np.tile([0, 4], (steps, 1))
    metropolis(states, weights, chain, np.array([0, 4]) + rng.integers(4, size=(steps, 2)), rng.random((steps, 2)), 2.0)
    visits = np.bincount(4 * chain[:, 0] + chain[:, 1] - 4, minlength=16).reshape(4, 4)
    np.testing.assert_allclose(visits / steps, posterior / posterior.sum(), atol=0.005)


@pytest.mark.parametrize("heed_contrast", [False, True])
def test_correlation_of_a_colour_template(rng, heed_contrast):
    image, template = rng.uniform(180, 255, (19, 31, 3)), rng.uniform(0, 255, (5, 9, 3))
    windows = np.lib.stride_tricks.sliding_window_view(image, (5, 9), axis=(0, 1))
    windows = windows - windows.mean(axis=(3, 4), keepdims=True)
    centred = (template - template.mean(axis=(0, 1))).transpose(2, 0, 1)
    theirs, own = (windows**2).sum(axis=(2, 3, 4)), (centred**2).sum()
    divisor = (theirs + own) / 2 if heed_contrast else np.sqrt(theirs * own)
    expected = (windows * centred).sum(axis=(2, 3, 4)) / divisor
    np.testing.assert_allclose(correlate(image, template, heed_contrast), expected, atol=1e-5)


def test_a_flat_picture_correlates_with_nothing(rng):
    assert np.abs(correlate(np.full((30, 30, 3), 255.0), rng.uniform(0, 60, (9, 9, 3)))).max() < 0.05


def test_acceleration(rng):
    states, draws = rng.normal(size=(9, 8)), rng.normal(size=(2, 9, 2))
    expected, (shared, own) = states.copy(), draws * (2.0, 3.0)
    expected[:, :2] += states[:, 5:7] + shared / 2 + own / np.sqrt(12)
    expected[:, 5:7] += shared
    accelerate(states, draws, (2.0, 3.0))
    np.testing.assert_allclose(states, expected)


def test_a_cloud_is_bounded_and_summed_up(rng):
    states, weights = rng.normal(0, 60, (40, 8)), rng.dirichlet(np.ones(40))
    expected = np.hstack([states[:, :4].clip((-5, -5, 2, 2), (66, 52, 61, 61)), states[:, 4:]])
    keep_within(states, 61, 47, 5.0)
    assert np.array_equal(states, expected)
    particles, deviation = cloud_about(states, weights, 3.0, 4.0)
    assert np.array_equal(particles, np.column_stack([states[:, :2], weights]))
    assert deviation == pytest.approx(weights @ np.linalg.norm(states[:, :2] - (3, 4), axis=1))
    assert span_of(states, 1) == pytest.approx((states[:, 1].mean(), abs(states[:, 1] - states[:, 1].mean()).max()))
