import numpy as np
import pytest

from facetrace.clinical.motion import face_motion
from facetrace.clinical.sides import crossed_pairs
from facetrace.tracking.guidance import Target
from tests.support.analysis import REST, SCHEME, film, rig, smile


def picture(degrees=0, names=REST):
    turn = np.exp(1j * np.radians(degrees))
    return {name: (z.real, z.imag) for name in names for z in [complex(REST[name][0], -REST[name][1]) * turn]}


@pytest.mark.parametrize("degrees", [0, 25, 90, 180, -90])
def test_a_crossed_pair_is_found_however_the_face_lies(degrees):
    places = picture(degrees)
    assert crossed_pairs(places, SCHEME) == []
    places["RMC"], places["LMC"] = places["LMC"], places["RMC"]
    assert crossed_pairs(places, SCHEME) == [("RMC", "LMC")]


def test_one_pair_alone_is_taken_as_upright():
    assert crossed_pairs(picture(10, ["RMC", "LMC"]), SCHEME) == []
    assert crossed_pairs({"RMC": (50, 0), "LMC": (10, 0), "own": (0, 0)}, SCHEME) == [("RMC", "LMC")]
    assert crossed_pairs({}, SCHEME) == []


def test_the_measures_warn_of_it():
    times = np.arange(30) / 25
    tracks = film(smile(times), rig())
    assert face_motion(tracks, times, SCHEME).cautions == ()
    pair = [tracks.targets.index(Target("front", name)) for name in ("RMC", "LMC")]
    tracks.xy[:, pair] = tracks.xy[:, pair[::-1]]
    assert "exchanged: RMC and LMC" in face_motion(tracks, times, SCHEME).cautions[0]
