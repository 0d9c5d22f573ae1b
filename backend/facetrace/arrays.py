"""Short names for array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
# 8 bits a channel unless a docstring says otherwise. OpenCV's signatures keep the dtype open, so this does too.
Image = NDArray[Any]
