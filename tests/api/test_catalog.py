"""Patients, sessions, videos, their pictures and their schemes."""

import hashlib

import cv2
import numpy as np
import pytest

from facetrace.video.reader import Video
from tests.support.server import ok, running_server


def decoded(data):
    return cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR)


def test_lists_search_in_any_script_filter_and_page(server, dots):
    def found(path, field, **query):
        listing = ok(client.get(path, params=query))
        return [item[field] for item in listing["items"]], listing["total"]

    client = server.client()
    first, second, _ = (client.add_session(code) for code in ("A-Ärger", "B-100%", "C-Ωμέγα"))
    client.upload(dots.path, first, "Lächeln 笑顔.mp4")
    client.upload(dots.path, second, "brow.mp4")
    assert found("/patients", "code", limit=1, offset=1) == (["B-100%"], 3)
    assert found("/patients", "code", q="ÄRGER") == (["A-Ärger"], 1)
    assert found("/patients", "code", q="%") == (["B-100%"], 1)
    assert found("/patients", "stages") == ([{"to-place": 1}, {"to-place": 1}, {}], 3)
    assert found("/sessions", "video_count", patient_id=first["patient_id"]) == ([1], 1)
    assert found("/videos", "name") == (["brow.mp4", "Lächeln 笑顔.mp4"], 2)
    assert found("/videos", "patient_code", q="笑顔") == (["A-Ärger"], 1)
    assert found("/videos", "name", q="b-1", stage="to-place") == (["brow.mp4"], 1)
    assert found("/videos", "name", stage="approved") == ([], 0)


def test_a_patients_code_is_unique_and_the_side_is_never_guessed(clinician):
    one, other = (f"/patients/{clinician.add_session()['patient_id']}" for _ in range(2))
    patient = ok(clinician.get(one))
    assert patient["affected_side"] is None
    assert clinician.post("/patients", json={"code": f" {patient['code']} "}).status_code == 409
    assert clinician.patch(other, json={"code": patient["code"]}).status_code == 409
    assert clinician.post("/patients", json={"code": "  "}).status_code == 422
    ok(clinician.patch(one, json={"affected_side": "left", "code": patient["code"]}))
    assert ok(clinician.patch(one, json={"notes": "x"}))["affected_side"] == "left"
    assert ok(clinician.patch(one, json={"affected_side": None}))["affected_side"] is None


def test_videos_and_sessions_are_renamed_and_moved(clinician, video):
    session, other = clinician.add_session(), clinician.add_session()
    path = f"/videos/{video['id']}"
    moved = ok(clinician.patch(path, json={"name": "smile", "session_id": session["id"]}))
    assert (moved["name"], moved["patient_code"]) == ("smile", session["patient_code"])
    ok(clinician.patch(f"/sessions/{session['id']}", json={"patient_id": other["patient_id"], "date": "2020-01-02"}))
    assert ok(clinician.get(path)).items() >= {"patient_id": other["patient_id"], "session_date": "2020-01-02"}.items()
    assert clinician.patch(path, json={"session_id": 10**30}).status_code == 404


def test_the_browser_gets_the_trackers_pictures(clinician, video, dots):
    facts = {"frames": 40, "width": 320, "height": 240, "duration": 1.6, "bytes": dots.path.stat().st_size}
    assert video.items() >= (facts | {"sha256": hashlib.sha256(dots.path.read_bytes()).hexdigest()}).items()
    path = f"/videos/{video['id']}"
    pictures = np.array([picture.bgr for picture in Video.open(dots.path).pictures(0, 39)], int)
    for frame in (31, 0, 39, 7):
        still = decoded(ok(clinician.get(f"{path}/frames/{frame}")))
        assert np.square(pictures - still).sum(axis=(1, 2, 3)).argmin() == frame
    crop = decoded(ok(clinician.get(f"{path}/frames/7/crop", params={"x": -4, "y": 230, "side": 16})))
    assert np.array_equal(crop, np.pad(pictures[7, 230:, :12], ((0, 6), (4, 0), (0, 0))))
    assert decoded(ok(clinician.get(f"{path}/thumbnail"))).shape == (240, 320, 3)
    assert ok(clinician.get(f"{path}/times"))[-1] == 1.56
    assert "frames are 0 to 39" in clinician.get(f"{path}/frames/40").json()["detail"]


def test_a_click_snaps_to_the_dot_or_stays(clinician, video, dots):
    snap = f"/videos/{video['id']}/frames/5/snap"
    x, y = dots.truth[5, 0]
    dot = ok(clinician.post(snap, json={"x": x + 2, "y": y - 1}))
    assert [dot["found"], dot["x"], dot["y"]] == pytest.approx([True, x, y], abs=0.3)
    assert dot["size"] == pytest.approx(8, abs=1)
    assert ok(clinician.post(snap, json={"x": 20, "y": 20, "size": 7})) == {"found": False, "x": 20, "y": 20, "size": 7}
    assert clinician.post(snap, json={"x": 500, "y": 20}).status_code == 422


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"Dear colleague" * 99, "is not a video"), (b"#EXTM3U\n#EXTINF:1,\nother.mp4\n", "is a playlist")],
    ids=["text", "playlist"],
)
def test_a_file_that_is_no_video_fails_with_its_name_and_the_cause(clinician, tmp_path, content, cause):
    (tmp_path / "smile.mp4").write_bytes(content)
    video = clinician.upload(tmp_path / "smile.mp4")
    assert video["status"] == "failed"
    assert video["error"].startswith(f"smile.mp4 {cause}")
    for reply in (clinician.get(f"/videos/{video['id']}/frames/0"), clinician.post(f"/videos/{video['id']}/jobs")):
        assert (reply.status_code, cause in reply.json()["detail"]) == (409, True)


def test_a_bad_form_leaves_nothing_behind(server):
    client = server.client()
    path = f"/sessions/{client.add_session()['id']}/videos"
    cut = b'--b\r\nContent-Disposition: form-data; name="file"; filename="../../a.mp4"\r\n\r\nhalf of it'
    for request, cause in (
        ({"json": {}}, "multipart/form-data"),
        ({"files": {"other": b"x"}}, "field named file"),
        ({"files": {"file": ("a.mp4", b"")}}, "a.mp4 is empty"),
        ({"files": [("file", b"x"), ("file", b"y")]}, "one file at a time"),
        (
            {"content": cut, "headers": {"Content-Type": "multipart/form-data; boundary=b"}},
            "a.mp4 did not arrive whole",
        ),
    ):
        assert cause in client.post(path, **request).json()["detail"]
    assert ok(client.get("/videos"))["total"] == 0
    assert [file for file in server.store.media.folder.rglob("*") if file.is_file()] == []


def test_past_a_limit_comes_a_refusal_that_names_it(tmp_path, dots):
    limits = {"max_upload_bytes": 100_000, "max_request_bytes": 2000, "max_targets": 2, "max_frames": 39}
    with running_server(tmp_path / "tight", **limits) as server:
        client = server.client()
        assert ok(client.get("/limits")).items() >= limits.items()
        assert "more frames than the limit of 39" in client.upload(dots.path)["error"]
        for size in (100_001, 5_000_000):
            reply = client.post("/sessions/1/videos", files={"file": bytes(size)})
            assert (reply.status_code, "FACETRACE_MAX_UPLOAD_BYTES" in reply.text) == (413, True)
        for body in (b" " * 3000, iter([b" " * 1000] * 3)):  # with and without a length announced
            reply = client.post("/patients", content=body, headers={"Content-Type": "application/json"})
            assert (reply.status_code, "FACETRACE_MAX_REQUEST_BYTES" in reply.text) == (413, True)
    with running_server(tmp_path / "few", max_targets=2) as server:
        client = server.client()
        points = [{"frame": 0, "marker": marker, "x": 1, "y": 1} for marker in "abc"]
        assert (
            "FACETRACE_MAX_TARGETS" in client.post(f"/videos/{client.upload(dots.path)['id']}/points", json=points).text
        )


def test_a_saved_scheme_and_layout_carry_over_to_the_patients_next_video(clinician, video, dots):
    preset = ok(clinician.get(f"/schemes/{video['scheme_id']}"))["scheme"]
    assert (len(preset["markers"]), video["layout"]) == (18, "single")
    own = ok(clinician.post("/schemes", json=preset | {"name": "Ours"}))
    scheme, path = f"/schemes/{own['id']}", f"/videos/{video['id']}"
    assert "it has: single, mirrors" in clinician.patch(path, json={"layout": "dome"}).json()["detail"]
    ok(clinician.patch(path, json={"scheme_id": own["id"], "layout": "mirrors"}))
    later = clinician.upload(dots.path, {"id": video["session_id"]})
    assert (later["scheme_id"], later["layout"]) == (own["id"], "mirrors")
    assert "not a marker" in clinician.put(scheme, json=preset | {"markers": []}).json()["detail"]
    ok(clinician.put(scheme, json=preset | {"layouts": preset["layouts"][:1]}))
    assert ok(clinician.get(path))["layout"] == "single"
    assert clinician.delete(scheme).status_code == 409
    ok(clinician.delete(f"/sessions/{video['session_id']}"))
    ok(clinician.delete(scheme))
