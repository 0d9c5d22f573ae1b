"""Finds a whole group of targets again, after a jerk of the head or the camera, by the pattern that they form."""

import numpy as np

from facetrace.arrays import Bools, Floats
from facetrace.tracking.auto.candidates import Candidates, Inks, Signatures, search
from facetrace.tracking.auto.choosing import merits
from facetrace.tracking.clip import Planes

_KEPT = 16
_MOST_VOTERS = 16


def common_shift(
    planes: Planes, inks: Inks, looks: Signatures, group: Bools, pattern: Floats, reach: float, unit: float
) -> Floats | None:
    """The shift, up to `reach`, that lays most of the pattern on blobs like its dots. None if none does well."""
    members = np.flatnonzero(group)
    voters = np.isin(np.arange(len(group)), members[:: -(-len(members) // _MOST_VOTERS)])
    found = Candidates.none(len(group), _KEPT)
    search(planes, inks, voters, pattern, reach, found, focus=0.05)
    merit, home = np.maximum(merits(found, looks)[voters], 0), pattern[voters]
    steps = found.xy[voters] - home[:, None]
    proposer, slot = np.nonzero(merit > 0)
    if len(proposer) == 0:
        return None
    tried = steps[proposer, slot]
    # A head also turns, so dots far from the proposer may be further off.
    slack = 0.6 * unit + 0.06 * np.linalg.norm(home[proposer, None] - home, axis=2)
    support = merit * np.exp(-0.5 * ((steps - tried[:, None, None]) ** 2).sum(axis=3) / slack[..., None] ** 2)
    votes = support.max(axis=2).sum(axis=1) - np.log1p((tried**2).sum(axis=1) / unit**2)
    best = votes.argmax()
    if votes[best] < 0.7 * voters.sum():
        return None
    agreed = steps[np.arange(len(steps)), support[best].argmax(axis=1)]
    return np.asarray(np.average(agreed, axis=0, weights=support[best].max(axis=1)))
