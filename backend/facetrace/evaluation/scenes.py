"""Synthetic clips like those on which the papers tried their methods. Each is drawn from a seed, with exact truth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from facetrace.arrays import Floats, Image, Ints
from facetrace.evaluation.faces import FaceOptions, SyntheticFace
from facetrace.evaluation.truth import Case, Truth
from facetrace.tracking.clip import ArrayClip
from facetrace.tracking.guidance import Target

WIDTH, HEIGHT = 320, 240
CLUTTER_LEVELS = {"a": (4, 100), "b": (8, 300), "c": (12, 500), "d": (14, 600)}  # HeadTalk's σ and object count
_PALETTE = [
    (0, 0, 220),
    (0, 190, 0),
    (220, 0, 0),
    (0, 220, 220),
    (220, 0, 220),
    (220, 220, 0),
    (0, 120, 240),
    (40,) * 3,
]
_FRACTION_BITS = 4  # OpenCV draws at sub-pixel places given in fixed point


def face(seed: int = 0, frame_count: int = 200) -> Case:
    """Fifteen dots on a face that blinks, pouts and is touched by a finger."""
    drawn = SyntheticFace(seed, FaceOptions(frame_count=frame_count))
    truth = Truth(drawn.targets, drawn.xy, drawn.shown > 0.95, np.full(len(drawn.targets), drawn.dot_size))
    return Case("face", ArrayClip(list(drawn.images())), drawn.points, truth)


def crossing(seed: int = 0, frame_count: int = 90) -> Case:
    """A vehicle that changes pace and slowly turns meets a convoy of three that look as it did at first."""
    rng, size = np.random.default_rng(seed), 14.0
    ground = _texture(rng, WIDTH, HEIGHT, cell=5, contrast=12)
    time = _from_rest(np.arange(frame_count) / (frame_count - 1), 0.1)
    along = 40 + 260 * time + 9 * np.sin(2 * np.pi * 2 * time + rng.uniform(0, 7))
    path = np.column_stack([along, 120 + 3 * np.sin(2 * np.pi * time + rng.uniform(0, 7))])
    lane, turn, images = 120 + rng.choice([-1, 1]) * rng.uniform(10, 13), rng.uniform(25, 45), []
    for (x, y), now in zip(path, time, strict=True):
        image = ground.copy()
        vehicles = [(x, y, turn * now), *((235 + 36 * place - 200 * now, lane, 0.0) for place in range(3))]
        for left_right, up_down, angle in vehicles:
            _ellipse(image, left_right, up_down, size * 0.6, size * 0.42, (60, 60, 185), angle)
            _ellipse(image, left_right, up_down, size * 0.15, size * 0.3, (225, 215, 205), angle)
        images.append(_filmed(image, rng))
    return _case("crossing", images, ["vehicle"], path[:, None], np.array([size]))


def clutter(level: str, seed: int = 0, frame_count: int = 140) -> Case:
    """HeadTalk's section 3.3: a disc of several colours, shaken by noise, passes over many like it on white."""
    (sigma, count), rng, radius = CLUTTER_LEVELS[level], np.random.default_rng(seed), 10
    own = rng.permutation(len(_PALETTE))[:4]
    backdrop = np.full((HEIGHT, WIDTH, 3), 255, np.uint8)
    for x, y in rng.uniform((0, 0), (WIDTH, HEIGHT), (count, 2)):
        colours = rng.permutation(len(_PALETTE))[:4]
        if set(colours) == set(own):  # no histogram could tell this one from the target
            colours[0] = next(other for other in range(len(_PALETTE)) if other not in own)
        _disc(backdrop, x, y, radius, colours.tolist())
    time = np.linspace(0, 1, frame_count)
    path = np.column_stack([50 + 220 * time, 120 + 50 * np.sin(2 * np.pi * time + rng.uniform(0, 7))])
    path = np.clip(path + rng.normal(0, sigma, path.shape), radius, (WIDTH - radius, HEIGHT - radius))
    images = [_disc(backdrop.copy(), x, y, radius, own.tolist()) for x, y in path]
    extent = np.full((frame_count, 1, 2), 2.0 * radius)
    return _case(f"clutter-{level}", images, ["disc"], path[:, None], extent[0, :, 0], extent)


@dataclass(frozen=True)
class HeadScene:
    """A head that wanders, turns and comes nearer under a changing light, before a busy background."""

    frame_count: int = 120
    turn: float = 0.6  # how far the face swings to either side, in half widths of the head
    zoom: float = 0.15
    light: float = 0.15
    pan: float = 0.0  # pixels a frame that the background moves
    bounce: float = 0.0  # pixels, as in a walk
    eyes: bool = False  # the two eyes are the targets, not the head

    def draw(self, name: str, seed: int = 0) -> Case:
        rng, frames = np.random.default_rng(seed), np.arange(self.frame_count)
        backdrop = _texture(rng, WIDTH + math.ceil(self.pan * self.frame_count), HEIGHT, cell=16, contrast=38)
        phases = rng.uniform(0, 7, 2)
        time = _from_rest(frames, 6)
        across, down = 70 * np.sin(time / 18 + phases[0]), 22 * np.sin(time / 13 + phases[1])
        path = np.column_stack([160 + across, 110 + down + self.bounce * np.sin(time / 2)])
        scales, images, eyes = 1 + self.zoom * np.sin(frames / 25), [], []
        for frame, (x, y), scale in zip(frames, path, scales, strict=True):
            image = backdrop[:, round(self.pan * frame) :][:, :WIDTH].copy()
            eyes.append(_head(image, x, y, 28 * scale, self.turn * math.sin(frame / 15)))
            images.append(_filmed(image, rng, 1 - self.light * math.sin(frame / 30) ** 2))
        names, xy, sides = (
            (["right eye", "left eye"], np.array(eyes), (15, 9)) if self.eyes else (["head"], path[:, None], (56, 72))
        )
        extent = np.broadcast_to(scales[:, None, None] * sides, xy.shape)
        return _case(name, images, names, xy, np.sqrt(extent[0].prod(axis=1)), extent)


def _from_rest(time: Floats | Ints, lag: float) -> Floats:
    """A clock that starts still and then runs `lag` behind. A tracker cannot know a first velocity."""
    return np.asarray(time + lag * np.expm1(-time / lag))


def _case(
    name: str, images: list[Image], markers: list[str], xy: Floats, sizes: Floats, extent: Floats | None = None
) -> Case:
    truth = Truth(tuple(Target("front", marker) for marker in markers), xy, np.ones(xy.shape[:2], bool), sizes, extent)
    return Case(name, ArrayClip(images), truth.first_points(), truth)


def _head(image: Image, x: float, y: float, radius: float, turn: float) -> list[tuple[float, float]]:
    """Draws a head of half width `radius`, and gives its eyes' places."""

    def part(across: float, down: float, wide: float, high: float, colour: Sequence[int]) -> tuple[float, float]:
        place = x + radius * across, y + radius * down
        _ellipse(image, *place, radius * wide, radius * high, colour)
        return place

    skin, shade, hair = (135, 165, 215), (110, 135, 185), (35, 45, 65)
    part(0, 1.4, 0.45, 0.6, shade)
    part(0, 3.2, 1.7, 1.5, (130, 80, 50))
    part(0, 0, 1, 9 / 7, hair)
    part(0.15 * turn, 0.2, 0.92 - 0.1 * abs(turn), 1.08, skin)
    eyes = []
    for side in (-1, 1):
        across = 0.4 * side * math.cos(0.6 * turn) + 0.45 * turn
        part(across, -0.16, 0.3, 0.2, shade)
        part(across, -0.36, 0.27, 0.055, hair)
        part(across, -0.1, 0.22, 0.11, (225, 225, 230))
        eyes.append(part(across, -0.1, 0.12, 0.12, (60, 45, 30)))
    part(0.6 * turn, 0.35, 0.18, 0.09, shade)
    part(0.45 * turn, 0.72, 0.33, 0.09, (80, 80, 165))
    return eyes


def _disc(image: Image, x: float, y: float, radius: float, colours: list[int]) -> Image:
    for quarter, colour in enumerate(colours):
        _ellipse(image, x, y, radius, radius, _PALETTE[colour], 90 * quarter, sweep=90)
    return image


def _ellipse(
    image: Image,
    x: float,
    y: float,
    wide: float,
    high: float,
    colour: Sequence[int],
    angle: float = 0,
    sweep: int = 360,
) -> None:
    fixed = [round(value * 2**_FRACTION_BITS) for value in (x, y, wide, high)]
    cv2.ellipse(image, fixed[:2], fixed[2:], angle, 0, sweep, colour, cv2.FILLED, cv2.LINE_AA, _FRACTION_BITS)


def _texture(rng: np.random.Generator, width: int, height: int, cell: int, contrast: float) -> Image:
    shape = height // cell + 1, width // cell + 1
    coarse = (115, 125, 120) + contrast * (rng.standard_normal((*shape, 1)) + 0.5 * rng.standard_normal((*shape, 3)))
    return cv2.resize(coarse.clip(0, 255).astype(np.uint8), (width, height), interpolation=cv2.INTER_CUBIC)


def _filmed(image: Image, rng: np.random.Generator, gain: float = 1.0) -> Image:
    """Through a soft lens, on a noisy sensor."""
    noise = 2.5 * rng.standard_normal((*image.shape[:2], 1), np.float32)
    filmed: Image = (cv2.GaussianBlur(image, (0, 0), 0.7) * np.float32(gain) + noise).clip(0, 255).astype(np.uint8)
    return filmed
