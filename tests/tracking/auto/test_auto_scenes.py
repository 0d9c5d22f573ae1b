import cv2
import numpy as np
import pytest

from facetrace.tracking.guidance import HiddenRange, Point, Target
from facetrace.tracking.states import Reason, State
from facetrace.tracking.stretches import doubtful_stretches
from facetrace.tracking.task import Listener
from tests.support.dots import SIZE, click, clicks, errors, film, paint, run, swaying

HOMES = [(60, 60), (120, 55), (180, 65), (75, 120), (125, 130), (170, 115)]


def assert_followed(tracks, truth, within=0.4):
    assert tracks.trusted.all()
    assert errors(tracks, truth).max() < within


@pytest.mark.parametrize("ink", [(40, 30, 30), (255, 255, 255), (60, 170, 40), (40, 220, 235)])
def test_one_dot_of_any_ink_with_no_size(ink):
    truth = swaying([(120, 90)], 40)
    assert_followed(run(film(truth, ink=ink), [click(truth, 0, 0, size=None)]), truth, within=0.7)


@pytest.mark.parametrize("size", [3, 5, 14, 40])
def test_dots_of_any_size_on_grey_footage(size):
    truth = swaying([(130, 140), (260, 150)], 30)
    images = [cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) for image in film(truth, (400, 300), sizes=size)]
    assert_followed(run(images, [click(truth, 0, dot, size=None) for dot in range(2)]), truth, within=0.3 + size / 50)


def test_a_hundred_dots():
    truth = swaying([(40 + 30 * (n % 10), 50 + 24 * (n // 10)) for n in range(100)], 30)
    assert_followed(run(film(truth, (360, 300)), clicks(truth)), truth)


def test_a_careless_click_leaves_no_trace_in_other_frames():
    truth = swaying(HOMES, 30)
    tracks = run(film(truth), clicks(truth + np.random.default_rng(0).normal(0, 1, truth.shape)))
    assert errors(tracks, truth)[1:].max() < 0.5


def test_targets_may_be_placed_first_in_any_frame():
    truth = swaying(HOMES, 50)
    assert_followed(
        run(film(truth), [click(truth, frame, dot) for dot, frame in enumerate([49, 0, 20, 20, 35, 7])]), truth
    )


def test_dots_that_grow_as_the_camera_comes_nearer():
    zoom = np.linspace(1, 2.2, 90)
    truth = (np.array(HOMES) - (120, 90)) * zoom[:, None, None] + (200, 150)
    assert_followed(run(film(truth, (400, 300), sizes=SIZE * zoom), clicks(truth)), truth, within=0.6)


def test_a_covered_dot_is_hidden_placed_by_its_neighbours_and_found_again():
    truth, shown = swaying(HOMES, 70, reach=16), np.ones((70, 6), bool)
    shown[20:45, 1] = False
    tracks = run(film(truth, shown=shown), clicks(truth))
    assert np.array_equal(tracks.trusted, shown)
    assert errors(tracks, truth).max() < 3
    (stretch,) = doubtful_stretches(tracks)
    assert (stretch.target.marker, stretch.first, stretch.last, stretch.reason) == ("M1", 20, 44, Reason.NOT_SEEN)


@pytest.mark.parametrize("followed", [1, 6])
@pytest.mark.parametrize("apart", [12, 22])
def test_a_look_alike_does_not_stand_in_for_a_covered_dot(followed, apart):
    truth, shown = swaying([*HOMES, (60 + apart, 60)], 80), np.ones((80, 7), bool)
    shown[20:60, 0] = False
    tracks = run(film(truth, shown=shown), clicks(truth)[:followed])
    assert not tracks.trusted[20:60, 0].any()
    assert (errors(tracks, truth[:, :followed])[tracks.trusted] < 0.5).all()
    assert errors(tracks, truth[:, :followed])[62:].max() < 0.5


def test_dots_that_merge_and_part_keep_their_names():
    truth = swaying([(100, 70), (101, 92), *HOMES[2:]], 60, reach=3)
    truth[:, 0, 1] += 20 * np.clip(2 - abs(np.arange(60) - 30) / 5, 0, 1)
    tracks = run(film(truth), clicks(truth))
    assert not tracks.trusted[27:34, :2].any()
    assert tracks.trusted[45:].all()
    assert errors(tracks, truth)[tracks.trusted].max() < 1.5


def test_a_jerk_of_many_dot_widths_is_followed():
    truth = swaying(HOMES, 40, reach=3)
    truth[20:] += (42, 25)
    assert_followed(run(film(truth), clicks(truth)), truth)


def test_a_dot_that_leaves_the_picture_says_so():
    truth = swaying(HOMES, 60, reach=0)
    truth[..., 0] -= 85 * np.sin(np.linspace(0, np.pi, 60))[:, None]
    tracks = run(film(truth), clicks(truth))
    assert (tracks.reason[truth[:, 0, 0] < -5, 0] == Reason.OUT_OF_PICTURE).all()
    assert errors(tracks, truth)[tracks.trusted].max() < 0.7
    assert tracks.trusted[-8:].all()


@pytest.mark.parametrize(("cut", "placed"), [(25, 0), (25, 40), (49, 0), (1, 30)])
def test_a_scene_cut_ends_a_track_though_the_next_scene_has_dots_in_the_same_places(cut, placed):
    truth = swaying(HOMES, 50)
    tracks = run(film(truth[:cut]) + film(truth[cut:], seed=5), clicks(truth, placed))
    same_scene = (np.arange(50) >= cut) == (placed >= cut)
    assert tracks.trusted[same_scene].all()
    assert (tracks.state[~same_scene] == State.HIDDEN).all()
    assert (tracks.reason[~same_scene] == Reason.SCENE_CUT).all()
    assert np.isnan(tracks.xy[~same_scene]).all()


def test_a_point_after_a_cut_starts_the_track_again_with_that_scenes_ink():
    truth = swaying(HOMES, 50)
    images = film(truth[:25]) + film(truth[25:], seed=5, ink=(255, 255, 255))
    tracks = run(images, [*clicks(truth), click(truth, 40, 2)])
    assert tracks.trusted[:, 2].all()
    assert errors(tracks, truth)[:, 2].max() < 0.7
    assert not tracks.trusted[25:, :2].any()


def test_a_flash_is_no_cut():
    truth = swaying(HOMES, 40)
    images = film(truth)
    images[20] = np.full_like(images[20], 255)
    tracks = run(images, clicks(truth))
    assert np.array_equal(tracks.trusted.all(axis=1), np.arange(40) != 20)


def test_a_corner_that_is_no_dot_is_followed_by_its_picture():
    truth = swaying([(120, 90)], 25).round()
    images = [np.full((180, 240), 200, np.uint8) for _ in truth]
    for image, ((x, y),) in zip(images, truth.astype(int), strict=True):
        image[y:, x:] = 60
    assert errors(run(images, [click(truth, 0, 0, size=12)]), truth).max() < 1


def test_a_click_on_nothing_is_never_trusted_elsewhere():
    tracks = run([np.full((90, 120, 3), 128, np.uint8)] * 12, [Point(frame=3, marker="M", x=50, y=40)])
    assert np.array_equal(tracks.trusted[:, 0], np.arange(12) == 3)


@pytest.mark.parametrize("frames", [1, 2, 3])
def test_the_shortest_clips(frames):
    truth = swaying(HOMES, frames)
    assert errors(run(film(truth), clicks(truth)), truth).max() < 0.4


def test_a_range_marked_hidden_stays_hidden():
    truth = swaying(HOMES, 40)
    tracks = run(film(truth), clicks(truth), hidden=[HiddenRange(Target("front", "M2"), 10, 19)])
    assert np.flatnonzero(~tracks.trusted[:, 2]).tolist() == list(range(10, 20))
    assert doubtful_stretches(tracks) == []


def test_only_a_range_is_tracked_even_from_points_outside_it():
    truth = swaying(HOMES, 40)
    tracks = run(film(truth), clicks(truth), frames=range(20, 30))
    assert np.flatnonzero(tracks.trusted.all(axis=1)).tolist() == [0, *range(20, 30)]
    assert errors(tracks, truth)[20:30].max() < 0.4


def test_estimates_stream_for_every_frame_and_progress_only_rises():
    truth, blocks, fractions = swaying(HOMES, 45), [], []

    class Recorder(Listener):
        progress, estimates = staticmethod(fractions.append), staticmethod(blocks.append)

    run(film(truth), clicks(truth, 20), listener=Recorder())
    assert {frame for block in blocks for frame in block.frames} == set(range(45))
    assert max(errors(block, truth[block.frames]).max() for block in blocks) < 0.4
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


def test_a_lone_target_keeps_its_dot_through_a_jerk_that_puts_another_in_its_place():
    truth = swaying(HOMES, 40, reach=2)
    truth[20:] += (-48, -8)
    tracks = run(film(truth), [click(truth, 0, 3)])
    assert tracks.targets == (Target("front", "M3"),)
    assert_followed(tracks, truth[:, [3]])


def test_a_blob_that_shows_only_while_the_dot_is_covered_is_not_trusted():
    truth, shown = swaying([*HOMES, (78, 64)], 80), np.ones((80, 7), bool)
    shown[30:50, 0] = False
    shown[:, 6] = ~shown[:, 0]
    tracks = run(film(truth, shown=shown), clicks(truth)[:6])
    assert np.array_equal(tracks.trusted, shown[:, :6])


def test_a_dot_that_is_drawn_out_keeps_its_centre():
    truth = swaying(HOMES, 50)
    images = film(truth)
    for image, (x, y), reach in zip(images, truth[:, 4], np.clip(np.arange(50) / 3 - 4, 0, SIZE), strict=True):
        for shift in np.linspace(-reach, reach, 15):
            paint(image, x, y + shift, SIZE * (1 - 0.4 * (shift / SIZE) ** 2))
    assert errors(run(images, clicks(truth)), truth).max() < 1


def test_a_half_covered_dot_is_uncertain():
    truth = swaying(HOMES, 60)
    images, bare = film(truth), film(truth, shown=np.zeros((60, 6), bool))
    for frame in range(25, 40):
        x, y = truth[frame, 1].round().astype(int)
        images[frame][y - 8 : y + 1, x - 8 : x + 8] = bare[frame][y - 8 : y + 1, x - 8 : x + 8]
    tracks = run(images, clicks(truth))
    assert np.flatnonzero(~tracks.trusted[:, 1]).tolist() == list(range(25, 40))
    assert [stretch.reason for stretch in doubtful_stretches(tracks)] == [Reason.PARTLY_COVERED]


@pytest.mark.parametrize(("glimpse", "believed"), [(6, False), (14, True)])
def test_a_glimpse_of_a_dot_amid_long_doubt_is_not_trusted(glimpse, believed):
    truth, shown = swaying(HOMES, 90), np.ones((90, 6), bool)
    shown[15:35, 1] = shown[35 + glimpse : 75, 1] = False
    tracks = run(film(truth, shown=shown), clicks(truth))
    assert (tracks.trusted[35 : 35 + glimpse, 1] == believed).all()
    assert errors(tracks, truth)[35 : 35 + glimpse, 1].max() < 0.5
