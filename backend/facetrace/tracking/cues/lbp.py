"""Local binary patterns of eight neighbours on a circle, and their variance (Ojala and others, 2002)."""

import math

import cv2
import numpy as np

from facetrace.arrays import Floats, Image, Ints

NEIGHBOURS = 8
UNIFORM_CODES = NEIGHBOURS + 2


def ring(grey: Image, radius: float) -> Floats:
    """Each pixel's neighbours, shape (8, rows, columns), anticlockwise from the right and interpolated."""
    rim, (rows, columns) = math.ceil(radius) + 1, grey.shape
    padded = cv2.copyMakeBorder(grey.astype(np.float32), rim, rim, rim, rim, cv2.BORDER_REPLICATE)
    angles = [2 * math.pi * index / NEIGHBOURS for index in range(NEIGHBOURS)]
    x, y = rim + (columns - 1) / 2, rim + (rows - 1) / 2
    centres = [(x + radius * math.cos(angle), y - radius * math.sin(angle)) for angle in angles]
    return np.array([cv2.getRectSubPix(padded, (columns, rows), centre) for centre in centres])


def uniform_codes(grey: Image, neighbours: Floats, margin: float = 0.0) -> Ints:
    """LBP riu2: how many neighbours are at least `margin` brighter if they form one arc, and else 9."""
    brighter = neighbours >= grey + (margin - 1e-3)  # interpolating equal values must not tip the comparison
    changes = (brighter != np.roll(brighter, 1, axis=0)).sum(axis=0, dtype=np.uint8)
    return np.where(changes <= 2, brighter.sum(axis=0, dtype=np.uint8), UNIFORM_CODES - 1)


def lbp_image(bgr: Image, radius: float, margin: float) -> Image:
    """The picture of codes that Limbeck's LBP template is cut from."""
    grey = cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY)
    return uniform_codes(grey, ring(grey, radius), margin)
