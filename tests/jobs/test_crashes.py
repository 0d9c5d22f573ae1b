"""Real processes, killed in the middle of their work."""

import os
import socket
import subprocess
import time
from contextlib import ExitStack, closing, contextmanager
from urllib.parse import urlsplit

import pytest

from facetrace.settings import Settings
from facetrace.store.database import Store, lock_video
from facetrace.store.models import Job
from tests.support.clips import moving_dots
from tests.support.puppet import Desk, Mirror, place, samples_of
from tests.support.server import Command, Site, ok, scratch_database, wait_until

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it sends signals")

SLOW = {"method": "tpf", "params": {"particles": 4000}, "seed": 7}
SIGKILL = 9


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    path = tmp_path_factory.mktemp("long") / "long.mp4"
    return path, moving_dots(path, frames=120)


@pytest.fixture
def site(tmp_path):
    """A store that no server has been started on yet."""
    with (
        scratch_database() as url,
        Store.open(Settings(data=tmp_path / "data", database_url=url)) as store,
        closing(Site(store)) as site,
    ):
        yield site


@pytest.fixture
def run(site, tmp_path):
    """Starts a command on the site's data."""

    def start(*arguments, **settings):
        log = tmp_path / f"{len(list(tmp_path.iterdir()))}.log"
        own = site.store.settings
        command = Command(log, *arguments, data=own.data, database_url=own.database_url, lease_seconds=4, **settings)
        return stack.enter_context(command)

    with ExitStack() as stack:
        yield start


def placed_video(site, clip):
    client = site.client()
    desk = Desk(client, client.upload(clip[0]))
    client.place(desk.video, clip[1][0])
    return desk


@contextmanager
def in_mid_job(site, desk, job):
    """Gives the process id of the job's worker. The video's lock keeps the job from finishing meanwhile."""
    wait_until(lambda: ok(desk.client.get(f"/jobs/{job['id']}"))["progress"] > 0, "progress")
    with site.store.session() as db:
        lock_video(db, job["video_id"])
        row = db.get(Job, job["id"])
        assert row.status == "running"
        yield int(row.worker.split()[-1])


def is_running(process_id):
    listed = subprocess.run(["ps", "-o", "stat=", "-p", str(process_id)], capture_output=True, text=True, check=False)
    return listed.stdout.strip()[:1] not in ("", "Z")


def test_killing_a_worker_or_the_server_loses_nothing_that_was_acknowledged(site, run, clip):
    server = run("serve", "--port", 0, "--workers", 1)
    site.url = server.url
    desk = placed_video(site, clip)
    desk.client.track(desk.video, **SLOW)
    undisturbed = desk.tracks()
    desk.client.track(desk.video, **SLOW | {"params": {"particles": 50}})

    job = desk.start(**SLOW)
    with in_mid_job(site, desk, job) as worker:
        os.kill(worker, SIGKILL)
    assert desk.client.finish(job["id"]).items() >= {"status": "done", "attempt": 2}.items()
    assert desk.tracks() == undisturbed

    edited = placed_video(site, clip)
    upload = socket.create_connection(("127.0.0.1", urlsplit(site.url).port))
    upload.sendall(
        f"POST /api/v1/sessions/1/videos HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {site.token()}\r\n"
        "Content-Length: 9000000\r\nContent-Type: multipart/form-data; boundary=b\r\n\r\n"
        f'--b\r\nContent-Disposition: form-data; name="file"; filename="half.mp4"\r\n\r\n{"x" * 99_999}'.encode()
    )
    (half,) = wait_until(lambda: [file for file in site.store.media.incoming.iterdir() if file.stat().st_size])
    job = edited.start(**SLOW)
    ok(desk.send(place("RMC", 9, 12.5)))
    with in_mid_job(site, edited, job) as worker, upload:
        server.kill()
        wait_until(lambda: not is_running(worker), "the worker to end with its server")
    os.utime(half, (time.time() - 5,) * 2)  # as if the restart took a moment

    site.url = run("serve", "--port", 0, "--workers", 1).url
    desk.client = edited.client = site.client()
    assert edited.client.finish(job["id"]).items() >= {"status": "done", "attempt": 2}.items()
    assert edited.tracks() == undisturbed
    assert desk.points()["RMC", 9] == (12.5, 60)
    assert ok(desk.client.get("/videos"))["total"] == 2
    assert list(site.store.media.incoming.iterdir()) == []


@pytest.mark.services
def test_two_celery_workers_and_two_servers_outlive_a_killed_worker(site, run, clip):
    broker = os.environ.get("TEST_REDIS_URL") or pytest.skip("run it through .ci/services")
    servers = [run("serve", "--port", 0, broker_url=broker) for _ in range(2)]
    workers = [run("worker", "--workers", 1, broker_url=broker) for _ in range(2)]
    site.url = servers[1].url
    watcher = site.client("reader")
    site.url = servers[0].url
    desk = placed_video(site, clip)
    desk.client.track(desk.video, **SLOW)
    undisturbed = desk.get("/trajectories")

    desk = placed_video(site, clip)
    job = desk.start(**SLOW)
    with watcher.socket(f"/jobs/{job['id']}/stream", max_queue=None) as connection:
        with in_mid_job(site, desk, job) as child:
            parent = int(subprocess.check_output(["ps", "-o", "ppid=", "-p", str(child)]))
            (doomed,) = (worker for worker in workers if worker.process.pid == parent)
            os.kill(child, SIGKILL)
            doomed.kill()
        mirror = Mirror(connection)
        assert mirror.until("end")["status"] == "done"
    assert desk.client.finish(job["id"])["attempt"] == 2
    assert mirror.samples == samples_of(undisturbed)

    with watcher.socket(f"{desk.path}/stream") as connection:
        mirror = Mirror(connection)
        mirror.until("synced")
        mirror.until_job(ok(desk.send(place("RMC", 9, *clip[1][9, 0]), track=True))["job_id"], "done")
    assert mirror.samples == samples_of(desk.get("/trajectories"))
