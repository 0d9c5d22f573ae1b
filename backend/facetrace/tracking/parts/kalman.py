"""A Kalman filter whose measurement is the nearest maximum of a cue (the colour-and-texture thesis, section 5.1)."""

import numpy as np

from facetrace.arrays import Floats
from facetrace.tracking.cues.base import Cue
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.tracker import POSITION, VELOCITY, Estimate, Start, size_of

_AROUND = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)])
_TRANSITION = np.array([[1.0, 1.0], [0.0, 1.0]])
MOST_STEPS = 12


def climb(cue: Cue, frame: Frame, state: Floats) -> Floats:
    """The state, moved uphill in steps that shrink from an eighth of its size to a pixel."""
    step = max(size_of(state) / 8, 1.0)
    for _ in range(MOST_STEPS):
        candidates = np.tile(state, (len(_AROUND), 1))
        candidates[:, POSITION] += step * _AROUND
        best = int(cue.likelihood(frame, candidates).argmax())
        state = candidates[best]
        if best == 0:
            if step <= 1:
                break
            step = max(step / 2, 1.0)
    return state


class KalmanTracker:
    """Constant velocity. Noises are standard deviations, alike for both axes, which so share one covariance."""

    def __init__(
        self, start: Start, cue: Cue, process_noise: tuple[float, float], measurement_noise: float, first_speed: float
    ) -> None:
        self._state, self._cue = start.state, cue
        self._process, self._measurement = np.diag(np.square(process_noise)), measurement_noise**2
        self._covariance: Floats = np.diag([0.0, first_speed**2])

    def step(self, frame: Frame) -> Estimate:
        measured = climb(self._cue, frame, self._state)[POSITION]
        predicted = _TRANSITION @ np.array([self._state[POSITION], self._state[VELOCITY]])
        covariance = _TRANSITION @ self._covariance @ _TRANSITION.T + self._process
        gain = covariance[:, 0] / (covariance[0, 0] + self._measurement + 1e-12)
        self._covariance = covariance - np.outer(gain, covariance[0])
        self._state = self._state.copy()
        self._state[POSITION], self._state[VELOCITY] = predicted + np.outer(gain, measured - predicted[0])
        self._cue.learn(frame, self._state)
        return Estimate(self._state, self._cue.match(frame, self._state))

    def search(self, radius: float) -> None:
        self._covariance = self._covariance + np.diag([radius**2, 0.0])
