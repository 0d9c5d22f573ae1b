"""Zhao and Liu, "Face Tracking in Video Using an Integrated Color-based and Moment-based Particle Filter"."""

from functools import partial
from typing import Literal

from pydantic import Field

from facetrace.tracking.cues.base import Bell, Cue
from facetrace.tracking.cues.binning import Joint, Marginal
from facetrace.tracking.cues.histogram import HistogramCue
from facetrace.tracking.cues.moments import MomentCue
from facetrace.tracking.cues.windows import ellipse, rectangle
from facetrace.tracking.follow import Recipe, follow
from facetrace.tracking.methods.options import (
    Bins,
    LearningOptions,
    Persistence,
    PositionNoise,
    ScaledOptions,
    Sigma,
    UpdateRate,
    VelocityNoise,
    WindowOptions,
)
from facetrace.tracking.parts.filter import MeanOfHeaviest, ParticleFilter
from facetrace.tracking.parts.fusion import Fused
from facetrace.tracking.parts.motion import ConstantVelocity, Growth, Move, ShapeWalk
from facetrace.tracking.parts.self_start import FaceDetector, with_start
from facetrace.tracking.parts.tracker import Start
from facetrace.tracking.task import Method, Task
from facetrace.tracking.tracks import Tracks


class ColourMomentsOptions(WindowOptions, ScaledOptions, LearningOptions):
    filters: Literal["both", "colour", "moments"] = Field("both", description="Both filters fused, or one alone.")
    particles: int = Field(100, ge=1, le=10_000, description="Particles for each filter.")
    histogram: Literal["joint", "marginal"] = Field("joint", description="One RGB histogram, or one for each channel.")
    kernel: Literal["ellipse", "diagonal"] = Field(
        "ellipse", description="Pixel weights fall to 0 on the box's ellipse, or at a diagonal's length."
    )
    bins: Bins = 8
    colour_sigma: Sigma = 0.08
    moment_sigma: Sigma = 0.08
    attenuation: float = Field(10.0, ge=0, le=1000, description="τ: how much the fusion favours the closer match.")
    heaviest: float = Field(0.1, ge=0, le=1, description="Average the particles with this share of the top weight.")
    update_rate: UpdateRate = 0.1
    position_noise: PositionNoise = 3.0
    velocity_noise: VelocityNoise = 1.0
    persistence: Persistence = 0.7
    extent_noise: float = Field(0.2, ge=0, le=200, description="Noise of the box's width and height, px.")
    growth_noise: float = Field(0.01, ge=0, le=0.2, description="Noise of α, the box's growth in a frame.")
    shape_pull: float = Field(0.02, ge=0, le=1, description="Share of the way back to the first size, each frame.")


def colour_moments(start: Start, options: ColourMomentsOptions) -> Fused:
    learning, scale = options.learning(start), options.scale(start)
    cues: list[Cue] = []
    if options.filters != "moments":
        pattern = (ellipse if options.kernel == "ellipse" else rectangle)(start.state, scale=options.margin(start))
        binning = Joint((options.bins,) * 3) if options.histogram == "joint" else Marginal(options.bins)
        cues.append(HistogramCue(start, binning, Bell(options.colour_sigma), pattern, learning))
    if options.filters != "colour":
        cues.append(MomentCue(start, Bell(options.moment_sigma), learning))
    moves: list[Move] = [
        ConstantVelocity(options.position_noise * scale, options.velocity_noise * scale, options.persistence),
        Growth(options.growth_noise, options.persistence),
        ShapeWalk(start.state, options.extent_noise * scale, pull=options.shape_pull),
    ]
    filters = [ParticleFilter(start, options.particles, moves, cue, MeanOfHeaviest(options.heaviest)) for cue in cues]
    return Fused(filters, options.attenuation)


def _run(task: Task, options: ColourMomentsOptions) -> Tracks:
    return follow(with_start(task, "face", FaceDetector()), Recipe(partial(colour_moments, options=options)))


COLOUR_MOMENTS = Method(
    "colour-moments",
    "Finds a face, and fuses a colour filter with a Hu-moment filter (Zhao and Liu).",
    ColourMomentsOptions,
    _run,
    {
        "paper": {
            "particles": 50,
            "histogram": "marginal",
            "kernel": "diagonal",
            "bins": 8,
            "anchor": 0.0,
            "persistence": 1.0,
            "shape_pull": 0.0,
            "growth_noise": 0.001,
        }
    },
    needs_points=False,
)
