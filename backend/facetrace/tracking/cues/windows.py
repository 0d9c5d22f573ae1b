"""Where cues look within a window. Places are given as shares of its half width and half height."""

from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from facetrace.arrays import Floats, Image
from facetrace.tracking.parts.frame import crop
from facetrace.tracking.parts.tracker import ANGLE, EXTENT, HEIGHT, POSITION, WIDTH, X, Y

FINEST_GRID = 18  # samples along a side
EVERY_PIXEL = 128  # the same where every pixel is asked for; a longer side is thinned all the same
Profile = Literal["flat", "epanechnikov", "linear"]


@dataclass(frozen=True, eq=False)
class Pattern:
    places: Floats  # (samples, 2)
    weights: Floats  # (samples,)

    @property
    def reach(self) -> float:
        return float(np.abs(self.places).max())


def grid(state: Floats, scale: float = 1.0, finest: int = FINEST_GRID) -> Floats:
    """Even places over a window enlarged by `scale`: one for each pixel, but at most `finest` along a side."""
    counts = [max(min(round(side * scale), finest), 5) for side in state[EXTENT]]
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
    inner, outer = grid(state, finest=EVERY_PIXEL), grid(state, scale, EVERY_PIXEL)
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
    sides = np.hypot(*states[:, EXTENT].T)[:, None] if states[:, ANGLE].any() else states[:, EXTENT]
    halves = np.abs(sides) * reach / 2 + spare
    furthest = np.array([image.shape[1] - 1, image.shape[0] - 1])
    left, top = np.clip(np.floor((states[:, POSITION] - halves).min(axis=0)), 0, furthest).astype(int).tolist()
    right, bottom = np.clip(np.ceil((states[:, POSITION] + halves).max(axis=0)), 0, furthest).astype(int).tolist()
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
