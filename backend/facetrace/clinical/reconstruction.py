"""From each view's tracks to markers in space."""

from collections.abc import Mapping
from itertools import compress
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from facetrace.arrays import Bools, Floats
from facetrace.clinical.estimation import expected_path, fuse
from facetrace.clinical.series import in_short_gaps, median, present
from facetrace.clinical.tracks3d import Tracks3D
from facetrace.errors import InputError
from facetrace.geometry.cameras import magnification
from facetrace.geometry.triangulation import reprojection_errors, triangulate, triangulate_plainly
from facetrace.tracking.states import State
from facetrace.tracking.tracks import Tracks

Triangulation = Literal["robust", "least-squares"]

_SIGMA_PX = np.array([0.3, 0.3, 1.0, 3.0])  # how far a position is taken to be off, by State
_LEAST_TOLERANCE_PX = 0.75
_MOST_TOLERANCE_MM = 1.0
_FEW_FRAMES = 0.05  # a share that a mistake in tracking can explain
_LONGEST_BLIND_GAP = 2.0  # seconds without a position in any view, beyond which no estimate is made


def reconstruct(
    tracks: Tracks, times: Floats, cameras: Mapping[str, Floats], method: Triangulation = "robust"
) -> Tracks3D:
    """Triangulates each marker. `times` has an entry for each row of the tracks.

    A sample is trusted only if two trusted views give it and all trusted views agree: for it, for most of its
    marker's samples, and for most of its frame. Otherwise it is uncertain while some view sees it and hidden when
    none does. `robust` then estimates its position; `least-squares` solves the plain DLT equations of the views that
    see it, and leaves it empty with fewer than two.
    """
    views = calibrated_views(tracks, cameras)
    markers, xy, states = _by_marker(tracks, views)
    stack = np.stack([cameras[view] for view in views])
    seen, trusted = states < State.HIDDEN, states <= State.TRACKED
    sure = trusted.sum(axis=-1) >= 2
    used = np.where(sure[..., None], trusted, seen) if method == "robust" else seen
    pixels = np.where(used[..., None], xy, np.nan)
    xyz = (triangulate if method == "robust" else triangulate_plainly)(stack, pixels)
    residual = _root_mean_square(reprojection_errors(stack, pixels, xyz))

    state = np.where(seen.any(axis=-1), State.UNCERTAIN, State.HIDDEN).astype(np.uint8)
    cautions = [
        f"The view {view} is not calibrated, and is left out."
        for view in dict.fromkeys(target.view for target in tracks.targets)
        if view not in cameras
    ]
    if np.isfinite(residual).any():
        middle = median(xyz.reshape(-1, 3))
        pixel = 1 / float(np.mean([magnification(camera, middle) for camera in stack]))
        clashing = sure & ~(residual <= _tolerance(residual, pixel))
        misfit = _misfit_frames(sure, clashing, trusted.sum(axis=-1) > 2)
        mismatched = 2 * clashing.sum(axis=0) > sure.sum(axis=0)
        agreed = sure & ~clashing & ~misfit[:, None] & ~mismatched
        if misfit.sum() > _FEW_FRAMES * len(misfit):
            cautions.append(
                f"The views do not fit the calibration in {misfit.mean():.0%} of the frames. It may be another "
                "session's, its views' names may be exchanged, or the camera or a mirror may have moved."
            )
        elif mismatched.any():
            names = ", ".join(compress(markers, mismatched))
            cautions.append(f"The views disagree about {names} in most frames. Is each on one dot in all views?")
        state[agreed] = np.where(used, states, State.MANUAL).max(axis=-1)[agreed]
        if method == "robust":
            xyz = _with_estimates(xyz, agreed, _usable_times(times), stack, xy, states, pixel)
    state[np.isnan(xyz[..., 0])] = State.HIDDEN
    return Tracks3D(markers, xyz, state, residual, tracks.first, tuple(cautions))


def calibrated_views(tracks: Tracks, cameras: Mapping[str, Floats]) -> list[str]:
    """The views that are both tracked and calibrated. Raises InputError unless two of them share a marker."""
    tracked = list(dict.fromkeys(target.view for target in tracks.targets))
    views = [view for view in tracked if view in cameras]
    if len(views) < 2:
        has = f"the tracks have {', '.join(tracked) or 'none'}; the calibration has {', '.join(cameras) or 'none'}"
        raise InputError(f"3D needs two views that are both tracked and calibrated: {has}")
    names = [target.marker for target in tracks.targets if target.view in views]
    if len(set(names)) == len(names):
        raise InputError("3D needs a marker that is tracked in two views under one name, and there is none")
    return views


def _by_marker(tracks: Tracks, views: list[str]) -> tuple[tuple[str, ...], Floats, NDArray[np.uint8]]:
    """The markers, their pixels (frames, markers, views, 2) and their states (frames, markers, views)."""
    markers = tuple(dict.fromkeys(target.marker for target in tracks.targets))
    xy = np.full((len(tracks.xy), len(markers), len(views), 2), np.nan)
    states = np.full(xy.shape[:-1], State.HIDDEN, np.uint8)
    for column, target in enumerate(tracks.targets):
        if target.view in views:
            place = slice(None), markers.index(target.marker), views.index(target.view)
            xy[place], states[place] = tracks.xy[:, column], tracks.state[:, column]
    states[~present(xy)] = State.HIDDEN
    return markers, xy, states


def _root_mean_square(errors: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        root: Floats = np.sqrt(np.nansum(errors**2, axis=-1) / np.isfinite(errors).sum(axis=-1))
    return root


def _tolerance(residual: Floats, pixel: float) -> float:
    """The residual in pixels beyond which views disagree.

    It grows with the clip's usual residual, but only so far: after the camera was moved, every sample is wrong.
    """
    return max(_LEAST_TOLERANCE_PX, min(5 * float(median(residual, axis=None)), _MOST_TOLERANCE_MM / pixel))


def _misfit_frames(sure: Bools, clashing: Bools, in_three_views: Bools) -> Bools:
    """The frames in which so many markers' views disagree that the others may agree by chance.

    Two views check only one direction, so a wrong calibration leaves many markers a small residual. Three check all.
    """
    count, well_checked = clashing.sum(axis=1), (clashing & in_three_views).sum(axis=1)
    misfit = (count >= 3) & (3 * count > sure.sum(axis=1))
    misfit |= (well_checked >= 2) & (2 * well_checked > in_three_views.sum(axis=1))
    return np.asarray(misfit | (2 * misfit.sum() > sure.any(axis=1).sum()))


def _usable_times(times: Floats) -> Floats:
    """A tracks file need not hold times. Its frames are then taken as evenly spaced."""
    return times if np.isfinite(times).all() and (np.diff(times) > 0).all() else np.arange(len(times)) / 25


def _with_estimates(
    xyz: Floats, agreed: Bools, times: Floats, cameras: Floats, xy: Floats, states: NDArray[np.uint8], pixel: float
) -> Floats:
    sure_xyz = np.where(agreed[..., None], xyz, np.nan)
    estimated = xyz.copy()
    for marker in np.flatnonzero(agreed.any(axis=0) & ~agreed.all(axis=0)):
        has_pixel = present(xy[:, marker]).sum(axis=1) > 0
        rows = ~agreed[:, marker] & (has_pixel | in_short_gaps(has_pixel, times, _LONGEST_BLIND_GAP))
        expected, covariance = expected_path(sure_xyz, times, int(marker), pixel)
        sigma = _SIGMA_PX[states[rows, marker]]
        estimated[rows, marker] = fuse(expected[rows], covariance, cameras, xy[rows, marker], sigma)
    return estimated
