"""The particle filters of Limbeck, "Interactive Tracking of Markers for Facial Palsy Analysis" (2012), chapter 5."""

import math
from functools import partial
from typing import Annotated, Any, Self

import cv2
from pydantic import Field, model_validator

from facetrace.tracking.compose import compose
from facetrace.tracking.cues.base import Bell, WeightedSum
from facetrace.tracking.cues.binning import Marginal
from facetrace.tracking.cues.flow import FlowCue
from facetrace.tracking.cues.histogram import HistogramCue
from facetrace.tracking.cues.lbp import lbp_image
from facetrace.tracking.cues.template import TemplateCue, TemplatePeak
from facetrace.tracking.cues.windows import ellipse
from facetrace.tracking.follow import Recipe
from facetrace.tracking.methods.options import (
    Anchor,
    Bins,
    LearningOptions,
    Particles,
    PositionNoise,
    ScaledOptions,
    Sigma,
    UpdateRate,
    WindowOptions,
)
from facetrace.tracking.parts.correlation import Template
from facetrace.tracking.parts.filter import ParticleFilter, Policy, weighted_mean
from facetrace.tracking.parts.motion import Move, RandomWalk, ShapeWalk, WhiteNoiseAcceleration
from facetrace.tracking.parts.preparation import Preprocessing
from facetrace.tracking.parts.separation import Separated
from facetrace.tracking.parts.tracker import Start
from facetrace.tracking.task import Options

NoiseX = Annotated[float, Field(ge=0, le=200, description="σx: acceleration noise across, px.")]
NoiseY = Annotated[float, Field(ge=0, le=200, description="σy: acceleration noise up and down, px.")]
TemplateWeight = Annotated[float, Field(ge=0, le=1, description="β1: weight of the colour template.")]
LbpWeight = Annotated[float, Field(ge=0, le=1, description="β2: weight of the LBP template.")]
FlowWeight = Annotated[float, Field(ge=0, le=1, description="β3: weight of the flow cue.")]
Subpixel = Annotated[bool, Field(description="Report the correlation's peak, not the particles' mean.")]
Voronoi = Annotated[bool, Field(description="Keep each target within its Voronoi cell.")]
Repulsion = Annotated[float, Field(ge=0, le=100, description="The MRF's penalty for two windows that coincide.")]
LostBelow = Annotated[float, Field(ge=0, le=1, description="A match (1 - distance) below this is a loss.")]
UpdateGate = Annotated[float, Field(ge=0, le=1, description="The model is updated only within this distance.")]


class PreprocessingOptions(Options):
    bilateral: bool = Field(False, description="Smooth each frame with a bilateral filter.")
    bilateral_side: int = Field(3, ge=3, le=9, description="The filter's kernel, px.")
    bilateral_sigma: float = Field(1.0, gt=0, le=56, description="The filter's spatial and colour sigma.")
    face_mask: bool = Field(False, description="Whiten all but the skin; a target off the skin is lost.")
    least_cr: float = Field(133.0, ge=0, le=255, description="Skin has a Cr above this.")
    least_blob: float = Field(0.005, ge=0, le=1, description="Skin blobs under this share of the picture are dropped.")

    def preprocessing(self) -> Preprocessing:
        side, least_cr = self.bilateral_side if self.bilateral else 0, self.least_cr if self.face_mask else None
        return Preprocessing(side, self.bilateral_sigma, least_cr, self.least_blob)


class FilterOptions(PreprocessingOptions, WindowOptions, ScaledOptions, LearningOptions):
    particles: Particles = 250
    time_step: float = Field(1.0, gt=0, le=4, description="Δ of the motion model.")
    noise_x: NoiseX = 3.0
    noise_y: NoiseY = 4.0
    jitter: PositionNoise = 2.5
    flow_weight: FlowWeight = 0.05
    flow_sigma: Sigma = 0.2
    flow_proposal: float = Field(0.5, ge=0, le=1, description="Share of particles that take the flow as velocity.")
    dense_flow: bool = Field(False, description="Measure a flow field, not one vector for each target.")
    sigma: Sigma = 0.1
    update_rate: UpdateRate = 0.1
    update_gate: UpdateGate = 0.2
    resample_below: float = Field(0.6, ge=0, le=1, description="Resample at this effective share of the particles.")
    voronoi: Voronoi = True
    repulsion: Repulsion = 2.0
    lost_below: LostBelow = 0.7
    search_radius: float = Field(0.5, ge=0, le=10, description="Search for a lost target, in its sizes; 0: none.")

    def flow(self, start: Start) -> FlowCue:
        return FlowCue(start, Bell(self.flow_sigma), self.dense_flow, self.flow_proposal)

    def motion(self, start: Start, flow: FlowCue) -> list[Move]:
        scale = self.scale(start)
        acceleration = WhiteNoiseAcceleration(self.noise_x * scale, self.noise_y * scale, self.time_step)
        return [flow.propose, acceleration, RandomWalk(self.jitter * scale)]

    def policy(self) -> Policy:
        return Policy(resample_below=self.resample_below, lost_below=self.lost_below, search_radius=self.search_radius)


class TpfOptions(FilterOptions):
    template_weight: TemplateWeight = 0.95
    lbp_weight: LbpWeight = 0.0
    lbp_radius: float = Field(2.0, ge=1, le=3, description="Radius of the LBP circle, in template samples.")
    lbp_margin: float = Field(12.0, ge=0, le=64, description="Grey levels by which an LBP neighbour must be brighter.")
    anchor: Anchor = 0.5
    heed_contrast: bool = Field(True, description="Lower the correlation where the contrast is not the template's.")
    subpixel: Subpixel = True

    @model_validator(mode="after")
    def _has_a_template(self) -> Self:
        if not (self.template_weight or self.lbp_weight):
            raise ValueError("template_weight and lbp_weight cannot both be 0")
        return self


class HybridTpfOptions(TpfOptions):
    template_weight: TemplateWeight = 0.75
    lbp_weight: LbpWeight = 0.2


class LbpTpfOptions(TpfOptions):
    template_weight: TemplateWeight = 0.0
    lbp_weight: LbpWeight = 0.95
    lost_below: LostBelow = 0.62


class McmcOptions(TpfOptions):
    voronoi: Voronoi = False
    repulsion: Repulsion = 8.0
    # The peak takes no notice of the MRF, so it would undo the chain's work. A mean needs a sharper likelihood.
    subpixel: Subpixel = False
    sigma: Sigma = 0.07
    flow_weight: FlowWeight = 0.01


class HsvOptions(Options):
    bins: Bins = 16
    hue_weight: float = Field(0.1, ge=0, le=1, description="Weight of the hue's histogram.")
    saturation_weight: float = Field(0.6, ge=0, le=1, description="Weight of the saturation's histogram.")
    value_weight: float = Field(0.3, ge=0, le=1, description="Weight of the value's histogram.")

    @model_validator(mode="after")
    def _has_a_channel(self) -> Self:
        if not (self.hue_weight or self.saturation_weight or self.value_weight):
            raise ValueError("hue_weight, saturation_weight and value_weight cannot all be 0")
        return self

    def binning(self) -> Marginal:
        """The weighted marginal histogram of section 6.3.3."""
        return Marginal(self.bins, (self.hue_weight, self.saturation_weight, self.value_weight), cv2.COLOR_BGR2HSV_FULL)


class CpfOptions(HsvOptions, FilterOptions):
    noise_x: NoiseX = 1.5
    noise_y: NoiseY = 2.0
    jitter: PositionNoise = 1.5
    flow_weight: FlowWeight = 0.02
    histogram_weight: float = Field(0.9, gt=0, le=1, description="β4: weight of the histogram.")
    axis_noise: float = Field(0.3, ge=0, le=200, description="σH: noise of the ellipse's width and height, px.")
    angle_noise: float = Field(5.0, ge=0, le=180, description="σΘ: noise of the ellipse's angle, degrees.")
    shape_pull: float = Field(0.1, ge=0, le=1, description="Share of the way back to the first shape, each frame.")
    sigma: Sigma = 0.12
    update_rate: UpdateRate = 0.05
    update_gate: UpdateGate = 0.5
    lost_below: LostBelow = 0.4


def template_filter(start: Start, options: TpfOptions) -> ParticleFilter:
    learning = options.learning(start, options.update_gate)
    lbp = partial(lbp_image, radius=options.lbp_radius, margin=options.lbp_margin)
    templates = []
    for weight, feature in ((options.template_weight, None), (options.lbp_weight, lbp)):
        if weight:
            heed_contrast = options.heed_contrast and feature is None
            template = Template(start, options.margin(start), feature, heed_contrast)
            templates.append((weight, TemplateCue(template, Bell(options.sigma), learning)))
    flow = options.flow(start)
    cue = WeightedSum(*templates, (options.flow_weight, flow))
    refiner = TemplatePeak(*templates) if options.subpixel else weighted_mean
    return ParticleFilter(start, options.particles, options.motion(start, flow), cue, refiner, options.policy())


def colour_filter(start: Start, options: CpfOptions) -> ParticleFilter:
    colour = HistogramCue(
        start,
        options.binning(),
        Bell(options.sigma),
        ellipse(start.state, scale=options.margin(start)),
        options.learning(start, options.update_gate),
    )
    flow = options.flow(start)
    cue = WeightedSum((options.histogram_weight, colour), (options.flow_weight, flow))
    axis_noise, angle_noise = options.axis_noise * options.scale(start), math.radians(options.angle_noise)
    moves = options.motion(start, flow)
    moves.append(ShapeWalk(start.state, axis_noise, angle_noise, options.shape_pull))
    return ParticleFilter(start, options.particles, moves, cue, policy=options.policy())


def tpf(options: TpfOptions) -> Recipe:
    crowd = Separated(options.voronoi, options.repulsion)
    return Recipe(partial(template_filter, options=options), crowd, options.preprocessing())


def mcmc(options: McmcOptions) -> Recipe:
    crowd = Separated(options.voronoi, options.repulsion, joint=True)
    return Recipe(partial(template_filter, options=options), crowd, options.preprocessing())


def cpf(options: CpfOptions) -> Recipe:
    crowd = Separated(options.voronoi, options.repulsion)
    return Recipe(partial(colour_filter, options=options), crowd, options.preprocessing())


# The face mask stays off: the thesis uses it on some of its footage only, and gives no threshold.
PAPER_PREPROCESSING: dict[str, Any] = {"bilateral": True, "bilateral_side": 3, "bilateral_sigma": 1.0}
PAPER_HSV = {"hue_weight": 0.1, "saturation_weight": 0.6, "value_weight": 0.3}
# Table 6.4, with everything turned off that the thesis does not have.
_PAPER_FILTER = PAPER_PREPROCESSING | {
    "particles": 250,
    "time_step": 0.6,
    "noise_x": 1.0,
    "noise_y": 2.0,
    "jitter": 0.0,
    "flow_sigma": 0.2,
    "flow_proposal": 0.0,
    "dense_flow": True,
    "sigma": 0.2,
    "update_gate": 0.04,
    "anchor": 0.0,
    "resample_below": 0.6,
    "search_radius": 0.0,
}
_PAPER_CPF = _PAPER_FILTER | {
    "flow_weight": 0.1,
    "histogram_weight": 0.9,
    "bins": 16,
    **PAPER_HSV,
    "axis_noise": 4.0,
    "angle_noise": 15.0,
    "shape_pull": 0.0,
}


def _paper_tpf(template_weight: float, lbp_weight: float) -> dict[str, Any]:
    """A row of table 6.5."""
    weights = {"template_weight": template_weight, "lbp_weight": lbp_weight, "flow_weight": 0.05}
    plain = {"lbp_radius": 1.0, "lbp_margin": 0.0, "heed_contrast": False, "subpixel": False}
    return _PAPER_FILTER | weights | plain


TPF = compose("tpf", "Particle filter on a colour template and flow (Limbeck).", TpfOptions, tpf, _paper_tpf(0.95, 0))
HYBRID_TPF = compose(
    "hybrid-tpf",
    "Particle filter on colour and LBP templates and flow (Limbeck).",
    HybridTpfOptions,
    tpf,
    _paper_tpf(0.75, 0.2),
)
LBP_TPF = compose(
    "lbp-tpf", "Particle filter on an LBP template and flow (Limbeck).", LbpTpfOptions, tpf, _paper_tpf(0, 0.95)
)
MCMC = compose(
    "mcmc",
    "Template filter that samples touching targets jointly, by Metropolis-Hastings (Limbeck).",
    McmcOptions,
    mcmc,
    _paper_tpf(0.95, 0),
)
CPF = compose("cpf", "Particle filter on an ellipse's HSV histogram and flow (Limbeck).", CpfOptions, cpf, _PAPER_CPF)
