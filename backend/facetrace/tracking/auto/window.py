"""Small squares of a picture, shrunk so that a dot of any size spans a few samples."""

import math

import numpy as np

from facetrace.arrays import Floats, Image
from facetrace.tracking.kernel import kernel


@kernel
def shrink_factor(size: float) -> int:
    """Pixels to a sample: 1, or an even number so that samples line up with the chroma planes."""
    return 1 if size < 11 else 2 * max(round(size / 12), 1)


@kernel
def cut_window(luma: Image, blue: Image, red: Image, left: int, top: int, side: int, factor: int) -> Floats:
    """Y, Cb and Cr, shape (3, side, side), from the even pixel (left, top) on. The picture's edge is repeated."""
    window = np.empty((3, side, side), np.float32)
    _shrink(luma, left, top, factor, window[0])
    if factor > 1:
        _shrink(blue, left // 2, top // 2, factor // 2, window[1])
        _shrink(red, left // 2, top // 2, factor // 2, window[2])
    else:
        _enlarge(blue, left // 2, top // 2, window[1])
        _enlarge(red, left // 2, top // 2, window[2])
    return window


@kernel
def _shrink(plane: Image, left: int, top: int, factor: int, out: Floats) -> None:
    (height, width), side = plane.shape, len(out)
    span = side * factor
    start = min(max(-left, 0), span)
    stop = max(min(width - left, span), start)
    sums = np.empty(span, np.int32)
    inside, scale = sums[start:stop], np.float32(1 / factor**2)
    for row in range(side):
        sums[:] = 0
        for line in range(top + row * factor, top + (row + 1) * factor):
            pixels = plane[min(max(line, 0), height - 1)]
            part = pixels[left + start : left + stop]
            for x in range(stop - start):
                inside[x] += part[x]
            for x in range(start):
                sums[x] += pixels[0]
            for x in range(stop, span):
                sums[x] += pixels[width - 1]
        for column in range(side):
            total = 0
            for x in range(column * factor, (column + 1) * factor):
                total += sums[np.uint64(x)]
            out[row, column] = total * scale


@kernel
def _enlarge(plane: Image, left: int, top: int, out: Floats) -> None:
    height, width = plane.shape
    for row in range(len(out)):
        line = min(max(top + row // 2, 0), height - 1)
        for column in range(len(out)):
            out[row, column] = plane[line, min(max(left + column // 2, 0), width - 1)]


@kernel
def blur(image: Floats, sigma: float) -> Floats:
    """Gaussian blur. Rows run into each other, which is faster; within 2.5 sigma of the edge the result is junk."""
    reach = math.ceil(2.5 * sigma)
    taps = np.empty(2 * reach + 1, np.float32)
    for tap in range(len(taps)):
        taps[tap] = math.exp(-0.5 * ((tap - reach) / sigma) ** 2)
    total = taps.sum()
    flat = image.reshape(image.size)
    for stride in (1, image.shape[1]):
        out = flat.copy()
        inner = out[reach * stride : image.size - reach * stride]
        inner[:] = 0
        for tap in range(len(taps)):
            shifted, weight = flat[tap * stride :], np.float32(taps[tap] / total)
            for at in range(len(inner)):
                inner[at] += weight * shifted[at]
        flat = out
    return flat.reshape(image.shape)


@kernel
def sample(image: Floats, x: float, y: float) -> float:
    """Bilinear, held within the image."""
    x, y = min(max(x, 0.0), image.shape[1] - 1.001), min(max(y, 0.0), image.shape[0] - 1.001)
    column, row = np.uint32(x), np.uint32(y)
    right, below = np.uint32(column + 1), np.uint32(row + 1)
    across, down = x - column, y - row
    upper = image[row, column] + across * (image[row, right] - image[row, column])
    lower = image[below, column] + across * (image[below, right] - image[below, column])
    return float(upper + down * (lower - upper))
