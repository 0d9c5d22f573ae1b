"""What the driver asks of a tracker, and the state that all trackers share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from facetrace.arrays import Floats
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.states import Reason

# The columns of a state: a window (centre and size in pixels, angle in radians) and how it changes in a frame.
X, Y, WIDTH, HEIGHT, ANGLE, VX, VY, GROWTH = range(8)
POSITION, EXTENT, VELOCITY = slice(X, Y + 1), slice(WIDTH, HEIGHT + 1), slice(VX, VY + 1)


def state_at(x: float, y: float, width: float, height: float, angle: float = 0.0) -> Floats:
    """A window at rest."""
    return np.array([x, y, width, height, angle, 0.0, 0.0, 0.0])


def size_of(state: Floats) -> float:
    """A dot's diameter; for a region, the side of a square of its area."""
    return math.sqrt(state[WIDTH] * state[HEIGHT])


@dataclass(frozen=True, eq=False)
class Start:
    """A target where the operator placed it."""

    frame: Frame
    state: Floats
    rng: np.random.Generator
    is_region: bool = False

    @property
    def size(self) -> float:
        return size_of(self.state)


@dataclass(frozen=True, eq=False)
class Estimate:
    """Where a tracker puts its target in one frame."""

    state: Floats
    confidence: float = 1.0
    doubt: Reason = Reason.NONE
    particles: Floats | None = None  # (count, 3): x, y and weight


class Tracker(Protocol):
    """Follows one target from one start."""

    def step(self, frame: Frame) -> Estimate: ...

    def search(self, radius: float) -> None:
        """The target has been out of sight, and may be about `radius` pixels from where it was seen last."""


# Steps the trackers of all targets in sight. Its last argument holds the states of the targets that are
# known in this frame but are not being tracked, shape (targets, 8).
Crowd = Callable[[Sequence[Tracker], Frame, Floats], list[Estimate]]


def independently(trackers: Sequence[Tracker], frame: Frame, bystanders: Floats) -> list[Estimate]:
    return [tracker.step(frame) for tracker in trackers]
