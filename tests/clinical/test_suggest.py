import math
from dataclasses import replace

import cv2
import pytest

from facetrace.bundled import bundled_folder
from facetrace.clinical.schemes import vienna_scheme
from facetrace.clinical.suggest import suggest_markers
from facetrace.errors import InputError
from facetrace.evaluation.faces import FaceOptions, SyntheticFace
from facetrace.formats.points import read_points
from facetrace.video.reader import Video
from tests.support.clips import skin
from tests.support.dots import paint


def tally(suggested, points):
    """How many are rightly named, and how many wrongly."""
    truth = {point.target: (point.x, point.y) for point in points}
    right = sum(math.dist((point.x, point.y), truth.get(point.target, (-99, -99))) < 3 for point in suggested)
    return right, len(suggested) - right


def portrait(seed):
    face = SyntheticFace(seed, FaceOptions(frame_count=1, finger=False))
    return next(face.images()), face.points


def test_random_faces_are_named():
    counts = [
        tally(suggest_markers(image, vienna_scheme(), "single"), points)
        for image, points in map(portrait, range(100, 110))
    ]
    assert sum(right for right, _ in counts) >= 0.9 * 150
    assert sum(wrong for _, wrong in counts) <= 0.02 * 150


def test_the_three_views_between_mirrors_are_named():
    visit = bundled_folder("demo") / "before"
    image = Video.open(visit / "video.mp4").picture(0).bgr
    right, wrong = tally(suggest_markers(image, vienna_scheme(), "mirrors"), read_points(visit / "points.csv"))
    assert (right >= 33, wrong) == (True, 0)


def test_the_last_session_names_markers_that_the_scheme_lacks():
    image, points = portrait(101)
    chin = replace(points[-1], marker="Chin", y=points[-1].y + 0.2 * len(image))
    paint(image, chin.x, chin.y, chin.size, image[round(points[0].y), round(points[0].x)].astype(int))
    earlier = [replace(point, x=1.4 * point.x + 30, y=1.4 * point.y - 12) for point in (*points, chin)]
    suggested = suggest_markers(image, vienna_scheme(), "single", earlier=earlier, frame=7)
    assert "Chin" in {point.marker for point in suggested}
    assert tally(suggested, [*points, chin])[1] == 0
    assert {point.frame for point in suggested} == {7}


def test_wide_pixels_are_allowed_for():
    image, points = portrait(101)
    narrow = cv2.resize(image, None, fx=0.75, fy=1, interpolation=cv2.INTER_AREA)
    suggested = suggest_markers(narrow, vienna_scheme(), "single", pixel_aspect=4 / 3)
    right, wrong = tally(suggested, [replace(point, x=0.75 * point.x) for point in points])
    assert (right >= 12, wrong) == (True, 0)


@pytest.mark.parametrize("size", [(320, 240), (16, 16)])
def test_a_picture_without_dots_gets_no_suggestion(size):
    assert suggest_markers(skin(size), vienna_scheme(), "mirrors") == []


def test_an_unknown_layout_is_refused():
    with pytest.raises(InputError, match="no layout 'stereo'"):
        suggest_markers(skin((64, 64)), vienna_scheme(), "stereo")
