"""The blobs that might be a target, kept for every frame so that the video is decoded once."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from facetrace.arrays import Bools, Floats, Image, Ints
from facetrace.tracking.auto.blobs import blob_map, colours, drawn_out, margin_for, outline, strongest_peaks
from facetrace.tracking.auto.window import blur, cut_window, sample, shrink_factor
from facetrace.tracking.clip import Planes
from facetrace.tracking.kernel import kernel

KEPT = 6  # candidates for each target and frame
EMPTY = -1000.0  # the likeness of a slot that holds none
UNLIKELY = -2.0  # a likeness below which a blob is not worth learning from
_GRID = 5
SIGNATURE_LENGTH = _GRID**2 + 7
SIGNATURE_SCALE = 100
DARK = 10.0  # added to the skin's brightness before dividing by it

Signatures = NDArray[np.int8]


class Inks(NamedTuple):
    """How each target's dot differs from its skin. Contrasts are over the skin's brightness, so shade cancels."""

    size: Floats  # (targets,), pixels
    weights: Floats  # (targets, 3): the mix of Y, Cb and Cr that shows the dot best
    contrast: Floats  # (targets,), in that mix
    headroom: Floats  # (targets,): how many times bolder the dot may well become
    tint: Floats  # (targets, 3): dot less skin, in Y, Cb and Cr


class Candidates(NamedTuple):
    """Each array starts with the axes (frames, targets, KEPT); one frame's lack the first."""

    xy: Floats
    likeness: Floats  # log odds that this is the target's ink and size
    shape: Floats  # (…, 4): length and breadth over the dot's size, contrast over the ink's, least over usual contrast
    tint: Floats  # (…, 3)
    rank: Floats  # decides which are kept
    signature: Signatures  # the blob and what is around it; alike blobs have near signatures

    @staticmethod
    def none(*slots: int) -> "Candidates":
        return Candidates(
            np.zeros((*slots, 2), np.float32),
            np.full(slots, EMPTY, np.float32),
            np.zeros((*slots, 4), np.float32),
            np.zeros((*slots, 3), np.float32),
            np.full(slots, EMPTY, np.float32),
            np.zeros((*slots, SIGNATURE_LENGTH), np.int8),
        )

    def at(self, frames: int | slice) -> "Candidates":
        return Candidates._make(array[frames] for array in self)

    def copy(self) -> "Candidates":
        return Candidates._make(array.copy() for array in self)


def search(
    planes: Planes,
    inks: Inks,
    targets: Bools,
    centres: Floats,
    reach: Floats | float,
    found: Candidates,
    focus: float = 1.0,
) -> None:
    """Adds to one frame's candidates the blobs within reach (pixels) of each target's centre.

    With `focus` 1, blobs near the centre are preferred; with one near 0, the place does not matter.
    """
    if targets.any():
        windows = np.empty((len(centres), 3))
        windows[:, :2], windows[:, 2] = centres, reach
        _search(*planes, inks, np.flatnonzero(targets), windows, focus, found)


@kernel
def _search(
    luma: Image, blue: Image, red: Image, inks: Inks, targets: Ints, windows: Floats, focus: float, found: Candidates
) -> None:
    for target in targets:
        factor = shrink_factor(inks.size[target])
        size, reach = inks.size[target] / factor, windows[target, 2] / factor
        margin = margin_for(size)
        side = 2 * (math.ceil(reach) + margin)
        left = 2 * round((windows[target, 0] - side * factor / 2) / 2)
        top = 2 * round((windows[target, 1] - side * factor / 2) / 2)
        window = cut_window(luma, blue, red, left, top, side, factor)
        ink = ink_map(window, inks.weights[target])
        edges, context = blur(ink, max(0.08 * size, 0.4)), blur(ink, 0.2 * size)
        usual_skin = window[0, side // 2].mean() + DARK
        usual = 0.1 * inks.contrast[target] * usual_skin  # in the blob map
        for peak in strongest_peaks(
            blob_map(ink, size), margin, usual, max(0.6 * reach, size) / focus, found.rank.shape[1] + 3
        ):
            blob = outline(edges, peak[0], peak[1], size, 3 * usual)
            if blob[4] > 6 * usual and 0.6 * size < blob[3] < 1.2 * size:
                blob = drawn_out(edges, blob, size)
            x, y, length, breadth, contrast, least = blob
            at_x, at_y = left + (x + 0.5) * factor - 0.5, top + (y + 0.5) * factor - 0.5
            if not (0 <= at_x <= luma.shape[1] - 1 and 0 <= at_y <= luma.shape[0] - 1) or contrast <= 0:
                continue
            middle_and_ring = colours(window, x, y, size)
            skin = middle_and_ring[1, 0] + DARK
            strength, closure = contrast / skin / inks.contrast[target], least / contrast
            stray = _stray_tint(middle_and_ring, inks.tint[target])
            likeness = _likeness(strength, inks.headroom[target], closure, length / size, breadth / size, stray)
            distance = math.hypot(at_x - windows[target, 0], at_y - windows[target, 1])
            rank = likeness - 1.5 * math.log1p((focus * distance / inks.size[target]) ** 2)
            slot = _free_slot(found.xy[target], found.rank[target], at_x, at_y, 0.4 * inks.size[target], rank)
            if slot < 0:
                continue
            found.xy[target, slot, 0], found.xy[target, slot, 1] = at_x, at_y
            found.likeness[target, slot], found.rank[target, slot] = likeness, rank
            shape = found.shape[target, slot]
            shape[0], shape[1], shape[2], shape[3] = length / size, breadth / size, strength, closure
            for channel in range(3):
                found.tint[target, slot, channel] = (middle_and_ring[0, channel] - middle_and_ring[1, channel]) / skin
            traits = (
                0.5 * math.log(strength),
                0.8 * math.log(length / size),
                0.5 * math.log(breadth / size),
                0.5 * closure,
                0.5 * math.log(skin / 100),
                0.6 * stray[1],
                0.6 * stray[2],
            )
            _sign(context, x, y, size, traits, found.signature[target, slot])


@kernel
def unlikeness(one: Signatures, other: Signatures) -> float:
    """The squared distance between two signatures: about 0.02 from frame to frame, above 1 for another thing."""
    total = np.int32(0)
    for at in range(SIGNATURE_LENGTH):
        total += (np.int32(one[at]) - np.int32(other[at])) ** 2
    return float(total / SIGNATURE_SCALE**2)


@kernel
def ink_map(window: Floats, weights: Floats) -> Floats:
    side = window.shape[1]
    ink, planes = np.zeros(side * side, np.float32), window.reshape(3, side * side)
    for channel in range(3):
        plane, weight = planes[channel], np.float32(weights[channel])
        for at in range(len(ink)):
            ink[at] += weight * plane[at]
    return ink.reshape(side, side)


@kernel
def _stray_tint(middle_and_ring: Floats, tint: Floats) -> tuple[float, float, float]:
    """The part of a blob's colour that more or less of the ink does not explain, over the ink's own contrast."""
    skin = middle_and_ring[1, 0] + DARK
    y = (middle_and_ring[0, 0] - middle_and_ring[1, 0]) / skin
    cb = 2 * (middle_and_ring[0, 1] - middle_and_ring[1, 1]) / skin  # chroma spans half the range of luma
    cr = 2 * (middle_and_ring[0, 2] - middle_and_ring[1, 2]) / skin
    norm = tint[0] ** 2 + 4 * tint[1] ** 2 + 4 * tint[2] ** 2 + 1e-6
    amount = max((y * tint[0] + 2 * cb * tint[1] + 2 * cr * tint[2]) / norm, 0.0)
    scale = 1 / (math.sqrt(norm) * max(amount, 0.5))
    return (y - amount * tint[0]) * scale, (cb - 2 * amount * tint[1]) * scale, (cr - 2 * amount * tint[2]) * scale


@kernel
def _likeness(
    strength: float, headroom: float, closure: float, length: float, breadth: float, stray: tuple[float, float, float]
) -> float:
    """Blur, shade and a grazing view make a dot fainter and narrower. Little makes it wider or changes its hue."""
    faint = max(-math.log(strength) - 0.15, 0.0) / 0.33
    disc = min(max((closure - 0.7) / 0.15, 0.0), max((breadth / length - 0.55) / 0.2, 0.0), 1.0)
    strong = max(math.log(strength) - 0.3 - disc * math.log(headroom), 0.0) / 0.35
    opened = disc * min(0.5 * (headroom - 1), 0.35)  # a sliver is shorter than its disc, too
    long = min(max(length - 1.2 - opened, 0.0) / 0.25, 1.6 if closure < 1 else 1.0)
    wide = max(breadth - 1.05 - opened, 0.0) / 0.15
    short = max(0.8 - length, 0.0) / 0.15
    unclosed = max(0.68 - closure, 0.0) / 0.22
    off_colour = (stray[0] ** 2 + stray[1] ** 2 + stray[2] ** 2) / 0.35**2
    return 3 - 4 * math.log1p((faint**2 + strong**2 + wide**2 + short**2 + long**2 + unclosed**2 + off_colour) / 6)


@kernel
def _free_slot(xy: Floats, ranks: Floats, x: float, y: float, apart: float, rank: float) -> int:
    """Where a new candidate goes: over the same blob or the worst one, if it ranks higher; else -1."""
    slot = int(ranks.argmin())
    for other in range(len(ranks)):
        if ranks[other] > EMPTY and math.hypot(xy[other, 0] - x, xy[other, 1] - y) < apart:
            slot = other
    return slot if rank > ranks[slot] else -1


@kernel
def _sign(context: Floats, x: float, y: float, size: float, traits: tuple[float, ...], out: Signatures) -> None:
    values, count = np.empty(SIGNATURE_LENGTH), _GRID**2
    for at in range(count):
        values[at] = sample(context, x + 0.5 * size * (at % _GRID - 2), y + 0.5 * size * (at // _GRID - 2))
    mean, energy = values[:count].mean(), 9.0
    for at in range(count):
        energy += (values[at] - mean) ** 2
    for at in range(SIGNATURE_LENGTH):
        value = (values[at] - mean) / math.sqrt(energy) if at < count else traits[at - count]
        out[at] = round(min(max(value * SIGNATURE_SCALE, -127), 127))
