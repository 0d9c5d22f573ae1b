"""The audit trail, erasure, clean logs and a full disk."""

import logging
import shutil

import pytest
from sqlalchemy import event, func, select

from facetrace.store.models import Base
from tests.support.puppet import FAULT, HOMES, Desk, place
from tests.support.server import ok

CODE, MARKER = "Quixote-1547", "sancho-panza"


def test_the_trail_says_who_saw_changed_exported_and_deleted_what(tracked, shared_server):
    reader, admin = shared_server.client("reader"), shared_server.client("admin")
    for path in ("/frames/0", "/frames/1", "/trajectories?format=csv"):
        ok(reader.get(tracked.path + path))
    ok(tracked.client.delete(tracked.path))
    trail = ok(admin.get("/audit", params={"patient_id": tracked.video["patient_id"]}))["items"]
    assert [(entry["user"], entry["action"], entry["subject"]) for entry in reversed(trail)] == [
        ("clinician", "create", "patient"),
        ("clinician", "create", "session"),
        ("clinician", "upload", "video"),
        ("clinician", "view", "video"),
        ("clinician", "edit", "video"),
        ("clinician", "track", "video"),
        ("reader", "view", "video"),
        ("reader", "export", "video"),
        ("clinician", "delete", "video"),
    ]
    assert (trail[0]["subject_id"], trail[0]["patient_code"]) == (tracked.video["id"], tracked.video["patient_code"])


def test_erasure_leaves_no_byte_of_the_patient(server, dots, puppet):
    def files_holding(*traces):
        files = [file for file in server.store.settings.data.rglob("*") if file.is_file()]
        return [file.name for file in files if any(trace in file.read_bytes() for trace in traces)]

    admin = server.client("admin")
    desk = Desk(admin, admin.upload(dots.path, admin.add_session(CODE), f"{CODE}.mp4"))
    ok(desk.send(place(MARKER, 0, 5)))
    desk.track(keep_particles=True)
    pictures = desk.get("/thumbnail")[700:800], desk.get("/frames/3")[700:800], dots.path.read_bytes()[5000:5100]
    traces = CODE.encode(), MARKER.encode(), *pictures
    if not server.store.settings.database_url:
        (server.store.settings.data / "facetrace.db.format-0001.bak").write_text(CODE)
        assert all(files_holding(trace) for trace in traces)

    ok(admin.delete(f"/patients/{desk.video['patient_id']}"))

    assert files_holding(*traces) == []
    assert admin.get(f"{desk.path}/frames/3").status_code == 404
    with server.store.session() as db:
        filled = {
            name for name, table in Base.metadata.tables.items() if db.scalar(select(func.count()).select_from(table))
        }
    assert filled == {"users", "credentials", "audit", "schemes"}
    entry = ok(admin.get("/audit", params={"action": "erase"}))["items"][0]
    assert (entry["subject_id"], entry["patient_code"]) == (desk.video["patient_id"], None)
    assert admin.add_session()["patient_id"] != desk.video["patient_id"]


def test_a_file_that_two_videos_share_goes_with_the_second(server, dots):
    client = server.client()
    one, other = client.upload(dots.path), client.upload(dots.path)
    ok(client.delete(f"/videos/{one['id']}"))
    ok(client.get(f"/videos/{other['id']}/frames/20"))
    ok(client.delete(f"/sessions/{other['session_id']}"))
    assert not server.store.media.path(one["sha256"]).exists()


def test_a_fault_is_logged_by_its_place_and_not_by_its_message(desk, caplog):
    with caplog.at_level(logging.INFO, "facetrace"):
        desk.client.finish(desk.start(params={"fault": True})["id"])
    assert "ZeroDivisionError" in caplog.text
    assert "puppet.py" in caplog.text
    assert FAULT not in caplog.text


def test_an_upload_never_takes_the_disks_last_bytes(server, dots, monkeypatch):
    client = server.client()
    desk = Desk(client, client.upload(dots.path))
    usage = shutil.disk_usage(dots.path)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=2**20))
    reply = client.post(f"/sessions/{desk.video['session_id']}/videos", files={"file": b"film"})
    assert (reply.status_code, "disk is full" in reply.text) == (507, True)
    assert list(server.store.media.incoming.iterdir()) == []
    ok(desk.send(place("RMC", 0, 5)))


def test_a_full_database_refuses_clearly_and_damages_nothing(server, dots, puppet):
    if server.store.settings.database_url:
        pytest.skip("it fills an SQLite file")
    client = server.client()
    desk = Desk(client, client.upload(dots.path))
    client.place(desk.video, HOMES)
    desk.track()
    before = desk.get("/edits"), desk.tracks()
    crowd = {
        "kind": "place",
        "points": [{"frame": n % 40, "marker": str(n // 40), "x": 1, "y": 1} for n in range(4000)],
    }

    def forbid_growth(connection, *_):
        connection.execute("PRAGMA max_page_count = 1")

    event.listen(server.store.engine, "checkout", forbid_growth)
    reply = desk.send(crowd, id="kept-in-the-outbox")
    assert (reply.status_code, "disk is full" in reply.text) == (507, True)
    assert (desk.get("/edits"), desk.tracks()) == before
    event.remove(server.store.engine, "checkout", forbid_growth)
    server.store.engine.dispose()
    assert ok(desk.send(crowd, id="kept-in-the-outbox"))["revision"] == 2
