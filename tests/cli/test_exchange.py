import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

from facetrace.cli.main import build_app
from facetrace.errors import InputError
from facetrace.formats.exports import find_format
from facetrace.formats.results import Selection
from facetrace.formats.trc import read_trc
from facetrace.video.reader import Video
from tests.support.clips import moving_dots
from tests.support.exchange import FRAMES, HEIGHT, WIDTH, sample_results, trusted_xyz


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, file in [
        ("csv", "tracks.csv"),
        ("json", "tracks.json"),
        ("dltdv", "xy.csv"),
        ("dlt-coefficients", "coefs.csv"),
    ]:
        find_format(name).write(tmp_path / file, Selection(sample_results(), dltdv_version=7))


DLTDV = "--dltdv-version 7 --picture-height 480 --cameras front,right"


def facetrace(line, *more):
    command = line.split()
    result = CliRunner().invoke(build_app(command[0]), [*command, *map(str, more)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def test_dltdv_files_come_in_and_give_their_3d_points():
    assert "30 points of 6 targets" in facetrace(f"import-points xy.csv --out points.csv {DLTDV}")
    facetrace(
        f"export points.csv --format csv3d --calibration coefs.csv --triangulation least-squares --out 3d.csv {DLTDV}"
    )
    assert_allclose(pd.read_csv("3d.csv")[["X", "Y", "Z"]], trusted_xyz().reshape(-1, 3), atol=1e-5)


def test_3d_tracks_are_exported_again_and_the_gaps_are_counted(tmp_path):
    facetrace(f"export tracks.csv --format csv3d --calibration coefs.csv --out 3d.csv {DLTDV}")
    assert "1 of 5 samples are uncertain or hidden" in facetrace(
        "export 3d.csv --format trc --out a.trc --marker RMC --first 1"
    )
    markers, times, xyz = read_trc(tmp_path / "a.trc")
    assert (markers, times[0]) == (("RMC",), 0.04)
    assert_allclose(xyz, trusted_xyz()[1:, :1], atol=2e-3)


def test_json_keeps_its_recipe_and_gives_the_same_csv(tmp_path):
    facetrace("export tracks.json --format csv --out again.csv")
    assert (tmp_path / "again.csv").read_bytes() == (tmp_path / "tracks.csv").read_bytes()
    facetrace("export tracks.json --format json --last 1 --out cut.json")
    assert json.loads((tmp_path / "cut.json").read_bytes())["recipe"] == {"method": "auto", "seed": 0}


def test_tracks_are_drawn_on_their_video(tmp_path):
    moving_dots(tmp_path / "plain.mp4", frames=FRAMES, size=(WIDTH, HEIGHT))
    facetrace("export tracks.csv --format mp4 --first 1 --out drawn.mp4 --video plain.mp4")
    drawn, plain = Video.open("drawn.mp4"), Video.open("plain.mp4")
    assert len(drawn.times) == 5
    assert np.mean(drawn.picture(0).bgr[-5:]) < np.mean(plain.picture(1).bgr[-5:]) / 2  # the key's dark band


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("export tracks.csv --format trc --out old.txt", "tracks.csv: this format needs a calibration"),
        ("export tracks.csv --format dltdv --dltdv-version 7 --out old.txt", "height is needed"),
        ("export tracks.csv --format trc --calibration coefs.csv --out old.txt", "coefs.csv holds DLT coefficients"),
        ("export --format csv --out old.txt", "give the tracks file"),
        ("export tracks.csv --format csv --out tracks.csv", "one of the inputs"),
        ("import-points xy.csv --out old.txt", "does not say which version"),
    ],
)
def test_a_refusal_leaves_the_files_as_they_were(tmp_path, line, message):
    (tmp_path / "old.txt").write_text("earlier work")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(InputError, match=message):
        facetrace(line)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("row", "cause"), [("10,0.2,A,5,5", "frame 10 is at 0.200 s, and the video's at 0.400"), ("1,,A,900,5", "outside")]
)
def test_another_videos_tracks_are_not_drawn(dots, tmp_path, row, cause):
    (tmp_path / "other.csv").write_text(f"frame,time,marker,x,y\n{row}\n")
    with pytest.raises(InputError, match=cause):
        facetrace("export other.csv --format mp4 --out drawn.mp4 --video", dots.path)
