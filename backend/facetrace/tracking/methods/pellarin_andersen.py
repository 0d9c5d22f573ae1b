"""The three models of Pellarin and Andersen, "C#/.Net Implementation of Particle Filter for Eye Tracking" (2006)."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import cv2
import numpy as np
from pydantic import Field

from facetrace.arrays import Floats
from facetrace.errors import InputError
from facetrace.tracking.compose import compose_each
from facetrace.tracking.cues.base import Cue, Product, Similarity
from facetrace.tracking.cues.binning import Marginal
from facetrace.tracking.cues.difference import (
    Background,
    DifferenceCue,
    difference_picture,
    frame_before,
    median_background,
)
from facetrace.tracking.cues.histogram import HistogramCue
from facetrace.tracking.cues.windows import inner_and_outer, sampled_inner_and_outer
from facetrace.tracking.follow import Recipe, follow
from facetrace.tracking.methods.options import (
    Bins,
    LearningOptions,
    Particles,
    PositionNoise,
    ReferenceSize,
    Resampling,
    ScaledOptions,
    Sharpness,
)
from facetrace.tracking.parts.eye_pair import Paired
from facetrace.tracking.parts.filter import ParticleFilter, Policy
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.motion import Move, RandomWalk, ShapeWalk
from facetrace.tracking.parts.resampling import resampler_named
from facetrace.tracking.parts.self_start import with_start
from facetrace.tracking.parts.tracker import EXTENT, HEIGHT, Start, state_at
from facetrace.tracking.task import Method, Task
from facetrace.tracking.tracks import Tracks

SCATTERED = 2000  # particles strewn over the picture to find what moves
MOVING_ABOVE = 40  # grey levels of difference


class WalkOptions(ScaledOptions):
    reference_size: ReferenceSize = 8.0
    particles: Particles = 200
    position_noise: PositionNoise = 3.0
    resampling: Resampling = "systematic"

    def filter(self, start: Start, cue: Cue, *more: Move, lost_below: float = 0.0) -> ParticleFilter:
        moves: list[Move] = [RandomWalk(self.position_noise * self.scale(start)), *more]
        policy = Policy(resampler_named(self.resampling), lost_below=lost_below)
        return ParticleFilter(start, self.particles, moves, cue, policy=policy)


class DifferenceOptions(WalkOptions):
    background: Literal["median", "previous", "none"] = Field(
        "median", description="Subtract the clip's median, the frame before, or nothing if that has been done."
    )
    position_noise: PositionNoise = 6.0
    sharpness: Sharpness = 4.0
    smoothing: float = Field(0.8, ge=0, le=2, description="Average the brightness over this share of the window.")
    lost_below: float = Field(0.02, ge=0, le=1, description="A window whose mean brightness is below this is empty.")


class EyeOptions(WalkOptions, LearningOptions):
    histograms: Literal["full", "sampled"] = Field("sampled", description="Every pixel, or weighted random ones.")
    samples: int = Field(300, ge=10, le=10_000, description="Random pixels in each of the two regions.")
    bins: Bins = 16
    outer: float = Field(2.0, ge=1.2, le=5, description="The outer region's sides over the inner one's.")
    sharpness: Sharpness = 60.0


class TwoEyesOptions(EyeOptions):
    sharpness: Sharpness = 40.0
    angle_noise: float = Field(2.0, ge=0, le=90, description="Noise of the angle between the eyes, degrees.")
    distance_noise: float = Field(1.0, ge=0, le=200, description="Noise of the distance between the eyes, px.")
    constraint: float = Field(0.1, ge=0, le=1, description="Share of the way back to the first angle and distance.")


def eye(start: Start, options: EyeOptions) -> ParticleFilter:
    if options.histograms == "full":
        patterns = inner_and_outer(start.state, options.outer)
    else:
        patterns = sampled_inner_and_outer(options.outer, options.samples, start.rng)
    weighing, learning = Similarity(options.sharpness), options.learning(start)
    cues = [HistogramCue(start, Marginal(options.bins), weighing, each, learning) for each in patterns]
    return options.filter(start, Product(*cues))


def _pair(start: Start, cue: Cue, options: TwoEyesOptions) -> ParticleFilter:
    one_eye = start.state.copy()
    one_eye[EXTENT] = start.state[HEIGHT]
    scale = options.scale(replace(start, state=one_eye))
    noises = options.distance_noise * scale, math.radians(options.angle_noise)
    shape = ShapeWalk(start.state, *noises, options.constraint, bounded=True)
    moves: list[Move] = [RandomWalk(options.position_noise * scale), shape]
    return ParticleFilter(start, options.particles, moves, cue, policy=Policy(resampler_named(options.resampling)))


def _two_eyes(task: Task, options: TwoEyesOptions) -> Tracks:
    if (count := len(task.guidance.targets)) != 2:
        raise InputError(f"two-eyes needs exactly two targets, one for each eye, but there are {count}")
    recipe = Recipe(partial(eye, options=options), Paired(partial(_pair, options=options)))
    return follow(replace(task, changed=None), recipe)  # a correction of one eye moves the other too


def _difference(task: Task, options: DifferenceOptions) -> Tracks:
    background = _background(task, options)
    cue = DifferenceCue(background, options.sharpness, options.smoothing)
    task = with_start(task, "moving object", partial(_scatter, background, np.random.default_rng(task.seed)))
    return follow(task, Recipe(lambda start: options.filter(start, cue, lost_below=options.lost_below)))


def _background(task: Task, options: DifferenceOptions) -> Background:
    if options.background == "previous":
        return frame_before
    still = (
        median_background(task.clip, lambda: task.listener.progress(0.0)) if options.background == "median" else None
    )
    return lambda frame: still


def _scatter(background: Background, rng: np.random.Generator, frame: Frame) -> Floats | None:
    """The paper's start without a click: the box of the bright patch on which most of the strewn particles land."""
    bright = cv2.blur(difference_picture(frame.bgr, background(frame)), (5, 5)) > MOVING_ABOVE
    _, patches, boxes, _ = cv2.connectedComponentsWithStats(bright.astype(np.uint8))
    hits = patches[rng.integers(frame.height, size=SCATTERED), rng.integers(frame.width, size=SCATTERED)]
    if not hits.any():
        return None
    left, top, width, height = boxes[np.bincount(hits[hits > 0].astype(int)).argmax(), :4].tolist()
    return state_at(left + (width - 1) / 2, top + (height - 1) / 2, width, height)


# Section 6.2, for the easy film.
_PAPER: dict[str, Any] = {"particles": 100, "reference_size": 0.0, "position_noise": 4.0, "sharpness": 1.0}

DIFFERENCE = Method(
    "difference",
    "Particle filter on what differs from a still background (Pellarin and Andersen).",
    DifferenceOptions,
    _difference,
    {"paper": _PAPER | {"smoothing": 0.0}},
    needs_points=False,
)
EYE = compose_each(
    "eye",
    "Particle filter on the histograms of an eye and of its surroundings (Pellarin and Andersen).",
    EyeOptions,
    eye,
    _PAPER | {"update_rate": 0.0, "histograms": "full"},
)
TWO_EYES = Method(
    "two-eyes",
    "Two eyes as one state of midpoint, angle and distance (Pellarin and Andersen).",
    TwoEyesOptions,
    _two_eyes,
    {"paper": _PAPER | {"update_rate": 0.0, "histograms": "full", "angle_noise": 10.0, "distance_noise": 2.0}},
)
