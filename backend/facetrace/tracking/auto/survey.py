"""Lists everything in a picture that might be a dot, of any ink and size, with no click to go by."""

from typing import NamedTuple

import numpy as np

from facetrace.arrays import Floats, Ints
from facetrace.tracking.auto.blobs import blob_map, colours, margin_for, outline, strongest_peaks
from facetrace.tracking.auto.candidates import DARK, ink_map
from facetrace.tracking.auto.ink import CHROMA_GAIN
from facetrace.tracking.auto.window import blur, cut_window
from facetrace.tracking.clip import Planes
from facetrace.tracking.kernel import kernel

_SIZES = 4.0 * 1.45 ** np.arange(8)
_MIXES = np.array([[-1.0, 0, 0], [1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]])  # of Y, Cb and Cr
_PEAKS = 300  # for each size and mix


class Spots(NamedTuple):
    xy: Floats
    size: Floats  # longest width, in pixels
    roundness: Floats  # shortest width over longest
    closure: Floats  # least contrast over usual contrast
    tint: Floats  # spot less skin over the skin's brightness, in Y, Cb and Cr, chroma scaled to match luma
    skin: Floats  # Y, Cb and Cr around it

    @property
    def boldness(self) -> Floats:
        return np.asarray(np.linalg.norm(self.tint, axis=1))

    def only(self, which: Ints) -> "Spots":
        return Spots(*(array[which] for array in self))


def survey(planes: Planes) -> Spots:
    """One blob may be listed several times, as found at several sizes."""
    height, width = planes.luma.shape
    rows = [np.zeros((0, 11))]
    for pixels in _SIZES[(min(height, width) / 12 > _SIZES) & (min(height, width) / 400 < _SIZES)]:
        factor = 1 if pixels < 8 else 2 * round(pixels / 10)
        window = cut_window(*planes, 0, 0, max(height, width) // factor, factor)
        for mix in _MIXES:
            found = _measure(window, mix, pixels / factor, -(-height // factor))
            found[:, :2], found[:, 2] = (found[:, :2] + 0.5) * factor - 0.5, found[:, 2] * factor
            rows.append(found[(found[:, 0] < width - 1) & (found[:, 1] < height - 1)])
    table = np.concatenate(rows)
    tint = (table[:, 5:8] - table[:, 8:]) / (table[:, 8:9] + DARK) * CHROMA_GAIN
    return Spots(table[:, :2], table[:, 2], table[:, 3], table[:, 4], tint, table[:, 8:])


@kernel
def _measure(window: Floats, mix: Floats, size: float, rows: int) -> Floats:
    """Rows of x, y, length, roundness, closure, the middle's colour and the ring's."""
    ink = ink_map(window, mix)
    edges, peaks = (
        blur(ink, max(0.08 * size, 0.4)),
        strongest_peaks(blob_map(ink, size), margin_for(size), 3.0, 1e9, _PEAKS),
    )
    table, count = np.empty((len(peaks), 11)), 0
    for peak in peaks:
        x, y, length, breadth, contrast, least = outline(edges, peak[0], peak[1], size, 0.0)
        if y < rows and contrast > 0 and 0.6 < length / size < 1.35 and least > 0.45 * contrast:
            row, both = table[count], colours(window, x, y, size).ravel()
            row[0], row[1], row[2], row[3], row[4] = x, y, length, breadth / length, least / contrast
            for at in range(6):
                row[5 + at] = both[at]
            count += 1
    return table[:count]
