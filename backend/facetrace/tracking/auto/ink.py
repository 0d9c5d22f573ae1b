"""Learns a dot's ink against its own skin from one click."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from facetrace.arrays import Floats
from facetrace.tracking.auto.blobs import blob_map, colours, margin_for, outline, strongest_peaks
from facetrace.tracking.auto.candidates import DARK, ink_map
from facetrace.tracking.auto.window import blur, cut_window, shrink_factor
from facetrace.tracking.clip import Planes

_SIZES = 3.5 * 1.35 ** np.arange(10)  # tried when none is given: up to 52 pixels
_NOISE = np.diag([1.0, 3.0, 3.0]) ** 2  # codecs treat chroma worse than luma
_CHROMA_GAIN = np.array([1.0, 4.0, 4.0])
_AIM = 1.6  # pixels by which a click usually misses
_FAINTEST = 4.0  # grey levels


class Ink(NamedTuple):
    """A dot as found under a click. See `Inks` for the last three."""

    x: float
    y: float
    size: float
    clarity: float  # how sure it is that the click meant this
    weights: Floats
    contrast: float
    tint: Floats


def learn_ink(planes: Planes, x: float, y: float, size: float | None) -> Ink | None:
    """The dot under a click, or None where nothing stands out on all sides. A given size may be rough."""
    sizes = _SIZES[min(planes.luma.shape) / 3 > _SIZES] if size is None else np.array([0.65, 1.0]) * max(size, 3.0)
    found = [ink for tried in sizes for ink in _blobs_near(planes, x, y, float(tried))]
    if not found:
        return None
    best = max(found, key=lambda ink: ink.clarity)
    # A lid dot is clicked as a sliver and opens to a disc, so the operator's size is let stand where it can.
    settled = best.size if size is None else min(max(size, best.size * 0.8), best.size * 1.35)
    again = max(_blobs_near(planes, best.x, best.y, settled), key=lambda ink: ink.clarity, default=best)
    same = math.hypot(again.x - best.x, again.y - best.y) < 0.3 * settled
    return (again if same else best)._replace(size=settled, clarity=best.clarity)


def _blobs_near(planes: Planes, x: float, y: float, pixels: float) -> list[Ink]:
    factor = shrink_factor(pixels)
    size = pixels / factor
    side = 2 * math.ceil(3.5 * size)
    left, top = (2 * round((centre - side * factor / 2) / 2) for centre in (x, y))
    window = cut_window(*planes, left, top, side, factor)
    click = (np.array([x - left, y - top]) + 0.5) / factor - 0.5
    bands = np.stack(
        [blur(plane, max(0.25 * size, 1.0)) - cv2.GaussianBlur(plane, (0, 0), 0.7 * size) for plane in window]
    )
    rows, columns = np.indices((side, side))
    distance = np.hypot(columns - click[0], rows - click[1])
    clutter = np.cov(bands[:, (distance > 1.1 * size) & (distance < 2.7 * size)]) + _NOISE
    aim = math.hypot(_AIM, 0.1 * pixels)
    found = []
    for start in _starts(window, bands, click, size, distance < max(0.4 * size, 2.5 / factor)):
        centre = start
        for _ in range(2):
            middle, ring = colours(window, centre[0], centre[1], size)
            # The matched filter: it leans on the channels in which the surroundings are quiet.
            weights = np.linalg.solve(clutter, middle - ring)
            weights /= np.linalg.norm(weights) + 1e-9
            edges = blur(ink_map(window, weights), max(0.08 * size, 0.4))
            at_x, at_y, length, breadth, contrast, least = outline(edges, centre[0], centre[1], size)
            centre = np.array([at_x, at_y])
        miss = math.hypot(*(centre - click)) * factor / aim
        if least < _FAINTEST / 2 or contrast < _FAINTEST or miss > 3.2 or not 0.55 < length / size < 1.45:
            continue
        colour_contrast = math.sqrt((middle - ring) ** 2 @ _CHROMA_GAIN)
        fit = math.exp(-0.5 * (math.log(length / size) / 0.5) ** 2)
        clarity = (
            colour_contrast * (least / contrast) * math.sqrt(breadth / length) * fit * math.exp(-0.5 * miss**2) / aim
        )
        skin = ring[0] + DARK
        place = (centre + 0.5) * factor - 0.5 + (left, top)
        found.append(
            Ink(*place.tolist(), max(length * factor, 3.0), clarity, weights, contrast / skin, (middle - ring) / skin)
        )
    return found


def _starts(window: Floats, bands: Floats, click: Floats, size: float, near: Floats) -> list[Floats]:
    """Blobs at the click that are darker, lighter, or of the colour that stands out most there."""
    nearby = bands[:, near]
    boldest = nearby[:, (nearby[1:] ** 2).sum(axis=0).argmax()] * (0, 1, 1)
    mixes = [np.array([-1.0, 0, 0]), np.array([1.0, 0, 0])]
    if np.linalg.norm(boldest) > 2:
        mixes.append(boldest / np.linalg.norm(boldest))
    starts: list[Floats] = []
    for mix in mixes:
        peaks = strongest_peaks(blob_map(ink_map(window, mix), size), margin_for(size), 0.25, size, 8)[:, :2]
        for peak in peaks[np.linalg.norm(peaks - click, axis=1) < 0.5 * size + 3]:
            if all(math.dist(peak, start) > 0.15 * size for start in starts):
                starts.append(peak)
    return starts
