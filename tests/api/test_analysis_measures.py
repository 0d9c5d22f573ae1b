import io

import numpy as np
import openpyxl
import pandas as pd
import pypdf
import pytest

from facetrace.jobs.demo_content import load_demo
from tests.support.demo_visits import KINDS, calibrate, name_movements, tracked_video, true_excursion
from tests.support.server import ok

CODE = "=Müller 张 1+1"


@pytest.fixture(scope="module")
def visits(shared_server, clinician):
    """Both demo visits of one patient, calibrated and named. Tests leave them as they are."""
    first = clinician.add_session(CODE, "2026-01-10")
    ok(clinician.patch(f"/patients/{first['patient_id']}", json={"affected_side": "right"}))
    second = ok(clinician.post("/sessions", json={"patient_id": first["patient_id"], "date": "2026-09-10"}))
    videos = [tracked_video(shared_server, clinician, *pair) for pair in (("before", first), ("after", second))]
    for video in videos:
        calibrate(clinician, video["session_id"])
        name_movements(clinician, video)
    return videos


@pytest.fixture
def tracked(shared_server, clinician):
    return tracked_video(shared_server, clinician, "before")


def smile_figure(client, video, measure, side):
    results = ok(client.get(f"/sessions/{video['session_id']}/measures"))["results"]
    (smile,) = (result["measures"] for result in results if result["measures"]["movement"]["kind"] == "teeth")
    return next(f for f in smile["figures"] if (f["subject"], f["measure"], f["side"]) == ("mouth", measure, side))


def test_the_comparison_shows_the_true_improvement(clinician, visits):
    comparison = ok(clinician.get(f"/patients/{visits[0]['patient_id']}/comparison"))
    smile = next(movement for movement in comparison["movements"] if movement["kind"] == "teeth")
    row = next(r for r in smile["rows"] if (r["subject"], r["measure"], r["side"]) == ("mouth", "excursion", "right"))
    before, after = true_excursion("before", "R"), true_excursion("after", "R")
    assert [figure["value"] for figure in row["figures"]] == pytest.approx([before, after], abs=0.1)
    assert row["change"]["value"] == pytest.approx(after - before, abs=0.1)


def test_names_are_suggested_from_the_other_visit(clinician, visits):
    assert ok(clinician.get(f"/videos/{visits[1]['id']}/movements/suggestions")) == KINDS


def test_a_reader_gets_both_reports_and_each_is_audited(shared_server, visits):
    reader, video = shared_server.client("reader"), visits[0]
    for path in (f"/sessions/{video['session_id']}/report", f"/patients/{video['patient_id']}/report"):
        assert CODE in pypdf.PdfReader(io.BytesIO(ok(reader.get(path)))).pages[0].extract_text()
    entries = ok(
        shared_server.client("admin").get("/audit", params={"patient_id": video["patient_id"], "user": "reader"})
    )
    assert [entry["detail"] for entry in entries["items"]][:2] == ["comparison report", "report"]


def test_the_table_is_the_same_as_json_csv_and_xlsx_and_a_code_stays_text(clinician, visits):
    query = {"patient_id": visits[0]["patient_id"], "movement": "teeth"}
    table = ok(clinician.get("/measures", params=query))
    values = [row[table["columns"].index("value")] for row in table["rows"]]
    assert (table["total"], len(values)) == (2, 2 * (14 + 4))

    csv = pd.read_csv(io.BytesIO(ok(clinician.get("/measures/file", params=query))))
    np.testing.assert_allclose(csv["value"], np.array(values, float))
    assert set(csv["patient"]) == {f"'{CODE}"}
    book = openpyxl.load_workbook(io.BytesIO(ok(clinician.get("/measures/file", params=query | {"format": "xlsx"}))))
    assert [row[table["columns"].index("value")] for row in book["Measures"].values][1:] == values
    assert (book["Measures"]["A2"].value, book["Measures"]["A2"].data_type) == (CODE, "s")
    assert {row[0] for row in book["Formulas"].values} >= set(csv["measure"])

    assert ok(clinician.get("/measures", params=query | {"since": "2026-02-01"}))["total"] == 1
    assert ok(clinician.get("/measures", params=query | {"approved": True}))["rows"] == []


def test_results_follow_the_scale_the_calibration_the_side_and_the_edits(clinician, tracked):
    path = f"/videos/{tracked['id']}"
    name_movements(clinician, tracked)
    trajectories = ok(clinician.get(f"{path}/trajectories", params={"format": "csv"}))
    in_pixels = smile_figure(clinician, tracked, "excursion", "left")
    assert in_pixels["unit"] == "px"
    assert "no usable calibration" in ok(clinician.get(f"{path}/motion", params={"last": 0}))["why_2d"]

    scale = {"source": "length", "frame": 0, "start": [100, 100], "end": [300, 100], "length_mm": 100}
    ok(clinician.put(f"{path}/analysis", json={"scale": scale}))
    assert smile_figure(clinician, tracked, "excursion", "left")["value"] == pytest.approx(
        in_pixels["value"] / 2, rel=0.02
    )

    calibrate(clinician, tracked["session_id"])
    assert smile_figure(clinician, tracked, "excursion", "left")["value"] == pytest.approx(
        true_excursion("before", "L"), abs=0.1
    )
    assert smile_figure(clinician, tracked, "ratio", "both")["value"] is None
    ok(clinician.patch(f"/patients/{tracked['patient_id']}", json={"affected_side": "right"}))
    assert smile_figure(clinician, tracked, "ratio", "both")["value"] == pytest.approx(0.15, abs=0.02)
    assert ok(clinician.get(f"{path}/trajectories", params={"format": "csv"})) == trajectories

    hide = {"kind": "hide", "view": "left", "marker": "LMC", "first": 100, "last": 125}
    ok(clinician.post(f"{path}/edits", json={"action": hide}))
    assert smile_figure(clinician, tracked, "excursion", "left")["doubtful"]
    assert not smile_figure(clinician, tracked, "excursion", "right")["doubtful"]


def test_results_warn_of_a_poor_calibration_and_of_one_that_does_not_fit_the_video(clinician, tracked):
    state = calibrate(clinician, tracked["session_id"])

    def notes(shift):
        clicks = [click | {"y": click["y"] + shift(n, click)} for n, click in enumerate(state["clicks"])]
        ok(
            clinician.put(
                f"/sessions/{tracked['session_id']}/calibration", json={"points": state["points"], "clicks": clicks}
            )
        )
        return " ".join(ok(clinician.get(f"/videos/{tracked['id']}/measures", params={"movement": 0}))[0]["notes"])

    assert notes(lambda n, click: 0) == ""
    assert "calibration is poor" in notes(lambda n, click: 3.5 * np.sin(n * n))
    assert "uncertain in 3D" in notes(lambda n, click: 8 * (click["view"] == "front"))


def test_movements_are_proposed_until_saved_and_bad_or_stale_changes_are_refused(clinician, tracked):
    path = f"/videos/{tracked['id']}/movements"
    proposal = ok(clinician.get(path))
    assert (proposal["proposed"], len(proposal["movements"])) == (True, 5)
    assert "none of its movements" in ok(clinician.get(f"/sessions/{tracked['session_id']}/measures"))["notes"][0]
    own = {"rest": 90, "peak": 112, "end": 135, "kind": "grin", "best": True}
    assert ok(clinician.put(path, json={"movements": [own], "revision": 0}))["movements"] == [own]
    for bad, status in (
        ({"revision": 0}, 409),
        ({"movements": [own, own]}, 422),
        ({"movements": [own | {"end": 250}]}, 422),
    ):
        assert clinician.put(path, json={"movements": []} | bad).status_code == status
    (measures,) = ok(clinician.get(f"/videos/{tracked['id']}/measures"))
    assert (measures["name"], measures["main_subject"]) == ("grin", "mouth")
    ok(clinician.delete(path))
    assert ok(clinician.get(path))["movements"] == proposal["movements"]


def test_a_pick_in_one_video_replaces_the_sessions_earlier_pick(shared_server, clinician, tracked):
    other = tracked_video(shared_server, clinician, "after", {"id": tracked["session_id"]})
    name_movements(clinician, other, best=True)
    name_movements(clinician, tracked, best=True)
    results = ok(clinician.get(f"/sessions/{tracked['session_id']}/measures"))["results"]
    assert {result["recording"]["video_id"] for result in results} == {tracked["id"]}
    assert not any(m["best"] for m in ok(clinician.get(f"/videos/{other['id']}/movements"))["movements"])


def test_grades_are_the_clinicians_own_and_an_untracked_video_has_no_measures(clinician, video):
    grades = [{"scale": "Sunnybrook", "value": "42"}]
    ok(clinician.put(f"/sessions/{video['session_id']}/grades", json=grades))
    assert ok(clinician.get(f"/sessions/{video['session_id']}/measures"))["grades"] == grades
    assert "not been tracked" in clinician.get(f"/videos/{video['id']}/measures").json()["detail"]


def test_the_demo_tracks_its_first_visit_and_shows_the_weak_side(server):
    server.worker.paused = True
    load_demo(server.store, "demo")
    client = server.client()
    before, after = sorted(ok(client.get("/videos"))["items"], key=lambda video: video["session_date"])
    assert (before["stage"], after["tracked"], len(ok(client.get(f"/videos/{after['id']}/points")))) == (
        "approved",
        False,
        36,
    )
    assert len(ok(client.get(f"/videos/{after['id']}/epipolar"))["pairs"]) == 6
    for side in ("right", "left"):
        truth = true_excursion("before", side[0].upper())
        assert smile_figure(client, before, "excursion", side)["value"] == pytest.approx(truth, abs=0.5)
