import numpy as np
import pytest

from facetrace.clinical.motion import AnalysisSettings
from facetrace.clinical.movements import propose_movements, repetition_groups
from tests.support.analysis import face, motion_of, ramp, towards_tragus, with_head_movement

TIMES = np.arange(300) / 25


def filmed(positions, times=TIMES, **options):
    return motion_of(with_head_movement(positions, times), times, AnalysisSettings(), noise=0.2, **options)


def blink(at):
    return ramp(TIMES, at, at + 0.08, at + 0.08, 0.16)


def three_movements():
    """Smiles from 1 to 3 s and from 8 to 10.9 s, eye closure from 4.5 to 6.4 s, and blinks at 3.6, 7 and 9.4 s."""
    smiles = ramp(TIMES, 1, 1.4, 2.6) + 0.7 * ramp(TIMES, 8, 8.4, 10.5)
    lids = np.outer(ramp(TIMES, 4.5, 4.8, 6) + blink(3.6) + blink(7) + blink(9.4), [0, -8, 0])
    return face(TIMES, LMC=towards_tragus("L", 10 * smiles), RMC=towards_tragus("R", 3 * smiles), LUE=lids, RUE=lids)


@pytest.mark.parametrize("without", [(), ("CN", "RTR", "LTR")])
def test_movements_are_found_and_blinks_are_not(without):
    motion = filmed(three_movements(), without=without)
    found = propose_movements(motion)
    assert len(found) == 3
    for movement, (start, leave) in zip(found, [(1, 2.6), (4.5, 6), (8, 10.5)], strict=True):
        assert start - 0.7 < TIMES[movement.rest] <= start
        assert start + 0.4 < TIMES[movement.peak] < leave
        assert TIMES[movement.end] == pytest.approx(leave + 0.4, abs=0.2)
    assert not 9.3 < TIMES[found[2].peak] < 9.7
    assert repetition_groups(motion, found) == [0, 1, 0]


def test_a_still_face_has_no_movement():
    assert propose_movements(filmed(face(TIMES))) == []


def test_a_pose_held_for_most_of_the_video_is_not_taken_for_rest():
    (movement,) = propose_movements(filmed(face(TIMES, LBP=np.outer(ramp(TIMES, 0.6, 1), [0, 7, 0]))))
    assert (movement.rest <= 15, movement.peak > 25, movement.end) == (True, True, 299)


def test_a_video_may_start_in_the_middle_of_a_movement():
    brows = ramp(TIMES, -1, -0.5, 1) + ramp(TIMES, 4, 4.4, 5) + ramp(TIMES, 8, 8.4, 9)
    found = propose_movements(filmed(face(TIMES, LBP=np.outer(brows, [0, 7, 0]))))
    assert [int(TIMES[movement.peak]) for movement in found] == [4, 8]


@pytest.mark.parametrize("count", [1, 2, 5])
def test_a_video_of_a_few_frames_has_no_movement(count):
    assert propose_movements(filmed(face(TIMES[:count]), TIMES[:count])) == []
