"""What a cue is, how distances become likelihoods, and how cues are fused."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from facetrace.arrays import Floats
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.tracker import Start

# From distances (0 for the same, 1 for nothing in common) to likelihoods.
Weighing = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Bell:
    """Limbeck's equation 5.6 and Zhao and Liu's 12, without the constant factor."""

    sigma: float

    def __call__(self, distances: Floats) -> Floats:
        return np.exp(distances * distances / (-2 * self.sigma**2)) + 1e-30


@dataclass(frozen=True)
class Similarity:
    """1 - d², which for histograms is the Bhattacharyya coefficient, to the power of `sharpness`."""

    sharpness: float = 1.0

    def __call__(self, distances: Floats) -> Floats:
        return np.maximum(1 - distances * distances, 0) ** self.sharpness


class Cue(ABC):
    """Belongs to one target."""

    judges = True  # whether a good match means that the target is there

    @abstractmethod
    def likelihood(self, frame: Frame, states: Floats) -> Floats:
        """One value, 0 or more, for each of the states (count, 8)."""

    def match(self, frame: Frame, state: Floats) -> float:
        """How like the target one state looks, from 0 to 1."""
        return float(self.likelihood(frame, state[None])[0])

    def learn(self, frame: Frame, state: Floats) -> None:  # noqa: B027
        """Hears where the target was found."""


@dataclass(frozen=True)
class Learning:
    """A model takes `rate` of the target's present look, if its distance from that look is at most `gate`."""

    rate: float = 0.0
    gate: float = 1.0
    anchor: float = 0.0  # the share of the first look that always stays, which holds drift back


class ModelCue(Cue):
    """Compares a vector that describes each window with the target's."""

    def __init__(self, start: Start, weighing: Weighing, learning: Learning | None = None) -> None:
        self._weighing, self._learning = weighing, learning or Learning()
        self._described = start.frame, start.state, self.describe(start.frame, start.state[None])
        self.model = self._first = self._described[2][0]

    @abstractmethod
    def describe(self, frame: Frame, states: Floats) -> Floats:
        """One row for each state."""

    @abstractmethod
    def distances(self, descriptions: Floats) -> Floats:
        """Each row's distance from the model, from 0 to 1."""

    def likelihood(self, frame: Frame, states: Floats) -> Floats:
        return self._weighing(self.distances(self.describe(frame, states)))

    def match(self, frame: Frame, state: Floats) -> float:
        return float(1 - self.distances(self._describe_one(frame, state))[0])

    def learn(self, frame: Frame, state: Floats) -> None:
        if self._learning.rate:
            seen = self._describe_one(frame, state)
            if self.distances(seen)[0] <= self._learning.gate:
                goal = seen[0] + self._learning.anchor * (self._first - seen[0])
                self.model = self.model + self._learning.rate * (goal - self.model)

    def _describe_one(self, frame: Frame, state: Floats) -> Floats:
        """An estimate is first judged and then learnt from, and need not be described twice."""
        if self._described[0] is not frame or not np.array_equal(self._described[1], state):
            self._described = frame, state.copy(), self.describe(frame, state[None])
        return self._described[2]


class WeightedSum(Cue):
    """Limbeck's equation 5.5. Cues of weight 0 still learn, but are not asked."""

    def __init__(self, *terms: tuple[float, Cue]) -> None:
        self._cues = [cue for _, cue in terms]
        self._terms = [(weight, cue) for weight, cue in terms if weight > 0]

    def likelihood(self, frame: Frame, states: Floats) -> Floats:
        return sum((weight * cue.likelihood(frame, states) for weight, cue in self._terms), np.zeros(len(states)))

    def match(self, frame: Frame, state: Floats) -> float:
        judges = [(weight, cue) for weight, cue in self._terms if cue.judges] or self._terms
        return sum(weight * cue.match(frame, state) for weight, cue in judges) / sum(weight for weight, _ in judges)

    def learn(self, frame: Frame, state: Floats) -> None:
        for cue in self._cues:
            cue.learn(frame, state)


class Product(WeightedSum):
    """Cues taken as independent."""

    def __init__(self, *cues: Cue) -> None:
        super().__init__(*((1.0, cue) for cue in cues))

    def likelihood(self, frame: Frame, states: Floats) -> Floats:
        product: Floats = np.prod([cue.likelihood(frame, states) for cue in self._cues], axis=0)
        return product
