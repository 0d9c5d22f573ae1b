"""Scores of tracks against the truth."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from facetrace.arrays import Bools, Floats, Ints
from facetrace.errors import InputError
from facetrace.evaluation.truth import Truth
from facetrace.tracking.stretches import runs
from facetrace.tracking.tracks import Tracks

NOTICED_AFTER = 3  # frames off in a row that make a failure


@dataclass(frozen=True, eq=False)
class Scores:
    """Errors are in pixels, over the samples that are wholly visible. Shares run from 0 to 1."""

    errors: Floats  # (frames, targets); NaN where the target is not wholly visible
    rmse: float  # Limbeck's equation 6.2, averaged over the targets
    median: float
    tracked: float  # share of the visible samples that are not off
    survival: Floats  # (targets,): share of the frames before the target's first failure
    failures: int
    silent: float  # share of all known samples that are off and yet trusted
    flagged: float  # share of the visible samples that are not trusted
    ellipse_error: float | None  # 1 - the ellipse score, averaged over the regions' samples

    @property
    def error_over_time(self) -> Floats:
        """Limbeck's equation 6.1: each frame's mean distance."""
        return mean_of_known(self.errors, axis=1)


def score(tracks: Tracks, truth: Truth) -> Scores:
    """Where the tracks have no position, the nearest earlier one stands, so that silence hides no error."""
    tracks = tracks.cut(range(len(truth.xy)), truth.targets)
    for column, target in enumerate(truth.targets):
        if np.isnan(tracks.xy[:, column]).all():
            raise InputError(f"the tracks have no position of {target} in frames 0 to {len(truth.xy) - 1}")
    xy = _held(tracks.xy)
    distances = np.linalg.norm(xy - truth.xy, axis=2)
    errors, off = np.where(truth.visible, distances, np.nan), distances > truth.tolerance
    starts = [failure_starts(off[:, column], truth.visible[:, column]) for column in range(len(truth.targets))]
    return Scores(
        errors=errors,
        rmse=float(mean_of_known(np.sqrt(mean_of_known(errors**2, axis=0) / 2), axis=0)),
        median=float(np.median(distances[truth.visible])),
        tracked=float(1 - off[truth.visible].mean()),
        survival=np.array([frames[0] / len(off) if len(frames) else 1.0 for frames in starts]),
        failures=sum(map(len, starts)),
        silent=float((off & tracks.trusted)[np.isfinite(distances)].mean()),
        flagged=float(1 - tracks.trusted[truth.visible].mean()),
        ellipse_error=_ellipse_error(xy, tracks.extent, truth),
    )


def failure_starts(off: Bools, visible: Bools) -> Ints:
    """The first frame of each run of NOTICED_AFTER or more visible samples that are off."""
    frames = np.flatnonzero(visible)
    return frames[[start for start, stop in runs(off[frames]) if stop - start >= NOTICED_AFTER]]


def ellipse_score(is_object: Bools) -> float:
    """The colour-and-texture thesis's score of a window, given which of its pixels are the object's.

    It is the share of them that are the object's inside the window's ellipse, or not the object's outside it.
    """
    across, down = _window_places(is_object.shape)
    return float((is_object == (across**2 + down**2 <= 1)).mean())


class McNemar(NamedTuple):
    """HeadTalk's section 3.2: in each pair of trials, the method that tracks for longer succeeds."""

    first_wins: int
    second_wins: int
    z: float  # equation 10
    p: float  # two-sided and exact, since the normal approximation needs some twenty disagreements


def mcnemar(first: Floats, second: Floats) -> McNemar:
    wins, losses = int((first > second).sum()), int((first < second).sum())
    count = wins + losses
    z = max(abs(wins - losses) - 1, 0) / math.sqrt(count) if count else 0.0
    tail = sum(math.comb(count, fewer) for fewer in range(min(wins, losses) + 1)) / 2**count
    return McNemar(wins, losses, z, min(2 * tail, 1.0))


def mean_of_known(values: Floats, axis: int) -> Floats:
    """The mean without NaNs, and NaN where there is nothing else."""
    counts = np.isfinite(values).sum(axis=axis)
    return np.where(counts, np.nansum(values, axis=axis) / np.maximum(counts, 1), np.nan)


def _held(values: Floats) -> Floats:
    """(frames, targets, 2) with each gap filled from before it, or from after it at the start."""
    known = np.isfinite(values).all(axis=2)
    rows = np.maximum.accumulate(np.where(known, np.arange(len(values))[:, None], known.argmax(axis=0)), axis=0)
    return np.take_along_axis(values, rows[..., None], axis=0)


def _window_places(shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    down, across = ((2 * np.arange(count) + 1) / count - 1 for count in shape)
    return across[None], down[:, None]


def _ellipse_error(xy: Floats, extent: Floats | None, truth: Truth) -> float | None:
    """The object is taken to be the ellipse that fits the true box."""
    if extent is None or truth.extent is None:
        return None
    offsets, ratios = 2 * (xy - truth.xy) / truth.extent, _held(extent) / truth.extent  # in the true half axes
    (across, down), errors = _window_places((40, 40)), []
    for sample in map(tuple, np.argwhere(truth.visible & np.isfinite(ratios).all(axis=2))):
        (x, y), (width, height) = offsets[sample], ratios[sample]
        errors.append(1 - ellipse_score((x + across * width) ** 2 + (y + down * height) ** 2 <= 1))
    return float(np.mean(errors)) if errors else None
