"""Real servers for tests: in a thread, which is quick, or as the `facetrace` command, which can be killed."""

import os
import re
import secrets
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from functools import cache

import httpx
from argon2 import PasswordHasher
from websockets.sync.client import connect

from facetrace.api.server import Server, listen, url_of
from facetrace.jobs.dispatch import Dispatcher
from facetrace.jobs.runner import run_jobs
from facetrace.settings import Settings
from facetrace.store import accounts
from facetrace.store.database import Store

PASSWORD = "correct horse battery"
PATIENCE = 240  # seconds; the first tracking job may have to compile its kernels


def wait_until(condition, what="the condition", seconds=PATIENCE):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.03)
    return value


def ok(response):
    """The body of a reply that must be a success."""
    assert response.is_success, f"{response.status_code}: {response.text}"
    is_json = response.content and response.headers.get("content-type") == "application/json"
    return response.json() if is_json else response.content


class Client(httpx.Client):
    """Paths are relative to /api/v1."""

    def add_session(self, code=None, date="2026-03-14"):
        patient = ok(self.post("/patients", json={"code": code or f"P-{secrets.token_hex(4)}"}))
        return ok(self.post("/sessions", json={"patient_id": patient["id"], "date": date}))

    def upload(self, path, session=None, name=None):
        """The video, once it is ready or has failed. Without a session, it gets a new patient."""
        session = session or self.add_session()
        with path.open("rb") as file:
            video = ok(self.post(f"/sessions/{session['id']}/videos", files={"file": (name or path.name, file)}))
        return self.wait_for(f"/videos/{video['id']}", "ready", "failed")

    def place(self, video, positions, markers=("RMC", "LMC", "PH"), frame=0, size=8.0):
        points = [
            {"frame": frame, "view": "front", "marker": marker, "x": float(x), "y": float(y), "size": size}
            for marker, (x, y) in zip(markers, positions, strict=True)
        ]
        return ok(self.post(f"/videos/{video['id']}/points", json=points))

    def track(self, video, **order):
        job = self.finish(ok(self.post(f"/videos/{video['id']}/jobs", json=order))["id"])
        assert job["status"] == "done", job["error"]
        return job

    def finish(self, job_id):
        return self.wait_for(f"/jobs/{job_id}", "done", "failed", "cancelled")

    def wait_for(self, path, *statuses):
        return wait_until(lambda: (record := ok(self.get(path)))["status"] in statuses and record, f"{path} {statuses}")

    def socket(self, path, **options):
        url = f"{self.base_url}{path.lstrip('/')}".replace("http", "ws", 1)
        headers = {name: value for name, value in self.headers.items() if name == "authorization"}
        if self.cookies:
            headers["cookie"] = "; ".join(f"{name}={value}" for name, value in self.cookies.items())
        return connect(url, additional_headers=headers, proxy=None, **options)


class Site:
    """A server at `url`, and its store."""

    def __init__(self, store, url=None):
        self.store, self.url = store, url
        self._clients = []

    def add_user(self, name, role):
        """Its password is PASSWORD."""
        with self.store.session() as db:
            user = accounts.add_user(db, name, role, None)
            user.password_hash = _cheap_hash()
            db.commit()
            return user

    def token(self, role="clinician", name=None):
        with self.store.session() as db:
            user = accounts.user_named(db, name or role) or self.add_user(name or role, role)
            _, secret = accounts.issue(db, "token", user)
            db.commit()
            return secret

    def client(self, role="clinician", name=None):
        """For the account `name`, by default named as its role. The role None is nobody."""
        headers = {"Authorization": f"Bearer {self.token(role, name)}"} if role else {}
        # Loading certificates would take longer than most tests.
        client = Client(base_url=f"{self.url}/api/v1", headers=headers, timeout=PATIENCE, trust_env=False, verify=False)
        self._clients.append(client)
        return client

    def close(self):
        while self._clients:
            self._clients.pop().close()


class ThreadWorker(Dispatcher):
    """Runs jobs inside the test's process. While `paused` is set, it starts none."""

    paused = False

    def hand_out(self):
        if not self.paused:
            run_jobs(self.store)


@contextmanager
def running_server(data, **settings):
    """A Site served from a thread. It also has `app` and `worker`."""
    with ExitStack() as stack:
        settings.setdefault("database_url", stack.enter_context(scratch_database()))
        settings.setdefault("stills_bytes", 5_000_000)  # small clips get all their stills, and large ones a few
        store = stack.enter_context(Store.open(Settings(data=data, **settings)))
        listener = stack.enter_context(listen("127.0.0.1", 0))
        site = stack.enter_context(closing(Site(store, url_of(listener))))
        ready, site.worker = threading.Event(), ThreadWorker(store)
        server = Server(store, site.worker, ready.set)
        site.app = server.config.app
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            assert ready.wait(PATIENCE), "the server did not start"
            yield site
        finally:
            site.close()
            server.should_exit = True
            thread.join()


@contextmanager
def scratch_database():
    """None for SQLite. With TEST_POSTGRES_URL set, a new database on that server."""
    server_url = os.environ.get("TEST_POSTGRES_URL")
    if not server_url:
        yield None
        return
    import psycopg

    name = f"test_{secrets.token_hex(6)}"
    with psycopg.connect(server_url, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        try:
            yield f"{server_url.rpartition('/')[0]}/{name}"
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Command:
    """A running `facetrace` command, whose output goes to the file `log`. Settings are given in lower case."""

    def __init__(self, log, *arguments, **settings):
        self.log = log
        given = {f"FACETRACE_{name.upper()}": str(value) for name, value in settings.items() if value is not None}
        with log.open("wb") as output:
            command = [sys.executable, "-m", "facetrace", *map(str, arguments)]
            self.process = subprocess.Popen(command, env=os.environ | given, stdout=output, stderr=output)

    def printed(self, pattern):
        """Waits for it to print a match, and gives that."""

        def match():
            ended = self.process.poll() is not None
            found = re.search(pattern, self.log.read_text())
            assert found or not ended, self.log.read_text()
            return found

        return wait_until(match, pattern)[0]

    @property
    def url(self):
        return self.printed(r"http://[\d.]+:\d+(?=/)")

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        try:
            self.process.wait(30)
        finally:
            self.kill()


@cache
def _cheap_hash():
    return PasswordHasher(time_cost=1, memory_cost=8, parallelism=1).hash(PASSWORD)
