"""The template cue of Limbeck's section 5.2.1, and the sub-pixel estimate that its map allows."""

from dataclasses import replace

import numpy as np

from facetrace.arrays import Floats
from facetrace.tracking.cues.base import Cue, Learning, Weighing
from facetrace.tracking.kernel import kernel
from facetrace.tracking.parts.correlation import ScoreMap, Template
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.tracker import X, Y, size_of

FURTHEST_REACH = 40  # cells from the middle of the cloud; a few strays must not make the map huge
PEAK_REACH = 0.35  # target sizes from the heaviest particle


@kernel
def read_map(scores: Floats, left: float, top: float, pitch: float, states: Floats) -> Floats:
    """The score at each state's position, interpolated; 0 off the map."""
    found = np.zeros(len(states))
    for index in range(len(states)):
        x, y = (states[index, 0] - left) / pitch, (states[index, 1] - top) / pitch
        if 0 <= x < scores.shape[1] - 1 and 0 <= y < scores.shape[0] - 1:
            column, row = int(x), int(y)
            upper = scores[row, column] + (x - column) * (scores[row, column + 1] - scores[row, column])
            lower = scores[row + 1, column] + (x - column) * (scores[row + 1, column + 1] - scores[row + 1, column])
            found[index] = upper + (y - row) * (lower - upper)
    return found


@kernel
def span_of(states: Floats, column: int) -> tuple[float, float]:
    """A column's mean, and the furthest that a value lies from it."""
    values = states[:, column]
    mean = values.mean()
    return mean, max(values.max() - mean, mean - values.min())


class TemplateCue(Cue):
    """Correlates once over the area that the particles cover; each then reads its score from that map."""

    def __init__(self, template: Template, weighing: Weighing, learning: Learning | None = None) -> None:
        self._template, self._weighing, self._learning = template, weighing, learning or Learning()
        self.map = ScoreMap(np.zeros((1, 1)), 0.0, 0.0, 1.0)

    def likelihood(self, frame: Frame, states: Floats) -> Floats:
        (x, reach_x), (y, reach_y), pitch = span_of(states, X), span_of(states, Y), self._template.pitch
        reaches = (min(reach + 2 * pitch, FURTHEST_REACH * pitch) for reach in (reach_x, reach_y))
        self.map = self._template.scores(frame, x, y, *reaches)
        return self._weighing(self._distances(states))

    def match(self, frame: Frame, state: Floats) -> float:
        return float(1 - self._distances(state[None])[0])

    def learn(self, frame: Frame, state: Floats) -> None:
        if self._learning.rate and 1 - self.match(frame, state) <= self._learning.gate:
            self._template.learn(frame, state[X], state[Y], self._learning.rate, self._learning.anchor)

    def _distances(self, states: Floats) -> Floats:
        """Equation 5.12."""
        return (1 - read_map(self.map.scores, self.map.left, self.map.top, self.map.pitch, states)) / 2


class TemplatePeak:
    """A refiner: the top of the cues' fused map near the heaviest particle. The templates must be of one size."""

    def __init__(self, *terms: tuple[float, TemplateCue]) -> None:
        self._terms = terms

    def __call__(self, frame: Frame, states: Floats, weights: Floats) -> Floats:
        fused = self._terms[0][1].map
        if len(self._terms) > 1:
            fused = replace(fused, scores=np.sum([weight * cue.map.scores for weight, cue in self._terms], axis=0))
        state: Floats = weights @ states
        state[X], state[Y], _ = fused.peak(states[weights.argmax()], PEAK_REACH * size_of(state))
        return state
