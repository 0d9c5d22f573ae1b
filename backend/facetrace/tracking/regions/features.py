"""Histograms of gradient directions, with coarse colour, on a grid of cells."""

import cv2
import numpy as np

from facetrace.arrays import Floats, Image

CELL = 4  # samples along a cell's side
DIRECTIONS = 12  # over the full turn; each opposite pair also makes one channel
CAP = 0.45  # keeps one strong edge from deciding alone


def cell_features(bgr: Image) -> Floats:
    """Shape (channels, rows / CELL, columns / CELL), from a float32 patch whose sides are multiples of CELL."""
    luma_chroma = cv2.cvtColor(bgr, cv2.COLOR_BGR2YCrCb)
    directed = direction_histograms(np.ascontiguousarray(luma_chroma[..., 0]))
    undirected = directed[: DIRECTIONS // 2] + directed[DIRECTIONS // 2 :]
    # The added constant is about the energy of sensor noise, which would otherwise be blown up to look like edges.
    energy = np.sqrt(cv2.blur((undirected**2).sum(axis=0), (3, 3)) + 4.0)
    gradients = np.minimum(np.concatenate([directed, undirected]) / energy, CAP)

    colour = cv2.resize(luma_chroma, directed.shape[:0:-1], interpolation=cv2.INTER_AREA).transpose(2, 0, 1)
    colour = colour / (colour[0].mean() + 20) * np.array([0.5, 2, 2], np.float32)[:, None, None]
    features = np.concatenate([gradients, colour])
    centred: Floats = features - features.mean(axis=(1, 2), keepdims=True)
    return centred


def direction_histograms(grey: Image) -> Floats:
    """Each cell's mean gradient magnitude in each direction. A gradient is shared between the two nearest."""
    across, down = cv2.Sobel(grey, cv2.CV_32F, 1, 0, ksize=1), cv2.Sobel(grey, cv2.CV_32F, 0, 1, ksize=1)
    magnitude, angle = cv2.cartToPolar(across, down)
    turns = angle.ravel() * np.float32(DIRECTIONS / (2 * np.pi))
    lower = turns.astype(np.int32)
    upper_share = (turns - lower.astype(np.float32)) * magnitude.ravel()
    rows, columns = grey.shape
    planes, wrapped = np.zeros(rows * columns * DIRECTIONS, np.float32), np.arange(DIRECTIONS + 2) % DIRECTIONS
    pixels = np.arange(0, len(planes), DIRECTIONS)
    planes[pixels + wrapped.take(lower)] = magnitude.ravel() - upper_share
    planes[pixels + wrapped[1:].take(lower)] = upper_share
    smooth = cv2.blur(planes.reshape(rows, columns, DIRECTIONS), (3, 3))
    cells = cv2.resize(smooth, (columns // CELL, rows // CELL), interpolation=cv2.INTER_AREA)
    return np.ascontiguousarray(cells.transpose(2, 0, 1), np.float32)
