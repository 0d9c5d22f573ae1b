import io
import json
import unicodedata

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from facetrace.errors import InputError
from facetrace.formats.calibration import read_cameras
from facetrace.formats.deeplabcut import write_deeplabcut
from facetrace.formats.dltdv import DltdvConvention, write_coefficients, write_xypts
from facetrace.formats.point_import import ImportChoices, import_points
from facetrace.formats.points import read_points, write_points
from facetrace.formats.table import NamedBytes
from facetrace.formats.tracks_csv import read_tracks, write_tracks
from facetrace.formats.tracks_json import estimates_message, read_trajectories, trajectories_json
from facetrace.geometry.cameras import project
from facetrace.tracking.guidance import Point, Target
from facetrace.tracking.states import Reason, State
from facetrace.tracking.tracks import Tracks
from tests.support.exchange import mirror_cameras, text_file, true_xyz

seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)
TIMES = np.arange(40) / 30
names = st.sampled_from(["=1+1", "'=1", "-x", "a,b", 'a"b', "a b", "pt_cam1", "nan"]) | st.text(
    st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=6
).map(lambda name: unicodedata.normalize("NFC", name))


@st.composite
def any_tracks(draw, views=("front", "left")):
    markers = draw(st.lists(names, min_size=1, max_size=3, unique=True))
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    targets = [Target(view, marker) for marker in markers for view in views]
    tracks = Tracks.blank(targets, draw(st.integers(1, 8)), draw(st.integers(0, 30)))
    tracks.xy[:] = rng.uniform(0, 2000, tracks.xy.shape).round(3)
    tracks.state[:] = rng.integers(len(State), size=tracks.state.shape)
    tracks.state[0] = State.MANUAL
    tracks.confidence[:] = rng.uniform(size=tracks.state.shape).round(3)
    tracks.reason[:] = rng.integers(1, len(Reason), tracks.state.shape) * ~tracks.trusted
    tracks.xy[(tracks.state == State.HIDDEN) & (rng.random(tracks.state.shape) < 0.5)] = np.nan
    if draw(st.booleans()):
        tracks.extent = np.full(tracks.xy.shape, np.nan)
        tracks.extent[:, 0] = rng.uniform(5, 90, (len(tracks.xy), 2)).round(3)
    return tracks


def written(write, *arguments):
    write(content := io.BytesIO(), *arguments)
    return NamedBytes("file", content.getvalue())


def assert_same(found, tracks):
    assert (found.targets, found.frames) == (tracks.targets, tracks.frames)
    for array in ("xy", "state", "confidence", "extent"):
        assert_array_equal(getattr(found, array), getattr(tracks, array))


def assert_are_the_trusted_samples(points, tracks):
    found = {(point.frame, point.target): (point.x, point.y) for point in points}
    trusted = np.argwhere(tracks.trusted).tolist()
    assert found == {(tracks.first + row, tracks.targets[n]): pytest.approx(tracks.xy[row, n]) for row, n in trusted}


@seeded
@given(any_tracks())
def test_tracks_csv(tracks):
    file = written(write_tracks, tracks, TIMES)
    found, times = read_tracks(file)
    assert_same(found, tracks)
    assert_allclose(times[tracks.first :], TIMES[tracks.frames], atol=1e-6)
    points = import_points(file, ImportChoices())
    assert_are_the_trusted_samples(points, tracks)
    assert read_points(written(write_points, points)) == points


@seeded
@given(any_tracks())
def test_tracks_json(tracks):
    text = json.dumps(trajectories_json(tracks, TIMES, {"seed": 1}), allow_nan=False)
    found, _, recipe = read_trajectories(text_file(text))
    assert_same(found, tracks)
    assert_array_equal(found.reason, tracks.reason)
    assert recipe == {"seed": 1}


@seeded
@given(any_tracks(), st.sampled_from([7, 8]))
def test_dltdv(tracks, version):
    file = written(write_xypts, tracks, len(TIMES), DltdvConvention(version, 2160))
    assert_are_the_trusted_samples(import_points(file, ImportChoices(version, 2160, ("front", "left"))), tracks)


@seeded
@given(any_tracks(views=["left"]))
def test_deeplabcut(tracks):
    file = written(write_deeplabcut, tracks)
    assert_are_the_trusted_samples(import_points(file, ImportChoices(views=("left",), min_likelihood=0)), tracks)


@pytest.mark.parametrize("version", [7, 8])
def test_dlt_coefficients(version):
    convention, cameras = DltdvConvention(version, 480, ("front", "right")), mirror_cameras()
    file = written(write_coefficients, cameras, convention)
    german = NamedBytes("coefs.csv", file.data.replace(b",", b";").replace(b".", b","))
    for view, camera in (*read_cameras(file, convention).items(), *read_cameras(german, convention).items()):
        assert_allclose(project(camera, true_xyz()), project(cameras[view], true_xyz()), atol=1e-9)
    with pytest.raises(InputError, match="say which DLTdv version"):
        read_cameras(file)
    with pytest.raises(InputError, match="has 2 cameras, but the views are: front"):
        read_cameras(file, DltdvConvention(8, views=("front",)))


def test_a_stream_message_carries_the_particles_that_exist():
    block = Tracks.blank([Target("front", "A")], 2, first=3)
    block.particles = np.array([[[[1, 2, 0.75], [3, 4, 0.25]]], [[[5, 6, 1], [np.nan] * 3]]], np.float32)
    message = estimates_message(block, TIMES)
    assert (message["type"], message["frames"], message["times"]) == ("estimates", [3, 4], [0.1, 0.133333])
    assert message["targets"][0]["particles"] == [[[1, 2, 0.75], [3, 4, 0.25]], [[5, 6, 1]]]
    assert_array_equal(read_trajectories(text_file(json.dumps(message)))[0].particles, block.particles)


def test_an_emptied_state_is_not_taken_for_tracked():
    with pytest.raises(InputError, match="line 2: state is empty"):
        read_tracks(text_file("frame,marker,x,y,state\n0,A,1,2,\n"))


def test_dltdv_zeros_are_missing_and_every_row_is_a_frame():
    sparse = text_file("pt1_cam1_X,pt1_cam1_Y\n0,0\n,\n\n11,21\n")
    assert import_points(sparse, ImportChoices(8)) == [Point(frame=2, marker="pt1", x=10, y=20)]
    assert import_points(sparse, ImportChoices(7, 100)) == [Point(frame=2, marker="pt1", x=10, y=79)]
    stray_empty_row = text_file("pt1_cam1_X,pt1_cam1_Y\nNaN,NaN\n,\n11,21\n")
    assert import_points(stray_empty_row, ImportChoices(8))[0].frame == 1
    with pytest.raises(InputError, match="does not say which version"):
        import_points(sparse, ImportChoices())
    with pytest.raises(InputError, match="height is needed"):
        import_points(sparse, ImportChoices(7))


def test_deeplabcut_guesses_below_the_likelihood_are_left_out():
    file = text_file("scorer,n,n,n\nbodyparts,lip,lip,lip\ncoords,x,y,likelihood\n0,1,2,0.99\n1,3,4,0.5\n2,5,6,0.95\n")
    assert [point.frame for point in import_points(file, ImportChoices())] == [0, 2]
    assert [point.frame for point in import_points(file, ImportChoices(min_likelihood=0.4, first=1, last=1))] == [1]
    with pytest.raises(InputError, match="its points are in 0 to 2"):
        import_points(file, ImportChoices(first=3))


@pytest.mark.parametrize(("index", "padding"), [("labeled-data,smile,img012.png", ",,"), ("a/b/img012.png", "")])
def test_deeplabcut_hand_labels_of_several_individuals(index, padding):
    header = ["scorer{},me,me,me,me", "individuals{},a,a,b,b", "bodyparts{},lip,lip,lip,lip", "coords{},x,y,x,y"]
    file = text_file("\n".join([*(line.format(padding) for line in header), f"{index},1,2,3,4"]))
    expected = [Point(frame=12, marker="a_lip", x=1, y=2), Point(frame=12, marker="b_lip", x=3, y=4)]
    assert import_points(file, ImportChoices()) == expected
