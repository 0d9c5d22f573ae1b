"""One frame's guess: which candidate, if any, is each target."""

import math
from typing import NamedTuple

import numpy as np

from facetrace.arrays import Bools, Floats, Ints
from facetrace.tracking.auto.candidates import EMPTY, Candidates, Signatures, unlikeness
from facetrace.tracking.auto.evidence import NOWHERE, Skin
from facetrace.tracking.auto.neighbours import Expectation
from facetrace.tracking.kernel import kernel

SAME_BLOB = 0.4  # of a dot's size: two positions so close are one blob


class Start(NamedTuple):
    """What is believed before looking. Each array has a row for each target."""

    xy: Floats  # in the frame before
    seen: Bools  # in the frame before
    drift: Floats  # the step expected
    variance: Floats  # of that step
    open: Bools  # to be chosen for; the others stand where `standing` says
    standing: Floats  # NaN unless known to be there in this frame
    looks: Signatures  # (targets, 2, SIGNATURE_LENGTH): as last seen, and as last clicked
    size: Floats
    defiant: Bools  # its place in the layout is no guide to it


class Guess(NamedTuple):
    xy: Floats
    seen: Bools
    slots: Ints
    margin: Floats  # log odds of the choice against the next best, or against none
    quality: Floats  # how well the choice fits the ink and the layout, whatever came before; 0 if unseen
    expected: Expectation  # from the other targets


def choose(found: Candidates, start: Start, skin: Skin) -> Guess:
    """Chooses twice: for each target alone, then knowing how the others have moved."""
    merit, drift = merits(found, start.looks), start.drift
    vague = np.tile([1e12, 0, 1e12], (len(merit), 1))
    xy, seen, *_ = _assign(found.xy, merit, start, drift, start.xy, vague)
    drift = 0.2 * drift + 0.8 * skin.steps.expect_one(xy - start.xy, seen & start.seen).xy
    xy, seen, slots, margin = _assign(found.xy, merit, start, drift, *skin.positions.expect_one(xy, seen & skin.placed))
    expected = skin.positions.expect_one(xy, seen & skin.placed)
    fit = merit[np.arange(len(merit)), slots] - 2 * np.log1p(expected.surprise(xy[:, None])[:, 0] / 4)
    return Guess(xy, seen, slots, margin, np.where(slots != NOWHERE, fit, 0.0), expected)


@kernel
def merits(found: Candidates, looks: Signatures) -> Floats:
    """Each candidate's likeness to the ink, and to how its target has looked."""
    merit = np.empty(found.likeness.shape)
    for target in range(len(merit)):
        for slot in range(found.likeness.shape[1]):
            signature = found.signature[target, slot]
            unlike = min(unlikeness(signature, looks[target, 0]), unlikeness(signature, looks[target, 1]))
            merit[target, slot] = found.likeness[target, slot] + 1.5 - min(4 * unlike, 2.5)
    return merit


@kernel
def _assign(
    places: Floats, merit: Floats, start: Start, drift: Floats, expected: Floats, covariance: Floats
) -> tuple[Floats, Bools, Ints, Floats]:
    """Hands out blobs, the surest claim first, so that no blob goes to two targets."""
    count, kept = len(merit), places.shape[1]
    gains, xy = np.full((count, kept), EMPTY), start.standing.copy()
    seen, slots, margin = np.zeros(count, np.bool_), np.full(count, NOWHERE), np.zeros(count)
    for target in range(count):
        seen[target] = not math.isnan(xy[target, 0])
        if seen[target]:
            continue
        x, y = start.xy[target, 0] + drift[target, 0], start.xy[target, 1] + drift[target, 1]
        xy[target, 0], xy[target, 1] = x, y
        spread = start.variance[target] + 0.25 * (drift[target, 0] ** 2 + drift[target, 1] ** 2)
        for slot in range(kept if start.open[target] else 0):
            at_x, at_y = places[target, slot, 0], places[target, slot, 1]
            step = ((at_x - x) ** 2 + (at_y - y) ** 2) / spread
            strain = ((at_x - expected[target, 0]) ** 2 + (at_y - expected[target, 1]) ** 2) / covariance[target, 0]
            strain = 0.0 if start.defiant[target] else strain
            cost = 1.5 * math.log1p(step / 2) + 1.5 * math.log1p(strain / 5)
            gains[target, slot] = merit[target, slot] - cost + (2.0 if start.seen[target] else 0.0)
    for target in range(count):
        if seen[target]:
            _withdraw(gains, places, xy[target], start.size, 4.0)
    while gains.max() > 0:
        target, slot = divmod(gains.argmax(), kept)
        best, gains[target, slot] = gains[target, slot], EMPTY
        seen[target], slots[target], margin[target] = True, slot, best - max(gains[target].max(), 0.0)
        xy[target, 0], xy[target, 1] = places[target, slot, 0], places[target, slot, 1]
        gains[target] = EMPTY
        _withdraw(gains, places, xy[target], start.size, -EMPTY)
    return xy, seen, slots, margin


@kernel
def _withdraw(gains: Floats, places: Floats, taken: Floats, size: Floats, cost: float) -> None:
    for target in range(len(gains)):
        for slot in range(gains.shape[1]):
            gap = (places[target, slot, 0] - taken[0]) ** 2 + (places[target, slot, 1] - taken[1]) ** 2
            if gap < (SAME_BLOB * size[target]) ** 2:
                gains[target, slot] -= cost
