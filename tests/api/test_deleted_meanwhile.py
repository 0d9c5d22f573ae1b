"""A patient may be erased between any two statements of a request, and that is no fault of the server's."""

import asyncio
import os
import re
import sqlite3
from contextlib import closing, suppress

import httpx
import pytest
from sqlalchemy import event

from facetrace.api.app import create_app
from facetrace.api.feeds import JobFeed, VideoFeed, texts
from facetrace.jobs.dispatch import Dispatcher
from facetrace.store.database import Store, find
from facetrace.store.models import Job, Patient, Video
from facetrace.store.refusals import NotFoundError
from tests.support.access import ACCESS
from tests.support.demo_visits import DEMO, calibrate, name_movements, send_file, tracked_video
from tests.support.server import ok, running_server

pytestmark = pytest.mark.skipif("TEST_POSTGRES_URL" in os.environ, reason="it times the erasure by SQLite's lock")

POINT = {"frame": 3, "view": "front", "marker": "RMC", "x": 50, "y": 50}
CALIBRATION = {"files": {"file": ("known.csv", (DEMO / "before/calibration.csv").read_bytes())}}
NEEDS = {
    "POST /patients": {"json": {"code": "new"}},
    "POST /sessions/1/calibration/points": CALIBRATION,
    "POST /sessions/1/calibration/import": CALIBRATION,
    "POST /sessions/1/calibration/snap": {"json": {"x": 50, "y": 50}},
    "POST /sessions/1/calibration/reuse": {"json": {"session_id": 2}},
    "POST /sessions/1/calibration/picture": {"json": {"video_id": 1, "frame": 3}},
    "PUT /sessions/1/calibration/picture": {"files": {"file": (DEMO / "before/calibration.png").read_bytes()}},
    "POST /videos/1/points/import": {"files": {"file": ("points.csv", b"frame,marker,x,y\n3,RMC,50,50")}},
    "GET /videos/1/frames/3/crop": {"params": {"x": 1, "y": 1, "side": 8}},
    "PATCH /patients/1": {"json": {"notes": "new"}},
    "POST /sessions": {"json": {"patient_id": 1, "date": "2026-05-01"}},
    "PATCH /sessions/1": {"json": {"label": "new"}},
    "PATCH /videos/1": {"json": {"name": "new"}},
    "POST /sessions/1/videos": {"files": {"file": ("new.mp4", b"x")}},
    "POST /videos/1/frames/3/snap": {"json": {"x": 50, "y": 50}},
    "POST /videos/1/frames/3/suggest": {"json": {}},
    "POST /videos/1/points": {"json": [POINT]},
    "POST /videos/1/edits": {"json": {"action": {"kind": "place", "points": [POINT]}, "track": True}},
    "POST /videos/1/jobs": {"json": {}},
    "PUT /sessions/1/calibration": {"json": {"points": [], "clicks": []}},
    "PUT /videos/1/analysis": {"json": {}},
    "PUT /videos/1/movements": {"json": {"movements": []}},
    "PUT /sessions/1/grades": {"json": []},
    "POST /sessions/1/uploads": {"json": {"name": "new.mp4", "size": 1}},
    "PUT /uploads/1": {"params": {"offset": 0}, "content": b"x"},
}


ROUTES = [
    re.sub(r"{\w+}", "1", route.replace("{n}", "3").replace("{job_id}", "2"))
    for route in ACCESS
    if re.match(r"(?!WS)\w+ /(patients|sessions|videos|jobs|calibrations|measures|uploads)", route)
]


class Eraser:
    """Erases every patient just before a chosen statement, as another process would, and brings them back.

    Its application is never started, so nothing but the work under test runs statements.
    """

    def __init__(self, store, headers):
        self.store, self._statements_left = store, None
        app = create_app(store, Dispatcher(store))
        self._services = app.state.services
        transport = httpx.ASGITransport(app)
        self._client = httpx.AsyncClient(transport=transport, base_url="http://localhost/api/v1", headers=headers)
        self._live = sqlite3.connect(store.engine.url.database, timeout=0, check_same_thread=False)
        self._live.executescript("PRAGMA foreign_keys = ON; PRAGMA synchronous = OFF")
        self._saved = sqlite3.connect(":memory:")
        self._live.backup(self._saved)
        self._files = {file: file.read_bytes() for file in store.media.folder.iterdir() if file.is_file()}
        event.listen(store.engine, "before_cursor_execute", self._before_statement)

    def at_each_statement(self, work):
        """What the work gives when the erasure comes before its first statement, its second, and so on to never."""
        outcomes = []
        while self._statements_left is None:
            self.bring_back()
            self._statements_left = len(outcomes)
            outcomes.append(work())
        self._statements_left = None
        return outcomes

    def ask(self, route):
        return asyncio.run(self._client.request(*route.split(), **NEEDS.get(route, {})))

    def close(self):
        for part in (self._services, self._live, self._saved):
            part.close()

    def _before_statement(self, _connection, _cursor, statement, *_):
        if self._statements_left is None or "credentials" in statement:
            return
        if self._statements_left > 0:
            self._statements_left -= 1
            return
        with suppress(sqlite3.OperationalError), self._live:  # while the work holds the lock, the erasure waits
            self._live.execute("DELETE FROM patients")
            self._statements_left = None
            for file in self._files:
                file.unlink(missing_ok=True)

    def bring_back(self):
        self._saved.backup(self._live)
        for file, content in self._files.items():
            file.write_bytes(content)
        for remembered in (self.store.memo, self._services.recent, self._services._viewings):
            remembered.clear()


@pytest.fixture(scope="module")
def eraser(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("erased")) as site:
        admin = site.client("admin")
        video = tracked_video(site, admin, "before")
        site.worker.paused = True
        for session_id in (1, admin.add_session()["id"]):
            calibrate(admin, session_id)
        ok(send_file(admin, "/sessions/1/calibration/picture", DEMO / "before/calibration.png", "PUT"))
        smile = name_movements(admin, video)["movements"][2]
        ok(admin.put("/videos/1/movements", json={"movements": [smile]}))  # one is quicker to measure
        ok(admin.post("/sessions/1/uploads", json={"name": "half.mp4", "size": 1}))
        ok(admin.post(f"/jobs/{ok(admin.post('/videos/1/jobs', json={}))['id']}/cancel"))
    with Store(site.store.settings, durable=False) as store, closing(Eraser(store, admin.headers)) as made:
        yield made


@pytest.mark.parametrize("route", ROUTES)
def test_a_request_is_answered_or_refused(eraser, route, monkeypatch):
    for report in ("session.session_report", "comparison.comparison_report"):  # slow, and they read no database
        monkeypatch.setattr(f"facetrace.clinical.report.{report}", lambda _: b"")
    *met, undisturbed = eraser.at_each_statement(lambda: eraser.ask(route))
    ok(undisturbed)
    is_list = route.startswith("GET") and not re.search(r"\d", route)
    assert {reply.status_code for reply in met} <= ({200} if is_list else {undisturbed.status_code, 404, 409, 422})


@pytest.mark.parametrize("of", ["video", "job"])
def test_a_socket_learns_that_its_video_is_gone(eraser, of):
    def follow():
        try:
            with eraser.store.session() as db:
                feed = JobFeed(eraser.store, find(db, Job, 2)) if of == "job" else VideoFeed(eraser.store, 1, "admin")
            for _ in range(2):
                with eraser.store.session() as db:
                    list(texts(feed.poll(db)))
        except NotFoundError:
            return "gone"
        return "there"

    *met, undisturbed = eraser.at_each_statement(follow)
    assert (met[:5], undisturbed) == (["gone"] * 5, "there")


def test_of_two_erasures_at_once_only_one_counts(eraser):
    assert {reply.status_code for reply in eraser.at_each_statement(lambda: eraser.ask("DELETE /patients/1"))[:2]} == {
        404
    }


def test_a_fault_is_not_taken_for_a_deletion(eraser):
    def work():
        with eraser.store.session() as db:
            held = find(db, Video, 1), Patient(code="never committed")
            db.add(held[1])
            db.flush()
            raise ZeroDivisionError

    eraser.bring_back()
    with pytest.raises(ZeroDivisionError):
        work()
