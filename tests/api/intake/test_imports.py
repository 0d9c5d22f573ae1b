import json

import pytest

from tests.support.server import ok

LIST = "Patient;Date;File\r\nMüller;25.03.2026;smile.mp4\r\n".encode("cp1252")


@pytest.fixture
def admin(server, dots):
    folder = server.store.settings.data / "import" / "March"
    folder.mkdir(parents=True)
    (folder / "smile.mp4").write_bytes(dots.path.read_bytes())
    return server.client("admin")


def plan(admin, listing=LIST, files=None, **form):
    parts = {"list": ("list.csv", listing)} | ({"files": ("files.json", json.dumps(files))} if files else {})
    return admin.post("/imports/plan", files=parts, data=form)


def test_a_plan_changes_nothing_and_its_rows_import_once(admin):
    assert ok(admin.get("/imports/folders"))["folders"] == ["March"]
    planned = ok(plan(admin, folder="March"))
    (row,) = planned["rows"]
    assert (row["status"], row["message"], row["date"]) == ("ready", "new patient", "2026-03-25")
    assert "cp1252" in planned["notes"][0]
    assert ok(admin.get("/patients"))["total"] == 0
    first, second = (ok(admin.post("/imports/rows", json={**row, "folder": "March"})) for _ in "12")
    assert (first["status"], second["status"], second["video_id"]) == ("imported", "duplicate", first["video_id"])
    video = admin.wait_for(f"/videos/{first['video_id']}", "ready", "failed")
    assert (video["patient_code"], video["session_date"], video["frames"]) == ("Müller", "2026-03-25", 40)


def test_nothing_outside_the_import_folder_can_be_reached(server, admin, dots):
    (server.store.settings.data / "import" / "link.mp4").symlink_to(dots.path)
    for folder in ("..", str(dots.path.parent), "March/../.."):
        assert plan(admin, folder=folder).status_code == 422
    for file in (str(dots.path), "../facetrace.db", "link.mp4", "a\x00", "a" * 4000):
        row = ok(admin.post("/imports/rows", json={"patient": "P", "date": "2026-03-25", "file": file}))
        assert row["status"] == "problem"
    assert ok(admin.get("/patients"))["total"] == 0


def test_a_folder_on_the_clients_computer_is_planned_from_names_and_sizes(admin, dots):
    files = {"2026/Smile.MP4": dots.path.stat().st_size, "2026/forgotten.mov": 5, "notes.txt": 5}
    planned = ok(plan(admin, files=files))
    (row,) = planned["rows"]
    assert (row["status"], row["file"], planned["unlisted"]) == ("ready", "2026/Smile.MP4", ["2026/forgotten.mov"])
    session, again = (ok(admin.post("/imports/sessions", json=row)) for _ in "12")
    assert session["id"] == again["id"]
    admin.upload(dots.path, session, name="Smile.MP4")
    assert ok(plan(admin, files=files))["rows"][0]["status"] == "duplicate"
