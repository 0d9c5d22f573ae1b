"""The driver honours the whole task, and its states are honest."""

import gc
import weakref
from dataclasses import replace

import numpy as np
import pytest

from facetrace.tracking.clip import ArrayClip
from facetrace.tracking.follow import Recipe, follow
from facetrace.tracking.guidance import AcceptedRange, HiddenRange, Target
from facetrace.tracking.methods.limbeck import TpfOptions, template_filter
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.run import track
from facetrace.tracking.states import Reason, State
from facetrace.tracking.task import Listener
from facetrace.tracking.tracks import Tracks
from tests.support.scenes import click, distances, dot_images, dot_task, wandering

FIRST = Target("front", "M0")


class Recorder(Listener):
    def __init__(self):
        self.fractions, self.blocks = [], []

    def progress(self, fraction):
        self.fractions.append(fraction)

    def estimates(self, block):
        self.blocks.append(block)


def leaping():
    """One dot that leaps out of any tracker's reach in frame 12."""
    paths = wandering(starts=[(20, 30)])
    paths[12:] += (75, 35)
    return paths


def test_targets_are_tracked_both_ways_from_wherever_they_are_placed():
    paths = wandering()
    tracks = track(dot_task(paths, [click(paths, 9, 0), click(paths, 23, 1, size=None)]), "tpf")
    assert distances(tracks, paths).max() < 0.4
    assert tracks.trusted.all()
    assert tracks.extent is None
    assert tracks.particles is None


def test_a_lost_target_is_not_trusted_and_one_click_mends_both_sides_of_it():
    paths = leaping()
    lost = track(dot_task(paths), "tpf")
    assert lost.trusted[:12].all()
    assert not lost.trusted[12:].any()
    assert lost.reason[12:].all()
    mended = track(dot_task(paths, [click(paths, 0), click(paths, 19)]), "tpf")
    assert distances(mended, paths).max() < 0.4
    assert mended.trusted.all()


def test_directions_that_disagree_are_flagged():
    paths = wandering()
    tracks = track(dot_task(paths, [click(paths, 0), click(paths, 20, 1, marker="M0")]), "tpf")
    assert (tracks.reason[1:20] == Reason.DIRECTIONS_DISAGREE).all()
    assert tracks.trusted[20:].all()


def test_a_covered_dot_is_hidden_and_then_found_again():
    paths = wandering()
    shown = paths.copy()
    shown[10:15, 0] = np.nan
    tracks = track(dot_task(shown), "tpf")
    assert (tracks.state[10:15, 0] == State.HIDDEN).all()
    assert distances(tracks, paths)[16:].max() < 0.4
    assert tracks.trusted[16:].all()


def test_a_dot_that_leaves_the_picture_is_not_trusted():
    paths = np.column_stack([100 + 2.0 * np.arange(24), np.full(24, 50)])[:, None]
    assert not track(dot_task(paths), "tpf").trusted[15:].any()


def test_an_unclaimed_twin_close_by_is_flagged():
    paths = wandering(starts=[(40, 40), (54, 40)])
    assert (track(dot_task(paths, [click(paths, 0)]), "tpf").reason[1:] == Reason.LOOK_ALIKE).all()
    assert track(dot_task(paths), "tpf").trusted.all()


def test_the_tracker_does_not_follow_what_passes_in_a_hidden_range():
    paths = np.tile([40.0, 40], (24, 1, 1))
    shown = paths.copy()
    shown[6:18, 0, 0] += 5 * np.arange(12)
    tracks = track(dot_task(shown, hidden=[HiddenRange(FIRST, 6, 17)]), "tpf")
    assert (tracks.reason[6:18] == Reason.MARKED_HIDDEN).all()
    assert distances(tracks, paths).max() < 0.4


def test_tracking_goes_on_from_accepted_positions():
    paths = leaping()
    tracks = track(dot_task(paths, accepted=[AcceptedRange(FIRST, 12, paths[12:15, 0])]), "tpf")
    assert distances(tracks, paths).max() < 0.4


@pytest.mark.parametrize("placed", [0, 10, 23])
def test_only_the_span_is_tracked_even_from_a_point_outside_it(placed):
    paths, listener = wandering(starts=[(35, 40)]), Recorder()
    tracks = track(dot_task(paths, [click(paths, placed)], frames=range(8, 14), listener=listener), "tpf")
    assert distances(tracks, paths)[8:14].max() < 0.4
    assert set(np.flatnonzero(tracks.reason[:, 0] != Reason.NOT_TRACKED)) == {*range(8, 14), placed}
    assert {frame for block in listener.blocks for frame in block.frames} == set(range(8, 14))


def test_a_retrack_leaves_other_targets_alone_and_starts_at_the_focus():
    paths, listener = wandering(), Recorder()
    task = dot_task(paths)
    previous = track(task, "tpf")
    previous.xy[1:] += 0.25
    guidance = replace(task.guidance, points=(*task.guidance.points, click(paths, 15)))
    task = replace(task, guidance=guidance, previous=previous, changed=frozenset([FIRST]), focus=15, listener=listener)
    tracks = track(task, "tpf")
    np.testing.assert_array_equal(tracks.xy[:, 1], previous.xy[:, 1])
    assert not (tracks.xy[1:, 0] == previous.xy[1:, 0]).any()
    assert 15 in listener.blocks[0].frames
    assert {block.targets for block in listener.blocks} == {(FIRST,)}


def test_live_estimates_add_up_to_the_result_and_progress_rises_to_1():
    paths, listener = wandering(), Recorder()
    points = [click(paths, 5), click(paths, 17), click(paths, 11, 1)]
    tracks = track(dot_task(paths, points, listener=listener), "tpf")
    live = Tracks.blank(tracks.targets, len(paths))
    for block in listener.blocks:
        live.paste(block)
    np.testing.assert_allclose(live.xy, tracks.xy, atol=0.5)
    assert listener.fractions == sorted(listener.fractions)
    assert listener.fractions[-2:] == [1, 1]


def test_particles_are_kept_on_request_with_their_weights():
    paths = wandering()
    particles = track(dot_task(paths, keep_particles=True), "tpf").particles[1:]
    np.testing.assert_allclose(particles[..., 2].sum(axis=2), 1, rtol=1e-5)
    assert np.abs(particles[:, :, 0, :2] - paths[1:]).max() < 1.5


def test_pictures_are_let_go_as_tracking_moves_on():
    paths, alive, most = wandering(), weakref.WeakSet(), []

    def prepare(bgr):
        most.append(len(alive))
        alive.add(frame := Frame(bgr))
        return frame

    task = replace(dot_task(paths), clip=ArrayClip(dot_images(paths)))
    gc.disable()  # a frame that only the cycle collector frees would pile up in a long video
    try:
        follow(task, Recipe(lambda start: template_filter(start, TpfOptions()), prepare=prepare))
    finally:
        gc.enable()
    assert max(most) <= 3
