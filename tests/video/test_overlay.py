import itertools

import numpy as np
import pytest

from facetrace.tracking.clip import ArrayClip
from facetrace.tracking.guidance import Target
from facetrace.tracking.states import State
from facetrace.tracking.tracks import Tracks
from facetrace.video.overlay import Overlay, write_overlay
from facetrace.video.reader import Video

GREY = np.full((480, 640, 3), 128, np.uint8)
AROUND = np.s_[180:221, 280:321]  # the marker at (300, 200)


def one_marker(state=State.TRACKED, xy=(300, 200), name="", frames=1):
    tracks = Tracks.blank([Target("front", name)], frames)
    tracks.xy[:], tracks.state[:] = xy, state
    return tracks


def ink(tracks, **options):
    """How much each pixel is changed."""
    return np.abs(Overlay(tracks, 640, 480, **options).draw(GREY, tracks.first).astype(int) - GREY).sum(axis=2)


def test_a_ring_is_centred_between_pixels_and_leaves_the_dot_free():
    ring = ink(one_marker(xy=(300.5, 199.75)))[AROUND]
    rows, columns = np.indices(ring.shape)
    assert 280 + np.average(columns, weights=ring) == pytest.approx(300.5, abs=0.2)
    assert 180 + np.average(rows, weights=ring) == pytest.approx(199.75, abs=0.2)
    assert not ring[19:22, 19:22].any()


def test_states_differ_in_shape_and_not_only_in_colour():
    shapes = [ink(one_marker(state))[AROUND] > 60 for state in State]
    for one, other in itertools.combinations(shapes, 2):
        assert (one ^ other).sum() > 0.3 * (one | other).sum()


def test_a_region_is_drawn_at_its_size():
    tracks = one_marker()
    tracks.extent = np.array([[[120.0, 60.0]]])
    rows, columns = np.nonzero(ink(tracks)[100:300, 200:400])
    assert (np.ptp(columns), np.ptp(rows)) == pytest.approx((120, 60), abs=5)


def test_particles_show_only_on_request_and_heavier_ones_larger():
    tracks = one_marker()
    tracks.particles = np.array([[[[100, 100, 0.9], [150, 100, 0.01], [np.nan] * 3]]])
    assert not ink(tracks)[90:110].any()
    drawn = ink(tracks, particles=True)[90:110] > 0
    assert drawn[:, 90:110].sum() > drawn[:, 140:160].sum() > 0


def test_a_name_keeps_off_the_neighbouring_marker():
    tracks = Tracks.blank([Target("front", "Lèvre"), Target("front", "")], 1)
    tracks.xy[0], tracks.state[:] = [(300, 200), (320, 200)], State.TRACKED
    assert not ink(tracks)[199:202, 319:322].any()
    assert ink(tracks)[195:205, 265:288].any()


@pytest.mark.parametrize("xy", [(np.nan, np.nan), (1e12, 5), (-300, 200), (700, 700), (639, -20)])
def test_what_is_outside_the_picture_leaves_it_as_it_is(xy):
    assert not ink(one_marker(State.HIDDEN, xy, "RMC"))[30:450].any()


def test_the_video_keeps_its_timing_and_pixel_shape(tmp_path):
    clip = ArrayClip([GREY] * 5)
    clip.times = np.array([0, 0.04, 0.08, 0.2, 0.24])
    write_overlay(tmp_path / "out.mp4", clip, one_marker(frames=5).cut(range(1, 5)), pixel_aspect=2)
    video = Video.open(tmp_path / "out.mp4")
    assert video.times == pytest.approx([0, 0.04, 0.16, 0.2], abs=1e-4)
    assert video.index.pixel_aspect == 2
    rows, columns = np.nonzero(np.abs(video.picture(2).bgr[AROUND].astype(int) - 128).sum(axis=2) > 90)
    assert np.ptp(rows) > 1.4 * np.ptp(columns)
