"""Finds the dot under a click, and measures it."""

from typing import NamedTuple

from facetrace.arrays import Image
from facetrace.tracking.clip import planes_of

_FAINTEST = 1.5  # the least clarity that moves a click
_AROUND = 200  # pixels: room for the largest dot and its surroundings


class Dot(NamedTuple):
    x: float
    y: float
    size: float  # its longest width


def snap(bgr: Image, x: float, y: float, size: float | None = None) -> Dot | None:
    """The dot that a click on or just beside it means, or None. `size`, if known, is its rough diameter."""
    from facetrace.tracking.auto.ink import Click, learn_inks  # loads numba, which callers may never need

    left, top = (max(2 * int(centre / 2) - _AROUND, 0) for centre in (x, y))
    crop = bgr[top : top + 2 * _AROUND, left : left + 2 * _AROUND]
    if crop.size == 0:
        return None
    (ink,) = learn_inks(planes_of(crop), [Click(x - left, y - top, size)])
    return Dot(ink.x + left, ink.y + top, ink.size) if ink and ink.clarity >= _FAINTEST else None


def estimate_size(bgr: Image, x: float, y: float) -> float:
    """The diameter of the dot at a point; where none stands out, that of a usual dot in such a picture."""
    dot = snap(bgr, x, y)
    return dot.size if dot else max(4.0, min(bgr.shape[:2]) / 90)
