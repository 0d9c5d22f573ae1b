"""The demo's visits on a test server, with the renderer's true positions standing in for the tracker's."""

from dataclasses import asdict
from pathlib import Path

import numpy as np

from facetrace.formats.points import read_points
from facetrace.formats.tracks3d_csv import read_tracks3d
from facetrace.formats.tracks_csv import read_tracks
from facetrace.store.database import lock_video
from facetrace.store.results import save_tracks
from tests.support.server import ok

DEMO, TRUTH = Path(__file__).parents[2] / "demo", Path(__file__).parents[1] / "data"
KINDS = ["brows", "close", "teeth", "pucker", "squeeze"]


def send_file(client, path, file, method="POST", **fields):
    return client.request(method, path, files={"file": (file.name, file.read_bytes())}, data=fields)


def placed_video(client, visit, session=None):
    video = client.upload(DEMO / visit / "video.mp4", session, f"{visit}.mp4")
    ok(client.patch(f"/videos/{video['id']}", json={"layout": "mirrors"}))
    ok(client.post(f"/videos/{video['id']}/points", json=list(map(asdict, read_points(DEMO / visit / "points.csv")))))
    return video


def tracked_video(site, client, visit, session=None):
    video = placed_video(client, visit, session)
    tracks, _ = read_tracks(DEMO / visit / "truth.csv")
    with site.store.session() as db:
        stored = lock_video(db, video["id"])
        save_tracks(db, stored, tracks, np.full(tracks.state.shape, stored.revision), tracks.targets)
        db.commit()
    return video


def calibrate(client, session_id):
    return ok(send_file(client, f"/sessions/{session_id}/calibration/import", DEMO / "before/calibration.csv"))


def name_movements(client, video, kinds=KINDS, **more):
    path = f"/videos/{video['id']}/movements"
    named = [m | {"kind": kind} | more for m, kind in zip(ok(client.get(path))["movements"], kinds, strict=True)]
    return ok(client.put(path, json={"movements": named}))


def true_excursion(visit, side):
    """Of tragus to mouth corner in the smile; `side` is R or L."""
    truth, _ = read_tracks3d(TRUTH / f"demo-{visit}/truth3d.csv")
    tragus, corner = (truth.xyz[:, truth.markers.index(side + site)] for site in ("TR", "MC"))
    return np.linalg.norm(tragus[112] - corner[112]) - np.linalg.norm(tragus[90] - corner[90])
