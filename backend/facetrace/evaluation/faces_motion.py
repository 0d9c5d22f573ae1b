"""How a made-up face moves. Lengths are millimetres from between the eyes, with y down."""

from typing import NamedTuple

import numpy as np

from facetrace.arrays import Floats

EYE_X, MOUTH_Y, MOUTH_HALF_WIDTH = 32.0, 70.0, 25.0


class Pose(NamedTuple):
    """Expressions run from 0 to 1; angles are radians."""

    brows: float
    lids: float
    smile: float
    pucker: float
    jaw: float
    shift_x: float
    shift_y: float
    roll: float
    yaw: float
    pitch: float
    zoom: float


class Performance:
    """Random expressions one after another, blinks, and a head that wanders and sometimes jerks."""

    def __init__(self, rng: np.random.Generator, frame_count: int, restlessness: float, quickest: float) -> None:
        """`quickest` is the fewest frames that an expression takes to rise."""
        self._events: list[tuple[int, float, float, float, float]] = []  # channel, start, rise, hold, height
        start = 6.0
        while start < frame_count:
            for channel in rng.permutation(5):
                rise, hold = rng.uniform(quickest, 3 * quickest), rng.uniform(4, 20)
                self._events.append((int(channel), start, rise, hold, 1.0 if channel == 1 else rng.uniform(0.7, 1)))
                start += 2 * rise + hold + rng.uniform(0, 6)
        self._events += [(1, blink, 2.0, 1.0, 1.0) for blink in rng.uniform(8, frame_count + 8, frame_count // 60)]
        self._sway = restlessness * np.array([6, 4, 0.05, 0.1, 0.07, 0.04])
        self._rates, self._phases = rng.uniform(0.02, 0.15, (6, 3)), rng.uniform(0, 2 * np.pi, (6, 3))
        jerk_count = frame_count // 100 + 1
        self._jerk_times, self._jerks = rng.uniform(10, frame_count + 10, jerk_count), rng.normal(0, 6, (jerk_count, 2))
        self._jerks *= restlessness
        self.weakness = rng.uniform(0.2, 1.0)  # how much the patient's left side moves

    def pose(self, time: float) -> Pose:
        """`time` is in frames."""
        levels = np.zeros(5)
        for channel, start, rise, hold, height in self._events:
            ramp = min(max(min(time - start, start + 2 * rise + hold - time) / rise, 0), 1)
            levels[channel] = max(levels[channel], height * ramp**2 * (3 - 2 * ramp))
        head = self._sway * (np.sin(self._rates * time + self._phases) - np.sin(self._phases)).sum(axis=1) / 2
        since = time - self._jerk_times
        head[:2] += (np.clip(since / 1.5, 0, 1) * np.exp(-np.maximum(since, 0) / 30)) @ self._jerks
        return Pose(*levels.tolist(), *head.tolist())

    def place(self, pose: Pose, points: Floats) -> Floats:
        """Where points of the resting skin are in a pose, as the camera sees them."""
        x, y = points[:, 0], points[:, 1]
        depth = 45 * np.sqrt(np.clip(1 - (x / 80) ** 2 - ((y - 25) / 130) ** 2, 0, 1))
        moved = points + self._expression(pose, x, y)
        turned = moved * np.cos([pose.yaw, pose.pitch]) + depth[:, None] * np.sin([pose.yaw, pose.pitch])
        cos, sin = np.cos(pose.roll), np.sin(pose.roll)
        return np.asarray(turned @ np.array([[cos, sin], [-sin, cos]]) * (1 + pose.zoom) + (pose.shift_x, pose.shift_y))

    def _expression(self, pose: Pose, x: Floats, y: Floats) -> Floats:
        def near(at_x: float, at_y: float, wide: float, tall: float) -> Floats:
            return np.asarray(np.exp(-0.5 * (((abs(x) - at_x) / wide) ** 2 + ((y - at_y) / tall) ** 2)))

        strength = 1 + (self.weakness - 1) * (1 + np.tanh(x / 10)) / 2
        corner, lips = near(MOUTH_HALF_WIDTH + 3, MOUTH_Y, 17, 20), near(0, MOUTH_Y, 30, 16)
        across = strength * (11 * pose.smile * np.tanh(x / 15) * corner - 0.5 * pose.pucker * x * lips)
        down = -strength * (8 * pose.smile * corner + 9 * pose.brows * near(EYE_X, -30, 28, 13))
        below_lips = np.clip((y - MOUTH_Y) / 1.0 + 0.5, 0, 1) * np.clip(1.4 - abs(x) / MOUTH_HALF_WIDTH, 0, 1)
        down += 17 * pose.jaw * np.maximum(below_lips, np.clip((y - MOUTH_Y) / 25, 0, 1) * near(0, 95, 45, 60))
        # The upper lid unrolls from its crease; the lower one rises a little.
        opening = np.clip(1 - ((abs(x) - EYE_X) / 14) ** 2, 0, 1)
        down += (
            pose.lids * opening * np.where(y < 0, 9 * np.clip((y + 9.5) / 4.5, 0, 1) ** 0.6, -np.clip(2 - y / 8, 0, 1))
        )
        return np.stack([across, down], axis=1)
