"""`facetrace track` and `facetrace probe`, as a shell runs them."""

import json
import sys

import numpy as np
import pytest

from facetrace.cli.main import main
from facetrace.formats.tracks_csv import read_tracks

HEADER = "frame,view,marker,x,y,size\n"


@pytest.fixture
def facetrace(monkeypatch, capsys, tmp_path):
    """Runs the command in an empty folder, and returns its complaint, or else its output."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["facetrace", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code or capsys.readouterr().out

    return run


@pytest.fixture
def points(dots, tmp_path):
    rows = [f"0,front,{name},{x},{y},\n" for name, (x, y) in zip(("RMC", "LMC", "PH"), dots.truth[0], strict=True)]
    (tmp_path / "points.csv").write_text(HEADER + "".join(rows))
    return tmp_path / "points.csv"


def test_probe_describes_the_picture(facetrace, dots):
    expected = {"frames": 40, "width": 320, "height": 240, "pixel_aspect": 1, "interlaced": False, "rotation": 0}
    assert json.loads(facetrace("probe", dots.path)).items() >= expected.items()


@pytest.mark.parametrize("method", ["auto", "tpf"])
def test_tracks_match_the_truth_and_repeat_exactly(facetrace, dots, points, tmp_path, method):
    for name in ("one.csv", "two.csv"):
        assert not facetrace("track", dots.path, "--points", points, "--out", name, "--method", method)
    text = (tmp_path / "one.csv").read_text()
    assert text == (tmp_path / "two.csv").read_text()
    assert text.splitlines()[0] == "frame,time,view,marker,x,y,state,confidence"
    tracks, times = read_tracks(tmp_path / "one.csv")
    assert np.abs(tracks.xy - dots.truth).max() < 0.5
    assert tracks.trusted.all()
    assert times == pytest.approx(np.arange(40) / 25)


def test_json_carries_the_recipe(facetrace, dots, points, tmp_path):
    options = ("--method", "tpf", "--param", "particles=40", "--seed", "7")
    facetrace("track", dots.path, "--points", points, "--out", "tracks.json", *options)
    recipe = json.loads((tmp_path / "tracks.json").read_text())["recipe"]
    assert (recipe["method"], recipe["params"]["particles"], recipe["seed"]) == ("tpf", 40, 7)


@pytest.mark.parametrize(
    ("row", "options", "cause"),
    [
        ("0,front,RMC,900,10,8", [], "outside the 320×240 picture"),
        ("40,front,RMC,10,10,8", [], "frames are 0 to 39"),
        ("0,front,RMC,NaN,10,8", [], "NaN"),
        ("0,front,RMC,10,10,-1", [], "size"),
        ("0,front,RMC,10,10,8", ["--method", "magic"], "no method 'magic'"),
        ("0,front,RMC,10,10,8", ["--param", "speed=9"], "no parameter 'speed'"),
        ("0,front,RMC,10,10,8", ["--param", "speed"], "KEY=VALUE"),
        ("0,front,RMC,10,10,8", ["--calibration", "gone.csv"], "gone.csv"),
        ("0,front,RMC,10,10,8", ["--out", "bad.csv"], "one of the inputs"),
        ("0,front,RMC,10,10,8", ["--out", "no/tracks.csv"], "does not exist"),
    ],
)
def test_bad_input_is_named_and_an_earlier_result_stays(facetrace, dots, tmp_path, row, options, cause):
    (tmp_path / "bad.csv").write_text(HEADER + row)
    (tmp_path / "tracks.csv").write_text("earlier")
    assert cause in facetrace("track", dots.path, "--points", "bad.csv", "--out", "tracks.csv", *options)
    assert (tmp_path / "tracks.csv").read_text() == "earlier"


@pytest.mark.parametrize("video", ["points.csv", "gone.mp4", "."])
def test_what_is_no_video_is_named(facetrace, points, video):
    for command in (["probe", video], ["track", video, "--points", points, "--out", "tracks.csv"]):
        assert facetrace(*command).startswith(f"facetrace: {video}")
