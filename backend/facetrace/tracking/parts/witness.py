"""A second opinion on each estimate.

The papers' trackers always report a position, and most adapt to whatever they sit on. A witness keeps a model
of its own and learns only where that matches, so it does not drift with the tracker. It changes no position.
"""

import math
from dataclasses import replace

import cv2
import numpy as np

from facetrace.arrays import Floats
from facetrace.tracking.parts.correlation import ScoreMap, Template
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.tracker import POSITION, Estimate, Start, X, Y, size_of
from facetrace.tracking.regions.tracker import RegionTracker
from facetrace.tracking.states import Reason

SEEN_ABOVE, TRUSTED_ABOVE = 0.4, 0.84  # correlations with a dot's template
OFF_CENTRE = 0.35  # target sizes between the estimate and the witness's own place
STRAY = 2.5  # target sizes that a dot may move while out of sight and still be taken for itself
RIVAL_REACH, RIVAL_MARGIN = 2.0, 0.08  # a look-alike is within these target sizes, and this of the dot's correlation
LEARNING_RATE, ANCHOR = 0.05, 0.5


class RegionWitness:
    """Follows the region by itself, and vouches for estimates that agree."""

    def __init__(self, start: Start) -> None:
        self._tracker = RegionTracker(start)

    def __call__(self, frame: Frame, estimate: Estimate, everyone: Floats) -> Estimate:
        own = self._tracker.step(frame)
        apart = math.dist(own.state[POSITION], estimate.state[POSITION]) / size_of(own.state)
        doubt = own.doubt or (Reason.LOST if apart > 1 else Reason.WEAK_MATCH if apart > OFF_CENTRE else estimate.doubt)
        return replace(estimate, confidence=own.confidence * max(1 - apart, 0), doubt=doubt)


class DotWitness:
    """Correlates a template of its own about the estimate."""

    def __init__(self, start: Start) -> None:
        self._size, self._last_trusted, self._unseen = start.size, start.state, False
        self._template = Template(start, margin=1.6, heed_contrast=True)

    def __call__(self, frame: Frame, estimate: Estimate, everyone: Floats) -> Estimate:
        """The estimate with the witness's confidence and doubt. `everyone` holds all targets' positions."""
        state, near = estimate.state, max(self._size * 0.6, 3)
        reach = RIVAL_REACH * self._size
        scores = self._template.scores(frame, state[X], state[Y], reach, reach)
        x, y, score = scores.peak(state, near)
        strayed = math.dist(state[POSITION], self._last_trusted[POSITION]) > STRAY * self._size
        if score < SEEN_ABOVE or estimate.doubt == Reason.NOT_SEEN:
            self._unseen = True
            doubt = Reason.NOT_SEEN if score < SEEN_ABOVE else Reason.WEAK_MATCH
        elif self._unseen and strayed:
            doubt = Reason.LOST
        elif score < TRUSTED_ABOVE:
            doubt = Reason.WEAK_MATCH
        elif self._best_unclaimed(scores, everyone) > score - RIVAL_MARGIN:
            doubt = Reason.LOOK_ALIKE
        else:
            self._template.learn(frame, x, y, LEARNING_RATE, ANCHOR)
            self._last_trusted, self._unseen = state, False
            off_centre = math.dist(state[POSITION], (x, y)) > max(OFF_CENTRE * self._size, 2)
            doubt = Reason.WEAK_MATCH if off_centre else estimate.doubt
        return replace(estimate, confidence=min(max(score, 0.0), 1.0), doubt=doubt)

    def _best_unclaimed(self, scores: ScoreMap, everyone: Floats) -> float:
        """The best correlation away from every target."""
        rest, cells = scores.scores.copy(), (everyone - (scores.left, scores.top)) / scores.pitch
        radius = max(round(0.7 * self._size / scores.pitch), 3)
        for column, row in np.rint(cells[np.abs(cells).max(axis=1) < len(rest) + radius]).astype(int).tolist():
            cv2.circle(rest, (column, row), radius, (-1.0,), cv2.FILLED)
        return float(rest.max())
