"""The one input of every measure: markers in the head's frame, in 2D or 3D, with a record of how they were made."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from facetrace.arrays import Bools, Floats
from facetrace.clinical.head import Steadied, steady, upright
from facetrace.clinical.reconstruction import Triangulation, calibrated_views, reconstruct
from facetrace.clinical.schemes import Scheme
from facetrace.clinical.series import fill_gaps, median, smooth
from facetrace.clinical.sides import crossed_pairs, sides_warning
from facetrace.clinical.sizes import size_warning
from facetrace.errors import InputError
from facetrace.tracking.tracks import Tracks

IRIS_MM = 11.77
_SHORT_SCALE_PX = 15
_MUCH_DOUBT = 0.3  # of the triangulated samples
_FACE_SPREAD_MM = 50.0  # the markers' usual distance from their middle, to size thresholds where there is no scale

Pixel = Annotated[float, Field(ge=-0.5, le=100_000)]


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Scale(Frozen):
    """A line in one frame whose true length is known."""

    source: Literal["length", "iris"]
    frame: int = Field(ge=0)
    start: tuple[Pixel, Pixel]
    end: tuple[Pixel, Pixel]
    length_mm: float | None = Field(None, gt=0, le=10_000, description=f"For `length`. An iris is {IRIS_MM} mm wide.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if math.dist(self.start, self.end) < 2:
            raise ValueError("the two ends of the scale must be at least 2 pixels apart")
        if (self.source == "length") != (self.length_mm is not None):
            raise ValueError("length_mm is needed for a known length, and is not taken for the iris")
        return self

    def mm_per_pixel(self, pixel_aspect: float) -> float:
        """For a pixel's height."""
        across, down = self.end[0] - self.start[0], self.end[1] - self.start[1]
        return (self.length_mm or IRIS_MM) / math.hypot(across * pixel_aspect, down)


class AnalysisSettings(Frozen):
    """Everything that is done to the tracks before they are measured."""

    use_3d: bool = Field(True, description="Measure in 3D where the calibration and the tracks allow it.")
    triangulation: Triangulation = "robust"
    scale: Scale | None = Field(None, description="For 2D. Without it, lengths are in pixels.")
    use_doubtful: bool = Field(True, description="Use hidden and uncertain positions; if false they are gaps.")
    fill_gaps_s: float = Field(0.25, ge=0, le=5, description="The longest gap to bridge with a straight line.")
    smoothing_s: float = Field(0.25, ge=0, le=1, description="The window of the local parabola fit; 0 for none.")
    hold_s: float = Field(0.25, ge=0, le=2, description="Rest and peak are medians over a window this long.")


class Basis(Frozen):
    """What a figure means. Lengths are comparable only if `dimensions` and `unit` are the same."""

    dimensions: Literal["2D", "3D"]
    unit: Literal["mm", "px"]
    scale: str
    head: str
    head_removed: bool = Field(description="The static markers suffice to take the head's movement out.")
    processing: str

    @property
    def label(self) -> str:
        return f"{self.dimensions}, {self.scale}"


@dataclass(frozen=True, eq=False)
class FaceMotion:
    """Axes: x to the patient's left, y up, and in 3D z forward. Missing values are NaN."""

    markers: tuple[str, ...]
    times: Floats
    positions: Floats  # (frames, markers, 2 or 3), filled and smoothed
    unsmoothed: Floats
    doubtful: Bools  # (frames, markers), hidden, uncertain or filled in
    head_doubtful: Bools  # (frames,)
    head_misfit: Floats  # (frames, static markers, D); in 2D it shows nods and turns
    static: tuple[str, ...]
    residual: Floats | None  # (frames, markers), of the triangulation in pixels; None in 2D
    basis: Basis
    settings: AnalysisSettings
    cautions: tuple[str, ...]  # what a reader of any figure should know

    @cached_property
    def millimetre(self) -> float:
        """A millimetre in the motion's unit. In pixels it is guessed from the face's size, for thresholds only."""
        if self.basis.unit == "mm":
            return 1.0
        usual = median(self.positions)
        spread = float(median(np.linalg.norm(usual - median(usual), axis=1)))
        return max(spread / _FACE_SPREAD_MM, 1.0) if math.isfinite(spread) else 1.0

    def distance(self, ends: tuple[str, str], *, smoothed: bool = True) -> tuple[Floats, Bools] | None:
        """The distance between two markers in each frame and where it is doubtful; None if one is not tracked."""
        if not set(ends) <= set(self.markers):
            return None
        first, second = (self.markers.index(end) for end in ends)
        positions = self.positions if smoothed else self.unsmoothed
        doubtful = self.doubtful[:, first] | self.doubtful[:, second]
        if self.basis.dimensions == "2D":
            doubtful = doubtful | self.head_doubtful
        return np.linalg.norm(positions[:, first] - positions[:, second], axis=1), doubtful


def face_motion(
    tracks: Tracks,
    times: Floats,
    scheme: Scheme,
    settings: AnalysisSettings | None = None,
    cameras: Mapping[str, Floats] | None = None,
    pixel_aspect: float = 1.0,
) -> FaceMotion:
    """Prepares a whole video's tracks for measuring: in 3D if the cameras allow it, else in 2D from the front view."""
    settings = settings or AnalysisSettings()
    if not tracks.targets:
        raise InputError("there is nothing to measure: no marker is tracked")
    solid = settings.use_3d and can_triangulate(tracks, cameras or {})
    warning = sides_warning(crossed_pairs(_usual_front_places(tracks), scheme))
    residual, cautions = None, [warning] if warning else []
    if solid:
        space = reconstruct(tracks, times, cameras or {}, settings.triangulation)
        markers, positions, doubtful, residual = space.markers, space.xyz, ~space.trusted, space.residual
        cautions += space.cautions
    else:
        markers, positions, doubtful = _main_view(tracks, pixel_aspect)
    doubtful = doubtful | np.isnan(positions[..., 0])
    if not settings.use_doubtful:
        positions = np.where(doubtful[..., None], np.nan, positions)
    head = steady(positions, doubtful, times, markers, scheme)
    factor = 1.0
    if not solid and settings.scale:
        if settings.scale.frame >= len(times):
            raise InputError(f"the scale is in frame {settings.scale.frame}, but the last frame is {len(times) - 1}")
        factor = settings.scale.mm_per_pixel(pixel_aspect) / float(head.scale[settings.scale.frame])
        if (span := math.dist(settings.scale.start, settings.scale.end)) < _SHORT_SCALE_PX:
            cautions.append(
                f"The scale is only {span:.0f} px long, so each pixel changes all lengths by {1 / span:.0%}."
            )
    filled = fill_gaps(upright(head.positions, markers, scheme) * factor, times, settings.fill_gaps_s)
    if (solid or settings.scale) and (odd := size_warning(dict(zip(markers, median(filled), strict=True)), scheme)):
        cautions.append(odd)
    return FaceMotion(
        markers=markers,
        times=times,
        positions=smooth(filled, times, settings.smoothing_s),
        unsmoothed=filled,
        doubtful=doubtful,
        head_doubtful=head.doubtful,
        head_misfit=head.misfit * factor,
        static=head.static,
        residual=residual,
        basis=_basis(solid, settings, head),
        settings=settings,
        cautions=(*_cautions(head, residual, doubtful), *cautions),
    )


def can_triangulate(tracks: Tracks, cameras: Mapping[str, Floats]) -> bool:
    try:
        calibrated_views(tracks, cameras)
    except InputError:
        return False
    return True


def _usual_front_places(tracks: Tracks) -> dict[str, list[float]]:
    places = zip(tracks.targets, median(tracks.xy), strict=True)
    return {target.marker: xy.tolist() for target, xy in places if target.view == "front" and np.isfinite(xy).all()}


def _main_view(tracks: Tracks, pixel_aspect: float) -> tuple[tuple[str, ...], Floats, Bools]:
    """The front view, or else the one with most markers, in square pixels."""
    views = Counter(target.view for target in tracks.targets)
    view = "front" if "front" in views else views.most_common(1)[0][0]
    columns = [column for column, target in enumerate(tracks.targets) if target.view == view]
    markers = tuple(tracks.targets[column].marker for column in columns)
    return markers, tracks.xy[:, columns] * np.array([pixel_aspect, 1.0]), ~tracks.trusted[:, columns]


def _cautions(head: Steadied, residual: Floats | None, doubtful: Bools) -> tuple[str, ...]:
    cautions = [] if head.rigid else [head.text]
    if residual is not None and (doubtful & np.isfinite(residual)).sum() > _MUCH_DOUBT * np.isfinite(residual).sum():
        cautions.append("Much of this video is uncertain in 3D. Check its tracks, and that the calibration is its own.")
    return tuple(cautions)


def _basis(solid: bool, settings: AnalysisSettings, head: Steadied) -> Basis:
    if solid:
        scale = "scaled by the calibration"
    elif settings.scale is None:
        scale = "no scale, in pixels"
    elif settings.scale.source == "iris":
        scale = f"scaled by the iris ({IRIS_MM} mm)"
    else:
        scale = f"scaled by a known length ({settings.scale.length_mm:g} mm)"
    steps = [
        "Hidden and uncertain positions are " + ("used and marked" if settings.use_doubtful else "left out"),
        f"Gaps up to {settings.fill_gaps_s:g} s are filled linearly" if settings.fill_gaps_s else "No gap is filled",
        f"Smoothed by a parabola over {settings.smoothing_s:g} s" if settings.smoothing_s else "Not smoothed",
        f"Rest and peak are medians over {settings.hold_s:g} s" if settings.hold_s else "Rest and peak are one frame",
    ]
    if solid and settings.triangulation == "least-squares":
        steps.insert(0, "Triangulated by plain least squares")
    return Basis(
        dimensions="3D" if solid else "2D",
        unit="mm" if solid or settings.scale else "px",
        scale=scale,
        head=head.text,
        head_removed=head.rigid,
        processing=". ".join(steps) + ".",
    )
