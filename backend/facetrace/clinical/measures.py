"""Measures one movement. `figures.DEFINITIONS` holds the formulas."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from facetrace.arrays import Bools, Floats
from facetrace.clinical.figures import (
    DEFINITIONS,
    AffectedSide,
    Curve,
    Drawing,
    Figure,
    MarkerPath,
    Measure,
    MovementMeasures,
)
from facetrace.clinical.motion import FaceMotion
from facetrace.clinical.movements import Movement
from facetrace.clinical.schemes import SIDES, Distance, Marker, Scheme, Side
from facetrace.clinical.series import jitter, median, window
from facetrace.errors import InputError

_LEAST_NOISE_MM = 0.5
_HEAD_TURN_MM = 4.0  # the ears slide this far against the face when the head turns by 2 to 3 degrees
_HEAD_DRIFT_MM, _MARKERS_TO_SEE_DRIFT = 1.0, 6
_OVERSHOOT = 1.5
_SUSPECT_RATIO = 1.3  # healthy faces are a little lopsided too
_JERK = "A blink or jerk in the rise goes far beyond the peak."
_NO_RISE = "The rise does not lie between the rest and peak frames."
_NO_RATIO = {
    None: "The affected side has not been given.",
    "both": "Both sides are affected, so there is no healthy one to compare with.",
    "none": "No side is affected.",
}


class _Value(NamedTuple):
    number: float = math.nan
    doubtful: bool = False
    note: str = ""


@dataclass(frozen=True)
class _Course:
    """What one quantity does from rest to peak."""

    rest: _Value
    peak: _Value
    change: _Value
    within_noise: bool
    speed: _Value
    rise_time: _Value
    halfway: _Value


def measure_movement(
    motion: FaceMotion, movement: Movement, scheme: Scheme, affected_side: AffectedSide | None = None
) -> MovementMeasures:
    """Every figure that the tracked markers allow. Distances that lack a marker on both sides are left out."""
    if movement.end >= len(motion.times):
        raise InputError(f"a movement ends in frame {movement.end}, but the last frame is {len(motion.times) - 1}")
    meter, kind = _Meter(motion, movement), scheme.movement(movement.kind)
    name = kind.name if kind else movement.kind or "Unnamed movement"
    figures: list[Figure] = []
    curves: list[Curve] = []
    notes = list(motion.cautions)
    main_markers: tuple[str, ...] = ()
    for distance in scheme.distances:
        if any(motion.distance(distance.ends(side)) for side in SIDES):
            figures += meter.distance_figures(distance, affected_side)
            curves += meter.curves(distance)
        if kind and kind.distance == distance.id:
            main_markers = tuple(dict.fromkeys(distance.right + distance.left))
            if missing := ", ".join(end for end in main_markers if end not in motion.markers):
                notes.append(f"{distance.name} cannot be measured without {missing}.")
    paths = []
    for column, label in enumerate(motion.markers):
        known = scheme.marker(label)
        marker, diagram = known or Marker.model_construct(name=label), (known.x, known.y) if known else None
        if not marker.static:
            figures += meter.marker_figures(column, marker, kind is not None and label in kind.synkinesis)
            paths.append(MarkerPath(marker=label, side=marker.side, points=meter.path(column), diagram=diagram))
    if meter.head_turned():
        notes.append(f"The head nodded or turned during {name}, which distorts 2D figures.")
    main_subject = _main_subject(figures, kind.distance if kind else None)
    ratio = next((f.value for f in figures if (f.subject, f.measure) == (main_subject, "ratio")), None)
    if kind and ratio is not None and ratio > _SUSPECT_RATIO:
        notes.append(f"In {name}, the {affected_side} side moves more. Is it really the affected one?")
    times = motion.times[meter.whole] - motion.times[movement.rest]
    drawing = Drawing(
        times=tuple(times.round(4).tolist()),
        peak_time=float(times[movement.peak - movement.rest]),
        curves=tuple(curves),
        paths=tuple(path for path in paths if path.points),
    )
    return MovementMeasures(
        movement=movement,
        name=name,
        main_subject=main_subject,
        main_markers=main_markers,
        basis=motion.basis,
        affected_side=affected_side,
        figures=tuple(figures),
        notes=tuple(notes),
        drawing=drawing,
    )


def _main_subject(figures: list[Figure], preferred: str | None) -> str | None:
    """The scheme's choice if it could be measured; without a choice, the distance that changes most."""
    excursions = [f for f in figures if f.measure == "excursion" and f.value is not None]
    if preferred is not None:
        return preferred if any(figure.subject == preferred for figure in excursions) else None
    return max(excursions, key=lambda figure: abs(figure.value or 0)).subject if excursions else None


class _Meter:
    def __init__(self, motion: FaceMotion, movement: Movement) -> None:
        self._motion = motion
        self._at_rest = window(motion.times, movement.rest, motion.settings.hold_s)
        self._at_peak = window(motion.times, movement.peak, motion.settings.hold_s)
        self._rise = slice(movement.rest, movement.peak + 1)
        self.whole = slice(movement.rest, movement.end + 1)

    def distance_figures(self, distance: Distance, affected: AffectedSide | None) -> Iterator[Figure]:
        def figure(measure: Measure, side: Literal["right", "left", "both"], value: _Value) -> Figure:
            return self._figure(distance.id, distance.name, measure, side, value)

        courses = {side: self._distance_course(distance.ends(side)) for side in SIDES}
        for side, course in courses.items():
            yield figure("rest", side, course.rest)
            yield figure("peak", side, course.peak)
            yield figure("excursion", side, course.change)
            yield figure("peak_speed", side, course.speed)
            yield figure("rise_time", side, course.rise_time)
        order: tuple[Side, Side] = ("left", "right") if affected == "left" else SIDES
        first, second = (courses[side] for side in order)
        sense = " − ".join(order)
        yield figure("rest_difference", "both", _difference(first.rest, second.rest, sense))
        yield figure("peak_difference", "both", _difference(first.peak, second.peak, sense))
        yield figure("ratio", "both", _ratio(first, second, affected))
        yield figure("delay", "both", _difference(first.halfway, second.halfway, sense))

    def marker_figures(self, column: int, marker: Marker, should_be_still: bool) -> Iterator[Figure]:
        motion = self._motion
        path, doubtful = motion.positions[:, column], motion.doubtful[:, column] | motion.head_doubtful
        rest = median(path[self._at_rest])
        shift = median(path[self._at_peak]) - rest
        length = float(np.linalg.norm(shift))
        # The way made towards the peak tells when the rise is; the speed is that of the whole movement.
        along = (path - rest) @ (shift / length if length else shift)
        noise = max(map(jitter, motion.unsmoothed[:, column].T))
        course = self._course(along, doubtful, noise, path)
        moved = course.change._replace(number=length)
        if not motion.static:
            moved = moved._replace(note=moved.note or "It includes the head's movement.")
        speed, unwanted = course.speed, moved
        if self._head_drifted:
            moved, speed = moved._replace(doubtful=True), speed._replace(doubtful=True)
            unwanted = _Value(note="The whole head moved, and no static marker tells that apart.")
        yield self._figure(marker.name, marker.site, "displacement", marker.side, moved)
        yield self._figure(marker.name, marker.site, "marker_speed", marker.side, speed)
        if should_be_still:
            yield self._figure(marker.name, marker.site, "synkinesis", marker.side, unwanted)

    @cached_property
    def _head_drifted(self) -> bool:
        """Without static markers: no movement of the face alone shifts nearly all of its markers."""
        motion = self._motion
        shifts = np.linalg.norm(
            median(motion.positions[self._at_peak]) - median(motion.positions[self._at_rest]), axis=1
        )
        shifts = shifts[np.isfinite(shifts)]
        if motion.static or len(shifts) < _MARKERS_TO_SEE_DRIFT:
            return False
        return bool(np.quantile(shifts, 0.2) > _HEAD_DRIFT_MM * motion.millimetre)

    def curves(self, distance: Distance) -> Iterator[Curve]:
        for side in SIDES:
            if series := self._motion.distance(distance.ends(side)):
                lengths, doubtful = series
                change = (lengths[self.whole] - median(lengths[self._at_rest])).round(2).tolist()
                values = tuple(value if math.isfinite(value) else None for value in change)
                yield Curve(subject=distance.id, side=side, values=values, doubtful=doubtful[self.whole].tolist())

    def path(self, column: int) -> tuple[tuple[float, float], ...]:
        points = self._motion.positions[self._rise, column, :2]
        points = points[np.isfinite(points).all(axis=1)]
        kept = np.unique(np.linspace(0, len(points) - 1, min(len(points), 40)).round().astype(int))
        return tuple(map(tuple, points[kept].round(2).tolist()))

    def head_turned(self) -> bool:
        motion = self._motion
        if motion.basis.dimensions == "3D" or len(motion.static) < 3:
            return False
        slides = median(motion.head_misfit[self._at_peak]) - median(motion.head_misfit[self._at_rest])
        return bool(np.linalg.norm(np.ptp(slides, axis=0)) > _HEAD_TURN_MM * motion.millimetre)

    def _figure(
        self, subject: str, name: str, measure: Measure, side: Literal["right", "left", "middle", "both"], value: _Value
    ) -> Figure:
        known = math.isfinite(value.number)
        return Figure(
            subject=subject,
            subject_name=name,
            measure=measure,
            side=side,
            value=round(value.number, 4) if known else None,
            unit=DEFINITIONS[measure].unit.format(length=self._motion.basis.unit),
            doubtful=known and value.doubtful,
            note=value.note,
        )

    def _distance_course(self, ends: tuple[str, str]) -> _Course:
        series, raw = self._motion.distance(ends), self._motion.distance(ends, smoothed=False)
        if series is None or raw is None:
            lacking = _Value(note=f"{next(end for end in ends if end not in self._motion.markers)} is not tracked.")
            return _Course(lacking, lacking, lacking, False, lacking, lacking, lacking)
        return self._course(*series, jitter(raw[0]), series[0][:, None])

    def _course(self, values: Floats, doubtful: Bools, noise: float, path: Floats) -> _Course:
        """`values` (frames,) is the quantity that rises, and `path` (frames, D) what the speed is taken from."""
        rest, peak = (_held(values[frames], doubtful[frames]) for frames in (self._at_rest, self._at_peak))
        change = _difference(peak, rest, "")
        within_noise = abs(change.number) <= max(_LEAST_NOISE_MM * self._motion.millimetre, 3 * math.sqrt(2) * noise)
        if within_noise or math.isnan(change.number):
            note = change.note or "The movement is within noise."
            untimed = _Value(note=note)
            return _Course(rest, peak, change._replace(note=note), within_noise, untimed, untimed, untimed)
        frames = np.arange(self._rise.start, self._rise.stop)
        frames = frames[np.isfinite(values[frames])]
        times = self._motion.times[frames]
        share = (values[frames] - rest.number) / change.number
        rise = _find_rise(share, times)
        if rise is None or share[rise.start :].max() > _OVERSHOOT:
            untimed = _Value(note=_NO_RISE if rise is None else _JERK)
            return _Course(rest, peak, change, False, untimed, untimed, untimed)
        rising = frames[rise.start : rise.stop]
        shaky = change.doubtful or bool(doubtful[rising[0] : rising[-1] + 1].any())
        speeds = np.linalg.norm(np.diff(path[rising], axis=0), axis=1) / np.diff(times[rise.start : rise.stop])
        speed, rise_time = _Value(float(speeds.max()), shaky), _Value(rise.at_90 - rise.at_10, shaky)
        return _Course(rest, peak, change, False, speed, rise_time, _Value(rise.at_50, shaky))


class _Rise(NamedTuple):
    start: int
    stop: int
    at_10: float
    at_50: float
    at_90: float


def _find_rise(share: Floats, times: Floats) -> _Rise | None:
    """When the share of the excursion passes 10, 50 and 90%. It counts from the last time it is under 10%, so that
    a blink or a false start beforehand is no part of the rise."""
    low = np.flatnonzero(share <= 0.1)
    if not len(low) or not (share[low[-1] :] >= 0.9).any():
        return None
    start = int(low[-1])

    def crossing(level: float) -> tuple[int, float]:
        after = start + 1 + int(np.argmax(share[start + 1 :] >= level))
        return after, float(np.interp(level, share[after - 1 : after + 1], times[after - 1 : after + 1]))

    last, at_90 = crossing(0.9)
    return _Rise(start, last + 1, crossing(0.1)[1], crossing(0.5)[1], at_90)


def _held(values: Floats, doubtful: Bools) -> _Value:
    number = float(median(values))
    if math.isnan(number):
        return _Value(note="A marker has no position at rest or at peak.")
    return _Value(number, bool(doubtful.any()))


def _difference(first: _Value, second: _Value, note: str) -> _Value:
    missing = next((value for value in (first, second) if math.isnan(value.number)), None)
    return missing or _Value(first.number - second.number, first.doubtful or second.doubtful, note)


def _ratio(affected: _Course, healthy: _Course, side: AffectedSide | None) -> _Value:
    if side not in SIDES:
        return _Value(note=_NO_RATIO[side])
    both = _difference(affected.change, healthy.change, "")
    if math.isnan(both.number):
        return both
    if healthy.within_noise:
        return _Value(note="The healthy side's excursion is within noise.")
    return both._replace(number=affected.change.number / healthy.change.number)
