"""Here, among the API's tests, they are run on PostgreSQL too."""

import os
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing

import pytest
from sqlalchemy import inspect, select

from facetrace.cli.backup import backup as backup_command
from facetrace.errors import InputError
from facetrace.settings import Settings
from facetrace.store.backup import back_up, restore
from facetrace.store.database import Store
from facetrace.store.models import Base
from facetrace.store.refusals import FILE_LOST
from tests.support.server import PASSWORD, ok, running_server


@pytest.fixture
def two_videos(server, dots, tmp_path):
    other = tmp_path / "other.mp4"
    other.write_bytes(dots.path.read_bytes() + b"other")
    videos = [server.client().upload(path) for path in (dots.path, other)]
    return sorted(videos, key=lambda video: video["sha256"])


@pytest.fixture
def empty(tmp_path):
    with Store.open(Settings(data=tmp_path / "restored")) as store:
        yield store


def facetrace(store, *arguments):
    url = {"FACETRACE_DATABASE_URL": store.settings.database_url or ""}
    command = [sys.executable, "-m", "facetrace", *arguments, "--data", store.settings.data]
    return subprocess.run(command, env=os.environ | url, capture_output=True, text=True, check=True).stdout


def records(store):
    changed_by_restoring = ("audit", "credentials", "uploads")
    with store.session() as db:
        tables = [table for table in Base.metadata.sorted_tables if table.name not in changed_by_restoring]
        return {table.name: db.execute(select(table).order_by(*table.primary_key)).all() for table in tables}


def rewritten(backup, name, change):
    copy = backup.with_name("changed.zip")
    with zipfile.ZipFile(backup) as old, zipfile.ZipFile(copy, "w") as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return copy


def test_records_move_to_sqlite_and_back(server, two_videos, dots, empty, tmp_path):
    client = server.client()
    client.place(two_videos[0], dots.truth[0])
    client.track(two_videos[0])
    with running_server(tmp_path / "again") as again:
        for name, source, destination in (("out.zip", server.store, empty), ("back.zip", empty, again.store)):
            back_up(source, tmp_path / name, "test")
            restore(tmp_path / name, destination, "test")
            assert records(destination) == records(server.store)
        assert again.client().add_session()["id"] == 3


def test_a_running_server_is_backed_up_and_comes_back_whole(server, two_videos, dots, tmp_path):
    client, (video, erased) = server.client(), two_videos
    client.place(video, dots.truth[0])
    client.track(video)
    ok(server.client("admin").delete(f"/patients/{erased['patient_id']}"))
    browser = server.client(None)
    ok(browser.post("/login", json={"name": "clinician", "password": PASSWORD}))
    (folder := tmp_path / "backups").mkdir()
    assert "1 patient and 1 video " in facetrace(server.store, "backup", folder)
    (backup,) = folder.iterdir()
    assert backup.stat().st_mode & 0o077 == 0

    with running_server(tmp_path / "restored") as again:
        assert "1 patient and 1 video " in facetrace(again.store, "restore", backup)
        assert records(again.store) == records(server.store)
        returning = again.client(None)
        assert returning.get("/me", headers={"Cookie": browser.get("/me").request.headers["cookie"]}).status_code == 401
        returning.headers["Authorization"] = client.headers["Authorization"]
        for part in ("trajectories", "points", "frames/7"):
            assert ok(returning.get(f"/videos/{video['id']}/{part}")) == ok(client.get(f"/videos/{video['id']}/{part}"))
        assert returning.add_session()["patient_id"] == 3  # an erased patient's id is not given again
        actions = [entry["action"] for entry in ok(again.client("admin").get("/audit"))["items"]]
        assert {"erase", "backup", "restore"} <= set(actions)


def test_every_table_is_known_to_the_backup(empty):
    assert set(inspect(empty.engine).get_table_names()) == {*Base.metadata.tables, "alembic_version"}


def test_a_video_erased_during_the_backup_is_not_named_by_it(server, two_videos, empty, tmp_path):
    def erase_the_next(done, total):
        if (done, total) == (1, 2):
            ok(server.client("admin").delete(f"/patients/{two_videos[1]['patient_id']}"))

    assert back_up(server.store, tmp_path / "b.zip", "test", erase_the_next).without_file == []
    assert restore(tmp_path / "b.zip", empty, "test").videos == 1
    assert [file.name for file in empty.media.folder.iterdir() if file.is_file()] == [two_videos[0]["sha256"]]


def test_a_damaged_video_is_reported_and_the_rest_is_saved(server, two_videos, empty, tmp_path):
    server.store.media.path(two_videos[0]["sha256"]).write_bytes(b"rotten")
    assert back_up(server.store, tmp_path / "b.zip", "test").without_file == [two_videos[0]["id"]]
    assert restore(tmp_path / "b.zip", empty, "test").without_file == [two_videos[0]["id"]]
    assert empty.media.path(two_videos[1]["sha256"]).exists()


def test_nothing_is_overwritten_and_a_bad_backup_leaves_nothing(server, two_videos, empty, tmp_path):
    def from_the_future(database):
        (file := tmp_path / "future.db").write_bytes(database)
        with closing(sqlite3.connect(file)) as connection, connection:
            connection.execute("UPDATE alembic_version SET version_num = '9999'")
        return file.read_bytes()

    back_up(server.store, backup := tmp_path / "b.zip", "test")
    with pytest.raises(InputError, match="never overwrites"):
        back_up(server.store, backup, "test")
    with pytest.raises(InputError, match="has accounts or patients"):
        restore(backup, server.store, "test")
    before = records(empty)
    with pytest.raises(InputError, match="does not match its name"):
        restore(rewritten(backup, f"media/{two_videos[1]['sha256']}", lambda data: data[:-1]), empty, "test")
    with pytest.raises(InputError, match=r"changed\.zip was written by a newer facetrace"):
        restore(rewritten(backup, "facetrace.db", from_the_future), empty, "test")
    backup.write_bytes(backup.read_bytes()[:-200])
    with pytest.raises(InputError, match="damaged or not a facetrace backup"):
        restore(backup, empty, "test")
    assert records(empty) == before
    assert sorted(file.name for file in empty.media.folder.rglob("*")) == ["incoming", "stills"]


@pytest.mark.parametrize("harm", [lambda path: path.unlink(), lambda path: path.write_bytes(b"rotten")])
def test_uploading_a_lost_file_again_mends_its_video(server, dots, tmp_path, harm):
    client = server.client()
    video = client.upload(dots.path, session := client.add_session())
    client.place(video, dots.truth[0])
    harm(server.store.media.path(video["sha256"]))
    assert client.upload(dots.path, session)["id"] == video["id"]
    assert len(ok(client.get(f"/videos/{video['id']}/points"))) == 3
    assert back_up(server.store, tmp_path / "b.zip", "test").without_file == []


def test_a_lost_file_is_reported_with_its_remedy_and_without_its_path(server, dots):
    client = server.client()
    video = client.upload(dots.path)
    client.place(video, dots.truth[0])
    server.store.media.remove(video["sha256"])
    job = client.finish(ok(client.post(f"/videos/{video['id']}/jobs"))["id"])
    assert job["error"] == client.get(f"/videos/{video['id']}/frames/3").json()["detail"] == FILE_LOST


@pytest.mark.parametrize(
    ("out", "data", "cause"), [("unmounted", "restored", "Is its disk mounted"), ("b.zip", "typo", "holds no database")]
)
def test_a_backup_that_would_be_worthless_fails(empty, tmp_path, monkeypatch, out, data, cause):
    monkeypatch.delenv("FACETRACE_DATABASE_URL", raising=False)
    with pytest.raises(InputError, match=cause):
        backup_command(tmp_path / out, tmp_path / data)
    assert [path.name for path in tmp_path.iterdir()] == ["restored"]
