"""For formats that know one frame rate only."""

import numpy as np

from facetrace.arrays import Floats

_JITTER = 0.15  # of a frame; containers round timestamps to a millisecond, which is 0.12 of a frame at 240 a second


def mean_rate(times: Floats) -> float:
    return float((len(times) - 1) / (times[-1] - times[0])) if times[-1] > times[0] else 25.0


def is_fixed_rate(times: Floats) -> bool:
    return bool(np.abs((times - times[0]) * mean_rate(times) - np.arange(len(times))).max() <= _JITTER)


def usual_rate(times: Floats) -> float:
    """The rate of most frames, which a pause or a few dropped frames do not change."""
    return round(mean_rate(times) if is_fixed_rate(times) else 1 / max(float(np.median(np.diff(times))), 1e-3), 3)


def resampled(values: Floats, times: Floats, moments: Floats) -> Floats:
    """`values` (frames, ...) at other moments, by straight lines between neighbouring frames. A gap stays a gap."""
    place = np.interp(moments, times, np.arange(len(times)))
    place = np.where(np.abs(place - place.round()) < 1e-3, place.round(), place)  # a frame needs no neighbour
    before, after = np.floor(place).astype(int), np.ceil(place).astype(int)
    share = (place - before).reshape(-1, *[1] * (values.ndim - 1))
    blended: Floats = values[before] * (1 - share) + values[after] * share
    return blended
