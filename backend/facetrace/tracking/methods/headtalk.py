"""The five trackers of Naeem, Pridmore and Mills, "HeadTalk" (2006). All compare RGB histograms."""

from typing import Annotated, Any

from pydantic import Field

from facetrace.tracking.compose import compose_each
from facetrace.tracking.cues.base import Bell
from facetrace.tracking.cues.binning import Joint
from facetrace.tracking.cues.histogram import HistogramCue
from facetrace.tracking.cues.windows import ellipse
from facetrace.tracking.methods.options import (
    Bins,
    Iterations,
    LearningOptions,
    Particles,
    Persistence,
    PositionNoise,
    Resampling,
    ScaledOptions,
    Sigma,
    VelocityNoise,
    WindowOptions,
)
from facetrace.tracking.parts.annealing import AnnealingLayer
from facetrace.tracking.parts.filter import MeanOfHeaviest, ParticleFilter, Policy
from facetrace.tracking.parts.mean_shift import MeanShift, MeanShiftTracker
from facetrace.tracking.parts.motion import ConstantVelocity, Move, RandomWalk
from facetrace.tracking.parts.resampling import resampler_named
from facetrace.tracking.parts.tracker import Start

Layers = Annotated[int, Field(ge=1, le=20, description="M: annealing layers before the final weighing.")]


class RgbOptions(WindowOptions, LearningOptions):
    bins: Bins = 10

    def cue(self, start: Start, sigma: float = 1.0) -> HistogramCue:
        pattern = ellipse(start.state, "linear", self.margin(start))
        return HistogramCue(start, Joint((self.bins,) * 3), Bell(sigma), pattern, self.learning(start))


class SokOptions(RgbOptions):
    iterations: Iterations = 10
    threshold: float = Field(0.75, ge=0, le=1, description="T: below this confidence eight more trackers search.")
    spacing: float = Field(0.6, gt=0, le=4, description="Their distance from the first, in window sides.")


class FilterOptions(RgbOptions, ScaledOptions):
    particles: Particles = 100
    sigma: Sigma = 0.08
    position_noise: PositionNoise = 4.0
    resampling: Resampling = "systematic"
    heaviest: float = Field(0.0, ge=0, le=1, description="Average the particles with this share of the top weight.")

    def filter(self, start: Start, moves: list[Move], cue: HistogramCue) -> ParticleFilter:
        policy = Policy(resampler_named(self.resampling))
        return ParticleFilter(start, self.particles, moves, cue, MeanOfHeaviest(self.heaviest), policy)


class CondensationOptions(FilterOptions):
    velocity_noise: VelocityNoise = 2.0
    persistence: Persistence = 0.7

    def motion(self, start: Start) -> Move:
        scale = self.scale(start)
        return ConstantVelocity(self.position_noise * scale, self.velocity_noise * scale, self.persistence)


class HybridOptions(CondensationOptions):
    iterations: Iterations = 3


class AnnealedOptions(FilterOptions):
    position_noise: PositionNoise = 6.0
    layers: Layers = 4
    beta_ratio: float = Field(0.5, gt=0, le=1, description="Each layer's β over that of the next, sharper one.")
    noise_ratio: float = Field(0.6, gt=0, le=1, description="Each layer's noise over that of the one before.")

    def walk(self, start: Start) -> Move:
        return RandomWalk(self.position_noise * self.scale(start))

    def annealing(self, start: Start, cue: HistogramCue) -> list[Move]:
        noise, resampler = self.position_noise * self.scale(start), resampler_named(self.resampling)
        return [
            AnnealingLayer(
                cue, self.beta_ratio ** (self.layers - done), noise * self.noise_ratio ** (done + 1), resampler
            )
            for done in range(self.layers)
        ]


class KamsOptions(AnnealedOptions):
    particles: Particles = 40
    layers: Layers = 3
    iterations: Iterations = 3


def condensation(start: Start, options: CondensationOptions) -> ParticleFilter:
    return options.filter(start, [options.motion(start)], options.cue(start, options.sigma))


def hybrid_mean_shift(start: Start, options: HybridOptions) -> ParticleFilter:
    cue = options.cue(start, options.sigma)
    return options.filter(start, [options.motion(start), MeanShift(cue, options.iterations)], cue)


def annealed(start: Start, options: AnnealedOptions) -> ParticleFilter:
    cue = options.cue(start, options.sigma)
    return options.filter(start, [options.walk(start), *options.annealing(start, cue)], cue)


def kams(start: Start, options: KamsOptions) -> ParticleFilter:
    cue = options.cue(start, options.sigma)
    layers = [move for layer in options.annealing(start, cue) for move in (layer, MeanShift(cue, options.iterations))]
    return options.filter(start, [options.walk(start), *layers], cue)


def sok(start: Start, options: SokOptions) -> MeanShiftTracker:
    return MeanShiftTracker(
        start, MeanShift(options.cue(start), options.iterations), options.threshold, options.spacing
    )


_PAPER: dict[str, Any] = {"bins": 10, "update_rate": 0.0, "particles": 100, "resampling": "multinomial"}

CONDENSATION = compose_each(
    "condensation",
    "Particle filter on an RGB histogram, at constant velocity (HeadTalk).",
    CondensationOptions,
    condensation,
    _PAPER | {"persistence": 1.0},
)
HYBRID_MEAN_SHIFT = compose_each(
    "hybrid-mean-shift",
    "Condensation in which mean shift moves every particle (HeadTalk).",
    HybridOptions,
    hybrid_mean_shift,
    _PAPER | {"persistence": 1.0, "iterations": 5},
)
ANNEALED = compose_each(
    "annealed",
    "Annealed particle filter on an RGB histogram (HeadTalk).",
    AnnealedOptions,
    annealed,
    _PAPER | {"layers": 4},
)
KAMS = compose_each(
    "kams",
    "Annealed particle filter with mean shift in every layer (HeadTalk).",
    KamsOptions,
    kams,
    _PAPER | {"layers": 4, "iterations": 5},
)
SOK = compose_each(
    "sok",
    "Mean shift that sends out eight more trackers when in doubt (HeadTalk).",
    SokOptions,
    sok,
    {"bins": 10, "update_rate": 0.0, "iterations": 5, "spacing": 1.0},
)
