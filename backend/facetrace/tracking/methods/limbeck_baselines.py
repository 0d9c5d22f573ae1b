"""The two trackers that Limbeck compares his filters with (sections 5.2.3 and 5.2.4, table 6.3)."""

from dataclasses import fields
from functools import partial

from pydantic import Field

from facetrace.tracking.compose import compose
from facetrace.tracking.cues.base import Similarity
from facetrace.tracking.cues.histogram import HistogramCue
from facetrace.tracking.cues.windows import ellipse
from facetrace.tracking.follow import Recipe
from facetrace.tracking.methods.limbeck import PAPER_HSV, PAPER_PREPROCESSING, HsvOptions, PreprocessingOptions, Voronoi
from facetrace.tracking.methods.options import DotMargin, Iterations, LearningOptions, WindowOptions
from facetrace.tracking.parts.klt import Centre, KltSettings, KltTracker
from facetrace.tracking.parts.mean_shift import MeanShift, MeanShiftTracker, within_cells
from facetrace.tracking.parts.tracker import Start, independently


class KltOptions(PreprocessingOptions):
    features: int = Field(100, ge=1, le=1000, description="Most corners for each target.")
    quality: float = Field(0.2, gt=0, le=0.99, description="Weakest corner, as a share of the strongest.")
    window: int = Field(15, ge=5, le=63, description="Side of the Lucas-Kanade window, px.")
    levels: int = Field(2, ge=0, le=5, description="Pyramid levels above the picture itself.")
    subpixel: bool = Field(True, description="Refine corners to a fraction of a pixel.")
    centre: Centre = Field("average", description="The corners' average, or the centre of an ellipse fitted to them.")
    remove_outliers: bool = Field(True, description="Leave out corners over a target size from their mode.")
    keep_offset: bool = Field(True, description="Keep the offset between the click and the corners' first centre.")


class MeanShiftOptions(PreprocessingOptions, HsvOptions, WindowOptions, LearningOptions):
    dot_margin: DotMargin = 1.2
    iterations: Iterations = 20
    voronoi: Voronoi = True


def klt(options: KltOptions) -> Recipe:
    settings = KltSettings(**{field.name: getattr(options, field.name) for field in fields(KltSettings)})
    return Recipe(partial(KltTracker, settings=settings), prepare=options.preprocessing())


def mean_shift(options: MeanShiftOptions) -> Recipe:
    def tracker(start: Start) -> MeanShiftTracker:
        pattern = ellipse(start.state, scale=options.margin(start))
        cue = HistogramCue(start, options.binning(), Similarity(), pattern, options.learning(start))
        return MeanShiftTracker(start, MeanShift(cue, options.iterations, cautious=True))

    return Recipe(tracker, within_cells if options.voronoi else independently, options.preprocessing())


_PAPER_KLT = {"features": 100, "quality": 0.2, "window": 15, "levels": 0, "centre": "ellipse", "keep_offset": False}

KLT = compose(
    "klt",
    "Corners followed by Lucas-Kanade (Limbeck's baseline).",
    KltOptions,
    klt,
    PAPER_PREPROCESSING | _PAPER_KLT,
)
MEAN_SHIFT = compose(
    "mean-shift",
    "Mean shift on an HSV histogram (Limbeck's baseline).",
    MeanShiftOptions,
    mean_shift,
    PAPER_PREPROCESSING | PAPER_HSV | {"bins": 8, "update_rate": 0.0},
)
