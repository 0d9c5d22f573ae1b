"""Finds the calibration clicks that do not fit the others."""

import numpy as np

from facetrace.arrays import Bools, Floats
from facetrace.geometry.cameras import fit_camera, homogeneous, project

# Six points fit almost any clicks, so a seventh is needed to see a fault and an eighth to tell where it is.
CHECKABLE = 8
_SIGMAS = 6.0
_TRIALS = 300


def click_tolerance(xy: Floats) -> float:
    """The error in pixels that a careless click may have without being taken for another point's."""
    return max(3.0, 0.008 * float(np.linalg.norm(np.ptp(xy, axis=0))))


def consistent_points(xyz: Floats, xy: Floats) -> Bools:
    """Which of the points (n, 3) and pixels (n, 2) one camera explains. All True if there are too few to tell.

    A wrong click bends a least-squares fit until good ones look wrong too. So this starts from the best-fitting
    majority, and lets the others in one by one while they lie where that fit expects them.
    """
    count, tolerance = len(xyz), click_tolerance(xy)
    everything = np.ones(count, bool)
    if count < CHECKABLE or _surprises(xyz, xy, everything).max() <= tolerance:
        return everything
    kept = _best_majority(xyz, xy)
    while not kept.all():
        surprise = _surprises(xyz, xy, kept)
        noise = np.linalg.norm(_errors(xyz, xy, kept)[kept]) / np.sqrt(2 * kept.sum() - 11)
        nearest = int(np.where(kept, np.inf, surprise).argmin())
        if surprise[nearest] > max(tolerance, _SIGMAS * float(noise)):
            break
        kept[nearest] = True
    return kept


def _best_majority(xyz: Floats, xy: Floats) -> Bools:
    """Least trimmed squares. The seed is fixed, so the same clicks always get the same answer."""
    count = len(xyz)
    majority = max(CHECKABLE - 1, (count + 7) // 2)
    random = np.random.default_rng(0)
    best, best_cost = np.ones(count, bool), np.inf
    for _ in range(_TRIALS):
        sample = random.permutation(count) < 6
        kept = np.zeros(count, bool)
        kept[np.argsort(_errors(xyz, xy, sample))[:majority]] = True
        cost = np.linalg.norm(_errors(xyz, xy, kept)[kept])
        if cost < best_cost:
            best, best_cost = kept, float(cost)
    return best


def _errors(xyz: Floats, xy: Floats, kept: Bools) -> Floats:
    errors: Floats = np.linalg.norm(project(fit_camera(xyz[kept], xy[kept]), xyz) - xy, axis=1)
    return np.nan_to_num(errors, nan=1e9, posinf=1e9)


def _surprises(xyz: Floats, xy: Floats, kept: Bools) -> Floats:
    """Each error over its expected size: a fit leans towards its own points, and is vague far from them."""
    world = homogeneous((xyz - xyz.mean(axis=0)) / xyz.std())
    picture = (xy - xy.mean(axis=0)) / xy.std()
    zeros = np.zeros_like(world)
    rows = np.stack(
        [np.c_[world, zeros, -picture[:, :1] * world[:, :3]], np.c_[zeros, world, -picture[:, 1:] * world[:, :3]]],
        axis=1,
    )
    spread = np.linalg.pinv(np.einsum("nij,nik->jk", rows[kept], rows[kept]))
    leverage = np.einsum("nij,jk,nik->n", rows, spread, rows) / 2
    surprises: Floats = _errors(xyz, xy, kept) / np.sqrt(np.where(kept, np.maximum(1 - leverage, 0.01), 1 + leverage))
    return surprises
