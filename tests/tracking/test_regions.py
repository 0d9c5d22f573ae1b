"""What `auto` does with a head."""

from functools import cache

import cv2
import numpy as np
import pytest

from facetrace.evaluation.scenes import HeadScene
from facetrace.tracking.clip import ArrayClip
from facetrace.tracking.guidance import Guidance, Point
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.tracker import state_at
from facetrace.tracking.regions.surroundings import shift_around
from facetrace.tracking.run import track
from facetrace.tracking.states import State
from facetrace.tracking.task import Task
from tests.support.scenes import noise_picture


@cache
def drawn(zoom=0.0):
    case = HeadScene(40, turn=0.4, zoom=zoom).draw("head")
    return case, [picture.bgr for picture in case.clip.pictures(0, 39)]


def follow_head(images, path):
    point = Point(frame=0, marker="head", x=path[0, 0], y=path[0, 1], width=56, height=72)
    tracks = track(Task(ArrayClip(images), Guidance((point,))))
    return tracks, np.linalg.norm(tracks.xy[:, 0] - path, axis=1)


def test_position_and_size_are_followed():
    case, images = drawn(zoom=0.3)
    tracks, errors = follow_head(images, case.truth.xy[:, 0])
    assert errors.max() < 7
    assert tracks.trusted.all()
    np.testing.assert_allclose(tracks.extent, case.truth.extent, rtol=0.1)


@pytest.mark.parametrize("with_background", [True, False])
def test_a_head_is_found_at_once_after_a_jump_of_twice_its_width(with_background):
    case, images = drawn()
    path, jumped = case.truth.xy[:, 0].copy(), list(images[:20])
    for image, (x, y) in zip(images[20:], path[20:], strict=True):
        down, across = np.ogrid[:240, :320]
        head = np.hypot((across - x) / 29, (down - y) / 37)[..., None] < 1
        moved = np.roll(image, -112, axis=1)
        jumped.append(moved if with_background else np.where(np.roll(head, -112, axis=1), moved, image[::-1] // 2))
    path[20:, 0] -= 112
    if not with_background:  # the head, upside down and dim, would be left behind as a twin
        for image in jumped[20:]:
            image[:, 170:] = 70
    tracks, errors = follow_head(jumped, path)
    assert errors.max() < 8
    assert tracks.trusted[22:].all()


def test_a_covered_head_is_hidden_and_found_again_where_it_comes_out():
    case, images = drawn()
    images = [image.copy() for image in images]
    for image in images[6:26]:
        image[30:190, 130:300] = noise_picture(shape=(160, 170, 3)) // 4 + 60
    tracks, errors = follow_head(images, case.truth.xy[:, 0])
    assert (tracks.state[6:26] == State.HIDDEN).all()
    assert errors[26:].max() < 8
    assert tracks.trusted[27:].all()


def test_a_twin_is_not_trusted_in_place_of_a_covered_head():
    case, images = drawn()
    twins = [np.hstack([image, image]) for image in images[:20]]
    for image in twins[10:]:
        image[:, :320] = 90
    tracks, errors = follow_head(twins, case.truth.xy[:20, 0])
    assert errors[:10].max() < 7
    assert not tracks.trusted[10:].any()


def test_a_twin_that_walks_on_during_a_cover_is_passed_over():
    case, images = drawn()
    twins = [np.hstack([image, np.roll(images[0], -5 * frame, axis=1)]) for frame, image in enumerate(images[:32])]
    for image in twins[6:24]:
        image[:, :320] = 90
    tracks, errors = follow_head(twins, case.truth.xy[:32, 0])
    assert (tracks.state[6:24] == State.HIDDEN).all()
    assert errors[24:].max() < 8
    assert tracks.trusted[26:].all()


def test_the_surroundings_step_is_measured_and_a_blank_has_none():
    image = cv2.GaussianBlur(noise_picture(shape=(240, 320, 3)), (0, 0), 3)
    image, state = cv2.normalize(image, None, 0, 255, cv2.NORM_MINMAX), state_at(160, 120, 40, 50)
    assert shift_around(state, Frame(image), Frame(np.roll(image, (-4, 9), (0, 1)))) == pytest.approx((9, -4), abs=0.3)
    assert shift_around(state, Frame(image * 0), Frame(image)).tolist() == [0, 0]


def turning_ball(turn, seen=True):
    """A patterned ball, turned by so many of its widths, on a ground as bright as itself."""
    shades = cv2.resize(noise_picture(shape=(10, 40)), (256, 64), interpolation=cv2.INTER_CUBIC)
    pattern = shades[..., None] // 2 + np.uint8([0, 30, 110])
    inside = np.hypot(*(np.indices((64, 64)) - 31.5)) < 32 * seen
    image = np.full((240, 320, 3), (170, 120, 80), np.uint8)
    image[88:152, 128:192][inside] = np.roll(pattern, round(64 * turn), axis=1)[:, :64][inside]
    return image


def test_a_turning_head_does_not_draw_the_region_along_with_its_features():
    images = [turning_ball(turn) for turn in np.linspace(0, 1.2, 80)]
    _, errors = follow_head(images, np.tile([159.5, 119.5], (80, 1)))
    assert errors[-20:].max() < 16


def test_a_twin_that_walks_in_is_not_trusted_when_the_head_has_only_turned_away():
    turns = enumerate(np.linspace(0, 1.2, 40))
    images = [np.hstack([turning_ball(turn), turning_ball(0, seen=frame > 24)]) for frame, turn in turns]
    tracks, errors = follow_head(images, np.tile([159.5, 119.5], (40, 1)))
    assert errors[tracks.trusted[:, 0]].max() < 32
