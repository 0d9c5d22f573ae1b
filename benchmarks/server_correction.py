"""How soon a running server redraws a corrected target.

    python -m benchmarks.server_correction CLIP_FOLDER [--corrections N]

The folder holds video.mp4 and points.csv. Times run from sending the edit to receiving on the video's WebSocket.
"""

import argparse
import json
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.served import nudge, placed_video, report, served
from tests.support.server import ok


def follow(socket: Any, reply: dict[str, Any], target: dict[str, Any], second: set[int]) -> tuple[float, float]:
    """When the frames of `second` had all been tracked again, and when the job's result had arrived."""
    redrawn = None
    while True:
        message = json.loads(socket.recv(120))
        if message["type"] == "estimates" and message["revision"] == reply["revision"]:
            for sent in message["targets"]:
                if (sent["view"], sent["marker"]) == (target["view"], target["marker"]):
                    second -= {n for n, why in zip(message["frames"], sent["reason"], strict=True) if why != "outdated"}
        if not second and redrawn is None:
            redrawn = time.perf_counter()
        if message["type"] == "job" and message["job"]["id"] == reply["job_id"] and message["job"]["finished_at"]:
            assert message["job"]["status"] == "done", message["job"]["error"]
            return redrawn or time.perf_counter(), time.perf_counter()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("clip", type=Path)
    parser.add_argument("--corrections", type=int, default=15)
    arguments = parser.parse_args()
    random, seconds = np.random.default_rng(0), defaultdict(list)
    with served() as (site, _):
        client = site.client()
        video = placed_video(client, arguments.clip)
        path = f"/videos/{video['id']}"
        client.track(video)
        tracks = ok(client.get(f"{path}/trajectories"))
        times = np.array(tracks["times"])
        with client.socket(f"{path}/stream", max_queue=None) as socket:
            while json.loads(socket.recv(120))["type"] != "synced":
                pass
            for _ in range(arguments.corrections):
                time.sleep(1)  # an operator looks before the next correction
                target = tracks["targets"][random.integers(len(tracks["targets"]))]
                frame = int(random.choice(np.flatnonzero(np.array(target["state"]) == "tracked")))
                second = set(np.flatnonzero(abs(times - times[frame]) <= 0.5).tolist())
                start = time.perf_counter()
                reply = ok(client.post(f"{path}/edits", json={"action": nudge(target, frame), "track": True}))
                seconds["edit acknowledged"].append(time.perf_counter() - start)
                redrawn, stored = follow(socket, reply, target, second)
                seconds["the second around it redrawn"].append(redrawn - start)
                seconds["the whole target redrawn and stored"].append(stored - start)
                start = time.perf_counter()
                reply = ok(client.post(f"{path}/edits", json={"action": {"kind": "undo"}, "track": True}))
                seconds["undone, which tracks every frame again"].append(
                    follow(socket, reply, target, set())[1] - start
                )
    print(f"{arguments.clip.name}: {len(times)} frames, {len(tracks['targets'])} targets")
    for what, measured in seconds.items():
        report(what, measured)


if __name__ == "__main__":
    main()
