"""Keeps a small data folder of the present format, which every later version must open.

Run it once after adding a migration, and never replace an older file: python -m tests.support.freeze_database
"""

import json
import shutil
import tempfile
from pathlib import Path

from alembic.script import ScriptDirectory

from facetrace.store.migrations import alembic_config
from tests.support.clips import moving_dots
from tests.support.demo_visits import calibrate
from tests.support.puppet import Desk, place
from tests.support.server import ok, running_server

FROZEN = Path(__file__).parents[1] / "data" / "databases"

_VIDEO_PARTS = ("", "/edits", "/history", "/times", "/analysis", "/frames/3/particles", "/jobs")
_PATHS = ("/patients", "/sessions", "/schemes", "/sessions/1/grades", *(f"/videos/1{part}" for part in _VIDEO_PARTS))
_STORED_PARTS = {  # the rest of these replies is worded or computed afresh, and may improve
    "/videos/1/trajectories": ("recipe", "targets"),
    "/videos/1/movements": ("movements",),
    "/sessions/2/calibration": ("points", "clicks"),
}


def fill(site, clip, truth):
    """A record of every kind, an edit of every kind, outdated samples, and a job that has yet to run."""
    client = site.client("clinician", "anna")
    session = client.add_session("Ä-001")
    ok(client.patch("/patients/1", json={"affected_side": "left", "notes": "笑顔"}))
    ok(client.put("/sessions/1/grades", json=[{"scale": "Sunnybrook", "value": "42"}]))
    calibrate(client, client.add_session("Ä-002")["id"])
    desk, waiting = (Desk(client, client.upload(clip, session)) for _ in range(2))
    for one in (desk, waiting):
        client.place(one.video, truth[0])
    ok(desk.send(place("eye", 0, 60, width=30, height=20)))
    client.track(desk.video, method="tpf", params={"particles": 20}, keep_particles=True)
    scale = {"source": "length", "frame": 0, "start": [100, 100], "end": [300, 100], "length_mm": 100}
    ok(client.put("/videos/1/analysis", json={"scale": scale}))
    ok(client.put("/videos/1/movements", json={"movements": [{"rest": 1, "peak": 5, "end": 9, "kind": "teeth"}]}))
    for action in (
        {"kind": "accept", "marker": "PH", "first": 1, "last": 4},
        {"kind": "swap", "frame": 8, "a": {"marker": "RMC"}, "b": {"marker": "LMC"}},
        {"kind": "hide", "marker": "RMC", "first": 2, "last": 6},
        {"kind": "clear", "marker": "RMC", "first": 4, "last": 4},
        {"kind": "delete", "marker": "LMC", "frame": 8},
        {"kind": "remove", "marker": "eye"},
        *({"kind": kind} for kind in ("undo", "undo", "redo")),
    ):
        ok(desk.send(action))
    replies = {path: ok(client.get(path)) for path in _PATHS}
    del replies["/patients"]["items"][0]["stages"]  # the job below changes them when it runs
    for path, stored in _STORED_PARTS.items():
        replies[path] = {part: value for part, value in ok(client.get(path)).items() if part in stored}
    site.worker.paused = True
    waiting.start(method="auto")
    return replies


def main():
    archive = FROZEN / f"format-{ScriptDirectory.from_config(alembic_config()).get_current_head()}"
    if archive.with_suffix(".zip").exists():
        raise SystemExit(f"{archive}.zip exists, and must stay as it is")
    with tempfile.TemporaryDirectory() as folder:
        clip, data = Path(folder) / "dots.mp4", Path(folder) / "data"
        with running_server(data) as site:
            replies = fill(site, clip, moving_dots(clip, frames=12))
        (data / "replies.json").write_text(json.dumps(replies))
        print(shutil.make_archive(str(archive), "zip", data))


if __name__ == "__main__":
    main()
