"""The ways in which the papers sort pixels into a histogram's bins."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import cv2
import numpy as np

from facetrace.arrays import Floats, Image, Ints
from facetrace.tracking.cues.lbp import UNIFORM_CODES, ring, uniform_codes


class Votes(NamedTuple):
    """Each pixel's bins and the share of its weight that each gets, both of shape (rows, columns, votes).

    Shares that are the same for every pixel have shape (1, 1, votes).
    """

    bins: Ints
    shares: Floats

    @classmethod
    def of(cls, bins: Ints, shares: Floats) -> "Votes":
        """In the one layout that the kernels are compiled for."""
        return cls(np.ascontiguousarray(bins, np.uint16), np.ascontiguousarray(shares, np.float32))


class Binning(Protocol):
    @property
    def size(self) -> int:
        """The number of bins."""

    def __call__(self, bgr: Image) -> Votes: ...


def _converted(bgr: Image, conversion: int | None) -> Image:
    return bgr if conversion is None else cv2.cvtColor(bgr, conversion)


@dataclass(frozen=True)
class Joint:
    """A three-dimensional histogram of BGR, or of the colour space that an OpenCV `conversion` leads to."""

    counts: tuple[int, int, int]
    conversion: int | None = None

    @property
    def size(self) -> int:
        return math.prod(self.counts)

    def __call__(self, bgr: Image) -> Votes:
        cells = _converted(bgr, self.conversion) * np.array(self.counts, np.int32) >> 8
        bins = ((cells[..., 0] * self.counts[1] + cells[..., 1]) * self.counts[2] + cells[..., 2])[..., None]
        return Votes.of(bins, np.ones((1, 1, 1)))


@dataclass(frozen=True)
class Marginal:
    """A histogram of `count` bins for each channel, weighted and laid end to end."""

    count: int
    weights: tuple[float, float, float] = (1.0, 1.0, 1.0)
    conversion: int | None = None

    @property
    def size(self) -> int:
        return 3 * self.count

    def __call__(self, bgr: Image) -> Votes:
        table = (np.arange(256)[:, None] * self.count >> 8) + self.count * np.arange(3)
        bins = cv2.LUT(_converted(bgr, self.conversion), table[None].astype(np.uint16))
        return Votes.of(np.asarray(bins, np.uint16), np.array([[self.weights]]))


@dataclass(frozen=True)
class Fuzzy:
    """The uniform fuzzy histogram (the colour-and-texture thesis's 2.7): a pixel is shared among its cell's corners."""

    counts: tuple[int, int, int]
    conversion: int | None = None

    @property
    def size(self) -> int:
        return math.prod(count + 1 for count in self.counts)

    def __call__(self, bgr: Image) -> Votes:
        bins, shares = np.zeros((1, *bgr.shape[:2]), np.int32), np.ones((1, *bgr.shape[:2]), np.float32)
        for channel, count in zip(cv2.split(_converted(bgr, self.conversion)), self.counts, strict=True):
            lower, upper_share = _between(channel * np.float32(count / 255), count)
            bins = np.concatenate([bins * (count + 1) + lower, bins * (count + 1) + lower + 1])
            shares = np.concatenate([shares * (1 - upper_share), shares * upper_share])
        return Votes.of(np.moveaxis(bins, 0, -1), np.moveaxis(shares, 0, -1))


@dataclass(frozen=True)
class LbpVar:
    """Uniform patterns, discrete, by their variance, fuzzy on a logarithmic scale (the same thesis's 2.12)."""

    levels: int = 16
    radius: float = 1.0

    @property
    def size(self) -> int:
        return UNIFORM_CODES * self.levels

    def __call__(self, bgr: Image) -> Votes:
        grey = cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY)
        neighbours = ring(grey, self.radius)
        greatest = math.log1p(127.5**2)
        lower, share = _between(np.log1p(neighbours.var(axis=0)) / greatest * (self.levels - 1), self.levels - 1)
        bins = uniform_codes(grey, neighbours).astype(np.int32) * self.levels + lower
        return Votes.of(np.stack([bins, bins + 1], axis=-1), np.stack([1 - share, share], axis=-1))


def _between(values: Floats, cells: int) -> tuple[Ints, Floats]:
    """For values from 0 to `cells`, the centre below each, and the triangular membership of the one above."""
    lower = np.minimum(np.floor(values), cells - 1)
    return lower.astype(np.int32), values - lower
