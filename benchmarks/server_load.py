"""A busy clinic on one server: long lists, and many people at work while two jobs run.

    python -m benchmarks.server_load CLIP_FOLDER [--people N] [--seconds N]

The folder holds video.mp4 and points.csv. Each person has a tracked copy of the video with its WebSocket open,
steps through it at 10 frames a second, and corrects a point every 1 to 3 s, which starts a re-track.
"""

import argparse
import sys
import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.served import nudge, placed_video, report, served
from facetrace.store.models import Job, Patient, Video, Visit
from tests.support.server import Client, Site, ok

PATIENTS, VIDEOS_EACH, STEP_SECONDS = 1000, 5, 0.1
LISTS = (
    "/patients",
    "/patients?q=77",
    "/patients?offset=950",
    "/videos",
    "/videos?q=smile&stage=to-review",
    "/sessions",
)

Timings = dict[str, list[float]]


def timed(timings: Timings, what: str, client: Client, method: str, path: str, **request: Any) -> None:
    start = time.perf_counter()
    ok(client.request(method, path, **request))
    timings[what].append(time.perf_counter() - start)


def fill_catalog(site: Site) -> None:
    """Records only: a list reads no media."""
    with site.store.session() as db:
        visits = [Visit(patient=Patient(code=f"FP-{n:05}"), date=date(2026, 1, 1)) for n in range(PATIENTS)]
        facts = {"sha256": "", "size": 1, "scheme_id": 1, "layout": "single", "status": "ready"}
        videos = [
            Video(visit=visit, name=f"smile {n}.mp4", tracks_version=n % 2, **facts)
            for visit in visits
            for n in range(VIDEOS_EACH)
        ]
        db.add_all(videos)
        db.flush()
        db.add_all(Job(video_id=video.id, kind="track", status="done") for video in videos)
        db.commit()


def work(client: Client, video: dict[str, Any], targets: list[Any], timings: Timings, until: float) -> None:
    random, path = np.random.default_rng(video["id"]), f"/videos/{video['id']}"
    frame = int(random.integers(video["frames"]))
    with client.socket(f"{path}/stream") as socket:
        threading.Thread(target=lambda: sum(1 for _ in socket), daemon=True).start()
        while time.monotonic() < until:
            step = int(random.choice([1, 1, -1]))
            next_edit = time.monotonic() + random.uniform(1, 3)
            while (started := time.monotonic()) < next_edit:
                frame = (frame + step) % video["frames"]
                timed(timings, "frame", client, "GET", f"{path}/frames/{frame}")
                time.sleep(max(started + STEP_SECONDS - time.monotonic(), 0))
            seen = [target for target in targets if target["state"][frame] in ("tracked", "manual")]
            edit = {"action": nudge(seen[random.integers(len(seen))], frame), "track": True}
            timed(timings, "edit acknowledged", client, "POST", f"{path}/edits", json=edit)


def keep_tracking(client: Client, video: dict[str, Any], until: float) -> None:
    while time.monotonic() < until:
        queued = ok(client.post(f"/videos/{video['id']}/jobs", json={"method": "tpf"}))
        job = f"/jobs/{queued['id']}"
        while time.monotonic() < until and ok(client.get(job))["finished_at"] is None:
            time.sleep(0.25)
        assert ok(client.get(job))["status"] != "failed"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("clip", type=Path)
    parser.add_argument("--people", type=int, default=20)
    parser.add_argument("--seconds", type=float, default=30)
    arguments = parser.parse_args()
    timings: Timings = defaultdict(list)
    with served() as (site, command):
        fill_catalog(site)
        clients = [site.client(name=f"person {n}") for n in range(arguments.people + 2)]
        videos = [placed_video(client, arguments.clip, n) for n, client in enumerate(clients)]
        for video in videos[2:]:
            clients[0].track(video)
        for path in LISTS * 20:
            timed(timings, f"GET {path}", clients[0], "GET", path)
        targets = ok(clients[0].get(f"/videos/{videos[-1]['id']}/trajectories"))["targets"]
        until, desks = time.monotonic() + arguments.seconds, list(zip(clients, videos, strict=True))
        with ThreadPoolExecutor(len(desks)) as pool:
            runs = [pool.submit(keep_tracking, *desk, until) for desk in desks[:2]]
            runs += [pool.submit(work, *desk, targets, timings, until) for desk in desks[2:]]
        errors = [repr(run.exception()) for run in runs if run.exception()] + command.log.read_text().splitlines()[2:]
    for what, seconds in timings.items():
        report(what, seconds)
    print(f"{len(errors)} errors in replies or in the server's log", *errors, sep="\n")
    sys.exit(bool(errors))


if __name__ == "__main__":
    main()
