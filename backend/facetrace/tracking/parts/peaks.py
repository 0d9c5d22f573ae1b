"""Maxima of score maps, to a fraction of a cell."""

import cv2

from facetrace.arrays import Floats


def vertex(before: float, middle: float, after: float) -> float:
    """Where the parabola through three even samples peaks, from -0.5 to 0.5; 0 if it has no peak."""
    bend = before - 2 * middle + after
    return min(max((before - after) / (2 * bend), -0.5), 0.5) if bend < 0 else 0.0


def peak(scores: Floats, near: tuple[float, float] | None = None, reach: int = 0) -> tuple[float, float, float]:
    """The column, row and value of the highest score: anywhere, or within `reach` cells of `near`."""
    rows, columns = scores.shape
    left, top, part = 0, 0, scores
    if near is not None:
        column, row = min(max(round(near[0]), 0), columns - 1), min(max(round(near[1]), 0), rows - 1)
        left, top = max(column - reach, 0), max(row - reach, 0)
        part = scores[top : row + reach + 1, left : column + reach + 1]
    _, best, _, (column, row) = cv2.minMaxLoc(part)
    column, row = column + left, row + top
    across = vertex(*scores[row, column - 1 : column + 2].tolist()) if 0 < column < columns - 1 else 0.0
    down = vertex(*scores[row - 1 : row + 2, column].tolist()) if 0 < row < rows - 1 else 0.0
    return column + across, row + down, best
