"""Each export is read back by a reader that is not ours, and by ours."""

import json
import tomllib
from dataclasses import replace

import cv2
import ezc3d
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from trc import TRCData

from facetrace.errors import InputError
from facetrace.formats import anipose, c3d_file, dltdv, headtalk, trc
from facetrace.formats.exports import FORMATS, find_format
from facetrace.formats.results import Selection
from facetrace.formats.tracks3d_csv import read_tracks3d
from facetrace.geometry.cameras import project
from facetrace.tracking.tracks import Tracks
from tests.support.exchange import (
    FRAMES,
    HEIGHT,
    MARKERS,
    UNCERTAIN,
    WIDTH,
    mirror_cameras,
    sample_results,
    text_file,
    true_xyz,
    trusted_xy,
    trusted_xyz,
)


@pytest.fixture
def export(tmp_path):
    def write(name, results=None, **choices):
        path = tmp_path / f"smile{find_format(name).ending}"
        find_format(name).write(path, Selection(results or sample_results(), **choices))
        return path

    return write


def test_csv_has_a_row_for_each_frame_and_target(export):
    table, tracks = pd.read_csv(export("csv")), sample_results().tracks
    assert list(table.columns) == ["frame", "time", "view", "marker", "x", "y", "state", "confidence"]
    assert list(table.marker[:3]) == list(MARKERS)
    assert_allclose(table[["x", "y"]], tracks.xy.reshape(-1, 2), atol=5e-4)
    assert_allclose(table.time, table.frame / 25)
    assert table.state.value_counts().to_dict() == {"tracked": 24, "manual": 6, "hidden": 4, "uncertain": 2}


def test_json_states_its_conventions_and_has_null_for_what_is_missing(export):
    document = json.loads(export("json", first=3, last=4, markers=["口角"], views=["front"]).read_bytes())
    (target,) = document["targets"]
    assert (document["frames"], document["times"]) == ([3, 4], [0.12, 0.16])
    assert (target["x"][1], target["state"], target["reason"]) == (None, ["tracked", "hidden"], [None, "scene-cut"])
    assert "top-left pixel" in document["conventions"]["pixels"]
    assert "another scene" in document["conventions"]["reasons"]["scene-cut"]
    assert document["recipe"] == {"method": "auto", "seed": 0}
    assert document["video"] == {"frames": FRAMES, "width": WIDTH, "height": HEIGHT, "pixel_aspect": 1}


def test_json_pages_cover_the_range_once(export):
    pages, first = [], 1
    while first is not None:
        document = json.loads(export("json", first=first, last=99, limit=2).read_bytes())
        pages.append(document["frames"])
        first = document["next_first"]
    assert pages == [[1, 2], [3, 4], [5]]


def test_3d_csv_and_json_keep_doubtful_positions_with_their_state(export):
    table = pd.read_csv(path := export("csv3d"))
    assert list(table.columns) == ["frame", "time", "marker", "X", "Y", "Z", "state", "residual"]
    trusted = table.state.isin(["manual", "tracked"]).to_numpy()[:, None]
    assert_allclose(np.where(trusted, table[["X", "Y", "Z"]], np.nan), trusted_xyz().reshape(-1, 3), atol=1e-5)
    assert_allclose(read_tracks3d(path)[0].xyz.reshape(-1, 3), table[["X", "Y", "Z"]])
    marker = json.loads(export("json3d").read_bytes())["markers"][UNCERTAIN[1]]
    assert marker["state"][UNCERTAIN[0]] == "uncertain"
    assert_allclose(marker["X"], true_xyz()[:, 0, 0], atol=0.2)


@pytest.mark.parametrize("version", [7, 8])
def test_dltdv_files_triangulate_together_as_dltdv_would(export, version):
    results = sample_results()
    results = replace(results, cameras=dict(reversed(results.cameras.items())))  # not in the order of the tracks
    table = pd.read_csv(export("dltdv", results, dltdv_version=version))
    coefficients = np.loadtxt(export("dlt-coefficients", results, dltdv_version=version), delimiter=",")
    u, v = "XY" if version == 7 else "UV"
    assert list(table.columns[:5]) == [
        f"RMC_cam1_{u}",
        f"RMC_cam1_{v}",
        f"RMC_cam2_{u}",
        f"RMC_cam2_{v}",
        f"Lèvre 2_cam1_{u}",
    ]
    x, y = results.tracks.xy[0, 0]
    assert_allclose(table.iloc[0, 2:4], (x + 1, HEIGHT - y if version == 7 else y + 1), atol=1e-6)

    def solve(pixels):
        cameras = np.vstack([coefficients, np.ones(2)]).T.reshape(2, 3, 4)
        rows = (cameras[:, :2] - pixels[..., None] * cameras[:, 2:]).reshape(4, 4)
        return np.linalg.lstsq(rows[:, :3], -rows[:, 3])[0] if np.isfinite(rows).all() else [np.nan] * 3

    found = [solve(pixels) for pixels in table.to_numpy().reshape(-1, 2, 2)]
    assert_allclose(found, trusted_xyz().reshape(-1, 3), atol=1e-5)


def test_dltdv_files_keep_a_row_for_every_frame_when_cut(export):
    path = export("dltdv3d", first=1, last=4)
    expected = trusted_xyz()
    expected[[0, 5]] = np.nan
    assert path.read_text().splitlines()[1] == ",".join(["NaN"] * 9)
    assert list(pd.read_csv(path).columns[-3:]) == ["口角_X", "口角_Y", "口角_Z"]
    assert_allclose(pd.read_csv(path).to_numpy().reshape(FRAMES, 3, 3), expected, atol=1e-5)
    assert dltdv.read_xyzpts(path)[0] == MARKERS
    assert_allclose(dltdv.read_xyzpts(path)[1], expected, atol=1e-5)
    assert len(pd.read_csv(export("dltdv", first=1, last=2))) == FRAMES


def test_deeplabcut_opens_in_pandas_as_deeplabcut_opens_it(export):
    table = pd.read_csv(export("deeplabcut", views=["right"]), header=[0, 1, 2], index_col=0)
    assert table.columns.names == ["scorer", "bodyparts", "coords"]
    assert list(table.columns.unique("bodyparts")) == list(MARKERS)
    assert list(table.index) == list(range(FRAMES))
    values = table.to_numpy().reshape(FRAMES, 3, 3)
    assert_allclose(values[..., :2], trusted_xy(sample_results().tracks)[:, 3:], atol=5e-4)
    assert (values[UNCERTAIN][2], values[1, 0, 2]) == (0, 0.95)


def test_trc_opens_in_trc_data_reader(export):
    times = [0, 0.04, 0.08, 0.2, 0.24, 0.28]
    data = TRCData()
    data.load(path := export("trc", sample_results(times)))
    assert (data["Markers"], data["Units"], data["NumFrames"]) == (["RMC", "Lèvre_2", "口角"], "mm", FRAMES)
    assert (data["Frame#"], data["Time"]) == ([1, 2, 3, 4, 5, 6], times)
    assert_allclose(np.stack([data[marker] for marker in data["Markers"]], axis=1), trusted_xyz(), atol=1e-4)
    assert_allclose(trc.read_trc(path)[2], trusted_xyz(), atol=1e-4)


def test_c3d_opens_in_ezc3d(export):
    path = export("c3d", first=1)
    content = ezc3d.c3d(str(path))
    point = content["parameters"]["POINT"]
    assert (point["LABELS"]["value"], point["UNITS"]["value"], point["RATE"]["value"]) == (list(MARKERS), ["mm"], [25])
    assert content["header"]["points"]["first_frame"] == 1
    assert_allclose(content["data"]["points"][:3].T, trusted_xyz()[1:], atol=1e-4)
    markers, times, xyz = c3d_file.read_c3d(path)
    assert markers == MARKERS
    assert_allclose(times, np.arange(1, FRAMES) / 25)
    assert_allclose(xyz, trusted_xyz()[1:], atol=1e-4)


def test_c3d_resamples_a_varying_rate_says_so_and_fills_no_gap(export):
    results = sample_results([0, 0.08, 0.12, 0.16, 0.2, 0.28])  # two frames were dropped
    content, rows = ezc3d.c3d(str(export("c3d", results))), trusted_xyz()
    expected = [rows[0], (rows[0] + rows[1]) / 2, *rows[1:5], (rows[4] + rows[5]) / 2, rows[5]]
    assert_allclose(content["data"]["points"][:3].T, expected, atol=1e-4)
    assert "resampled to 25 a second" in content["parameters"]["FACETRACE"]["NOTE"]["value"][0]
    assert find_format("c3d").notes(Selection(results)) == [
        "3 of 18 samples are uncertain or hidden, and are written as gaps.",
        "The video's frame rate varies, so the positions are resampled to 25 a second.",
    ]


@pytest.mark.parametrize(("skew", "tolerance"), [(0, 1e-6), (0.002, 0.06)])
def test_anipose_cameras_project_in_opencv_as_ours_do(export, skew, tolerance):
    skewing = np.array([[1, skew, 0], [0, 1, 0], [0, 0, 1]])
    cameras = {view: -3 * skewing @ camera for view, camera in mirror_cameras().items()}
    path = export("anipose", replace(sample_results(), cameras=cameras))
    tables, xyz = tomllib.loads(path.read_text()), true_xyz().reshape(-1, 3)
    for key, (view, camera) in zip(["cam_0", "cam_1"], cameras.items(), strict=True):
        table = tables[key]
        model = (np.array(table[entry]) for entry in ("rotation", "translation", "matrix", "distortions"))
        assert (table["name"], table["size"]) == (view, [WIDTH, HEIGHT])
        assert (table["matrix"][0][0] < 0) == (view == "right")
        assert table["translation"][2] > 0
        assert_allclose(cv2.projectPoints(xyz, *model)[0][:, 0], project(camera, xyz), atol=tolerance)
        assert_allclose(project(anipose.read_anipose(path)[view], xyz), project(camera, xyz), atol=tolerance)


def test_headtalk_has_the_layout_of_the_original(export):
    original = (
        "Number Of Tracked Objects = 2\n*****\nframe  X-cord  Yc-cord  frame  X-cord  Yc-cord\n"
        "  1     87     86     1     35     247\n  2     84     89     2     35     251\n"
    )
    frames, xy = headtalk.read_headtalk(text_file(original))
    assert (frames, xy[1].tolist()) == ([0, 1], [[84, 89], [35, 251]])
    results = sample_results()
    results.tracks.xy[:2, :2] = xy + 0.3
    written = export("headtalk", results, last=1, markers=MARKERS[:2], views=["front"]).read_text()
    assert [line.split() for line in written.splitlines()] == [line.split() for line in original.splitlines()]
    assert_allclose(headtalk.read_headtalk(export("headtalk", results))[1], trusted_xy(results.tracks), atol=0.5)


@pytest.mark.parametrize(
    ("name", "choices", "message"),
    [
        ("csv", {"first": 6}, "no frame 6: the frames are 0 to 5"),
        ("csv", {"first": 3, "last": 2}, "before the first"),
        ("json", {"markers": ["XYZ"]}, "no marker 'XYZ'; there are: RMC, "),
        ("trc", {"views": ["front"]}, "two calibrated views or more, and has only front"),
        ("deeplabcut", {}, "choose one of: front, right"),
        ("dltdv", {"dltdv_version": 9}, "must be 5, 6, 7 or 8"),
        ("mp4", {}, "give the video too"),
        ("mat", {}, "no format 'mat'; there are: csv, json"),
    ],
)
def test_a_bad_choice_is_named(export, name, choices, message):
    with pytest.raises(InputError, match=message):
        export(name, **choices)


@pytest.mark.parametrize("name", [export.name for export in FORMATS])
def test_a_video_without_markers_or_calibration_gives_an_empty_table_or_a_reason(export, name):
    results = replace(sample_results(), tracks=Tracks.blank([], FRAMES), cameras={})
    if name in ("csv", "json", "points"):
        assert len(export(name, results).read_text().splitlines()) == 1
    else:
        with pytest.raises(InputError, match=r"no markers|needs a calibration"):
            export(name, results)
