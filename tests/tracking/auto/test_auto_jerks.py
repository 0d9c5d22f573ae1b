"""The camera is bumped: the whole picture moves by many dot widths between two frames."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from facetrace.evaluation.faces import FaceOptions, SyntheticFace
from facetrace.tracking.auto.scenes import CutWatch
from facetrace.tracking.states import Reason
from tests.support.dots import errors, run

FRAMES, MARGIN = 60, 40


def bumped(face, every, tilt):
    """The face's images and truth, through a camera that jumps by 15 to 25 mm every few frames."""
    rng, size = np.random.default_rng(0), (face.width + 2 * MARGIN, face.height + 2 * MARGIN)
    brows_apart = np.linalg.norm(face.xy[0, 0] - face.xy[0, 1])
    images, truth = [], []
    for frame, image in enumerate(face.images()):
        if frame % every == 0:
            away = frame // every % 2
            view = cv2.getRotationMatrix2D((face.width / 2, face.height / 2), away * rng.choice([-tilt, tilt]), 1)
            step = away * rng.uniform(0.25, 0.4) * brows_apart * np.exp(2j * np.pi * rng.random())
            view[:, 2] += np.round([MARGIN + step.real, MARGIN + step.imag])
        images.append(cv2.warpAffine(image, view, size, borderMode=cv2.BORDER_REFLECT))
        truth.append(face.xy[frame] @ view[:, :2].T + view[:, 2])
    return images, np.array(truth)


@pytest.mark.parametrize(("seed", "every", "tilt"), [(2001, 6, 0), (2002, 6, 0), (2003, 2, 8)])
def test_no_marker_is_lost_or_moves_to_a_neighbours_dot(seed, every, tilt):
    face = SyntheticFace(seed, FaceOptions(FRAMES, "blue", 6.0, finger=False))
    images, truth = bumped(face, every, tilt)
    tracks = run(images, [replace(point, x=point.x + MARGIN, y=point.y + MARGIN) for point in face.points])
    assert not (tracks.reason == Reason.SCENE_CUT).any()
    assert errors(tracks, truth)[tracks.trusted].max() < 3
    assert tracks.trusted[face.shown > 0.95].mean() > 0.96


def texture(seed):
    return cv2.resize(np.random.default_rng(seed).integers(0, 255, (40, 50), np.uint8), (500, 400))


def cuts(lumas, step):
    watch = CutWatch()
    return sum(watch.sees_cut(luma, np.array([step], float)) for luma in lumas)


@pytest.mark.parametrize(("pan", "patch", "expected"), [(0, 130, 1), (5, 130, 0), (5, 400, 1)])
def test_amid_movement_only_a_great_change_is_a_cut(pan, patch, expected):
    before, after = texture(0), texture(0)
    after[:patch, 50 : 50 + patch] = texture(1)[:patch, :patch]
    lumas = [(before if n < 5 else after)[:, pan * n : 440 + pan * n].copy() for n in range(10)]
    assert cuts(lumas, (-pan, 0)) == expected
