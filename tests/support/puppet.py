"""A tracking method whose every sample can be worked out by hand, and which a test can hold at a frame."""

import json
import time

import numpy as np

from facetrace.tracking.guidance import Point
from facetrace.tracking.states import Reason, State
from facetrace.tracking.task import Method, Options
from facetrace.tracking.tracks import Tracks
from tests.support.server import PATIENCE, ok

HOMES = ((50.0, 60.0), (150.0, 60.0), (250.0, 60.0))  # of RMC, LMC and PH
BLOCK = 5
FAULT = "a message that quotes a patient's code"


class PuppetOptions(Options):
    particles: int = 2
    fault: bool = False


class Puppet:
    """Each target moves right by a pixel a frame from its latest point.

    LMC is uncertain in frames 20 to 24, and PH is hidden without a position in frames 30 and 31.
    """

    def __init__(self):
        self.tasks = []
        self.hold_at = None
        self.method = Method("puppet", "For tests.", PuppetOptions, self._run, needs_points=False)

    def _run(self, task, options):
        self.tasks.append(task)
        if options.fault:
            raise ZeroDivisionError(FAULT)
        points = task.guidance.points or (Point(frame=0, marker="face", x=100, y=100, width=40, height=50),)
        targets = [target for target in dict.fromkeys(p.target for p in points) if target in (task.changed or [target])]
        tracks = Tracks.blank(targets, len(task.clip.times))
        tracks.extent = np.full(tracks.xy.shape, np.nan)
        for column, target in enumerate(targets):
            self._fill(tracks, column, [point for point in points if point.target == target])
        if task.keep_particles:
            cloud = np.concatenate([tracks.xy, np.full((*tracks.state.shape, 1), 1 / options.particles)], axis=2)
            tracks.particles = np.repeat(cloud[:, :, None], options.particles, axis=2)
        for start in task.span[::BLOCK]:
            while start == self.hold_at:
                task.listener.progress(start / len(tracks.xy))
                time.sleep(0.01)
            task.listener.estimates(tracks.cut(range(start, min(start + BLOCK, task.span.stop))))
        return tracks

    @staticmethod
    def _fill(tracks, column, points):
        for frame in tracks.frames:
            point = next((point for point in reversed(points) if point.frame <= frame), points[0])
            tracks.xy[frame, column] = point.x + frame - point.frame, point.y
            tracks.extent[frame, column] = np.array([point.width, point.height], float)
        for frames, state, reason, confidence, marker in (
            (slice(None), State.TRACKED, Reason.NONE, 0.9, points[0].marker),
            (slice(20, 25), State.UNCERTAIN, Reason.LOOK_ALIKE, 0.4, "LMC"),
            (slice(30, 32), State.HIDDEN, Reason.NOT_SEEN, 0.0, "PH"),
        ):
            if marker == points[0].marker:
                tracks.state[frames, column], tracks.reason[frames, column] = state, reason
                tracks.confidence[frames, column] = confidence
        tracks.xy[tracks.state == State.HIDDEN] = np.nan


class Desk:
    """One person's tab on one video."""

    def __init__(self, client, video):
        self.client, self.video, self.path = client, video, f"/videos/{video['id']}"

    def get(self, path=""):
        return ok(self.client.get(self.path + path))

    def send(self, action, **envelope):
        return self.client.post(f"{self.path}/edits", json={"action": action, **envelope})

    def edit(self, kind, **fields):
        return ok(self.send({"kind": kind, **fields}))["state"]

    def correct(self, action):
        """Edits, and waits for the re-track."""
        assert self.client.finish(ok(self.send(action, track=True))["job_id"])["status"] == "done"

    def start(self, **order):
        return ok(self.client.post(f"{self.path}/jobs", json={"method": "puppet", **order}))

    def track(self, **order):
        return self.client.track(self.video, method="puppet", **order)

    def points(self):
        return {(point["marker"], point["frame"]): (point["x"], point["y"]) for point in self.get("/points")}

    def tracks(self):
        return {target["marker"]: target for target in self.get("/trajectories")["targets"]}


def place(marker, frame, x, y=60.0, **more):
    return {"kind": "place", "points": [{"marker": marker, "frame": frame, "x": x, "y": y, **more}]}


class Mirror:
    """A socket's client, which pastes each message of estimates as the page does."""

    def __init__(self, socket):
        self.socket, self.messages, self.samples = socket, [], {}

    def until(self, condition):
        """Reads on to the first message that meets the condition, or has that type."""
        deadline = time.monotonic() + PATIENCE
        while True:
            message = json.loads(self.socket.recv(deadline - time.monotonic()))
            self.messages.append(message)
            if message["type"] == "estimates":
                self.samples |= samples_of(message)
            elif message["type"] == "edits":
                kept = {target["marker"] for target in message["state"]["targets"]}
                self.samples = {key: sample for key, sample in self.samples.items() if key[0] in kept}
            if condition(message) if callable(condition) else message["type"] == condition:
                return message

    def until_job(self, job_id, status):
        return self.until(lambda m: m["type"] == "job" and (m["job"]["id"], m["job"]["status"]) == (job_id, status))


def samples_of(columns):
    """(marker, frame) -> (x, y, state, reason)."""
    return {
        (target["marker"], frame): tuple(target[name][row] for name in ("x", "y", "state", "reason"))
        for target in columns["targets"]
        for row, frame in enumerate(columns["frames"])
    }
