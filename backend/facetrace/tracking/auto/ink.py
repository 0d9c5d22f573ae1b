"""Learns a dot's ink against its own skin from one click."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from facetrace.arrays import Bools, Floats
from facetrace.tracking.auto.blobs import blob_map, colours, is_enclosed, margin_for, outline, strongest_peaks
from facetrace.tracking.auto.candidates import DARK, ink_map
from facetrace.tracking.auto.window import blur, cut_window, shrink_factor
from facetrace.tracking.clip import Planes

CHROMA_GAIN = np.array([1.0, 2.0, 2.0])  # chroma spans half the range of luma
_SIZES = 3.5 * 1.35 ** np.arange(10)  # tried when none is given: up to 52 pixels
_AIM = 1.6  # pixels by which a click usually misses
_FAINTEST = 0.07  # of the skin's brightness; its grain stays below this
_PLAIN = 8.0  # the clarity of a blob that nobody would overlook
_SAME_PEN = 4.0  # how much likelier a blob is for being like the dots under other clicks


class Click(NamedTuple):
    x: float
    y: float
    size: float | None  # it may be rough


class Ink(NamedTuple):
    """A dot as found under a click."""

    x: float
    y: float
    size: float  # pixels: what to track it by
    length: float  # its longest width here
    roundness: float  # its shortest width over its longest
    enclosed: bool  # it ends on every side, as a corner does not
    clarity: float  # how likely it is that the click meant this
    sieve: Floats  # (3, 3): turns a tint into the mix of Y, Cb and Cr that shows it best in these surroundings
    contrast: float  # see Inks
    tint: Floats


def learn_inks(planes: Planes, clicks: Sequence[Click], known: Sequence[Ink] = ()) -> list[Ink | None]:
    """The dot under each click, or None where nothing stands out on all sides.

    One pen makes many dots, so a faint dot is told from the creases and lashes around it by the clear ones.
    """
    options = [_options(planes, click) for click in clicks]
    firsts = [max(found, key=lambda ink: ink.clarity, default=None) for found in options]
    inks = []
    for number, (click, found) in enumerate(zip(clicks, options, strict=True)):
        others = [*known, *(ink for other, ink in enumerate(firsts) if ink and other != number)]
        best = max(found, key=lambda ink: ink.clarity * _kinship(ink, others), default=None)
        inks.append(best and _settled(planes, best, click.size or _size_among(best, others)))
    return inks


def without_wrong_size(planes: Planes, click: Click) -> Click:
    """Drops a size that the dot under the click plainly does not have, such as one given in another unit."""
    if click.size is None:
        return click
    as_given = max((ink.clarity for ink in _options(planes, click)), default=0.0)
    if as_given > 2 * _PLAIN:
        return click
    unsized = click._replace(size=None)
    ink = max(_options(planes, unsized), key=lambda ink: ink.clarity, default=None)
    if ink is None or not ink.enclosed or math.dist(ink[:2], click[:2]) > _AIM:
        return click
    return unsized if ink.clarity > max(_PLAIN, 2 * as_given) and not 0.5 < click.size / ink.size < 2 else click


def mix_for(sieve: Floats, tint: Floats) -> Floats:
    """The matched filter, of unit length: it leans on the channels in which the surroundings are quiet."""
    weights = (sieve * tint[..., None, :]).sum(axis=-1)
    return np.asarray(weights / (np.linalg.norm(weights, axis=-1, keepdims=True) + 1e-12))


def same_pen(ink: Ink, other: Ink) -> bool:
    one, two = ink.tint * CHROMA_GAIN, other.tint * CHROMA_GAIN
    alike = one @ two > 0.7 * np.linalg.norm(one) * np.linalg.norm(two)
    return bool(alike and 0.6 < ink.size / other.size < 1.5)


def _kinship(ink: Ink, others: Sequence[Ink]) -> float:
    return 1 + (_SAME_PEN - 1) * min(sum(same_pen(ink, other) for other in others[:24]) / 3, 1)


def _size_among(ink: Ink, others: Sequence[Ink]) -> float:
    return float(np.median([ink.size, *(other.size for other in others if same_pen(ink, other))]))


def _options(planes: Planes, click: Click) -> list[Ink]:
    side = min(planes.luma.shape)
    sizes = _SIZES[side / 3 > _SIZES] if click.size is None else np.array([0.65, 1.0]) * min(max(click.size, 3.0), side)
    return [ink for size in sizes for ink in _blobs_near(planes, click.x, click.y, float(size))]


def _settled(planes: Planes, ink: Ink, usual_size: float) -> Ink:
    """Measured again at the size to track it by. A dot seen from the side may open up, so the usual size prevails."""
    size = min(max(usual_size, ink.size * 0.8), ink.size * (1.15 if ink.roundness > 0.68 else 1.35))
    same = [
        other
        for other in _blobs_near(planes, ink.x, ink.y, size)
        if same_pen(ink, other) and math.dist(other[:2], ink[:2]) < 0.3 * size
    ]
    return max(same, key=lambda other: other.clarity, default=ink)._replace(size=size, clarity=ink.clarity)


def _blobs_near(planes: Planes, x: float, y: float, pixels: float) -> list[Ink]:
    factor = shrink_factor(pixels)
    size = pixels / factor
    side = 2 * math.ceil(3.5 * size)
    corner = np.array([2 * round((centre - side * factor / 2) / 2) for centre in (x, y)])
    window = cut_window(*planes, corner[0], corner[1], side, factor)
    click = (np.array([x, y]) - corner + 0.5) / factor - 0.5
    bands = np.stack(
        [blur(plane, max(0.25 * size, 1.0)) - cv2.GaussianBlur(plane, (0, 0), 0.7 * size) for plane in window]
    )
    distance = np.hypot(np.arange(side) - click[0], np.arange(side)[:, None] - click[1])
    chroma_noise = 2 + 20 / pixels  # codecs smear the colour of small things
    noise = np.diag([1.0, chroma_noise, chroma_noise]) ** 2
    clutter = np.cov(bands[:, (distance > 1.1 * size) & (distance < 2.7 * size)])
    aim, found = math.hypot(_AIM, 0.1 * pixels), []
    for start in _starts(window, bands, click, size, distance < max(0.4 * size, 2.5 / factor)):
        # Beside a strong edge of colour, the filter that is matched to the clutter may see nothing but that edge.
        blob = _measure(window, start, size, np.linalg.inv(clutter + noise))
        blob = blob or _measure(window, start, size, np.linalg.inv(noise))
        if blob is None or (miss := math.dist(blob[:2], click) * factor / aim) > 3.2:
            continue
        chance = math.exp(-0.5 * (math.log(blob.length / size) / 0.5) ** 2 - 0.5 * miss**2) / aim
        at_x, at_y = ((np.array(blob[:2]) + 0.5) * factor - 0.5 + corner).tolist()
        length = blob.length * factor
        found.append(blob._replace(x=at_x, y=at_y, size=max(length, 3.0), length=length, clarity=blob.clarity * chance))
    return found


def _measure(window: Floats, start: Floats, size: float, sieve: Floats) -> Ink | None:
    """The blob of about this size at `start`, in the window's samples. Its clarity takes no account of the click."""
    x, y = start
    for _ in range(2):
        middle, ring = colours(window, x, y, size)
        edges = blur(ink_map(window, mix_for(sieve, middle - ring)), max(0.08 * size, 0.4))
        x, y, length, breadth, contrast, least = outline(edges, x, y, size, 0.0)
    if least < 0.3 * contrast or contrast < max(_FAINTEST * ring[0], 5) or not 0.55 < length / size < 1.45:
        return None
    boldness = math.hypot(*(middle - ring) * CHROMA_GAIN) * least / contrast * math.sqrt(breadth / length)
    enclosed, skin = is_enclosed(edges, x, y, size, contrast), ring[0] + DARK
    return Ink(x, y, size, length, breadth / length, enclosed, boldness, sieve, contrast / skin, (middle - ring) / skin)


def _starts(window: Floats, bands: Floats, click: Floats, size: float, near: Bools) -> list[Floats]:
    """Blobs at the click that are darker, lighter, or of the colour that stands out most there."""
    nearby = bands[:, near]
    boldest = nearby[:, (nearby[1:] ** 2).sum(axis=0).argmax()] * (0, 1, 1)
    mixes = [np.array([-1.0, 0, 0]), np.array([1.0, 0, 0])]
    if np.linalg.norm(boldest) > 2:
        mixes.append(boldest / np.linalg.norm(boldest))
    starts: list[Floats] = []
    for mix in mixes:
        peaks = strongest_peaks(blob_map(ink_map(window, mix), size), margin_for(size), 1.0, size, 8)[:, :2]
        for peak in peaks[np.linalg.norm(peaks - click, axis=1) < 0.5 * size + 3]:
            if all(math.dist(peak, start) > 0.15 * size for start in starts):
                starts.append(peak)
    return starts
