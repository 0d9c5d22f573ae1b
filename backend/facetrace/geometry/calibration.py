"""Cameras from known points and where each view shows them, with a plain verdict on the result."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from facetrace.arrays import Bools, Floats
from facetrace.errors import InputError
from facetrace.geometry.cameras import centre, fit_camera, magnification, project, projection_jacobian
from facetrace.geometry.outliers import CHECKABLE, click_tolerance, consistent_points

Verdict = Literal["good", "fair", "poor", "unusable"]
_VERDICTS: tuple[Verdict, ...] = ("good", "fair", "poor", "unusable")

MIN_POINTS = 6
_GOOD_MM, _FAIR_MM = 0.5, 1.0
_MIN_THICKNESS = 0.02  # of the points' cloud, as a share of its length


class Observation(NamedTuple):
    """A known point in mm, and the pixel where one view shows it."""

    view: str
    point: str
    xyz: tuple[float, float, float]
    xy: tuple[float, float]


@dataclass(frozen=True, eq=False)
class ViewFit:
    view: str
    verdict: Verdict
    message: str
    camera: Floats | None = None  # with suspects, it is fitted to the other points
    residuals: Mapping[str, float] = field(default_factory=dict)  # pixels, by point
    suspects: tuple[str, ...] = ()
    error_px: float | None = None  # root mean square of the residuals, suspects aside
    error_mm: float | None = None  # the same, at the calibration frame's distance


@dataclass(frozen=True, eq=False)
class Calibration:
    verdict: Verdict
    message: str
    views: tuple[ViewFit, ...] = ()

    @property
    def cameras(self) -> dict[str, Floats]:
        """Empty unless the calibration can be used."""
        if self.verdict == "unusable":
            return {}
        return {fit.view: fit.camera for fit in self.views if fit.camera is not None}

    @property
    def cautions(self) -> tuple[str, ...]:
        return (f"The calibration is poor. {self.message}",) if self.verdict == "poor" else ()


def usable_calibration(observations: Iterable[Observation]) -> Calibration:
    """Raises InputError, with the cause, if the observations give no cameras."""
    calibration = calibrate(observations)
    if calibration.verdict == "unusable":
        raise InputError(calibration.message)
    return calibration


def calibrate(observations: Iterable[Observation]) -> Calibration:
    """Fits and judges what there is, however incomplete. Only contradictory or non-finite rows raise InputError."""
    by_view = _by_view(list(observations))
    fits = _with_shared_lens([_fit_view(view, rows) for view, rows in by_view.items()], by_view)
    if faults := [fit.message for fit in fits if fit.verdict == "unusable"]:
        return Calibration("unusable", " ".join(faults), tuple(fits))
    try:
        check_cameras({fit.view: fit.camera for fit in fits if fit.camera is not None})
    except InputError as error:
        return Calibration("unusable", str(error), tuple(fits))
    worst = max(fits, key=lambda fit: (_VERDICTS.index(fit.verdict), fit.error_mm))
    message = worst.message
    if worst.verdict == "good":
        message = f"In all {len(fits)} views the clicks fit the known points to {worst.error_mm:.2f} mm or better."
    return Calibration(worst.verdict, message, tuple(fits))


def check_cameras(cameras: Mapping[str, Floats]) -> None:
    """Raises InputError unless these cameras can place a point in space."""
    if len(cameras) < 2:
        has = f"only the view {next(iter(cameras))}" if cameras else "no view yet"
        raise InputError(f"Too few views: 3D needs at least two, and the calibration has {has}.")
    for view, camera in cameras.items():
        if camera.shape != (3, 4) or not np.isfinite(camera).all() or np.linalg.matrix_rank(camera) < 3:
            raise InputError(f"The numbers given for view {view} do not describe a camera.")
    if all(np.linalg.matrix_rank([centre(a), centre(b)], tol=1e-9) < 2 for a, b in combinations(cameras.values(), 2)):
        raise InputError("All views look from the same place, so they give no depth.")


def _by_view(observations: Sequence[Observation]) -> dict[str, list[Observation]]:
    by_view: dict[str, list[Observation]] = {}
    known: dict[str, Observation] = {}
    for row in observations:
        if not all(math.isfinite(value) and abs(value) < 1e9 for value in (*row.xyz, *row.xy)):
            raise InputError(f"Point {row.point} in view {row.view} has a coordinate that is not a usable number.")
        first = known.setdefault(row.point, row)
        if first.view != row.view and not np.allclose(first.xyz, row.xyz):
            raise InputError(
                f"Point {row.point} is mislabelled: its X, Y, Z differ between views {first.view} and {row.view}."
            )
        by_view.setdefault(row.view, []).append(row)
    for (view, point), count in Counter((row.view, row.point) for row in observations).items():
        if count > 1:
            raise InputError(f"Point {point} is mislabelled: view {view} has {count} points of that name.")
    return by_view


def _arrays(rows: Sequence[Observation]) -> tuple[Floats, Floats]:
    return np.array([row.xyz for row in rows], float), np.array([row.xy for row in rows], float)


def _fit_view(view: str, rows: Sequence[Observation]) -> ViewFit:
    xyz, xy = _arrays(rows)
    distinct = len(np.unique(xyz, axis=0))
    if distinct < MIN_POINTS:
        return ViewFit(view, "unusable", f"Too few points in view {view}: it has {distinct} and needs {MIN_POINTS}.")
    if flatness := _flatness(xyz, [row.point for row in rows]):
        advice = "Add at least two points well off that plane."
        return ViewFit(view, "unusable", f"The points of view {view} are coplanar: {flatness}. {advice}")
    if _is_flat(xy):
        return ViewFit(view, "unusable", f"The clicks of view {view} lie on one line, so they show no camera.")
    kept = consistent_points(xyz, xy)
    return _judge(view, rows, fit_camera(xyz[kept], xy[kept]), kept)


def _is_flat(points: Floats) -> bool:
    extents = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return bool(extents[-1] <= max(_MIN_THICKNESS * extents[0], 1e-9))


def _flatness(xyz: Floats, names: Sequence[str]) -> str | None:
    if _is_flat(xyz):
        return "they all lie in one plane"
    # One point off the plane still leaves the camera free to slide along that point's ray.
    loners = (name for row, name in enumerate(names) if _is_flat(np.delete(xyz, row, axis=0)))
    return next((f"all but {name} lie in one plane" for name in loners), None)


def _judge(view: str, rows: Sequence[Observation], camera: Floats, kept: Bools) -> ViewFit:
    xyz, xy = _arrays(rows)
    names = [row.point for row in rows]
    residuals = np.nan_to_num(np.linalg.norm(project(camera, xyz) - xy, axis=1), nan=1e9, posinf=1e9)
    error_px = float(np.sqrt(np.mean(residuals[kept] ** 2)))
    if error_px > 1.5 * click_tolerance(xy) or not _is_plausible(camera, xyz[kept]):
        message = (
            f"Points of view {view} are mislabelled, but too many of them to say which: no camera gives these clicks. "
            "Check their order, and remember that a mirror swaps left and right."
        )
        if len(rows) < CHECKABLE:
            message = f"A point of view {view} seems mislabelled. Click at least {CHECKABLE} to be told which."
        return ViewFit(view, "unusable", message, None, dict(zip(names, residuals.tolist(), strict=True)))
    error_mm = error_px / float(magnification(camera, xyz.mean(axis=0)))
    suspects = tuple(name for name, fits in zip(names, kept, strict=True) if not fits)
    fit = f"In view {view} the clicks are {error_mm:.2f} mm ({error_px:.2f} px) from where the known points should be."
    verdict: Verdict
    if suspects:
        verdict, message = "unusable", f"Mislabelled in view {view}: {_explain(rows, camera, kept)}."
    elif error_mm > _FAIR_MM:
        verdict, message = "poor", f"{fit} Measures will be unreliable: click again, and check the known points."
    elif error_mm > _GOOD_MM:
        verdict, message = "fair", f"{fit} Click those with the largest residuals again."
    elif len(rows) < CHECKABLE:
        verdict, message = "fair", f"View {view} has only {len(rows)} points, too few to show a wrong click. Add more."
    else:
        verdict, message = "good", fit
    by_name = dict(zip(names, residuals.tolist(), strict=True))
    return ViewFit(view, verdict, message, camera, by_name, suspects, error_px, error_mm)


def _is_plausible(camera: Floats, xyz: Floats) -> bool:
    """A real camera has all points on one side of it, and pixels that are roughly rectangles."""
    depths = xyz @ camera[2, :3] + camera[2, 3]
    if depths.min() * depths.max() <= 0:
        return False
    across, down = projection_jacobian(camera, xyz.mean(axis=0))
    return bool(abs(across @ down) < 0.3 * np.linalg.norm(across) * np.linalg.norm(down))


def _explain(rows: Sequence[Observation], camera: Floats, kept: Bools) -> str:
    xyz, xy = _arrays(rows)
    gaps = np.linalg.norm(xy[:, None] - project(camera, xyz)[None], axis=-1)  # (clicks, points)
    landed = np.where(gaps.min(axis=1) <= 2 * click_tolerance(xy), gaps.argmin(axis=1), -1)
    faults = []
    for click in np.flatnonzero(~kept).tolist():
        name, other = rows[click].point, landed[click]
        if other in (-1, click):
            faults.append(f"{name} is {gaps[click, click]:.0f} px from where its X, Y, Z put it")
        elif landed[other] != click or kept[other]:
            faults.append(f"the click for {name} is on {rows[other].point}")
        elif click < other:
            faults.append(f"{name} and {rows[other].point} are swapped")
    return "; ".join(faults)


def _with_shared_lens(fits: list[ViewFit], by_view: Mapping[str, Sequence[Observation]]) -> list[ViewFit]:
    from facetrace.geometry.lens import share_lens  # scipy is slow to import, and readers of files need it only here

    cameras = [fit.camera for fit in fits if fit.camera is not None and fit.verdict != "unusable"]
    if len(cameras) < max(len(fits), 2):
        return fits
    xyz, xy = zip(*map(_arrays, by_view.values()), strict=True)
    shared = share_lens(cameras, xyz, xy)
    if shared is None:
        return fits
    views = zip(by_view.items(), shared, strict=True)
    return [_judge(view, rows, camera, np.ones(len(rows), bool)) for (view, rows), camera in views]
