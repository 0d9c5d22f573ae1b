"""Notices a first point that has missed its dot. The skin or lashes under it would be followed, and trusted."""

import math

import numpy as np

from facetrace.arrays import Bools, Floats
from facetrace.tracking.auto.candidates import EMPTY, KEPT, Candidates, search
from facetrace.tracking.auto.evidence import Evidence
from facetrace.tracking.clip import Planes

_REACH, _BARE_REACH = 0.75, 4.0  # dot sizes within which another dot may be meant: from a blob, and from bare skin
_WORST_AIM = 4.0  # pixels more
_PLAIN_LIKENESS, _PLAIN_CLOSURE = 2.6, 0.65  # of a blob that is surely a pen's dot
_POOR_LIKENESS = 1.0  # the sliver on an open eyelid is above this
_DEAD_CENTRE = 0.6  # pixels: a stray click seldom comes so near a blob's centre
_POOR_IF_AIMED = 0.0
_MOST_PENS = 8  # the nearest exemplars, whose skin and light are most alike


def find_misses(evidence: Evidence, row: int, planes: Planes, new: Bools, xy: Floats) -> list[int]:
    """Those of the `new` targets whose point is on nothing like the others' dots, while such a dot lies free beside it.

    `xy` is where the targets stand that have no point in this frame.
    """
    if not new.any():
        return []
    places = np.where(evidence.clicked[row, :, None], evidence.pins[row], xy)
    for column in np.flatnonzero(new & evidence.has_ink).tolist():
        places[column] = evidence.palette.clicked_blob(column)
    exemplars = np.flatnonzero(evidence.palette.exemplars() & ~evidence.helping)  # a helper takes after the suspect
    misses = []
    for column in np.flatnonzero(new & ~evidence.helping).tolist():
        click, others, pens = evidence.pins[row, column], exemplars[exemplars != column], np.zeros_like(new)
        pens[others[np.argsort(np.hypot(*(places[others] - click).T))[:_MOST_PENS]]] = True
        found, sizes = Candidates.none(len(new), KEPT), evidence.inks.size
        reach = (_REACH if evidence.has_ink[column] else _BARE_REACH) * sizes + _WORST_AIM
        search(planes, evidence.inks, pens, click[None].repeat(len(new), axis=0), reach + 0.25 * sizes, found)

        holders = ~evidence.helping
        holders[column] = evidence.has_ink[column]
        plain = (found.likeness > _PLAIN_LIKENESS) & (found.shape[..., 3] > _PLAIN_CLOSURE)
        plain &= _near(found, click[None], reach)
        plain &= ~_near(found, places[holders], 0.7 * sizes)
        own = found.likeness[_near(found, places[[column]], 0.5 * sizes) & holders[column]].max(initial=EMPTY)
        aimed = math.dist(places[column], click) < _DEAD_CENTRE
        if plain.any() and own < (_POOR_IF_AIMED if aimed else _POOR_LIKENESS):
            misses.append(column)
    return misses


def _near(found: Candidates, places: Floats, radii: Floats) -> Bools:
    """The blobs that lie within their pen's radius of any of the places."""
    return np.asarray((np.linalg.norm(found.xy[:, :, None] - places, axis=3) < radii[:, None, None]).any(axis=2))
