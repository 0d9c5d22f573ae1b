"""The result of reconstruction."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from facetrace.arrays import Bools, Floats
from facetrace.tracking.states import State


@dataclass(frozen=True, eq=False)
class Tracks3D:
    """Markers in the calibration's frame over consecutive frames. Row 0 is frame `first`; missing values are NaN."""

    markers: tuple[str, ...]
    xyz: Floats  # (frames, markers, 3), mm
    state: NDArray[np.uint8]  # (frames, markers), State
    residual: Floats  # (frames, markers), root mean square over the views used, in pixels; NaN with fewer than two
    first: int = 0
    cautions: tuple[str, ...] = ()  # what a reader of any position should know

    @property
    def frames(self) -> range:
        return range(self.first, self.first + len(self.xyz))

    @property
    def trusted(self) -> Bools:
        return self.state <= State.TRACKED
