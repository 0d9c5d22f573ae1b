import csv
import io
import os
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote

import av
import numpy as np
import pytest
from numpy.testing import assert_allclose

from facetrace.formats.exports import FORMATS
from facetrace.geometry.cameras import project
from facetrace.store.analysis import change_calibration, clicks_of, set_clicks
from facetrace.store.models import Visit
from tests.support.exchange import MARKERS, mirror_cameras, true_xyz
from tests.support.server import ok, wait_until

HALF_SIZE = np.diag([0.5, 0.5, 1])  # the cameras' picture is twice the clip's


@pytest.fixture(scope="module")
def calibrated(shared_server, clinician, dots):
    """A video of a calibrated session, with points in two views in its first frames."""
    video = clinician.upload(dots.path, clinician.add_session("=Müller 笑顔"), name="smile.mp4")
    cameras = {view: HALF_SIZE @ camera for view, camera in mirror_cameras().items()}
    with shared_server.store.session() as db:
        saved = change_calibration(db, db.get(Visit, video["session_id"]))
        set_clicks(saved, clicks_of(None), cameras)
        db.commit()
    points = [
        {"frame": frame, "view": view, "marker": marker, "x": x, "y": y}
        for view, camera in cameras.items()
        for frame, pixels in enumerate(project(camera, true_xyz()).tolist())
        for marker, (x, y) in zip(MARKERS, pixels, strict=True)
    ]
    ok(clinician.post(f"/videos/{video['id']}/points", json=points))
    return f"/videos/{video['id']}"


def test_json_is_the_default_and_can_be_cut_and_paged(clinician, calibrated):
    whole = ok(clinician.get(f"{calibrated}/trajectories"))
    assert (len(whole["frames"]), len(whole["targets"]), whole["next_first"]) == (40, 6, None)
    assert whole["targets"][0]["state"][5:7] == ["manual", "hidden"]
    query = {"first": 2, "last": 30, "limit": 3, "marker": ["口角", "RMC"], "view": "right"}
    page = ok(clinician.get(f"{calibrated}/trajectories", params=query))
    assert (page["frames"], page["next_first"]) == ([2, 3, 4], 5)
    assert [(target["view"], target["marker"]) for target in page["targets"]] == [("right", "RMC"), ("right", "口角")]
    assert page["targets"][1]["x"] == whole["targets"][5]["x"][2:5]


def test_3d_comes_from_the_sessions_calibration(clinician, calibrated):
    content = ok(clinician.get(f"{calibrated}/trajectories", params={"format": "csv3d", "last": 5}))
    rows = list(csv.DictReader(io.StringIO(content.decode())))
    assert_allclose([[float(row[axis]) for axis in "XYZ"] for row in rows], true_xyz().reshape(-1, 3), atol=1e-5)


@pytest.mark.parametrize("export", FORMATS, ids=lambda export: export.name)
def test_a_reader_downloads_each_format_under_a_safe_name_and_is_audited(shared_server, calibrated, export):
    views = ["front"] if export.name == "deeplabcut" else []
    query = {"format": export.name, "last": 9, "view": views}
    reply = shared_server.client("reader").get(f"{calibrated}/trajectories", params=query)
    assert ok(reply)
    name = unquote(reply.headers["content-disposition"].partition("UTF-8''")[2])
    assert name == "_".join(["Müller_笑顔_2026-03-14_smile", *views]) + export.ending
    assert ("written as gaps" in reply.headers.get("facetrace-notes", "")) != export.keeps_states
    entry = ok(shared_server.client("admin").get("/audit", params={"action": "export"}))["items"][0]
    assert (entry["user"], entry["detail"]) == ("reader", f"{export.name}, frames 0 to 9")


def test_the_drawn_video_has_the_chosen_frames_and_leaves_no_copy(shared_server, clinician, calibrated):
    content = ok(clinician.get(f"{calibrated}/trajectories", params={"format": "mp4", "first": 3, "last": 7}))
    with av.open(io.BytesIO(content)) as container:
        assert [round(frame.time, 2) for frame in container.decode(video=0)] == [0, 0.04, 0.08, 0.12, 0.16]
    session = ok(clinician.get(calibrated))["session_id"]
    wait_until(lambda: not list(shared_server.store.media.incoming.glob(f"session-{session}-*")), "the file to go")


def test_the_list_of_exports_says_what_is_lacking(clinician, video, calibrated):
    def lacking(path):
        return {export["name"]: export["unavailable"] for export in ok(clinician.get(f"{path}/exports"))["formats"]}

    assert not any(lacking(calibrated).values())
    assert lacking(f"/videos/{video['id']}")["csv"] == "no marker has been placed"
    assert "no calibration" in lacking(f"/videos/{video['id']}")["trc"]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"format": "xls"}, "no format 'xls'"),
        ({"first": 40}, "the frames are 0 to 39"),
        ({"marker": "nose"}, "no marker 'nose'"),
        ({"format": "mp4", "particles": True}, "no particles"),
        ({"format": "trc", "head_frame": True}, "three static markers"),
    ],
)
def test_a_bad_request_is_named(clinician, calibrated, query, message):
    reply = clinician.get(f"{calibrated}/trajectories", params=query)
    assert (reply.status_code, message in reply.json()["detail"]) == (422, True)


def test_the_manuals_script_fetches_3d_positions(shared_server, calibrated):
    manual = (Path(__file__).parents[3] / "docs" / "formats.md").read_text(encoding="utf-8")
    (script,) = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    assert len([line for line in script.splitlines() if line]) <= 10
    arguments = [shared_server.url, calibrated.rpartition("/")[2]]
    environment = os.environ | {"TOKEN": shared_server.token("reader"), "PYTHONUTF8": "1", "no_proxy": "127.0.0.1"}
    printed = subprocess.check_output([sys.executable, "-c", script, *arguments], env=environment, encoding="utf-8")
    rows = [line.split("\t") for line in printed.splitlines()]
    assert [row[0] for row in rows[::6]] == list(MARKERS)
    assert_allclose(np.array([row[2:] for row in rows], float), true_xyz().swapaxes(0, 1).reshape(-1, 3), atol=1e-5)
