"""A multi-channel correlation filter: ridge regression over all shifts of a patch, solved in the Fourier domain."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from facetrace.arrays import Floats, Image
from facetrace.tracking.parts.frame import Frame, patch
from facetrace.tracking.parts.peaks import peak
from facetrace.tracking.parts.tracker import HEIGHT, POSITION, WIDTH, Start, X, Y, size_of
from facetrace.tracking.regions.colours import ColourModel
from facetrace.tracking.regions.features import CELL, cell_features

CELLS_ACROSS_TARGET = 11
CONTEXT = 1.3  # target sizes of surroundings, added to the patch's width and height
PEAK_WIDTH = 0.08  # of the wanted response, in target sizes
RIDGE = 0.01  # of the mean energy of a frequency
FOCUS = 0.55  # width of the bell, in the target's sides, that fades its surroundings out of what is learnt
COLOUR_WEIGHT = 0.5  # of the colour model's response, where each memory's has 1
RECENT, LASTING = 0, 1


class Rates(NamedTuple):
    """How much of the present look each memory takes in."""

    recent: float
    lasting: float
    colour: float


class Finding(NamedTuple):
    state: Floats
    recent: float  # each memory's response there: high for the look that was learnt, and 0 for none of it
    lasting: float
    colour: float  # the share of the window that has the target's colours
    drift: Floats  # pixels by which the window has slid off them since the start

    @property
    def response(self) -> float:
        return max(self.recent, self.lasting)


class CorrelationFilter:
    """Has two memories. The recent one keeps up with a turning head; the lasting one outlives a slow cover."""

    def __init__(self, start: Start) -> None:
        height, width = (start.state[side] / start.size * CELLS_ACROSS_TARGET for side in (HEIGHT, WIDTH))
        rows, columns = (2 * min(round((side + CONTEXT * CELLS_ACROSS_TARGET) / 2), 32) for side in (height, width))
        down, across = np.ogrid[-rows // 2 : rows // 2, -columns // 2 : columns // 2]
        self._shape = rows, columns
        self._taper = np.outer(np.hanning(rows + 2)[1:-1], np.hanning(columns + 2)[1:-1]).astype(np.float32)
        self._focus = np.exp(-(((down + 0.5) / height) ** 2 + ((across + 0.5) / width) ** 2) / (2 * FOCUS**2))
        self._wanted = np.fft.rfft2(np.exp(-(down**2 + across**2) / (2 * (PEAK_WIDTH * CELLS_ACROSS_TARGET) ** 2)))
        self._wanted, self._focus = self._wanted.astype(np.complex64), self._focus.astype(np.float32)
        around = self._patch(start.frame, start.state)
        self._colours = ColourModel(around, width * CELL, height * CELL)
        self._first_pull = self._colours.pull(self._colours.probabilities(around), np.zeros(2))
        look, energy = self._lesson(around)
        self._looks, self._energies = np.array([look, look]), np.array([energy, energy])

    def find(self, frame: Frame, state: Floats) -> Finding:
        """The best place in the patch about a state."""
        around = self._patch(frame, state)
        agreement = (self._looks * spectra(cell_features(around) * self._taper)).sum(axis=1)
        ridge = RIDGE * self._energies.mean() + 1e-9
        responses = np.fft.irfft2(self._wanted * agreement / (self._energies + ridge), self._shape)
        probabilities = self._colours.probabilities(around)
        colours = self._colours.shares(probabilities)[::CELL, ::CELL]
        column, row, best = peak(responses.sum(axis=0) + COLOUR_WEIGHT * colours * np.sqrt(self._taper))
        shift = CELL * np.array([column - self._shape[1] // 2, row - self._shape[0] // 2]) * (best > 0)
        found = state.copy()
        found[POSITION] += shift * _pitch(state)
        recent, lasting = (peak(each, (column, row), 1)[2] for each in responses)
        drift = (self._first_pull - self._colours.pull(probabilities, shift)) * _pitch(state)
        return Finding(found, recent, lasting, peak(colours, (column, row))[2], drift)

    def learn(self, frame: Frame, state: Floats, rates: Rates) -> None:
        around = self._patch(frame, state)
        self._colours.learn(around, rates.colour, rates.recent)
        look, energy = self._lesson(around)
        for memory, rate in ((RECENT, rates.recent), (LASTING, rates.lasting)):
            self._looks[memory] += rate * (look - self._looks[memory])
            self._energies[memory] += rate * (energy - self._energies[memory])

    def forget_recent(self) -> None:
        self._looks[RECENT], self._energies[RECENT] = self._looks[LASTING], self._energies[LASTING]

    def _lesson(self, around: Image) -> tuple[NDArray[np.complexfloating], Floats]:
        """The target's conjugate spectrum, and the energy of the whole patch, against which it has to stand out."""
        features = cell_features(around) * self._taper
        look = spectra(features * self._focus).conj()
        return look, (np.abs(spectra(features)) ** 2).sum(axis=0)

    def _patch(self, frame: Frame, state: Floats) -> Image:
        shape = self._shape[1] * CELL, self._shape[0] * CELL
        return patch(frame.bgr, state[X], state[Y], shape, _pitch(state))


def spectra(planes: Floats) -> NDArray[np.complex64]:
    """As `np.fft.rfft2` of float32 planes. On so small a grid, two matrix products are several times as fast."""
    down, across = _waves(*planes.shape[1:])
    return np.asarray(down @ (planes @ across.view(np.float32)).view(np.complex64))


@cache
def _waves(rows: int, columns: int) -> tuple[NDArray[np.complex64], NDArray[np.complex64]]:
    return np.fft.fft(np.eye(rows)).astype(np.complex64), np.fft.rfft(np.eye(columns)).astype(np.complex64)


def _pitch(state: Floats) -> float:
    return size_of(state) / (CELLS_ACROSS_TARGET * CELL)
