import hashlib
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from facetrace.settings import Settings
from facetrace.store import uploads
from facetrace.store.database import Store
from facetrace.store.media import Media
from facetrace.store.models import now
from tests.support.server import Command, Site, ok, scratch_database


@pytest.fixture
def content(dots):
    return dots.path.read_bytes()


def start(client, session, content, **more):
    body = {"name": "笑顔.mp4", "size": len(content), "key": "same file", **more}
    return ok(client.post(f"/sessions/{session['id']}/uploads", json=body))


def put(client, upload, offset, piece):
    return client.put(f"/uploads/{upload['id']}", params={"offset": offset}, content=piece)


def videos(client, session):
    return ok(client.get("/videos", params={"session_id": session["id"]}))["items"]


def leftovers(site, session):
    return list(site.store.media.incoming.glob(f"session-{session['id']}-*"))


def test_pieces_may_repeat_and_overlap_but_leave_no_hole(shared_server, clinician, content):
    upload = start(clinician, session := clinician.add_session(), content)
    assert ok(put(clinician, upload, 0, content[:1000]))["received"] == 1000
    assert ok(put(clinician, upload, 0, content[:500]))["received"] == 1000
    assert put(clinician, upload, 1001, content[1001:]).status_code == 409
    assert put(clinician, upload, 1000, content).status_code == 422
    video = ok(put(clinician, upload, 900, content[900:]))["video"]
    assert (video["name"], video["sha256"]) == ("笑顔.mp4", hashlib.sha256(content).hexdigest())
    assert clinician.wait_for(f"/videos/{video['id']}", "ready", "failed")["frames"] == 40
    assert leftovers(shared_server, session) == []


def test_only_the_same_sender_and_file_resume(shared_server, clinician, content):
    upload = start(clinician, session := clinician.add_session(), content)
    ok(put(clinician, upload, 0, content[:1000]))
    assert start(clinician, session, content)["received"] == 1000
    assert start(clinician, session, content, key="other file")["received"] == 0
    colleague = shared_server.client("clinician", "colleague")
    assert start(colleague, session, content)["received"] == 0
    assert put(colleague, upload, 1000, content[1000:]).status_code == 404


def test_the_last_piece_sent_many_times_makes_one_video(clinician, content):
    upload = start(clinician, session := clinician.add_session(), content)
    with ThreadPoolExecutor(4) as pool:
        replies = list(pool.map(lambda _: ok(put(clinician, upload, 0, content)), range(6)))
    (video,) = videos(clinician, session)
    assert {reply["video"]["id"] for reply in replies} == {video["id"]}
    assert video["sha256"] == hashlib.sha256(content).hexdigest()


def test_an_import_skips_a_file_that_is_there(clinician, content):
    session, content = clinician.add_session(), content + b"no other test has these bytes"
    first, second = (
        ok(put(clinician, start(clinician, session, content, skip_duplicate=True), 0, content)) for _ in "12"
    )
    assert (first["was_duplicate"], second["was_duplicate"]) == (False, True)
    assert [video["id"] for video in videos(clinician, session)] == [second["video"]["id"]]


def test_a_failure_after_the_file_was_moved_loses_no_byte(clinician, content, monkeypatch):
    def keep_then_fail(media, file, sha256, replace):
        file.unlink()
        raise OSError(28, "No space left on device")

    upload = start(clinician, clinician.add_session(), content)
    with monkeypatch.context() as patch:
        patch.setattr(Media, "keep", keep_then_fail)
        assert put(clinician, upload, 0, content).status_code == 507
    assert ok(put(clinician, upload, len(content), b""))["video"]["sha256"] == hashlib.sha256(content).hexdigest()


@pytest.mark.parametrize("end", ["cancel", "erase", "abandon", "lose the file"])
def test_an_unfinished_upload_leaves_nothing_behind(shared_server, clinician, content, end):
    upload = start(clinician, session := clinician.add_session(), content)
    ok(put(clinician, upload, 0, content[:1000]))
    uploads.drop_stale(shared_server.store)
    (part,) = leftovers(shared_server, session)
    if end == "cancel":
        ok(clinician.delete(f"/uploads/{upload['id']}"))
    elif end == "erase":
        ok(shared_server.client("admin").delete(f"/patients/{session['patient_id']}"))
    elif end == "abandon":
        with shared_server.store.session() as db:
            db.get(uploads.Upload, upload["id"]).touched_at = now() - uploads.KEPT_FOR
            db.commit()
        uploads.drop_stale(shared_server.store)
    else:
        part.unlink()
    assert put(clinician, upload, 1000, content[1000:]).status_code == (409 if end == "lose the file" else 404)
    assert leftovers(shared_server, session) == []


@pytest.mark.parametrize(("size", "status"), [(0, 422), (2**70, 413)])
def test_a_hopeless_size_is_refused_before_a_byte_is_sent(clinician, size, status):
    reply = clinician.post(f"/sessions/{clinician.add_session()['id']}/uploads", json={"name": "a", "size": size})
    assert reply.status_code == status


def test_an_upload_goes_on_after_the_server_was_killed_in_mid_piece(tmp_path, content):
    data, half = tmp_path / "data", len(content) // 2

    def serve(log):
        return Command(tmp_path / log, "serve", "--data", data, "--port", 0, "--workers", 0, database_url=url)

    with scratch_database() as url, Store.open(Settings(data=data, database_url=url)) as store:
        with serve("first.log") as command, closing(Site(store, command.url)) as site:
            client = site.client()
            upload = start(client, session := client.add_session(), content)
            ok(put(client, upload, 0, content[:half]))
            address = urlsplit(site.url)
            head = (
                f"PUT /api/v1/uploads/{upload['id']}?offset={half} HTTP/1.1\r\nHost: {address.netloc}\r\n"
                f"Authorization: {client.headers['authorization']}\r\nContent-Length: {len(content) - half}\r\n\r\n"
            )
            with socket.create_connection((address.hostname, address.port)) as connection:
                connection.sendall(head.encode() + content[half : half + 100])
                command.kill()
        with serve("second.log") as command, closing(Site(store, command.url)) as site:
            client = site.client()
            assert start(client, session, content)["received"] == half
            video = ok(put(client, upload, half, content[half:]))["video"]
            assert store.media.path(video["sha256"]).read_bytes() == content
