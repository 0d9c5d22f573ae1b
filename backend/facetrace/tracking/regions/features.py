"""Histograms of gradient directions, with coarse colour, on a grid of cells."""

from functools import cache

import cv2
import numpy as np

from facetrace.arrays import Floats, Image, Ints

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
    lower = turns.astype(np.intp)
    upper_share = (turns - np.floor(turns)) * magnitude.ravel()
    rows, columns = grey.shape[0] // 2, grey.shape[1] // 2
    quarter_cells, count = _quarter_cells(rows, columns), DIRECTIONS * rows * columns
    planes = np.arange(DIRECTIONS + 2) % DIRECTIONS * (rows * columns)
    sums = np.bincount(quarter_cells + planes.take(lower), magnitude.ravel() - upper_share, count)
    sums += np.bincount(quarter_cells + planes[1:].take(lower), upper_share, count)
    return _pooling(rows) @ sums.astype(np.float32).reshape(DIRECTIONS, rows, columns) @ _pooling(columns).T / 4


@cache
def _quarter_cells(rows: int, columns: int) -> Ints:
    """For each sample, the number of the square of 2 × 2 that it lies in."""
    return np.arange(rows * columns).reshape(rows, columns).repeat(2, axis=0).repeat(2, axis=1).ravel()


@cache
def _pooling(halves: int) -> Floats:
    """Weights from half cells to cells. Neighbours overlap a little, so that a small shift makes a small change."""
    distances = np.abs(np.arange(halves) - (2 * np.arange(halves // 2)[:, None] + 0.5))
    weights = np.select([distances < 1, distances < 2], [5.0, 1.0])
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)
