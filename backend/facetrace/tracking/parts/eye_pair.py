"""Two eyes as one state (Pellarin and Andersen, section 3.2): midpoint, distance (as the width) and angle."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from facetrace.arrays import Floats
from facetrace.tracking.cues.base import Cue
from facetrace.tracking.parts.filter import ParticleFilter
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.tracker import (
    ANGLE,
    POSITION,
    WIDTH,
    Estimate,
    Start,
    Tracker,
    independently,
    size_of,
    state_at,
)


def pair_state(first: Floats, second: Floats) -> Floats:
    """Its height is the eyes' mean size."""
    across, down = second[POSITION] - first[POSITION]
    x, y = (first[POSITION] + second[POSITION]) / 2
    return state_at(x, y, math.hypot(across, down), (size_of(first) + size_of(second)) / 2, math.atan2(down, across))


def eye_states(pairs: Floats, eyes: Sequence[Floats]) -> list[Floats]:
    """Each eye's window, moved to where each pair puts it."""
    halves = pairs[:, WIDTH, None] / 2 * np.column_stack([np.cos(pairs[:, ANGLE]), np.sin(pairs[:, ANGLE])])
    placed = [np.tile(eye, (len(pairs), 1)) for eye in eyes]
    placed[0][:, POSITION], placed[1][:, POSITION] = pairs[:, POSITION] - halves, pairs[:, POSITION] + halves
    return placed


class PairCue(Cue):
    """The product of both eyes' cues."""

    def __init__(self, eyes: Sequence[ParticleFilter]) -> None:
        self._cues, self._windows = [eye.cue for eye in eyes], [eye.last_seen for eye in eyes]

    def likelihood(self, frame: Frame, states: Floats) -> Floats:
        first, second = eye_states(states, self._windows)
        return self._cues[0].likelihood(frame, first) * self._cues[1].likelihood(frame, second)

    def match(self, frame: Frame, state: Floats) -> float:
        placed = eye_states(state[None], self._windows)
        return min(cue.match(frame, each[0]) for cue, each in zip(self._cues, placed, strict=True))

    def learn(self, frame: Frame, state: Floats) -> None:
        for cue, each in zip(self._cues, eye_states(state[None], self._windows), strict=True):
            cue.learn(frame, each[0])


class Paired:
    """A crowd of two eyes' filters. While both are in sight one filter of the pair stands in for them."""

    def __init__(self, pair_filter: Callable[[Start, Cue], ParticleFilter]) -> None:
        self._pair_filter = pair_filter
        self._running: tuple[list[ParticleFilter], ParticleFilter] | None = None

    def __call__(self, trackers: Sequence[Tracker], frame: Frame, bystanders: Floats) -> list[Estimate]:
        eyes = cast(list[ParticleFilter], list(trackers))
        if len(eyes) != 2:
            self._running = None
            return independently(eyes, frame, bystanders)
        windows = [eye.last_seen for eye in eyes]
        if self._running is None or self._running[0] != eyes:
            start = Start(frame, pair_state(*windows), eyes[0].rng, is_region=True)
            self._running = eyes, self._pair_filter(start, PairCue(eyes))
        pair = self._running[1]
        pair.predict(frame)
        pair.weigh(frame)
        clouds = eye_states(pair.states, windows)
        estimate = pair.conclude(frame)
        weights = cast(Floats, estimate.particles)[:, 2]

        estimates = []
        for eye, cloud, placed in zip(eyes, clouds, eye_states(estimate.state[None], windows), strict=True):
            eye.last_seen = placed[0]
            eye.search(0.0)  # ready to go on alone
            estimates.append(replace(estimate, state=placed[0], particles=np.column_stack([cloud[:, :2], weights])))
        return estimates
