"""A first point that lies beside its dot."""

import cv2
import numpy as np
import pytest

from facetrace.tracking.states import Reason, State
from facetrace.tracking.stretches import doubtful_stretches
from tests.support.dots import click, clicks, errors, film, paint, run, swaying

HOMES = [(60, 60), (120, 55), (180, 65), (75, 120), (125, 130), (170, 115)]
TRUTH = swaying(HOMES, 30)
BELOW = TRUTH + np.array([0, 8.5])
OTHERS = [click(TRUTH, 0, dot) for dot in range(1, 6)]
BESIDE = click(BELOW, 0, 0)


def with_speck(image, x, y):
    paint(image, x + 1, y, 3.5, ink=(90, 100, 130))  # a stray click is not at its centre


def with_crease(image, x, y):
    cv2.line(image, (round(x) - 12, round(y)), (round(x) + 12, round(y)), (70, 80, 110), 1)


def marked_film(mark):
    images = film(TRUTH)
    for image, (x, y) in zip(images, BELOW[:, 0], strict=True):
        mark(image, x, y)
    return images


@pytest.mark.parametrize("mark", [lambda *_: None, with_speck, with_crease])
def test_what_lies_under_it_is_never_trusted(mark):
    tracks = run(marked_film(mark), [BESIDE, *OTHERS])
    assert not tracks.trusted[1:, 0].any()
    assert tracks.trusted[:, 1:].all()
    assert {stretch.reason for stretch in doubtful_stretches(tracks)} == {Reason.BESIDE_DOT}


@pytest.mark.parametrize("kept", [[], [BESIDE]])
def test_a_point_on_the_dot_mends_it(kept):
    images = marked_film(with_speck)
    before = run(images, [BESIDE, *OTHERS])
    points = [*kept, click(TRUTH, 15 if kept else 0, 0), *OTHERS]
    tracks = run(images, points, previous=before, superseded=before, changed=frozenset([BESIDE.target]))
    assert tracks.trusted[15 if kept else 0 :].all()
    assert tracks.trusted[1, 0] == (not kept)  # the review leads to a wrong point that is left
    assert errors(tracks, TRUTH)[1:][tracks.trusted[1:]].max() < 0.6


def test_it_is_noticed_when_only_that_target_is_tracked():
    images = marked_film(with_speck)
    tracks = run(images, [BESIDE, *OTHERS], previous=run(images, OTHERS), changed=frozenset([BESIDE.target]))
    assert (tracks.reason[1:, 0] == Reason.BESIDE_DOT).all()


def test_a_mark_beside_another_targets_dot_is_taken_as_meant():
    tracks = run(marked_film(with_speck), [BESIDE, *OTHERS, click(TRUTH, 0, 0, marker="owner")])
    assert (tracks.state[1:] == State.TRACKED).all()


def test_a_sliver_beside_a_dot_that_is_not_placed_is_taken_as_meant():
    def with_sliver(image, x, y):
        cv2.ellipse(image, ((x, y), (7, 2.5), 0), (40, 30, 30), cv2.FILLED, cv2.LINE_AA)

    tracks = run(marked_film(with_sliver), [BESIDE, *OTHERS])
    assert tracks.trusted.all()
    assert errors(tracks, BELOW)[:, 0].max() < 1.5


def test_a_point_on_bare_skin_is_doubted_from_further_off():
    tracks = run(film(TRUTH), [click(TRUTH + np.array([-15, 15]), 0, 0), *OTHERS])
    assert not tracks.trusted[1:, 0].any()
    assert doubtful_stretches(tracks)[0].reason == Reason.BESIDE_DOT


def test_two_points_on_different_dots_are_pointed_out():
    truth = swaying([*HOMES, (60, 82)], 60)
    points = [click(truth, 10, dot) for dot in range(6)]
    tracks = run(film(truth), [*points, click(truth, 40, 6, marker="M0")])
    assert np.flatnonzero(tracks.reason[:, 0] == Reason.POINTS_DISAGREE).tolist() == list(range(11, 40))
    assert run(film(truth), [*points, click(truth, 40, 0)]).trusted.all()


def test_among_painted_dots_a_point_on_none_is_followed_but_not_trusted():
    corner = swaying([*HOMES, (15, 165)], 30, reach=3).round()
    images = film(corner[:, :6])
    for image, (x, y) in zip(images, corner[:, 6].astype(int), strict=True):
        image[y:, x:] //= 3
    tracks = run(images, [*clicks(corner)[:6], click(corner, 0, 6, size=12)])
    assert errors(tracks, corner)[:, 6].max() < 1
    assert (tracks.reason[1:, 6] == Reason.NO_DOT).all()
    assert tracks.trusted[:, :6].all()
