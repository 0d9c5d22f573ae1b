"""Finds and measures blobs in an ink map: a window in which ink is bright. Lengths are in samples."""

import math

import numpy as np

from facetrace.arrays import Floats
from facetrace.tracking.auto.window import blur, sample
from facetrace.tracking.kernel import kernel

_RAYS = 16
_RAY_X, _RAY_Y = np.cos(np.arange(_RAYS) * 2 * np.pi / _RAYS), np.sin(np.arange(_RAYS) * 2 * np.pi / _RAYS)
_STEPS = 10  # along a ray
_LONGEST = 3.6  # of a dot that is drawn out, in its sizes

Outline = tuple[float, float, float, float, float, float]


@kernel
def blob_map(ink: Floats, size: float) -> Floats:
    """How much each sample looks like the middle of a disc or a sliver of this size.

    The root of the Hessian's determinant: it is high only where the map falls away in every direction,
    so creases, lash lines and the edges of lips score nothing.
    """
    side, count = ink.shape[1], ink.size
    best = np.zeros(count, np.float32)
    inner = best[side + 1 : count - side - 1]
    for sigma in (max(0.17 * size, 0.7), max(0.33 * size, 1.2)):
        smooth = blur(ink, sigma).reshape(count)
        above, level, below = smooth, smooth[side:], smooth[2 * side :]
        scale, two, quarter, zero = np.float32(sigma**2 + 0.3), np.float32(2), np.float32(0.25), np.float32(0)
        for at in range(len(inner)):
            xx = level[at] + level[at + 2] - two * level[at + 1]
            yy = above[at + 1] + below[at + 1] - two * level[at + 1]
            xy = quarter * (above[at] + below[at + 2] - above[at + 2] - below[at])
            value = scale * np.sqrt(max(min(xx, zero) * min(yy, zero) - xy * xy, zero))
            inner[at] = max(inner[at], value)
    return best.reshape(ink.shape)


@kernel
def strongest_peaks(blobs: Floats, margin: int, usual: float, spread: float, count: int) -> Floats:
    """Up to `count` local maxima as rows of x, y and rank.

    Those beyond `spread` from the middle rank lower. Being stronger than `usual` earns little, or an iris
    would push out a faint dot.
    """
    floor = max(0.2 * usual, 0.25)
    peaks, found, side = np.zeros((count, 3)), 0, len(blobs)
    for y in range(margin, side - margin):
        above, level, below = blobs[y - 1], blobs[y], blobs[y + 1]
        for x in range(margin, side - margin):
            value = level[np.uint64(x)]
            if value <= floor or value <= level[x - 1] or value < level[x + 1] or value <= above[x] or value < below[x]:
                continue
            if value <= max(above[x - 1], above[x + 1]) or value < max(below[x - 1], below[x + 1]):
                continue
            slot, rank = found, value / (value + usual) / (1 + ((x - side / 2) ** 2 + (y - side / 2) ** 2) / spread**2)
            if found == count:
                slot = int(peaks[:, 2].argmin())
                if peaks[slot, 2] >= rank:
                    continue
            peaks[slot, 0] = x + 0.5 * (level[x - 1] - level[x + 1]) / (level[x - 1] + level[x + 1] - 2 * value)
            peaks[slot, 1] = y + 0.5 * (above[x] - below[x]) / (above[x] + below[x] - 2 * value)
            peaks[slot, 2] = rank
            found = min(found + 1, count)
    return peaks[:found]


@kernel
def outline(ink: Floats, x: float, y: float, size: float, faint: float) -> Outline:
    """Centres a blob between its edges: x, y, longest and shortest width, usual and least contrast.

    An edge is where the map falls fastest, which does not move when the skin is darker on one side.
    A blob with less contrast than `faint` is centred only roughly.
    """
    radii, drops = np.empty(_RAYS), np.empty(_RAYS)
    step, half = (0.8 * size + 1) / _STEPS, _RAYS // 2
    for _ in range(3):
        _cast_rays(ink, x, y, step, radii, drops)
        xx, xy, yy, pull_x, pull_y = 0.0, 0.0, 0.0, 0.0, 0.0
        for ray in range(half):
            # A pair of rays counts as much as its fainter edge.
            weight = min(drops[ray], drops[ray + half]) ** 2
            along, shift = (_RAY_X[ray], _RAY_Y[ray]), (radii[ray] - radii[ray + half]) / 2
            xx, xy, yy = xx + weight * along[0] ** 2, xy + weight * along[0] * along[1], yy + weight * along[1] ** 2
            pull_x, pull_y = pull_x + weight * along[0] * shift, pull_y + weight * along[1] * shift
        damping = 0.1 * (xx + yy) + 1e-9
        xx, yy = xx + damping, yy + damping
        move_x, move_y = (
            (yy * pull_x - xy * pull_y) / (xx * yy - xy**2),
            (xx * pull_y - xy * pull_x) / (xx * yy - xy**2),
        )
        x, y = x + move_x, y + move_y
        if abs(move_x) + abs(move_y) < 0.02 * size or drops.mean() < faint:
            break
    longest, shortest, least = 0.0, np.inf, np.inf
    for ray in range(half):
        longest, shortest = max(longest, radii[ray] + radii[ray + half]), min(shortest, radii[ray] + radii[ray + half])
        least = min(least, (drops[ray] + drops[ray + half]) / 2)
    # Each pair of rays from a corner meets one edge, but a whole fan of them meets none.
    fan, no_edge = 0, 0.12 * drops.max()
    for drop in drops:
        fan += drop < no_edge
    return x, y, longest, shortest, drops.mean(), min(least, drops.mean() * (1 - fan / 11))


@kernel
def _cast_rays(ink: Floats, x: float, y: float, step: float, radii: Floats, drops: Floats) -> None:
    """For each ray: how far out the first fall lies, and how deep it is."""
    top = sample(ink, x, y)
    for ray in range(_RAYS):
        before, steepest, total, moment, drop = top, 0.0, 1e-12, 1e-12 * step, 0.0
        for count in range(1, _STEPS + 1):
            value = sample(ink, x + count * step * _RAY_X[ray], y + count * step * _RAY_Y[ray])
            fall, before = before - value, value
            if fall < 0.15 * steepest and count > _STEPS * 0.4:
                break
            if fall > 0:
                steepest, drop = max(steepest, fall), max(drop, top - value)
                total, moment = total + fall**3, moment + fall**3 * (count - 0.5) * step
        radii[ray], drops[ray] = moment / total, drop


@kernel
def is_enclosed(ink: Floats, x: float, y: float, size: float, contrast: float) -> bool:
    """Whether the map falls away from here in nearly every direction, within three sizes."""
    level, endless = sample(ink, x, y) - 0.3 * contrast, _RAYS
    for ray in range(_RAYS):
        for count in range(1, 19):
            if sample(ink, x + count * size / 6 * _RAY_X[ray], y + count * size / 6 * _RAY_Y[ray]) < level:
                endless -= 1
                break
    return endless < 3


@kernel
def drawn_out(ink: Floats, found: Outline, size: float) -> Outline:
    """The whole of a long, even oval of which one end was found; or else what was found.

    Skin that stretches and a quick movement both draw a dot out.
    """
    x, y, _, _, contrast, _ = found
    level, radii, half = sample(ink, x, y) - contrast / 2, np.empty(_RAYS), _RAYS // 2
    for attempt in range(4):
        for ray in range(_RAYS):
            radii[ray] = _reach(ink, x, y, ray, size, level, contrast)
        if radii.max() > (_LONGEST - 0.4) * size or (attempt == 0 and radii.max() < 0.9 * size):
            return found
        area, pull_x, pull_y = (radii**2).sum(), (radii**3 * _RAY_X).sum(), (radii**3 * _RAY_Y).sum()
        x, y = x + 2 / 3 * pull_x / area, y + 2 / 3 * pull_y / area
    widths, lopsided = radii[:half] + radii[half:], np.abs(radii[:half] - radii[half:]).max()
    long, short = widths.max(), widths.min()
    oval = lopsided < 0.1 * long and 1.7 < long / size < _LONGEST and 0.7 < short / size < 1.35
    return (x, y, long, short, contrast, contrast) if oval else found


@kernel
def _reach(ink: Floats, x: float, y: float, ray: int, size: float, level: float, contrast: float) -> float:
    """How far along a ray the map stays above a level. It is endless where it runs into something much bolder."""
    step, before = size / 6, sample(ink, x, y)
    for count in range(1, int(_LONGEST * 6) if before > level else 0):
        value = sample(ink, x + count * step * _RAY_X[ray], y + count * step * _RAY_Y[ray])
        if value > level + 0.9 * contrast:
            break
        if value < level:
            return step * (count - (level - value) / (before - value))
        before = value
    return np.inf


@kernel
def colours(window: Floats, x: float, y: float, size: float) -> Floats:
    """Rows of Y, Cb and Cr: at the blob's middle, and on a ring around it."""
    found, near, far = np.zeros((2, 3)), 0.1 * size, 0.7 * size + 0.7
    for channel in range(3):
        plane = window[channel]
        for ray in range(0, _RAYS, 2):
            found[1, channel] += sample(plane, x + far * _RAY_X[ray], y + far * _RAY_Y[ray]) * 2 / _RAYS
        for ray in range(0, _RAYS, 4):
            found[0, channel] += sample(plane, x + near * _RAY_X[ray], y + near * _RAY_Y[ray]) * 4 / _RAYS
    return found


@kernel
def margin_for(size: float) -> int:
    """The border of a window in which blobs cannot be measured."""
    return math.ceil(max(0.85 * size, 3)) + 2
