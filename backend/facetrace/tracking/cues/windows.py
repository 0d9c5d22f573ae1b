"""Where cues look within a window. Places are given as shares of its half width and half height."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import cv2
import numpy as np

from facetrace.arrays import Floats, Image
from facetrace.tracking.parts.frame import crop
from facetrace.tracking.parts.tracker import ANGLE, EXTENT, HEIGHT, POSITION, WIDTH, X, Y

# Samples along a side: one for each pixel up to the first number, then one for every other pixel up to the second.
USUAL_GRID, FULL_GRID = (16, 28), (128, 128)
Profile = Literal["flat", "epanechnikov", "linear"]


@dataclass(frozen=True, eq=False)
class Pattern:
    places: Floats  # (samples, 2)
    weights: Floats  # (samples,)

    @cached_property
    def reach(self) -> float:
        return float(np.abs(self.places).max())


def grid(state: Floats, scale: float = 1.0, most: tuple[int, int] = USUAL_GRID) -> Floats:
    """Even places over a window enlarged by `scale`."""
    counts = [round(max(min(side, most[0]), min(side / 2, most[1]), 5)) for side in state[EXTENT] * scale]
    across, down = ((2 * np.arange(count) + 1 - count) / count * scale for count in counts)
    return np.stack(np.meshgrid(across, down), axis=-1).reshape(-1, 2)


def ellipse(state: Floats, profile: Profile = "epanechnikov", scale: float = 1.0) -> Pattern:
    """The ellipse that fits the window, weighted from its centre outwards."""
    places = grid(state, scale)
    radii = np.hypot(*places.T) / scale
    weights = {"flat": np.ones(len(radii)), "epanechnikov": 1 - radii**2, "linear": 1 - radii}[profile]
    return Pattern(places[radii < 1], weights[radii < 1])


def around_ellipse(state: Floats, scale: float = 1.0) -> Pattern:
    """The window, enlarged by `scale`, without the ellipse that fits it."""
    places = grid(state, scale)
    places = places[np.hypot(*places.T) >= 1]
    return Pattern(places, np.ones(len(places)))


def rectangle(state: Floats, scale: float = 1.0) -> Pattern:
    """Zhao and Liu's equations 3 and 4: the whole window, under 1 - r² with r measured against its diagonal."""
    places = grid(state, scale)
    return Pattern(places, 1 - ((places / scale * state[EXTENT] / 2) ** 2).sum(axis=1) / (state[EXTENT] ** 2).sum())


def inner_and_outer(state: Floats, scale: float) -> tuple[Pattern, Pattern]:
    """Every pixel of the window, and of the band between it and the window enlarged by `scale`."""
    inner, outer = grid(state, most=FULL_GRID), grid(state, scale, FULL_GRID)
    outer = outer[np.abs(outer).max(axis=1) >= min(1.0, np.abs(outer).max())]
    return Pattern(inner, np.ones(len(inner))), Pattern(outer, np.ones(len(outer)))


def sampled_inner_and_outer(scale: float, count: int, rng: np.random.Generator) -> tuple[Pattern, Pattern]:
    """`count` random places in each, under a hat and an inverse hat that both fall to 0 where the two meet."""
    inner = rng.uniform(-1, 1, (count, 2))
    # Even over the band: choose a square about the centre, in proportion to its outline, then a place on it.
    out = np.sqrt(rng.uniform(1, scale**2, count))
    outer = np.column_stack([rng.choice([-1.0, 1.0], count), rng.uniform(-1, 1, count)]) * out[:, None]
    outer = np.where(rng.random((count, 1)) < 0.5, outer, outer[:, ::-1])
    return Pattern(inner, (1 - np.abs(inner)).prod(axis=1)), Pattern(outer, (out - 1) / (scale - 1))


def covering(image: Image, states: Floats, reach: float, spare: float = 1.0) -> tuple[Image, Floats]:
    """The part of the image under all the windows, and the states as seen from that part's corner."""
    columns = np.ascontiguousarray(states[:, : ANGLE + 1].T)  # numpy reduces along rows far faster
    sides = np.hypot(*columns[EXTENT]) if columns[ANGLE].any() else np.abs(columns[EXTENT])
    halves = sides * (reach / 2) + spare
    lows, highs = (columns[POSITION] - halves).min(axis=1).tolist(), (columns[POSITION] + halves).max(axis=1).tolist()
    furthest = image.shape[1] - 1, image.shape[0] - 1
    left, top = (min(max(math.floor(low), 0), most) for low, most in zip(lows, furthest, strict=True))
    right, bottom = (min(max(math.ceil(high), 0), most) for high, most in zip(highs, furthest, strict=True))
    moved = states.copy()
    moved[:, POSITION] -= (left, top)
    return crop(image, left, top, right - left + 1, bottom - top + 1), moved


def resampled(image: Image, states: Floats, side: int) -> Floats:
    """Each upright window as `side` × `side` samples: shape (count, side, side), and the image's channels."""
    part, states = covering(image, states, 1.0, spare=4)
    part = part.astype(np.float32)
    if (pitch := float(states[:, EXTENT].mean()) / side) > 1.5:
        part = cv2.GaussianBlur(part, (0, 0), pitch / 2.5)
    steps = (np.arange(side) - (side - 1) / 2) / side
    shape = len(states), side, side
    x = np.broadcast_to((states[:, X, None] + states[:, WIDTH, None] * steps)[:, None, :], shape)
    y = np.broadcast_to((states[:, Y, None] + states[:, HEIGHT, None] * steps)[:, :, None], shape)
    maps = [each.reshape(len(states), -1).astype(np.float32) for each in (x, y)]
    samples = cv2.remap(part, maps[0], maps[1], cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return np.asarray(samples, np.float32).reshape(*shape, *image.shape[2:])
