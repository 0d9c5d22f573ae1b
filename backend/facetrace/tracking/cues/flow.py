"""Optical flow as a cue (Limbeck's equation 5.17) and as a proposal (5.18)."""

import math

import cv2
import numpy as np

from facetrace.arrays import Floats, Image
from facetrace.tracking.cues.base import Cue, Weighing
from facetrace.tracking.kernel import kernel
from facetrace.tracking.parts.frame import Frame, crop
from facetrace.tracking.parts.tracker import POSITION, VELOCITY, Start, X, Y

SIDE = 64  # samples of the square about the target in which flow is measured
TARGET_SIDE = 7  # samples that a large target is shrunk to
STILL = 0.25  # pixels a frame; slower flow has no direction to speak of


class FlowCue(Cue):
    """Favours particles whose velocity points the way the picture moves.

    With `dense`, each particle reads a field that is averaged over the target's size; without, all share the
    Lucas-Kanade vector of the target's window, which is much cheaper.
    """

    judges = False

    def __init__(self, start: Start, weighing: Weighing, dense: bool = False, proposed: float = 0.0) -> None:
        self._weighing, self._proposed = weighing, proposed
        self._pitch = math.ceil(start.size / TARGET_SIDE)
        self._window = max(round(start.size / self._pitch), 3)
        self._dense = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST) if dense else None
        if self._dense is not None:
            self._dense.setFinestScale(1)
            self._dense.setGradientDescentIterations(8)
            self._dense.setVariationalRefinementIterations(0)  # the field is averaged anyway
        self._centre: tuple[float, float] = start.state[X], start.state[Y]
        self._measured: tuple[Frame, Floats] | None = None

    def likelihood(self, frame: Frame, states: Floats) -> Floats:
        velocities = states[:, VELOCITY]
        origins = states[:, POSITION] if self._dense is None else states[:, POSITION] - velocities
        return self._weighing(direction_distances(velocities, self.flow(frame, origins)))

    def propose(self, frame: Frame, states: Floats, rng: np.random.Generator) -> None:
        """A move, to go before the motion model: the `proposed` share of the particles take the flow as velocity."""
        if self._proposed:
            chosen = rng.random(len(states)) < self._proposed
            np.copyto(states[:, VELOCITY], self.flow(frame, states[:, POSITION]), where=chosen[:, None])

    def learn(self, frame: Frame, state: Floats) -> None:
        self._centre = state[X], state[Y]

    def flow(self, frame: Frame, origins: Floats) -> Floats:
        """How far the picture has moved at places (count, 2) of the frame before, in pixels."""
        if self._measured is None or self._measured[0] is not frame:
            self._measured = frame, self._measure(frame) * self._pitch
        field = self._measured[1]
        if self._dense is None:
            return field
        cells = np.clip(np.rint((origins - self._centre) / self._pitch + (SIDE - 1) / 2).astype(int), 0, SIDE - 1)
        return np.asarray(field[cells[:, 1], cells[:, 0]])

    def _measure(self, frame: Frame) -> Floats:
        before, after = self._surroundings(frame.before or frame), self._surroundings(frame)
        if self._dense is not None:
            field = self._dense.calc(before, after, np.zeros((SIDE, SIDE, 2), np.float32))
            return np.asarray(cv2.blur(field, (self._window, self._window)), np.float64)
        middle = np.full((1, 2), (SIDE - 1) / 2, np.float32)
        side = 2 * self._window + 1
        moved, found, _ = cv2.calcOpticalFlowPyrLK(before, after, middle, middle.copy(), winSize=(side, side))
        return np.asarray(moved - middle if found[0, 0] else np.zeros((1, 2)), np.float64)

    def _surroundings(self, frame: Frame) -> Image:
        side = SIDE * self._pitch
        left, top = (round(middle - (side - 1) / 2) for middle in self._centre)
        return cv2.resize(crop(frame.grey, left, top, side, side), (SIDE, SIDE), interpolation=cv2.INTER_AREA)


@kernel
def direction_distances(velocities: Floats, flow: Floats) -> Floats:
    """0 for the same direction, 1 for the opposite, and 0.5 where either has none. `flow` may be one row for all."""
    distances = np.empty(len(velocities))
    for index in range(len(velocities)):
        x, y, row = velocities[index, 0], velocities[index, 1], min(index, len(flow) - 1)
        speed, along = math.sqrt(flow[row, 0] ** 2 + flow[row, 1] ** 2), x * flow[row, 0] + y * flow[row, 1]
        distances[index] = (1 - along * (speed > STILL) / (math.sqrt(x * x + y * y) * speed + 1e-12)) / 2
    return distances
