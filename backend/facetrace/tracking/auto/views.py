"""What a calibration says: a marker's place in one view puts it on a line in each of the others."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from facetrace.arrays import Bools, Floats
from facetrace.geometry.epipolar import fundamental_matrix
from facetrace.tracking.guidance import Target


class Partners:
    """For each target, the same marker in the other calibrated views."""

    def __init__(self, targets: Sequence[Target], cameras: Mapping[str, Floats]) -> None:
        self._matrices = [
            {
                column: fundamental_matrix(cameras[other.view], cameras[target.view])
                for column, other in enumerate(targets)
                if other.marker == target.marker and other != target and {other.view, target.view} <= cameras.keys()
            }
            for target in targets
        ]
        self.paired: Bools = np.array([bool(matrices) for matrices in self._matrices])

    def miss(self, column: int, places: Floats, xy: Floats, sure: Bools) -> Floats:
        """Pixels from a target's places (frames, n, 2) to the nearest sure partner's line; 0 where none is sure.

        The nearest, so that with three views one stray view does not spoil the two that agree.
        """
        nearest = np.full(places.shape[:2], np.inf)
        for rows, lines in self._lines(column, xy, sure):
            distance = abs((places[rows] * lines[:, None, :2]).sum(axis=2) + lines[:, 2:])
            nearest[rows] = np.fmin(nearest[rows], distance)
        return np.where(np.isinf(nearest), 0.0, nearest)

    def onto_lines(self, column: int, places: Floats, xy: Floats, sure: Bools) -> Floats:
        """A target's guessed places (frames, 2), moved the shortest way onto its sure partners' lines."""
        moved = places.copy()
        for rows, lines in self._lines(column, xy, sure):
            moved[rows] -= lines[:, :2] * ((moved[rows] * lines[:, :2]).sum(axis=1) + lines[:, 2])[:, None]
        return moved

    def _lines(self, column: int, xy: Floats, sure: Bools) -> Iterator[tuple[Bools, Floats]]:
        for partner, matrix in self._matrices[column].items():
            rows = sure[:, partner]
            lines = xy[rows, partner] @ matrix[:, :2].T + matrix[:, 2]
            yield rows, lines / (np.hypot(lines[:, 0], lines[:, 1])[:, None] + 1e-300)
