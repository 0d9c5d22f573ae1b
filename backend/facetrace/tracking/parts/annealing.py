"""Annealing (Deutscher, Blake and Reid, 2000), as HeadTalk's section 2 gives it."""

from dataclasses import dataclass

import numpy as np

from facetrace.arrays import Floats
from facetrace.tracking.cues.base import Cue
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.motion import RandomWalk
from facetrace.tracking.parts.resampling import Resampler, multinomial, normalised


@dataclass(frozen=True)
class AnnealingLayer:
    """A move for unweighted particles: weigh by likelihood^β, draw anew, and add noise (equations 1, 3 and 4)."""

    cue: Cue
    beta: float
    noise: float
    resampler: Resampler = multinomial

    def __call__(self, frame: Frame, states: Floats, rng: np.random.Generator) -> None:
        states[:] = states[self.resampler(normalised(self.cue.likelihood(frame, states) ** self.beta), rng)]
        RandomWalk(self.noise)(frame, states, rng)
