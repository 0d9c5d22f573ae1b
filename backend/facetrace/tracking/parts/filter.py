"""The particle filter, written once. Methods differ in the parts that they hand to it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from facetrace.arrays import Floats
from facetrace.tracking.cues.base import Cue
from facetrace.tracking.kernel import kernel
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.motion import Move
from facetrace.tracking.parts.resampling import Resampler, effective_size, normalised, systematic
from facetrace.tracking.parts.tracker import HEIGHT, POSITION, VELOCITY, WIDTH, Estimate, Start, X, Y, size_of
from facetrace.tracking.states import Reason

# Turns states (count, 8) and their weights into the one state that is reported.
Refiner = Callable[[Frame, Floats, Floats], Floats]

SMALLEST_WINDOW = 2.0  # pixels
WIDEST_SEARCH = 4  # times the radius of the first frame's search for a lost target


def weighted_mean(frame: Frame, states: Floats, weights: Floats) -> Floats:
    return weights @ states


@dataclass(frozen=True)
class MeanOfHeaviest:
    """The weighted mean of the particles that have at least `share` of the greatest weight."""

    share: float

    def __call__(self, frame: Frame, states: Floats, weights: Floats) -> Floats:
        return normalised(np.where(weights >= self.share * weights.max(), weights, 0)) @ states


@dataclass(frozen=True)
class Policy:
    """When and how a filter resamples, and when it gives its target up."""

    resampler: Resampler = systematic
    resample_below: float = 1.0  # effective sample size, as a share of the particles
    lost_below: float = 0.0  # the estimate's match
    search_radius: float = 0.0  # how far about its last place a lost target is sought, in target sizes


@kernel
def keep_within(states: Floats, width: int, height: int, rim: float) -> None:
    """Holds each centre within a rim around the picture, and each window to the picture's size."""
    for state in states:
        state[X], state[Y] = min(max(state[X], -rim), width + rim), min(max(state[Y], -rim), height + rim)
        for side in (WIDTH, HEIGHT):
            state[side] = min(max(state[side], SMALLEST_WINDOW), max(width, height))


@kernel
def cloud_about(states: Floats, weights: Floats, x: float, y: float) -> tuple[Floats, float]:
    """Rows of x, y and weight, and their weighted mean distance from a place."""
    particles, deviation = np.empty((len(states), 3)), 0.0
    for index, weight in enumerate(weights):
        particles[index, 0], particles[index, 1], particles[index, 2] = states[index, X], states[index, Y], weight
        deviation += weight * math.sqrt((states[index, X] - x) ** 2 + (states[index, Y] - y) ** 2)
    return particles, deviation


class ParticleFilter:
    """Sequential importance resampling of one target."""

    def __init__(
        self,
        start: Start,
        count: int,
        moves: Sequence[Move],
        cue: Cue,
        refiner: Refiner = weighted_mean,
        policy: Policy | None = None,
    ) -> None:
        self.moves, self.cue, self.refiner, self.policy = moves, cue, refiner, policy or Policy()
        self.rng = start.rng
        self.states: Floats = np.tile(start.state, (count, 1))
        self.weights: Floats = np.full(count, 1 / count)
        self.last_seen = start.state
        self.frames_lost = 0

    def step(self, frame: Frame) -> Estimate:
        self.predict(frame)
        self.weigh(frame)
        return self.conclude(frame)

    def predict(self, frame: Frame) -> None:
        for move in self.moves:
            move(frame, self.states, self.rng)
        # A cloud without support drifts; this keeps its windows, and so its cost, within bounds.
        keep_within(self.states, frame.width, frame.height, size_of(self.last_seen))

    def weigh(self, frame: Frame) -> None:
        self.weights = self.weights * self.cue.likelihood(frame, self.states)

    def conclude(self, frame: Frame) -> Estimate:
        """Estimates, judges by the loss rules of Limbeck's section 5.5, learns and resamples."""
        starved = not self.weights.any()
        self.weights = normalised(self.weights)
        state = self.refiner(frame, self.states, self.weights)
        match = 0.0 if starved else self.cue.match(frame, state)
        particles, deviation = cloud_about(self.states, self.weights, state[X], state[Y])

        lost = starved or match < self.policy.lost_below
        self.frames_lost = self.frames_lost + 1 if lost else 0
        if not lost:
            self.last_seen = state
            self.cue.learn(frame, state)
        if lost and self.policy.search_radius:
            state = self.last_seen
            self.search(self.policy.search_radius * size_of(state) * min(self.frames_lost, WIDEST_SEARCH))
        elif effective_size(self.weights) <= self.policy.resample_below * len(self.weights):
            self._restart(self.states[self.policy.resampler(self.weights, self.rng)])

        doubt = Reason.NOT_SEEN if lost else Reason.SCATTERED if deviation > size_of(state) else Reason.NONE
        return Estimate(state, match, doubt, particles)

    def search(self, radius: float) -> None:
        states = np.tile(self.last_seen, (len(self.states), 1))
        states[:, POSITION] += self.rng.normal(0, radius, (len(states), 2))
        states[:, VELOCITY] = 0
        self._restart(states)

    def _restart(self, states: Floats) -> None:
        self.states, self.weights = states, np.full(len(states), 1 / len(states))
