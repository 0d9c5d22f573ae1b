"""What the other targets say about each target's positions and steps, over the whole clip."""

from typing import NamedTuple

import numpy as np

from facetrace.arrays import Bools, Floats
from facetrace.tracking.auto.evidence import Skin
from facetrace.tracking.auto.neighbours import Expectation


class Strain(NamedTuple):
    """How far each candidate is from where the neighbours expect its target."""

    cost: Floats
    general: Floats  # squared deviations, by what holds on any skin
    offset: Floats  # (…, 2), pixels


class Priors:
    def __init__(self, skin: Skin, xy: Floats, sure: Bools, pace: Floats, learned: bool) -> None:
        """From the sure positions: by what holds on any skin, or also by what can be `learned` from them."""
        xy = np.nan_to_num(xy)
        steps, stepped = np.diff(xy, axis=0, prepend=xy[:1]), sure & np.roll(sure, 1, axis=0)
        stepped[0] = False
        self._unit, self._pace = skin.unit, pace
        self._general = skin.positions.expect(xy, sure)
        self._learned = _calibrated(skin.positions.expect_unseen(xy, sure), xy, sure) if learned else None
        self._steps = skin.steps.expect_unseen(steps, stepped) if learned else skin.steps.expect(steps, stepped)

    def strain(self, column: int, xy: Floats) -> Strain:
        expected = _column(self._general, column)
        general, offset = expected.surprise(xy), xy - expected.xy[:, None]
        cost = np.log1p(general / 4)
        if self._learned is None:
            return Strain(1.5 * cost, general, offset)
        # A movement that is made only once surprises the learned model, so its say is limited.
        learned = _column(self._learned, column).surprise(xy)
        return Strain(cost + np.minimum(0.6 * np.log1p(learned / 8), 2.5), general, offset)

    def steps(self, column: int) -> tuple[Floats, Floats]:
        """A trellis's `carried` and `spread`."""
        steps, covariance = _column(self._steps, column)
        floor = (0.12 * self._unit) ** 2 * self._pace + 0.1 * (steps**2).sum(axis=1)
        return np.cumsum(steps, axis=0), covariance + floor[:, None] * (1, 0, 1)


def _column(expectation: Expectation, column: int) -> Expectation:
    return Expectation(expectation.xy[:, column], expectation.covariance[:, column])


def _calibrated(expected: Expectation, xy: Floats, sure: Bools) -> Expectation:
    """Widens the covariances to what the model really misses by: for each target, and for each frame."""
    surprise = np.log1p(expected.surprise(xy[:, :, None])[..., 0]) * sure
    by_frame = np.maximum(np.expm1(surprise.sum(axis=1) / np.maximum(sure.sum(axis=1), 1)), 1)
    by_target = np.maximum(np.expm1(surprise.sum(axis=0) / np.maximum(sure.sum(axis=0), 1)), 1)
    return Expectation(expected.xy, expected.covariance * np.maximum(by_frame[:, None], by_target)[..., None])
