"""Finds a whole group of targets again, after a jerk of the head or the camera, by the pattern that they form."""

import numpy as np

from facetrace.arrays import Bools, Floats
from facetrace.tracking.auto.candidates import Candidates, Inks, Signatures, search
from facetrace.tracking.auto.choosing import merits
from facetrace.tracking.clip import Planes

_KEPT = 16
_MOST_VOTERS = 16
_TILTS = (0.0, -0.08, 0.08, -0.16, 0.16)  # radians
_TILT_COST = 12.0  # votes for each radian


def find_pattern(
    planes: Planes, inks: Inks, looks: Signatures, group: Bools, pattern: Floats, reach: float, unit: float
) -> Floats | None:
    """The pattern, tilted and shifted by up to `reach` onto blobs like the group's dots. None if it fits nowhere."""
    members = np.flatnonzero(group)
    voters = np.isin(np.arange(len(group)), members[:: -(-len(members) // _MOST_VOTERS)])
    found = Candidates.none(len(group), _KEPT)
    search(planes, inks, voters, pattern, reach, found, focus=0.05)
    merit = np.maximum(merits(found, looks)[voters], 0)
    if not merit.any():
        return None
    most, placed, centre = 0.7 * voters.sum(), None, pattern[voters].mean(axis=0)
    for tilt in _TILTS if len(members) > 3 else _TILTS[:1]:
        tilted = centre + (pattern - centre) @ [[np.cos(tilt), np.sin(tilt)], [-np.sin(tilt), np.cos(tilt)]]
        votes, shift = _best_shift(tilted[voters], found.xy[voters], merit, unit)
        if (votes := votes - _TILT_COST * abs(tilt)) >= most:
            most, placed = votes, tilted + shift
    return placed


def _best_shift(home: Floats, blobs: Floats, merit: Floats, unit: float) -> tuple[float, Floats]:
    """Each blob proposes the shift that brings its target there, and the other targets' blobs vote."""
    steps = blobs - home[:, None]
    proposer, slot = np.nonzero(merit > 0)
    tried = steps[proposer, slot]
    # A head also turns, so dots far from the proposer may be further off.
    slack = 0.6 * unit + 0.06 * np.linalg.norm(home[proposer, None] - home, axis=2)
    support = merit * np.exp(-0.5 * ((steps - tried[:, None, None]) ** 2).sum(axis=3) / slack[..., None] ** 2)
    votes = support.max(axis=2).sum(axis=1) - np.log1p((tried**2).sum(axis=1) / unit**2)
    best = votes.argmax()
    agreed = steps[np.arange(len(steps)), support[best].argmax(axis=1)]
    return float(votes[best]), np.average(agreed, axis=0, weights=support[best].max(axis=1))
