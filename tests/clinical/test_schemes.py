from pathlib import Path

import pytest
from pydantic import ValidationError

from facetrace.clinical.schemes import Scheme, vienna_scheme
from facetrace.formats.points import read_points


def test_the_preset_has_three_static_and_fifteen_dynamic_markers_in_mirrored_pairs():
    scheme = vienna_scheme()
    assert {marker.name for marker in scheme.markers if marker.static} == {"RTR", "LTR", "CN"}
    assert len(scheme.markers) == 18
    for marker in (marker for marker in scheme.markers if marker.side == "right"):
        assert marker.x < 0.5
        assert scheme.marker(marker.partner).x == pytest.approx(1 - marker.x)


def test_the_mirror_layout_is_the_demos():
    views = vienna_scheme().layout("mirrors").views
    points = read_points(Path(__file__).parents[2] / "demo/before/points.csv")
    assert [(view, marker) for view in views for marker in views[view]] == [point.target for point in points]


@pytest.mark.parametrize(
    ("part", "change", "words"),
    [
        ("markers", {"name": "LBP"}, "2 markers are called LBP"),
        ("layouts", {"views": {"front": ["XX"]}}, "names XX"),
        ("distances", {"left": ["LTR", "LTR"]}, "two different markers"),
        ("movements", {"distance": "nose"}, "not a distance"),
    ],
)
def test_a_scheme_must_hang_together(part, change, words):
    data = vienna_scheme().model_dump(mode="json")
    data[part][0] |= change
    with pytest.raises(ValidationError, match=words):
        Scheme.model_validate(data)
