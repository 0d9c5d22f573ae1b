"""Carries a precise operator's aim over to other frames.

A dot seen from the side, or half behind a fold, has its site off the middle of what shows. A click says
where the site is, but only as well as the operator aims, and that is judged from all the clicks together.
"""

import numpy as np

from facetrace.arrays import Floats, Ints
from facetrace.tracking.auto.candidates import SIGNATURE_SCALE
from facetrace.tracking.auto.evidence import NOWHERE, Evidence

_REAL_OFFSET = 0.08  # of a dot's size: how far a site usually lies from the middle of its blob
_USUAL_AIM = 1.0  # pixels, until the clicks show better
_ALIKE = 0.5  # an offset holds for the look that was clicked, and fades with this much unlikeness
_MOST_POINTS = 16


def aim_offsets(evidence: Evidence, slots: Ints) -> Floats:
    """What to add to each chosen blob's position, (frames, targets, 2)."""
    found, offsets = evidence.candidates, np.zeros((*slots.shape, 2), np.float32)
    clicked = evidence.clicked & (slots != NOWHERE) & ~evidence.helping
    misses = {
        int(column): evidence.pins[rows, column] - found.xy[rows, column, slots[rows, column]]
        for column in np.flatnonzero(clicked.any(axis=0))
        for rows in [np.flatnonzero(clicked[:, column])]
    }
    aim = float(np.median(np.concatenate([np.full(4, _USUAL_AIM), *(np.hypot(*miss.T) for miss in misses.values())])))
    for column, miss in misses.items():
        looks = found.signature[np.arange(len(slots)), column, slots[:, column]].astype(np.float32) / SIGNATURE_SCALE
        rows = np.flatnonzero(clicked[:, column])
        spread = (_REAL_OFFSET * evidence.inks.size[column]) ** 2
        weights = np.stack(
            [np.exp(-((looks - looks[row]) ** 2).sum(axis=1) / _ALIKE) for row in rows[:_MOST_POINTS]], axis=1
        )
        offsets[:, column] = (
            weights @ miss[:_MOST_POINTS] / (weights.sum(axis=1, keepdims=True) + aim**2 / min(spread, 0.25))
        )
    return offsets
