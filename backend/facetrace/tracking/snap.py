"""Finds the dot under a click, and measures it."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from facetrace.arrays import Floats, Image

_RADII = 1.4 * 1.35 ** np.arange(11)  # dots from 3 to 56 pixels wide
_SAMPLES = 5  # samples to a radius, whatever the dot's size
_REACH = 3  # radii that a patch extends from its centre
_FAINTEST = 10.0  # grey levels between a dot and every side of the skin around it


class Dot(NamedTuple):
    x: float
    y: float
    size: float  # diameter of the disc with the same area


class Measured(NamedTuple):
    dot: Dot
    ink: Floats  # BGR
    skin: Floats
    clarity: float  # contrast against the least different side, less for a shape that is not round


def snap(bgr: Image, x: float, y: float, size: float | None = None) -> Dot | None:
    """The dot that a click on or just beside it means, or None. `size`, if known, is its rough diameter."""
    radii = _RADII if size is None else size / 2 * np.array([0.75, 1.0, 1.3])
    best, best_score = None, 0.0
    for radius in radii[radii < min(bgr.shape[:2]) / 4]:
        for start in ((x, y), _strongest_blob(bgr, x, y, radius)):
            found = measure_dot(bgr, *start, radius)
            if found is None or found.clarity < _FAINTEST:
                continue
            # How likely this click is if that dot was meant. So a faint lid dot wins over the iris beside it.
            aim = math.hypot(2.0, found.dot.size / 4)
            miss = math.hypot(found.dot.x - x, found.dot.y - y) / aim
            score = found.clarity * math.exp(-0.5 * miss**2) / aim
            if miss < 3 and score > best_score:
                best, best_score = found.dot, score
    return best


def estimate_size(bgr: Image, x: float, y: float) -> float:
    """The diameter of the dot at a point; where none stands out, that of a usual dot in such a picture."""
    dot = snap(bgr, x, y)
    return dot.size if dot else max(4.0, min(bgr.shape[:2]) / 90)


def measure_dot(bgr: Image, x: float, y: float, radius: float) -> Measured | None:
    """Outlines the blob at a place at half its contrast. None if it is no island of about that radius."""
    found = None
    for _ in range(3):
        found = _outline(bgr, x, y, radius)
        if found is None:
            return None
        x, y, radius = found.dot.x, found.dot.y, max(found.dot.size / 2, 1.2)
    return found


def _patch(bgr: Image, x: float, y: float, radius: float) -> Floats:
    """The neighbourhood, scaled so that the radius is _SAMPLES long."""
    half, step = _SAMPLES * _REACH, radius / _SAMPLES
    margin = math.ceil(radius * _REACH) + 2
    crop = cv2.getRectSubPix(bgr, (2 * margin + 1, 2 * margin + 1), (round(x), round(y))).astype(np.float32)
    smooth = cv2.GaussianBlur(crop, (0, 0), step / 2) if step > 1.2 else crop
    to_crop = np.array([[step, 0, margin + x - round(x) - half * step], [0, step, margin + y - round(y) - half * step]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return np.asarray(cv2.warpAffine(smooth, to_crop, (2 * half + 1, 2 * half + 1), flags=flags), np.float32)


def _offsets() -> tuple[Floats, Floats]:
    """Each patch sample's x and y, in radii."""
    line = np.linspace(-_REACH, _REACH, 2 * _SAMPLES * _REACH + 1)
    across, down = np.meshgrid(line, line)
    return across, down


def _strongest_blob(bgr: Image, x: float, y: float, radius: float) -> tuple[float, float]:
    patch, (across, down) = _patch(bgr, x, y, radius), _offsets()
    blobs = cv2.GaussianBlur(patch, (0, 0), 0.55 * _SAMPLES) - cv2.GaussianBlur(patch, (0, 0), 1.1 * _SAMPLES)
    nearness = np.exp(-0.5 * (across**2 + down**2) / max(1.3, 3 / radius) ** 2)
    peak = (np.linalg.norm(blobs, axis=2) * nearness).argmax()
    return x + radius * across.flat[peak], y + radius * down.flat[peak]


def _outline(bgr: Image, x: float, y: float, radius: float) -> Measured | None:
    height, width = bgr.shape[:2]
    if not (-0.5 <= x <= width - 0.5 and -0.5 <= y <= height - 0.5 and radius < min(height, width) / 3):
        return None
    patch, (across, down) = _patch(bgr, x, y, radius), _offsets()
    distance = np.hypot(across, down)
    inner_edge = min(1.25 + 1 / radius, 2.0)
    ring = (distance > inner_edge) & (distance < inner_edge + 0.6)
    ink, skin = patch[distance < 0.5].mean(axis=0), np.median(patch[ring], axis=0)
    contrast = float(np.linalg.norm(ink - skin))
    if contrast < _FAINTEST:
        return None
    cover = (patch - skin) @ (ink - skin) / contrast**2
    centre = _SAMPLES * _REACH
    for level in (0.5, 0.65, 0.8):  # a higher level parts a dot from a dark edge that it touches
        labels = cv2.connectedComponents((cover > level).astype(np.uint8), connectivity=4)[1]
        blob = labels == labels[centre, centre]
        if labels[centre, centre] and distance[blob].max() < 2.4:
            break
    else:
        return None
    weights = np.clip((cover - level) / 0.3 + 0.5, 0, 1) * cv2.dilate(blob.astype(np.uint8), np.ones((3, 3), np.uint8))
    area = weights.sum()
    shift_x, shift_y = (weights * across).sum() / area, (weights * down).sum() / area
    spread = (weights * ((across - shift_x) ** 2 + (down - shift_y) ** 2)).sum() / area
    relative_radius = math.sqrt(area / math.pi) / _SAMPLES
    roundness = min(relative_radius**2 / (2 * spread), 1)
    sector = (np.arctan2(down, across)[ring] * 4 / math.pi % 8).astype(int) % 8
    sides = np.sort(np.bincount(sector, cover[ring]) / np.bincount(sector))
    evenness = max(1 - float(cover[blob].std()), 0)
    clarity = contrast * max(1 - sides[-2:].mean(), 0) * roundness * evenness
    dot = Dot(float(x + radius * shift_x), float(y + radius * shift_y), float(2 * radius * relative_radius))
    return Measured(dot, ink, skin, float(clarity))
