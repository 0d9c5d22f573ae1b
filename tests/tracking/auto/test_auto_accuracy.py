"""Random faces through H.264, held to the product's goals."""

from dataclasses import replace

import numpy as np
import pytest

from facetrace.evaluation.faces import FaceOptions, SyntheticFace
from facetrace.evaluation.metrics import score
from facetrace.evaluation.truth import Truth
from facetrace.tracking.guidance import Guidance
from facetrace.tracking.run import track
from facetrace.tracking.task import Task
from facetrace.video.encode import write_video
from facetrace.video.reader import Video

FACES = {
    1001: FaceOptions(150, "black", 4.5),
    1002: FaceOptions(150, "white", 7.0),
    1003: FaceOptions(150, "green", 8.0),
    1004: FaceOptions(150, "brown", 6.0, grey=True),
}


@pytest.fixture(scope="module", params=FACES)
def filmed(request, tmp_path_factory):
    face, path = SyntheticFace(request.param, FACES[request.param]), tmp_path_factory.mktemp("face") / "face.mp4"
    write_video(path, face.images(), crf=20)
    return face, Video.open(path)


def assert_goals_met(face, video, points):
    tracks = track(Task(video, Guidance(tuple(points))))
    columns = [face.targets.index(target) for target in tracks.targets]
    xy, shown = face.xy[:, columns], face.shown[:, columns]
    truth = Truth(tracks.targets, xy, shown > 0.95, np.full(len(columns), face.dot_size))
    scores = score(tracks, truth)
    assert scores.rmse <= 0.6
    assert scores.tracked >= 0.995
    assert scores.silent <= 0.002
    assert scores.flagged <= 0.04
    assert (tracks.trusted & (shown == 0)).sum() <= 0.1 * (shown == 0).sum()
    to_each = np.linalg.norm(tracks.xy[:, :, None] - face.xy[:, None], axis=3)
    on_another = (scores.errors > 2 * truth.tolerance) & (to_each < truth.tolerance[:, None]).any(axis=2)
    assert not on_another.any()


def test_from_exact_clicks(filmed):
    face, video = filmed
    assert (face.shown == 0).any()
    assert_goals_met(face, video, face.points)


def test_from_clicks_a_pixel_off_and_no_size(filmed):
    face, video = filmed
    turns = np.exp(2j * np.pi * np.random.default_rng(0).random(len(face.points)))
    points = [
        replace(point, x=point.x + turn.real, y=point.y + turn.imag, size=None)
        for point, turn in zip(face.points, turns.tolist(), strict=True)
    ]
    assert_goals_met(face, video, points)


def test_from_sizes_that_are_far_too_large_or_small(filmed):
    face, video = filmed
    plain = [point for point in face.points if point.marker[1:] not in ("UE", "LE")]
    assert_goals_met(face, video, [replace(p, size=p.size * (10, 4, 0.25)[n % 3]) for n, p in enumerate(plain)])


def test_when_most_of_the_dots_are_not_placed(filmed):
    face, video = filmed
    assert_goals_met(face, video, [point for point in face.points if point.marker in ("RMC", "LML", "PH", "LUE")])
