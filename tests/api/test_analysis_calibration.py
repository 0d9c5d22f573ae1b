import cv2
import numpy as np
import pytest
from PIL import Image

from facetrace.formats.calibration import read_cameras, read_observations
from facetrace.formats.dltdv import DltdvConvention, write_coefficients
from facetrace.formats.table import NamedBytes
from facetrace.geometry.cameras import project
from tests.support.demo_visits import DEMO, calibrate, placed_video, send_file
from tests.support.server import ok

FILE, PICTURE = DEMO / "before/calibration.csv", DEMO / "before/calibration.png"
ROWS = read_observations(FILE)


@pytest.fixture
def session(clinician):
    return clinician.add_session()


@pytest.fixture
def path(session):
    return f"/sessions/{session['id']}/calibration"


def put(client, path, state, clicks):
    return client.put(path, json={"points": state["points"], "clicks": clicks, "revision": state["revision"]})


def test_eight_rough_clicks_in_each_view_are_enough_to_find_the_rest(clinician, path):
    assert ok(clinician.get(path))["verdict"] is None
    ok(send_file(clinician, f"{path}/picture", PICTURE, "PUT"))
    state = ok(send_file(clinician, f"{path}/points", FILE))
    clicks = []
    for view, point, _, (x, y) in (row for row in ROWS if int(row.point[1:]) in (3, 5, 6, 7, 8, 12, 15, 18)):
        dot = ok(clinician.post(f"{path}/snap", json={"x": x + 1.5, "y": y - 1}))
        assert dot["found"]
        clicks.append({"view": view, "point": point, "x": dot["x"], "y": dot["y"]})
    state = ok(put(clinician, path, state, clicks[:5]))
    assert (state["verdict"], state["cameras"]) == ("unusable", {})
    assert "Too few points in view front" in state["message"]
    ok(put(clinician, path, state, clicks))

    state = ok(clinician.post(f"{path}/complete"))
    assert state["verdict"] == "good"
    found = {(click["view"], click["point"]): (click["x"], click["y"]) for click in state["clicks"]}
    assert len(found) >= 46
    assert ("front", "P1") not in found  # it touches P2
    assert max(np.hypot(*np.subtract(found.get(row[:2], row.xy), row.xy)) for row in ROWS) < 1.2
    assert len(read_observations(NamedBytes("again", ok(clinician.get(f"{path}/file"))))) == len(found)


def test_a_mislabelled_click_is_kept_for_mending_but_gives_no_cameras(clinician, session, path):
    state = calibrate(clinician, session["id"])
    clicks = state["clicks"]
    clicks[4]["point"], clicks[11]["point"] = "P12", "P5"
    state = ok(put(clinician, path, state, clicks))
    assert "P12 and P5 are swapped" in state["message"]
    assert (state["views"][0]["suspects"], state["cameras"], len(state["clicks"])) == (["P12", "P5"], {}, 54)


def test_a_stale_change_and_a_bad_file_overwrite_nothing(clinician, session, path, tmp_path):
    stale = ok(clinician.get(path))
    good = calibrate(clinician, session["id"])
    assert put(clinician, path, stale, []).status_code == 409
    (tmp_path / "few.csv").write_text("".join(FILE.read_text().splitlines(keepends=True)[:-14]))
    refused = send_file(clinician, f"{path}/import", tmp_path / "few.csv")
    assert refused.json()["detail"].startswith("few.csv: Too few points in view left")
    assert "not a PNG" in send_file(clinician, f"{path}/picture", FILE, "PUT").json()["detail"]
    assert ok(clinician.get(path)) == good


def test_imported_coefficients_give_the_epipolar_lines_of_the_sessions_videos(clinician, session, path, tmp_path):
    video, cameras = placed_video(clinician, "before", session), read_cameras(FILE)
    assert ok(clinician.get(f"/videos/{video['id']}/epipolar")) == {"pairs": []}
    write_coefficients(tmp_path / "dlt.csv", cameras, DltdvConvention(7, 720, tuple(cameras)))
    assert "which DLTdv version" in send_file(clinician, f"{path}/import", tmp_path / "dlt.csv").json()["detail"]
    fields = {"dltdv_version": 7, "picture_height": 720, "cameras": "front, right, left"}
    assert "cannot be judged" in ok(send_file(clinician, f"{path}/import", tmp_path / "dlt.csv", **fields))["message"]
    ok(send_file(clinician, f"{path}/points", FILE))  # which must not cost the cameras
    pairs = ok(clinician.get(f"/videos/{video['id']}/epipolar"))["pairs"]
    assert len(pairs) == 6
    for pair in pairs:
        source, target = (
            np.append(project(cameras[pair[end]], np.array([9.0, 20, 30])), 1) for end in ("source", "target")
        )
        line = np.array(pair["matrix"]) @ source
        assert abs(line @ target) / np.hypot(*line[:2]) < 0.01


def test_a_calibration_of_another_picture_size_is_not_used_and_says_so(clinician, session, path, dots):
    video = clinician.upload(dots.path, session)
    assert "outside the 320×240 picture" in calibrate(clinician, session["id"])["mismatches"][0]
    assert "for a 1280×720 picture" in ok(send_file(clinician, f"{path}/picture", PICTURE, "PUT"))["mismatches"][0]
    assert ok(clinician.get(f"/videos/{video['id']}/epipolar")) == {"pairs": []}


def test_a_videos_frame_can_be_the_picture_but_not_another_sessions(clinician, session, path, dots, video):
    own = clinician.upload(dots.path, session)
    assert clinician.post(f"{path}/picture", json={"video_id": video["id"]}).status_code == 422
    ok(clinician.post(f"{path}/picture", json={"video_id": own["id"], "frame": 17}))
    x, y = dots.truth[17, 0].tolist()
    dot = ok(clinician.post(f"{path}/snap", json={"x": x + 1, "y": y + 1}))
    assert (dot["x"], dot["y"]) == pytest.approx((x, y), abs=0.4)


def test_a_phones_picture_is_turned_upright(clinician, path, tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.new("RGB", (40, 20), (250, 10, 10)).save(tmp_path / "phone.jpg", exif=exif)
    ok(send_file(clinician, f"{path}/picture", tmp_path / "phone.jpg", "PUT"))
    shown = cv2.imdecode(np.frombuffer(ok(clinician.get(f"{path}/picture")), np.uint8), cv2.IMREAD_COLOR)
    assert shown.shape == (40, 20, 3)
    assert shown[5, 5].tolist() == pytest.approx([10, 10, 250], abs=5)


def test_reuse_copies_the_cameras_but_never_another_patients_picture(shared_server, clinician, session, path):
    ok(send_file(clinician, f"{path}/picture", PICTURE, "PUT"))
    original = calibrate(clinician, session["id"])
    assert ok(clinician.get("/calibrations"))["items"][0]["session_id"] == session["id"]
    whole, part = (f"/sessions/{clinician.add_session()['id']}/calibration" for _ in range(2))
    ok(clinician.post(f"{whole}/reuse", json={"session_id": session["id"]}))
    points = ok(clinician.post(f"{part}/reuse", json={"session_id": session["id"], "points_only": True}))
    assert (len(points["points"]), points["clicks"], points["cameras"]) == (18, [], {})

    ok(shared_server.client("admin").delete(f"/patients/{session['patient_id']}"))
    copy = ok(clinician.get(whole))
    assert (copy["cameras"], copy["has_picture"], copy["width"]) == (original["cameras"], False, 1280)
