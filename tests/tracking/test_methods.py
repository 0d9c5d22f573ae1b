"""Every method of the papers, on a clip that suits it."""

import itertools
import re
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import cv2
import numpy as np
import pytest

from facetrace.errors import InputError
from facetrace.evaluation.scenes import HeadScene, clutter
from facetrace.tracking.clip import ArrayClip
from facetrace.tracking.guidance import Guidance, HiddenRange, Point
from facetrace.tracking.methods import describe, find_method, method_names
from facetrace.tracking.run import track
from facetrace.tracking.states import Reason, State
from facetrace.tracking.task import Task
from tests.support.scenes import click, distances, dot_task, noise_picture, wandering

DOCS = Path(__file__).parents[2] / "docs"
# The clip, and the mean error in pixels that the defaults must stay under. Standing still scores 12 or more.
SUITED = {
    **dict.fromkeys(["tpf", "hybrid-tpf", "mcmc", "klt"], ("dots", 0.3)),
    **dict.fromkeys(["lbp-tpf", "cpf", "mean-shift"], ("dots", 1.0)),
    **dict.fromkeys(["condensation", "hybrid-mean-shift", "annealed", "kams"], ("head", 4.0)),
    "sok": ("dots", 1.5),
    **dict.fromkeys(["colour-texture", "colour-texture-kalman", "colour-moments"], ("head", 4.0)),
    "difference": ("passing", 2.0),
    **dict.fromkeys(["eye", "two-eyes"], ("eyes", 2.0)),
}


@cache
def scene(name):
    """A task and its truth."""
    if name in ("dots", "passing"):
        paths = wandering() if name == "dots" else np.linspace((15, 30), (110, 60), 24)[:, None]
        return dot_task(paths), paths
    case = HeadScene(16, turn=0.2, eyes=name == "eyes").draw(name)
    return Task(case.clip, Guidance(case.points)), case.truth.xy


@cache
def tracked(method, clip, seed=0, **params):
    return track(replace(scene(clip)[0], seed=seed), method, params)


def mean_error(method, clip, **params):
    return distances(tracked(method, clip, **params), scene(clip)[1]).mean()


def test_every_method_is_tested():
    assert {*SUITED, "auto"} == set(method_names())


@pytest.mark.parametrize("method", SUITED)
def test_method_tracks_a_clip_that_suits_it(method):
    clip, limit = SUITED[method]
    tracks = tracked(method, clip)
    assert mean_error(method, clip) < limit
    assert tracks.trusted.mean() > 0.9
    assert (tracks.extent is not None and np.isfinite(tracks.extent).all()) == (clip in ("head", "eyes"))


@pytest.mark.parametrize("method", SUITED)
def test_paper_preset_follows_slow_dots(method):
    paths = wandering(30)[:1] + np.linspace(0, 1, 30)[:, None, None] ** 2 * (14, 10)
    if method == "difference":
        paths = scene("passing")[1]
    task = dot_task(paths)
    if method == "lbp-tpf":  # plain patterns of a flat dot on flat skin are those of the noise, so give it a texture
        grain, shifts = cv2.GaussianBlur(noise_picture(shape=(96, 128)), (0, 0), 1.5), paths[:, 0] - paths[0, 0]
        images = [cv2.warpAffine(grain, np.column_stack([np.eye(2), shift]), (128, 96)) for shift in shifts]
        task = replace(task, clip=ArrayClip(images))
    errors = distances(track(task, method, {"preset": "paper"}), paths)
    assert errors[-8:].mean() < 4.5


@pytest.mark.parametrize("method", SUITED)
def test_the_same_seed_gives_the_same_tracks(method):
    clip = "passing" if method == "difference" else "dots"
    first, again = tracked(method, clip), track(scene(clip)[0], method)
    for name in ("xy", "state", "confidence"):
        np.testing.assert_array_equal(getattr(first, name), getattr(again, name))


def test_another_seed_gives_other_tracks():
    assert not np.array_equal(tracked("cpf", "dots").xy, tracked("cpf", "dots", seed=1).xy)


def test_no_method_is_an_alias():
    task = dot_task(wandering(8, starts=[(40, 40), (49, 42)]))
    results = {method: track(task, method).xy for method in SUITED}
    assert [pair for pair in itertools.combinations(SUITED, 2) if np.allclose(*map(results.get, pair))] == []


@pytest.mark.parametrize("method", SUITED)
def test_no_method_trusts_a_dot_that_has_gone(method):
    paths = wandering(12)
    paths[6:] = np.nan
    assert not track(dot_task(paths), method).trusted[6:].any()


@pytest.mark.parametrize("method", [*SUITED, "auto"])
@pytest.mark.parametrize("shape", [{"size": 0.5}, {"width": 24, "height": 2}, {"width": 24, "height": 24}])
def test_blank_pictures_and_odd_targets_in_corners_do_no_harm(method, shape):
    points = (Point(frame=1, marker="a", x=-0.5, y=-0.5, **shape), Point(frame=1, marker="b", x=23.5, y=16.5, **shape))
    tracks = track(Task(ArrayClip([np.zeros((17, 24), np.uint8)] * 4), Guidance(points), keep_particles=True), method)
    assert np.isfinite(tracks.xy[tracks.state != State.HIDDEN]).all()
    assert ((tracks.confidence >= 0) & (tracks.confidence <= 1)).all()


@pytest.mark.parametrize("method", SUITED)
def test_parameters_are_described_bounded_and_documented(method):
    described, manual = describe(find_method(method)), (DOCS / "methods.md").read_text(encoding="utf-8")
    assert described["name"] == method
    assert f"`{method}`" in manual
    assert find_method(method).parse({"preset": "paper"}) != find_method(method).parse({})
    for key, schema in described["parameters"]["properties"].items():
        assert schema["description"], key
        assert schema["type"] == "boolean" or "enum" in schema or "maximum" in schema, key
        assert f"`{key}`" in manual


@pytest.mark.parametrize("method", SUITED)
@pytest.mark.parametrize("end", ["minimum", "maximum"])
def test_parameters_work_at_the_ends_of_their_ranges(method, end):
    properties = describe(find_method(method))["parameters"]["properties"]
    spared = ("template_weight", "lbp_weight", "value_weight") if end == "minimum" else ("particles", "layers")
    params = {key: schema[end] for key, schema in properties.items() if end in schema and key not in spared}
    tracks = track(dot_task(wandering(3)), method, params)
    assert np.isfinite(tracks.xy).all()


def test_table_6_5():
    def weights(method):
        values = find_method(method).parse({"preset": "paper"}).model_dump()
        return [values.get(f"{cue}_weight", 0) for cue in ("template", "lbp", "flow", "histogram")]

    expected = [[0.95, 0, 0.05, 0], [0.75, 0.2, 0.05, 0], [0, 0.95, 0.05, 0], [0, 0, 0.1, 0.9]]
    assert list(map(weights, ("tpf", "hybrid-tpf", "lbp-tpf", "cpf"))) == expected


@pytest.mark.parametrize(
    ("method", "params", "message"),
    [
        ("tpf", {"particles": "0"}, "'particles' of tpf"),
        ("tpf", {"template_weight": 0}, "cannot both be 0"),
        ("tpf", {"face_mask": True, "least_cr": 200}, r"M0 \(front\) in frame 0 is outside the face mask"),
        ("cpf", {"hue_weight": 0, "saturation_weight": 0, "value_weight": 0}, "cannot all be 0"),
        ("colour-texture", {"histogram": "none", "dct": "false"}, "at least one"),
        ("nonesuch", {}, "no method 'nonesuch'; the methods are: auto, tpf"),
    ],
)
def test_bad_parameters_are_named(method, params, message):
    with pytest.raises(InputError, match=message):
        track(scene("dots")[0], method, params)


@pytest.mark.parametrize(
    ("method", "clip", "params"),
    [
        ("tpf", "dots", {"bilateral": True, "bilateral_sigma": 20, "face_mask": True}),
        ("klt", "dots", {"centre": "ellipse"}),
        ("condensation", "dots", {"resampling": "multinomial", "bins": 6, "particles": 300}),
        *[
            ("colour-texture", "dots", {"histogram": kind, "dct": False})
            for kind in ("discrete", "ratio", "fuzzy-ratio")
        ],
        ("colour-texture", "dots", {"histogram": "none"}),
        ("colour-texture", "dots", {"lbp": True}),
        ("colour-moments", "dots", {"filters": "colour"}),
        ("two-eyes", "eyes", {"histograms": "full"}),
    ],
)
def test_options_change_the_tracks_and_still_track(method, clip, params):
    assert mean_error(method, clip, **params) < 2.5
    assert mean_error(method, clip, **params) != mean_error(method, clip)


@pytest.mark.parametrize("method", ["tpf", "mcmc"])
def test_dots_that_meet_and_part_keep_their_names(method):
    gaps = 7 + 10 * (1 + np.cos(np.linspace(0, 2 * np.pi, 30)))
    paths = np.stack([np.column_stack([np.full(30, 60), 48 + side * gaps / 2]) for side in (-1, 1)], axis=1)
    assert distances(track(dot_task(paths), method), paths).max() < 2


def test_flow_as_proposal_keeps_up_with_a_dash_that_noise_alone_loses():
    paths = np.column_stack([20 + 9.0 * np.maximum(np.arange(12) - 2, 0), np.full(12, 50)])[:, None]
    task, calm = dot_task(paths), {"noise_x": 0.5, "noise_y": 0.5, "jitter": 0.5, "search_radius": 0}
    assert distances(track(task, "tpf", calm), paths).max() < 0.5
    assert distances(track(task, "tpf", calm | {"flow_proposal": 0}), paths).max() > 20


def test_sok_recovers_a_leap_that_mean_shift_alone_loses():
    paths = np.tile([40.0, 40], (8, 1, 1))
    paths[4:] += (15, 0)
    assert distances(track(dot_task(paths), "sok"), paths).max() < 1.5
    assert distances(track(dot_task(paths), "sok", {"threshold": 0}), paths).max() > 10


def test_kams_holds_a_shaken_disc_among_clutter():
    case = clutter("b", frame_count=140).shortened(15)
    task = Task(case.clip, Guidance(case.points), frames=case.frames)
    tracks = track(task, "kams", {"preset": "paper", "reference_size": 0, "position_noise": 15})
    assert np.median(distances(tracks.cut(case.frames), case.truth.xy)) < 1.5


@pytest.mark.parametrize("method", ["colour-texture", "colour-texture-kalman"])
def test_tracking_stops_at_a_scene_cut(method):
    task, paths = scene("head")
    images = [picture.bgr for picture in task.clip.pictures(0, 15)]
    images[6:9] = [noise_picture(shape=images[0].shape) // 3] * 3
    tracks = track(replace(task, clip=ArrayClip(images)), method)
    assert distances(tracks, paths)[:6].max() < 4
    assert (tracks.reason[6:] == Reason.SCENE_CUT).all()
    assert np.isnan(tracks.xy[6:]).all()


def test_colour_moments_finds_its_own_face_and_tracks_back_from_it():
    task, paths = scene("head")
    images = [picture.bgr for picture in task.clip.pictures(0, 15)]
    tracks = track(Task(ArrayClip([np.zeros_like(images[0])] * 2 + images), Guidance()), "colour-moments")
    assert [target.marker for target in tracks.targets] == ["face"]
    assert np.linalg.norm(tracks.xy[2:] - paths, axis=2).max() < 10
    assert not tracks.trusted[:2].any()


def test_colour_moments_follows_the_size_of_a_head_that_moves_away():
    case = HeadScene(40, turn=0, zoom=-0.3, light=0).draw("near")
    widths = track(Task(case.clip, Guidance(case.points)), "colour-moments").extent[:, 0, 0]
    assert widths[-1] == pytest.approx(case.truth.extent[-1, 0, 0], rel=0.15)


def test_subtracting_the_frame_before_gives_the_middle_of_the_step():
    paths = scene("passing")[1]
    tracks = tracked("difference", "passing", background="previous")
    assert np.linalg.norm(tracks.xy[1:] - (paths[1:] + paths[:-1]) / 2, axis=2).mean() < 2.5


def test_difference_finds_its_own_start():
    task, paths = scene("passing")
    assert distances(track(replace(task, guidance=Guidance()), "difference"), paths).mean() < 2


@pytest.mark.parametrize(("method", "sought"), [("colour-moments", "face"), ("difference", "moving object")])
def test_a_start_that_cannot_be_found_is_said_so(method, sought):
    with pytest.raises(InputError, match=f"no {sought} was found"):
        track(Task(ArrayClip([np.zeros((60, 80), np.uint8)] * 3), Guidance()), method)


def test_two_eyes_needs_two_targets():
    paths = wandering(3)
    with pytest.raises(InputError, match="exactly two targets"):
        track(dot_task(paths, [click(paths, 0)]), "two-eyes")


def test_one_eye_goes_on_alone_while_the_other_is_hidden():
    task, paths = scene("eyes")
    guidance = replace(task.guidance, hidden=(HiddenRange(task.guidance.targets[0], 2, 3),))
    errors = distances(track(replace(task, guidance=guidance), "two-eyes"), paths)
    assert errors[:, 1].max() < 3
    assert errors[8:].max() < 3


def test_the_constraint_keeps_two_eyes_from_collapsing_into_one():
    paths = np.tile([[44.0, 48], [68, 48]], (30, 1, 1))
    paths[1:, 1] = np.nan

    def last_gap(constraint):
        xy = track(dot_task(paths), "two-eyes", {"constraint": constraint, "distance_noise": 2, "update_rate": 0}).xy
        return np.linalg.norm(xy[-1, 0] - xy[-1, 1])

    assert last_gap(0.5) > 15
    assert last_gap(0) < 9


def test_regions_are_tracked_without_loading_numba():
    code = "import sys; from facetrace.tracking.methods import auto_region; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_manuals_own_method_is_twenty_lines_and_tracks():
    example, usage = re.findall(r"```python\n(.*?)```", (DOCS / "composing.md").read_text(encoding="utf-8"), re.DOTALL)[
        :2
    ]
    assert len([line for line in example.splitlines() if line]) <= 20
    names = {}
    exec(compile(example, "composing.md", "exec"), names)
    task, paths = scene("head")
    assert distances(track(task, names["MINE"], {"particles": 150}), paths).mean() < 4
    compile(usage, "composing.md", "exec")
