"""The inner loops of template correlation."""

import math

import numpy as np

from facetrace.arrays import Floats
from facetrace.tracking.kernel import kernel

FLAT = 1e-3  # keeps a window without contrast from dividing by zero


@kernel
def slide(image: Floats, template: Floats, heed_contrast: bool) -> Floats:
    """The arrays are (rows, columns, channels). Templates are small, so plain sums beat a Fourier transform."""
    height, width, rows, columns = len(image), image.shape[1], len(template), template.shape[1]
    down, across = height - rows + 1, width - columns + 1
    # Rows of places run into each other, which makes one long loop. What lies beyond `across` is dropped.
    products, plane = np.zeros((down - 1) * width + across, np.float32), np.empty(height * width, np.float32)
    spread, own = np.zeros((down, across)), 0.0
    for channel in range(image.shape[2]):
        mean = np.float32(template[:, :, channel].mean())
        for y in range(height):
            for x in range(width):
                plane[y * width + x] = image[y, x, channel] - mean
        for y in range(rows):
            for x in range(columns):
                weight, shifted = template[y, x, channel] - mean, plane[y * width + x :]
                own += weight * weight
                for at in range(len(products)):
                    products[at] += weight * shifted[at]
        _add_spread(plane.reshape(height, width), rows, columns, spread)
    scores, own = np.empty((down, across)), max(own, FLAT)
    for y in range(down):
        for x in range(across):
            theirs = max(spread[y, x], FLAT)
            scores[y, x] = products[y * width + x] / ((theirs + own) / 2 if heed_contrast else math.sqrt(theirs * own))
    return scores


@kernel
def _add_spread(plane: Floats, rows: int, columns: int, spread: Floats) -> None:
    """Adds each window's sum of squares about its own mean."""
    sums, squares = np.zeros(plane.shape[1]), np.zeros(plane.shape[1])  # down each column of the window
    for y in range(len(plane)):
        for x in range(len(sums)):
            coming, going = np.float64(plane[y, x]), np.float64(plane[y - rows, x] if y >= rows else 0)
            sums[x] += coming - going
            squares[x] += coming * coming - going * going
        total, energy = 0.0, 0.0
        for x in range(len(sums) if y >= rows - 1 else 0):
            total, energy = total + sums[x], energy + squares[x]
            if x >= columns:
                total, energy = total - sums[x - columns], energy - squares[x - columns]
            if x >= columns - 1:
                spread[y - rows + 1, x - columns + 1] += energy - total * total / (rows * columns)
