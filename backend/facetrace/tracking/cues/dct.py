"""The colour-and-texture thesis's texture cue: low frequencies of the window's discrete cosine transform."""

import numpy as np

from facetrace.arrays import Floats
from facetrace.tracking.cues.base import Learning, ModelCue, Weighing
from facetrace.tracking.cues.windows import resampled
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.tracker import Start

SIDE = 16


def low_frequencies(patches: Floats, cutoff: int) -> Floats:
    """For square patches (count, side, side), the orthonormal DCT-II's terms with u + v < `cutoff`, row by row."""
    side = patches.shape[-1]
    frequencies, places = np.ogrid[:side, :side]
    basis = np.cos(np.pi * frequencies * (2 * places + 1) / (2 * side)) * np.sqrt(np.where(frequencies, 2, 1) / side)
    terms: Floats = (basis @ patches @ basis.T)[:, frequencies + places < cutoff]
    return terms


class DctCue(ModelCue):
    def __init__(self, start: Start, weighing: Weighing, cutoff: int = 8, learning: Learning | None = None) -> None:
        steps = (2 * np.arange(SIDE) + 1 - SIDE) / SIDE
        self._inside, self._cutoff = np.hypot(steps[:, None], steps) < 1, cutoff
        super().__init__(start, weighing, learning)

    def describe(self, frame: Frame, states: Floats) -> Floats:
        patches = resampled(frame.grey, states, SIDE)
        patches[:, ~self._inside] = patches[:, self._inside].mean(axis=1, keepdims=True)
        return low_frequencies(patches, self._cutoff)

    def distances(self, descriptions: Floats) -> Floats:
        """The sum of squared differences, brought into 0 to 1 by the model's own contrast."""
        squares = ((descriptions - self.model) ** 2).sum(axis=1)
        distances: Floats = np.sqrt(squares / (squares + self.model[1:] @ self.model[1:] + 1.0))
        return distances
