"""The trackers of "A General Object Tracker for Locating Objects in Digital Video", chapters 3 and 5."""

import math
from typing import Any, Literal, Self

import cv2
from pydantic import Field, model_validator

from facetrace.tracking.compose import compose_each
from facetrace.tracking.cues.base import Cue, Product, Similarity
from facetrace.tracking.cues.binning import Fuzzy, Joint, LbpVar
from facetrace.tracking.cues.dct import DctCue
from facetrace.tracking.cues.histogram import HistogramCue, RatioHistogramCue
from facetrace.tracking.cues.windows import around_ellipse, ellipse
from facetrace.tracking.methods.options import (
    LearningOptions,
    Particles,
    Persistence,
    PositionNoise,
    Resampling,
    ScaledOptions,
    Sharpness,
    UpdateRate,
    VelocityNoise,
    WindowOptions,
)
from facetrace.tracking.parts.filter import ParticleFilter, Policy
from facetrace.tracking.parts.kalman import KalmanTracker
from facetrace.tracking.parts.motion import ConstantVelocity
from facetrace.tracking.parts.resampling import resampler_named
from facetrace.tracking.parts.scene_cut import UntilCut
from facetrace.tracking.parts.tracker import EXTENT, VELOCITY, Start, Tracker

Histogram = Literal["none", "discrete", "fuzzy", "ratio", "fuzzy-ratio"]


class CueOptions(WindowOptions, ScaledOptions, LearningOptions):
    histogram: Histogram = Field("fuzzy", description="The kind of YCrCb histogram.")
    dct: bool = Field(True, description="Compare the low frequencies of the DCT.")
    lbp: bool = Field(False, description="Compare LBP-VAR histograms.")
    luma_bins: int = Field(4, ge=1, le=16, description="Histogram bins along Y.")
    chroma_bins: int = Field(8, ge=2, le=32, description="Histogram bins along Cr and along Cb.")
    background: float = Field(1.5, ge=1, le=4, description="The ratio histograms' background box, over the window.")
    dct_cutoff: int = Field(8, ge=2, le=31, description="DCT terms with u + v below this are compared.")
    update_rate: UpdateRate = 0.2
    position_noise: PositionNoise = 4.0
    velocity_noise: VelocityNoise = 1.5
    first_speed: float = Field(math.sqrt(10), ge=0, le=200, description="Standard deviation of the first velocity.")
    stop_at_cut: bool = Field(True, description="Stop where the video cuts to another scene.")

    @model_validator(mode="after")
    def _has_a_cue(self) -> Self:
        if self.histogram == "none" and not (self.dct or self.lbp):
            raise ValueError("at least one of histogram, dct and lbp must be on")
        return self

    def cue(self, start: Start, sharpness: float = 1.0) -> Cue:
        """Equation 2.35: the product of the chosen cues' similarities."""
        weighing, learning = Similarity(sharpness), self.learning(start)
        counts = self.luma_bins, self.chroma_bins, self.chroma_bins
        binning = (Fuzzy if "fuzzy" in self.histogram else Joint)(counts, cv2.COLOR_BGR2YCrCb)
        inside = ellipse(start.state, "flat")
        cues: list[Cue] = []
        if "ratio" in self.histogram:
            patterns = inside, around_ellipse(start.state, self.background)
            cues.append(RatioHistogramCue(start, binning, weighing, patterns, learning))
        elif self.histogram != "none":
            cues.append(HistogramCue(start, binning, weighing, inside, learning))
        if self.dct:
            cues.append(DctCue(start, weighing, self.dct_cutoff, learning))
        if self.lbp:
            cues.append(HistogramCue(start, LbpVar(), weighing, inside, learning))
        return Product(*cues)

    def window(self, start: Start) -> Start:
        state = start.state.copy()
        state[EXTENT] *= self.margin(start)
        return Start(start.frame, state, start.rng, start.is_region)

    def stopping(self, start: Start, tracker: Tracker) -> Tracker:
        return UntilCut(start, tracker) if self.stop_at_cut else tracker


class CondensationOptions(CueOptions):
    particles: Particles = 100
    sharpness: Sharpness = 20.0
    persistence: Persistence = 0.7
    resampling: Resampling = "systematic"


class KalmanOptions(CueOptions):
    measurement_noise: float = Field(1.0, ge=0, le=200, description="Standard deviation of a measurement, px.")


def colour_texture(start: Start, options: CondensationOptions) -> Tracker:
    scale, start = options.scale(start), options.window(start)
    motion = ConstantVelocity(options.position_noise * scale, options.velocity_noise * scale, options.persistence)
    cue, policy = options.cue(start, options.sharpness), Policy(resampler_named(options.resampling))
    tracker = ParticleFilter(start, options.particles, [motion], cue, policy=policy)
    tracker.states[:, VELOCITY] = start.rng.normal(0, options.first_speed * scale, (options.particles, 2))
    return options.stopping(start, tracker)


def colour_texture_kalman(start: Start, options: KalmanOptions) -> Tracker:
    scale, start = options.scale(start), options.window(start)
    process = options.position_noise * scale, options.velocity_noise * scale
    tracker = KalmanTracker(
        start, options.cue(start), process, options.measurement_noise * scale, options.first_speed * scale
    )
    return options.stopping(start, tracker)


# The thesis gives variances: 1.0 for position, 0.3 for velocity and 10 for the first velocity.
_PAPER: dict[str, Any] = {
    "histogram": "fuzzy",
    "dct": True,
    "lbp": False,
    "luma_bins": 4,
    "chroma_bins": 8,
    "background": 1.0,
    "update_rate": 0.2,
    "anchor": 0.0,
    "reference_size": 0.0,
    "position_noise": 1.0,
    "velocity_noise": math.sqrt(0.3),
    "first_speed": math.sqrt(10),
}

COLOUR_TEXTURE = compose_each(
    "colour-texture",
    "Particle filter on any of a YCrCb histogram, the DCT and LBP-VAR (colour-and-texture thesis).",
    CondensationOptions,
    colour_texture,
    _PAPER | {"sharpness": 1.0, "persistence": 1.0, "resampling": "multinomial"},
)
COLOUR_TEXTURE_KALMAN = compose_each(
    "colour-texture-kalman",
    "Kalman filter that climbs the same cues for its measurement (colour-and-texture thesis).",
    KalmanOptions,
    colour_texture_kalman,
    _PAPER,
)
