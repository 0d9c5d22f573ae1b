"""A real `facetrace serve` on loopback and a temporary folder, for the benchmarks that need one."""

import struct
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from facetrace.formats.points import read_points
from facetrace.settings import Settings
from facetrace.store.database import Store
from tests.support.server import Client, Command, Site, ok


@contextmanager
def served() -> Iterator[tuple[Site, Command]]:
    with (
        tempfile.TemporaryDirectory() as folder,
        Store.open(Settings(data=Path(folder) / "data")) as store,
        Command(Path(folder) / "log", "serve", "--port", 0, data=store.settings.data) as command,
        closing(Site(store, command.url)) as site,
    ):
        yield site, command


def placed_video(client: Client, clip: Path, copy: int = 0) -> dict[str, Any]:
    """Uploads a folder's video.mp4 and points.csv. Each `copy` has bytes of its own, so no cache is shared."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "video.mp4"
        file.write_bytes((clip / "video.mp4").read_bytes() + struct.pack(">I4sI", 12, b"free", copy))
        video: dict[str, Any] = client.upload(file)
    points = [asdict(point) for point in read_points(clip / "points.csv")]
    ok(client.post(f"/videos/{video['id']}/points", json=points))
    return video


def nudge(target: dict[str, Any], frame: int) -> dict[str, Any]:
    """A correction by a third of a pixel, of one target of a trajectories reply."""
    point = {"view": target["view"], "marker": target["marker"], "frame": frame}
    return {"kind": "place", "points": [point | {"x": target["x"][frame] + 0.3, "y": target["y"][frame]}]}


def report(what: str, seconds: Sequence[float]) -> None:
    median, high, worst = np.percentile(seconds, [50, 95, 100]) * 1000
    print(f"{what:<44} n={len(seconds):<6} median {median:6.0f} ms   95th {high:6.0f} ms   worst {worst:6.0f} ms")
