import numpy as np
import pytest

from facetrace.clinical.series import fill_gaps, jitter, smooth

UNEVEN = np.cumsum(np.random.default_rng(0).uniform(0.01, 0.06, 200))


def test_smoothing_keeps_a_parabola_on_uneven_timestamps_and_keeps_gaps():
    values = (3 * UNEVEN**2 - UNEVEN)[:, None, None].copy()
    values[50:53] = np.nan
    np.testing.assert_allclose(smooth(values, UNEVEN, 0.3), values, atol=1e-8)


def test_smoothing_lessens_noise_without_touching_its_input():
    values = np.random.default_rng(1).normal(0, 1, (200, 2, 3))
    before = values.copy()
    assert smooth(values, UNEVEN, 0.4).std() < 0.55
    np.testing.assert_array_equal(values, before)
    np.testing.assert_array_equal(smooth(values, UNEVEN, 0), before)


def test_only_short_inner_gaps_are_filled_and_by_time():
    times = np.array([0, 0.1, 0.11, 0.2, 0.3, 0.9, 1.0])
    values = np.array([np.nan, 0, np.nan, 10, np.nan, 20, np.nan])[:, None, None]
    np.testing.assert_allclose(fill_gaps(values, times, 0.1).ravel(), [np.nan, 0, 1, 10, np.nan, 20, np.nan])


def test_jitter_measures_noise_and_not_movement():
    series = 20 * np.sin(np.arange(3000) / 50) + np.random.default_rng(2).normal(0, 0.3, 3000)
    assert jitter(series) == pytest.approx(0.3, rel=0.1)
