import cv2
import numpy as np
import pytest

from facetrace.tracking.guidance import Target
from facetrace.tracking.states import Reason, State
from facetrace.tracking.task import Listener
from tests.support.dots import click, clicks, errors, film, paint, run, swaying

HOMES = [(60, 60), (120, 55), (180, 65), (75, 120), (125, 130), (170, 115)]


def retrack(images, points, previous, listener=None):
    last = points[-1]
    changes = {"previous": previous, "superseded": previous, "changed": frozenset([last.target]), "focus": last.frame}
    return run(images, points, listener=listener or Listener(), **changes)


def test_a_correction_mends_the_frames_before_it_and_no_other_target():
    truth, shown = swaying(HOMES, 80, reach=4), np.ones((80, 6), bool)
    shown[20:30, 0] = False
    truth[25:, 0] += (-20, 85)  # it comes back where nothing could expect it
    images = film(truth, shown=shown)
    before = run(images, clicks(truth))
    assert not before.trusted[20:, 0].any()

    after = retrack(images, [*clicks(truth), click(truth, 65, 0)], before)
    assert np.array_equal(after.trusted[:, 0], shown[:, 0])
    assert errors(after, truth)[shown].max() < 0.4
    for name in ("xy", "state", "confidence"):
        assert np.array_equal(getattr(after, name)[:, 1:], getattr(before, name)[:, 1:])


def swapped_under_cover():
    truth, shown = swaying([(90, 60), (115, 60), *HOMES[2:]], 70, reach=4), np.ones((70, 6), bool)
    shown[20:30, :2] = False
    truth[25:, [0, 1]] = truth[25:, [1, 0]]
    return truth, shown, film(truth, shown=shown)


def test_one_click_mends_both_of_two_swapped_targets():
    truth, _, images = swapped_under_cover()
    before = run(images, clicks(truth))
    assert errors(before, truth)[40, 0] > 20
    points = [*clicks(truth), click(truth, 50, 0)]

    for after in (retrack(images, points, before), run(images, points)):
        assert errors(after, truth)[30:, 0].max() < 0.4
        assert not (after.trusted & (errors(after, truth) > 1)).any()
    assert np.array_equal(retrack(images, points, before).xy[:20, 1:], before.xy[:20, 1:])


def test_the_frames_around_a_correction_are_sent_first():
    truth, blocks = swaying(HOMES, 90), []

    class Recorder(Listener):
        estimates = staticmethod(blocks.append)

    images = film(truth)
    retrack(images, [*clicks(truth), click(truth, 50, 3)], run(images, clicks(truth)), Recorder())
    assert (blocks[0].targets, blocks[0].frames) == ((Target("front", "M3"),), range(37, 64))
    assert errors(blocks[0], truth[37:64, [3]]).max() < 0.4


def test_a_dot_that_touches_a_dark_patch_is_still_a_dot_when_tracked_again():
    truth = swaying(HOMES, 40)
    images = film(truth)
    for image, (x, y) in zip(images, truth[:, 0], strict=True):
        paint(image, x, y + 9, 13)
    before = run(images, clicks(truth))
    after = retrack(images, [*clicks(truth), click(truth, 20, 0)], before)
    assert np.array_equal(after.state[:19], before.state[:19])
    assert np.abs(after.xy - before.xy)[:19].max() < 0.3


@pytest.fixture
def long_clip():
    truth = swaying(HOMES, 400, reach=4)
    images = film(truth)
    return truth, images, run(images, clicks(truth))


def spoiled(images):
    """With a hand over the far end, which shows in the tracks only if the far end is looked at again."""
    return [*images[:350], *[cv2.blur(image, (25, 25)) for image in images[350:]]]


def test_a_correction_that_rejoins_the_track_leaves_the_rest_unread(long_clip):
    truth, images, before = long_clip
    before.xy[200:205, 0] += 15
    after = retrack(spoiled(images), [*clicks(truth), click(truth, 202, 0)], before)
    assert errors(after, truth).max() < 0.4
    others = abs(np.arange(400) - 202) > 2
    assert np.array_equal(after.xy[others], before.xy[others])
    assert after.trusted.all()


def test_all_is_tracked_again_when_the_old_track_was_wrong_beyond_the_correction(long_clip):
    truth, images, before = long_clip
    before.xy[100:390, 0] += 15
    after = retrack(images, [*clicks(truth), click(truth, 150, 0)], before)
    assert errors(after, truth)[after.trusted].max() < 0.4


def test_all_is_tracked_again_when_the_target_is_lost_elsewhere(long_clip):
    truth, images, before = long_clip
    before.state[380:, 0], before.reason[380:, 0] = State.UNCERTAIN, Reason.LOST
    assert retrack(images, [*clicks(truth), click(truth, 150, 0)], before).trusted[380:].all()


def test_all_is_tracked_again_when_a_point_is_deleted(long_clip):
    truth, images, _ = long_clip
    before = run(images, [*clicks(truth), click(truth, 20, 0)])
    after = retrack(spoiled(images), [*clicks(truth), click(truth, 22, 0)], before)
    assert after.state[20, 0] == State.TRACKED
    assert not after.trusted[355:, 0].any()


def test_a_new_target_is_added_to_tracked_ones():
    truth = swaying(HOMES, 40)
    images = film(truth)
    after = retrack(images, [*clicks(truth)[:5], click(truth, 30, 5)], run(images, clicks(truth)[:5]))
    assert after.trusted.all()
    assert errors(after, truth).max() < 0.4


def test_a_point_where_nothing_shows_is_kept_and_teaches_nothing_wrong():
    truth, shown = swaying(HOMES, 60), np.ones((60, 6), bool)
    shown[20:40, 1] = False
    tracks = run(film(truth, shown=shown), [*clicks(truth), click(truth, 30, 1)])
    assert tracks.state[30, 1] == State.MANUAL
    assert np.flatnonzero(~tracks.trusted[:, 1]).tolist() == [*range(20, 30), *range(31, 40)]


def test_a_first_point_where_nothing_shows_gives_way_to_a_later_one():
    truth, shown = swaying(HOMES, 60), np.ones((60, 6), bool)
    shown[18:23, 1] = False
    points = [click(truth, 20 if dot == 1 else 0, dot) for dot in range(6)]
    tracks = run(film(truth, shown=shown), [*points, click(truth, 40, 1)])
    assert tracks.trusted[shown].all()
    assert errors(tracks, truth)[shown].max() < 0.4


def test_a_point_in_every_frame():
    truth = swaying(HOMES[:2], 20)
    tracks = run(film(truth), [click(truth, 0, 1), *(click(truth, frame, 0) for frame in range(20))])
    assert (tracks.cut(targets=[Target("front", "M0")]).state == State.MANUAL).all()
    assert tracks.trusted.all()


# Two views side by side, which show a marker at the same height.
CAMERAS = {
    "front": np.array([[500.0, 0, 60, 0], [0, 500, 90, 0], [0, 0, 1, 0]]),
    "left": np.array([[500.0, 0, 280, -50000], [0, 500, 90, 0], [0, 0, 1, 0]]),
}


def two_views(frames):
    truth = swaying([(60, 70), (180, 70)], frames, reach=4)
    truth[..., 1] = 70 + 30 * np.sin(np.linspace(0, np.pi, frames))[:, None] ** 4
    return truth, [click(truth, 0, dot, marker="RMC", view=view) for dot, view in enumerate(CAMERAS)]


def test_a_marker_hidden_in_one_view_is_placed_from_the_other():
    (truth, points), shown = two_views(60), np.ones((60, 2), bool)
    shown[15:45, 1] = False
    images = film(truth, shown=shown)
    assert abs(run(images, points).xy - truth)[30, 1, 1] > 15
    tracks = run(images, points, cameras=CAMERAS)
    assert abs(tracks.xy - truth)[..., 1].max() < 0.5
    assert np.array_equal(tracks.trusted, shown)


def test_views_that_disagree_are_flagged():
    truth, points = two_views(60)
    truth[:, 1, 1] += np.clip(np.arange(60) - 20, 0, 12)
    tracks = run(film(truth), points, cameras=CAMERAS)
    assert tracks.trusted[:22].all()
    assert (tracks.reason[30:] == Reason.VIEWS_DISAGREE).all()


def test_points_that_defy_the_layout_hold_from_their_frame_on():
    truth = swaying(HOMES, 50)
    named = truth.copy()
    named[20:, [0, 5]] = truth[20:, [5, 0]]
    tracks = run(film(truth), [*clicks(truth), click(named, 20, 0), click(named, 20, 5)])
    assert errors(tracks, named)[20:].max() < 0.4
    assert tracks.trusted[20:].all()
