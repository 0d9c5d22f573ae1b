"""Scores of cases that are worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest

from facetrace.evaluation.metrics import ellipse_score, mcnemar, score
from facetrace.evaluation.trial import Entrant, run_overseen, run_trial
from facetrace.evaluation.truth import Case, Truth
from facetrace.tracking.guidance import Target
from facetrace.tracking.states import State
from facetrace.tracking.tracks import Tracks
from tests.support.scenes import DOT, dot_task, wandering

TARGETS = Target("front", "M0"), Target("front", "M1")


@pytest.fixture
def truth():
    return Truth(TARGETS, np.zeros((10, 2, 2)), np.ones((10, 2), bool), np.array([8.0, 8.0]))


@pytest.fixture
def tracks():
    exact = Tracks.blank(TARGETS, 10)
    exact.xy[:], exact.state[:] = 0, State.TRACKED
    return exact


def test_rmse_is_per_axis_and_averaged_over_targets(tracks, truth):
    tracks.xy[:, 0] = (3, 4)
    scores = score(tracks, truth)
    assert scores.rmse == pytest.approx((25 / 2) ** 0.5 / 2)
    assert scores.error_over_time == pytest.approx([2.5] * 10)


def test_only_a_lasting_miss_is_a_failure(tracks, truth):
    tracks.xy[[1, 2, 6, 7, 8], 0] = 9
    tracks.state[[0, 8], 0] = State.UNCERTAIN
    scores = score(tracks, truth)
    assert (scores.failures, scores.survival.tolist()) == (1, [0.6, 1])
    assert (scores.tracked, scores.silent, scores.flagged) == pytest.approx((15 / 20, 4 / 20, 2 / 20))


def test_hidden_samples_add_no_error_but_must_not_be_trusted_when_off(tracks, truth):
    tracks.xy[4:8, 1], truth.visible[4:8, 1] = 50, False
    scores = score(tracks, truth)
    assert (scores.rmse, scores.failures, scores.silent) == (0, 0, 0.2)


def test_giving_no_position_hides_no_error(tracks, truth):
    truth.xy[5:], tracks.xy[5:] = (6, 8), np.nan
    assert score(tracks, truth).error_over_time.tolist() == [0] * 5 + [10] * 5


def test_ellipse_score():
    assert ellipse_score(np.ones((200, 300), bool)) == pytest.approx(np.pi / 4, abs=0.002)
    assert ellipse_score(np.zeros((200, 300), bool)) == pytest.approx(1 - np.pi / 4, abs=0.002)


@pytest.mark.parametrize(("shift", "scale", "error"), [(0, 1, 0), (500, 1, np.pi / 4), (0, 2, np.pi / 4 * 0.75)])
def test_ellipse_error_of_a_region(tracks, truth, shift, scale, error):
    truth = replace(truth, extent=np.tile([20.0, 30], (10, 2, 1)))
    tracks.xy[:], tracks.extent = shift, scale * truth.extent
    assert score(tracks, truth).ellipse_error == pytest.approx(error, abs=0.01)


def test_mcnemar():
    first, second = np.array([1.0] * 13 + [0.2] * 2 + [0.5] * 15), np.full(30, 0.5)
    assert mcnemar(first, second) == pytest.approx((13, 2, 10 / 15**0.5, binomtest(2, 15).pvalue))
    assert mcnemar(second, second) == (0, 0, 0, 1)


def test_both_operators_click_once_for_each_leap():
    paths = wandering(starts=[(20, 20)])
    paths[8:16] += (75, 45)
    task = dot_task(paths)
    case = Case(
        "leaps", task.clip, task.guidance.points, Truth(TARGETS[:1], paths, np.ones((24, 1), bool), np.array([DOT]))
    )
    blind = Entrant("klt")
    reviewed = run_trial(case, blind, operator=True)
    assert reviewed.scores.rmse > 10
    assert reviewed.corrections == pytest.approx((2, 0, 0), abs=0.3)
    assert run_overseen(case, blind, intervene=True).corrections.clicks == 2
