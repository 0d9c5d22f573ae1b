"""Operations on values over time. All use each frame's own timestamp, and none changes its input."""

import warnings

import numpy as np

from facetrace.arrays import Bools, Floats

_SLACK = 1e-6  # seconds; keeps rounding in timestamps from deciding whether a frame is inside a window


def present(positions: Floats) -> Bools:
    """Which of the positions (..., D) are not missing."""
    return np.asarray(np.isfinite(positions).all(axis=-1))


def median(values: Floats, axis: int | None = 0) -> Floats:
    """The median of what is not NaN; NaN, quietly, where that is nothing."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return np.asarray(np.nanmedian(values, axis=axis))


def window(times: Floats, frame: int, seconds: float) -> slice:
    """The frames within a span of `seconds` that is centred on `frame`."""
    reach = seconds / 2 + _SLACK
    start, stop = np.searchsorted(times, [times[frame] - reach, times[frame] + reach])
    return slice(int(start), int(stop))


def frames_in(times: Floats, seconds: float) -> int:
    """About how many frames last that long: an odd number, for filters that count frames."""
    step = float(np.median(np.diff(times))) if len(times) > 1 else 1.0
    return 2 * int(seconds / max(step, 1e-4) / 2 + _SLACK) + 1


def interpolate(values: Floats, times: Floats, known: Bools) -> Floats:
    """Values (frames, D) on straight lines between the known frames, and held beyond the first and last."""
    return np.stack([np.interp(times, times[known], column[known]) for column in values.T], axis=1)


def in_short_gaps(known: Bools, times: Floats, longest: float) -> Bools:
    """The unknown frames between two known ones that are at most `longest` seconds apart."""
    before = np.maximum.accumulate(np.where(known, times, -np.inf))
    after = np.minimum.accumulate(np.where(known, times, np.inf)[::-1])[::-1]
    short: Bools = ~known & (after - before <= longest + _SLACK)
    return short


def fill_gaps(positions: Floats, times: Floats, longest: float) -> Floats:
    """Positions (frames, markers, D) with short gaps bridged by straight lines."""
    filled = positions.copy()
    for marker, known in enumerate(present(positions).T):
        gaps = in_short_gaps(known, times, longest)
        if gaps.any():
            filled[gaps, marker] = interpolate(positions[:, marker], times, known)[gaps]
    return filled


def smooth(positions: Floats, times: Floats, seconds: float) -> Floats:
    """Fits a parabola to the samples within a window of `seconds` around each, the nearer ones weighing more.

    Unlike a moving average, this keeps the height of a peak and a steady acceleration. Gaps stay gaps.
    """
    if seconds <= _SLACK:
        return positions.copy()
    count, reach = len(times), seconds / 2
    known = present(positions)
    values = np.nan_to_num(positions)
    moments = np.zeros((*known.shape, 5))
    sums = np.zeros((*known.shape, 3, positions.shape[2]))
    neighbours = np.zeros(known.shape, int)
    widest = int((np.searchsorted(times, times + reach) - np.arange(count)).max())
    for offset in range(-widest, widest + 1):
        here = np.arange(max(0, -offset), min(count, count - offset))
        lag = (times[here + offset] - times[here]) / reach
        weight = np.maximum(1 - lag**2, 0)[:, None] * known[here + offset]
        terms = weight[..., None] * (lag[:, None] ** np.arange(5))[:, None]
        moments[here] += terms
        sums[here] += terms[..., :3, None] * values[here + offset][:, :, None]
        neighbours[here] += weight > 1e-3
    normal = moments[..., [[0, 1, 2], [1, 2, 3], [2, 3, 4]]]
    fitted = known & (neighbours > 3) & (np.linalg.det(normal) > 1e-9)
    smoothed = positions.copy()
    smoothed[fitted] = np.linalg.solve(normal[fitted], sums[fitted])[:, 0]
    return smoothed


def jitter(values: Floats) -> float:
    """The standard deviation of the noise in a series (frames,), from its median second difference."""
    bends = np.abs(np.diff(values, 2))
    bends = bends[np.isfinite(bends)]
    return float(np.median(bends)) / 0.6745 / 6**0.5 if len(bends) else 0.0
