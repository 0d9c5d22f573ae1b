"""The smile of tests.support.analysis: the left side moves 10 mm in 0.5 s, the right 4 mm in 0.8 s."""

import numpy as np
import pytest

from facetrace.clinical.measures import measure_movement
from facetrace.clinical.motion import AnalysisSettings, Scale, face_motion
from facetrace.clinical.movements import Movement
from facetrace.clinical.visits import Recording, Result, VisitResults
from facetrace.errors import InputError
from facetrace.tracking.states import State
from tests.support.analysis import RAW, SCHEME, face, film, motion_of, ramp, rig, smile, spoil, with_head_movement

TIMES = np.arange(75) / 25
SMILE = Movement(rest=4, peak=45, end=70, kind="smile")
BY_HAND = {
    ("mouth", "rest", "right"): 100,
    ("mouth", "rest", "left"): 100,
    ("mouth", "peak", "right"): 96,
    ("mouth", "peak", "left"): 90,
    ("mouth", "excursion", "right"): -4,
    ("mouth", "excursion", "left"): -10,
    ("mouth", "peak_speed", "right"): 4 / 0.8,
    ("mouth", "peak_speed", "left"): 10 / 0.5,
    ("mouth", "rise_time", "right"): 0.8 * 0.8,
    ("mouth", "rise_time", "left"): 0.8 * 0.5,
    ("mouth", "rest_difference", "both"): 0,
    ("mouth", "peak_difference", "both"): 6,
    ("mouth", "ratio", "both"): 0.4,
    ("mouth", "delay", "both"): 1.0 - 0.65,
    ("lids", "rest", "left"): 14,
    ("RMC", "displacement", "right"): 4,
    ("LMC", "displacement", "left"): 10,
    ("LMC", "marker_speed", "left"): 20,
    ("RUE", "synkinesis", "right"): 0,
}


def measured(motion, side="right", movement=SMILE):
    return measure_movement(motion, movement, SCHEME, side)


def values(measures, keys=None):
    found = {(f.subject, f.measure, f.side): f.value for f in measures.figures}
    return {key: found[key] for key in keys or found}


def flat_camera(px_per_mm=2.0, aspect=1.0):
    return {"front": np.array([[px_per_mm / aspect, 0, 0, 300], [0, -px_per_mm, 0, 300], [0, 0, 0, 1]])}


def test_every_measure_is_what_was_worked_out_by_hand():
    measures = measured(motion_of(smile(TIMES), TIMES))
    assert values(measures, BY_HAND) == pytest.approx(BY_HAND, abs=1e-3)
    assert (measures.basis.label, measures.main_subject) == ("3D, scaled by the calibration", "mouth")
    assert measures.figure("mouth", "peak_speed", "left").unit == "mm/s"
    assert not any(figure.doubtful for figure in measures.figures)


def test_times_come_from_timestamps_and_not_from_frame_numbers():
    times = np.r_[np.arange(0, 0.7, 1 / 60), np.arange(0.7, 3, 1 / 20)]
    movement = Movement(rest=5, peak=int(np.searchsorted(times, 1.8)), end=len(times) - 1, kind="smile")
    measures = measured(motion_of(smile(times), times), movement=movement)
    assert values(measures, BY_HAND) == pytest.approx(BY_HAND, abs=1e-3)


@pytest.mark.parametrize("settings", [RAW, AnalysisSettings()])
def test_no_figure_changes_when_the_whole_head_turns_and_shifts(settings):
    still = measured(motion_of(smile(TIMES), TIMES, settings))
    moving = measured(motion_of(with_head_movement(smile(TIMES), TIMES), TIMES, settings))
    assert values(moving) == pytest.approx(values(still), abs=1e-3)


def test_the_default_processing_keeps_noisy_figures_close():
    motion = motion_of(with_head_movement(smile(TIMES), TIMES), TIMES, AnalysisSettings(), noise=0.2)
    lengths = {key: value for key, value in BY_HAND.items() if key[1] in ("excursion", "displacement")}
    assert values(measured(motion), lengths) == pytest.approx(lengths, abs=0.35)
    assert "parabola over 0.25 s" in motion.basis.processing


def test_with_the_left_affected_the_ratio_is_not_clamped_and_differences_turn():
    found = values(measured(motion_of(smile(TIMES), TIMES), "left"))
    both = [found["mouth", measure, "both"] for measure in ("ratio", "peak_difference", "delay")]
    assert both == pytest.approx([2.5, -6, -0.35], abs=1e-3)


def test_a_side_that_is_pulled_the_other_way_has_a_negative_ratio():
    assert measured(motion_of(smile(TIMES, right=-2), TIMES)).figure("mouth", "ratio").value == pytest.approx(-0.2)


@pytest.mark.parametrize(("side", "words"), [(None, "not been given"), ("both", "no healthy"), ("none", "No side")])
def test_the_affected_side_is_never_guessed(side, words):
    ratio = measured(motion_of(smile(TIMES), TIMES), side).figure("mouth", "ratio")
    assert ratio.value is None
    assert words in ratio.note


@pytest.mark.parametrize(("left", "noise"), [(0.3, 0), (1.5, 1.5)])
def test_there_is_no_ratio_when_the_healthy_excursion_is_within_noise(left, noise):
    settings = AnalysisSettings(triangulation="least-squares")
    measures = measured(motion_of(smile(TIMES, left=left), TIMES, settings, noise=noise))
    assert measures.figure("mouth", "ratio").value is None
    assert "within noise" in measures.figure("mouth", "ratio").note
    assert measures.figure("mouth", "rise_time", "left").value is None


def test_a_paralysed_side_has_a_ratio_of_zero_but_no_delay():
    found = values(measured(motion_of(smile(TIMES, right=0), TIMES)))
    assert (found["mouth", "ratio", "both"], found["mouth", "delay", "both"]) == (0, None)


def test_synkinesis_is_the_lid_during_a_smile_and_the_mouth_during_eye_closure():
    motion = motion_of(smile(TIMES, RUE=np.outer(ramp(TIMES, 0.6, 1.4, 2.2), [0, -3, 0])), TIMES)
    assert values(measured(motion))["RUE", "synkinesis", "right"] == pytest.approx(3)
    closing = measured(motion, movement=SMILE.model_copy(update={"kind": "close"}))
    assert {f.subject: f.value for f in closing.figures if f.measure == "synkinesis"} == {"RMC": 4, "LMC": 10}


def test_a_blink_before_the_rise_does_not_count_as_its_start():
    lid = np.outer(ramp(TIMES, 0.2, 0.28, 0.28, 0.08) + ramp(TIMES, 0.8, 1.3, 2.2), [0, -8, 0])
    found = values(measured(motion_of(face(TIMES, LUE=lid), TIMES)))
    assert [found["lids", m, "left"] for m in ("rise_time", "peak_speed")] == pytest.approx([0.4, 16], abs=1e-3)


def test_a_blink_within_a_small_rise_is_not_given_as_its_speed():
    lid = np.outer(4 * ramp(TIMES, 0.9, 0.98, 0.98, 0.16) + ramp(TIMES, 0.8, 1.3, 2.2), [0, -2, 0])
    measures = measured(motion_of(face(TIMES, LUE=lid), TIMES))
    assert measures.figure("lids", "excursion", "left").value == pytest.approx(-2)
    speed = measures.figure("lids", "peak_speed", "left")
    assert (speed.value, speed.note[:7]) == (None, "A blink")


def test_only_figures_that_rest_on_doubtful_samples_say_so():
    tracks = film(smile(TIMES), rig())
    spoil(tracks, "left", "LMC", 45, State.UNCERTAIN, 0)
    measures = measured(face_motion(tracks, TIMES, SCHEME, RAW, rig()))
    doubtful = {(f.subject, f.measure, f.side) for f in measures.figures if f.doubtful}
    assert {("mouth", "excursion", "left"), ("mouth", "ratio", "both"), ("LMC", "displacement", "left")} <= doubtful
    assert not doubtful & {("mouth", "rest", "left"), ("mouth", "excursion", "right")}
    assert measures.figure("mouth", "excursion", "left").text == "−10.0*"


def test_doubtful_samples_can_be_left_out_and_short_gaps_filled():
    tracks = film(smile(TIMES), rig())
    spoil(tracks, "left", "LMC", slice(44, 47), State.UNCERTAIN, 5)
    before = tracks.xy.copy()

    def excursion(**settings):
        motion = face_motion(tracks, TIMES, SCHEME, RAW.model_copy(update=settings), rig())
        return measured(motion).figure("mouth", "excursion", "left")

    assert excursion(use_doubtful=False).value is None
    filled = excursion(use_doubtful=False, fill_gaps_s=0.2)
    assert (filled.value, filled.doubtful) == (-10, True)
    np.testing.assert_array_equal(tracks.xy, before)


def test_an_incomplete_visit_gives_what_it_can_and_says_what_it_cannot():
    measures = measured(motion_of(smile(TIMES), TIMES, without=["RTR", "LTR", "CN", "LUE"]))
    assert measures.notes == (
        "Head movement is not taken out: no static marker is tracked.",
        "Tragus to mouth corner cannot be measured without RTR, LTR.",
    )
    assert measures.figure("LMC", "displacement", "left").value == pytest.approx(10)
    assert measures.figure("lids", "rest", "right").value == pytest.approx(14)
    assert measures.figure("lids", "rest", "left").note == "LUE is not tracked."


@pytest.mark.parametrize(
    ("scale", "label", "per_mm"),
    [
        (Scale(source="length", frame=0, start=(10, 10), end=(34, 58), length_mm=30), "known length (30 mm)", 1),
        (Scale(source="iris", frame=0, start=(0, 5), end=(11.77 * 2 / 1.5, 5)), "the iris (11.77 mm)", 1),
        (None, "no scale, in pixels", 2),
    ],
)
def test_one_view_is_measured_in_2d_with_non_square_pixels_and_a_head_that_tilts_and_nears(scale, label, per_mm):
    flat = face(TIMES, LMC=np.outer(ramp(TIMES, 0.4, 0.9, 2.2), [6, 8, 0]))
    nearing = 1 + 0.1 * np.sin(TIMES)[:, None, None] * (scale is not None)
    moving = with_head_movement(flat, TIMES, degrees=(0, 0, 12)) * nearing
    tracks = film(moving, flat_camera(aspect=1.5), layout="single")
    measures = measured(face_motion(tracks, TIMES, SCHEME, RAW.model_copy(update={"scale": scale}), None, 1.5))
    found = values(measures)
    assert found["LMC", "displacement", "left"] == pytest.approx(10 * per_mm, abs=1e-3)
    assert found["mouth", "excursion", "left"] == pytest.approx(
        (np.hypot(42, 52) - np.hypot(48, 60)) * per_mm, abs=1e-3
    )
    assert found["RMC", "displacement", "right"] == pytest.approx(0, abs=1e-3)
    assert (measures.basis.dimensions, measures.notes) == ("2D", ())
    assert label in measures.basis.scale


def test_in_2d_a_turn_of_the_head_is_reported_and_moves_the_mouth_less_than_the_ears():
    turning = with_head_movement(face(TIMES), TIMES, degrees=(0, 5, 0))
    measures = measured(face_motion(film(turning, flat_camera(1), layout="single"), TIMES, SCHEME, RAW))
    assert "nodded or turned" in measures.notes[0]
    assert abs(measures.figure("mouth", "excursion", "left").value) < 1.5


def test_a_movement_past_the_last_frame_is_refused():
    with pytest.raises(InputError, match="last frame is 74"):
        measured(motion_of(smile(TIMES), TIMES), movement=Movement(rest=0, peak=9, end=75))


def test_an_affected_side_that_moves_more_is_questioned():
    motion = motion_of(smile(TIMES), TIMES)
    assert measured(motion, "right").notes == ()
    (note,) = measured(motion, "left").notes
    assert "the left side moves more" in note


def test_a_visits_cautions_name_their_video_if_it_has_several():
    measures = measured(motion_of(smile(TIMES), TIMES)).model_copy(update={"notes": ("Mind this.",)})
    first, second = (
        Result(
            measures=measures, recording=Recording(video_id=n, name=name, approved=not n), repetition=1, repetitions=1
        )
        for n, name in enumerate(("a.mp4", "b.mp4"))
    )
    visit = VisitResults(session_id=1, patient="P", affected_side=None, date="2026-01-01", results=(first, first))
    assert visit.cautions == ("Mind this.",)
    assert visit.model_copy(update={"results": (first, second)}).cautions == (
        "The tracks of b.mp4 have not been approved.",
        "a.mp4: Mind this.",
        "b.mp4: Mind this.",
    )


def front_view(positions, settings=RAW, without=()):
    return face_motion(film(positions, rig(), layout="single", without=without), TIMES, SCHEME, settings)


@pytest.mark.parametrize("head_mm", [0, 6])
def test_without_static_markers_a_moving_head_is_not_taken_for_synkinesis(head_mm):
    positions = smile(TIMES, RAN=np.outer(ramp(TIMES, 0.4, 0.9), [0, 20, 0]))
    positions += np.outer(ramp(TIMES, 0.4, 0.9), [0, head_mm, 0])[:, None]
    measures = measured(front_view(positions, without=("CN", "RTR", "LTR")))
    assert measures.figure("RUE", "synkinesis", "right").value == (None if head_mm else 0)
    assert measures.headline.name == "Displacement of mouth corner"
    assert measures.headline.left.doubtful == bool(head_mm)


def test_a_marker_that_is_missing_on_one_side_is_named():
    assert measured(motion_of(smile(TIMES), TIMES, without=("RMC",))).notes == (
        "Tragus to mouth corner cannot be measured without RMC.",
    )


@pytest.mark.parametrize(
    ("pixels", "length_mm", "caution"),
    [(100, 65, ""), (100, 6.5, "% of an adult's"), (100, 650, "adult"), (10, 6.5, "10 px")],
)
def test_an_impossible_or_rough_scale_is_questioned(pixels, length_mm, caution):
    scale = Scale(source="length", frame=0, start=(0, 0), end=(pixels, 0), length_mm=length_mm)
    cautions = front_view(smile(TIMES), AnalysisSettings(scale=scale)).cautions
    assert [caution in found for found in cautions] == [True] * bool(caution)


def test_a_calibration_in_centimetres_is_questioned():
    cameras = {view: camera @ np.diag([10, 10, 10, 1]) for view, camera in rig().items()}
    (caution,) = face_motion(film(smile(TIMES), rig()), TIMES, SCHEME, RAW, cameras).cautions
    assert "% of an adult's size" in caution
