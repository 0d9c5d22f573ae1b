"""Kernel mean shift (Comaniciu, Ramesh and Meer, 2003): as a move for particles, and as a tracker."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from facetrace.arrays import Floats, Ints
from facetrace.tracking.cues.histogram import HistogramCue, bhattacharyya_distances, count_votes, unit_rows
from facetrace.tracking.cues.windows import covering
from facetrace.tracking.kernel import kernel
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.tracker import EXTENT, POSITION, Estimate, Start, Tracker, size_of
from facetrace.tracking.states import Reason

SETTLED = 0.004  # a step shorter than this, in target sizes, ends the climb
COMPASS = np.array([(across, down) for down in (-1, 0, 1) for across in (-1, 0, 1) if across or down])


@kernel
def shift_vectors(bins: Ints, shares: Floats, states: Floats, places: Floats, model: Floats, seen: Floats) -> Floats:
    """For each upright state, the mean offset of its pixels, each weighted by √(model / seen) of its bins."""
    rows, columns, votes = bins.shape
    shifts, varied = np.zeros((len(states), 2)), int(shares.size > votes)
    for index in range(len(states)):
        total, sum_x, sum_y = 1e-12, 0.0, 0.0
        for sample in range(len(places)):
            x, y = places[sample, 0] * states[index, 2] / 2, places[sample, 1] * states[index, 3] / 2
            column, row = states[index, 0] + 0.5 + x, states[index, 1] + 0.5 + y
            if 0 <= column < columns and 0 <= row < rows:
                for vote in range(votes):
                    own = bins[int(row), int(column), vote]
                    share = shares[int(row) * varied, int(column) * varied, vote]
                    weight = share * math.sqrt(model[own] / (seen[index, own] + 1e-12))
                    total, sum_x, sum_y = total + weight, sum_x + weight * x, sum_y + weight * y
        shifts[index, 0], shifts[index, 1] = sum_x / total, sum_y / total
    return shifts


@dataclass(frozen=True)
class MeanShift:
    """A move: each state climbs towards the place whose histogram is most like the cue's model."""

    cue: HistogramCue
    iterations: int = 5
    cautious: bool = False  # halve a step that made the match worse, as Limbeck's algorithm 3.2 does

    def __call__(self, frame: Frame, states: Floats, rng: np.random.Generator) -> None:
        pattern, model, size = self.cue.pattern, self.cue.model, size_of(states[0])
        part, local = covering(frame.bgr, states, pattern.reach, spare=size * pattern.reach)
        corner, (bins, shares) = states[0, POSITION] - local[0, POSITION], self.cue.binning(part)

        def count(some: Floats) -> Floats:
            return count_votes(bins, shares, some, pattern.places, pattern.weights, len(model))

        def distances(counts: Floats) -> Floats:
            return bhattacharyya_distances(unit_rows(counts), model)

        climbing = np.arange(len(states))
        for _ in range(self.iterations):
            some = local[climbing]
            seen = count(some)
            steps = shift_vectors(bins, shares, some, pattern.places, model, seen)
            if self.cautious:
                some[:, POSITION] += steps
                steps[distances(count(some)) > distances(seen)] /= 2
            local[climbing, POSITION] += steps
            climbing = climbing[np.hypot(*steps.T) > SETTLED * size]
            if not len(climbing):
                break
        states[:, POSITION] = local[:, POSITION] + corner


class MeanShiftTracker:
    """One hypothesis. Below a confidence of `spawn_below`, eight more climb from around it: the SOK tracker."""

    def __init__(self, start: Start, climb: MeanShift, spawn_below: float = 0.0, spacing: float = 1.0) -> None:
        self.state, self._rng = start.state, start.rng
        self._climb, self._spawn_below, self._spacing = climb, spawn_below, spacing

    def step(self, frame: Frame) -> Estimate:
        states = self.state[None].copy()
        confidences = self._climbed(frame, states)
        if confidences[0] < self._spawn_below:
            spawned = np.repeat(states, len(COMPASS), axis=0)
            spawned[:, POSITION] += COMPASS * self._spacing * self.state[EXTENT] * self._climb.cue.pattern.reach
            confidences = np.concatenate([confidences, self._climbed(frame, spawned)])
            states = np.concatenate([states, spawned])
        self.state = states[confidences.argmax()]
        self._climb.cue.learn(frame, self.state)
        particles = np.column_stack([states[:, POSITION], confidences + 1e-9])
        return Estimate(self.state, float(confidences.max()), particles=particles)

    def search(self, radius: float) -> None:
        """Mean shift can only climb on from where it stands."""

    def _climbed(self, frame: Frame, states: Floats) -> Floats:
        """Moves the states, and gives each one's confidence (HeadTalk's equation 8)."""
        self._climb(frame, states, self._rng)
        return 1 - self._climb.cue.distances(self._climb.cue.describe(frame, states))


def within_cells(trackers: Sequence[Tracker], frame: Frame, bystanders: Floats) -> list[Estimate]:
    """A crowd of mean-shift trackers. One that climbs out of its Voronoi cell is put back."""
    climbers = cast(Sequence[MeanShiftTracker], trackers)
    sites = np.array([*(each.state for each in climbers), *bystanders])
    estimates = []
    for index, each in enumerate(climbers):
        estimate = each.step(frame)
        gaps = np.hypot(*(sites[:, POSITION] - estimate.state[POSITION]).T)
        if gaps.min() < gaps[index]:
            each.state = sites[index]
            estimate = replace(estimate, state=each.state, doubt=Reason.TOUCHING)
        estimates.append(estimate)
    return estimates
