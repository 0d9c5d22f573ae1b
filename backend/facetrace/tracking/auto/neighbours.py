"""Where a target should be, given where the others are.

Positions, and steps between frames, are each modelled as one Gaussian over all targets (the thesis's
equation 2.4). It starts from what holds on any skin, that near points move alike, and learns the rest from the clip.
"""

import math
from typing import NamedTuple

import numpy as np

from facetrace.arrays import Bools, Floats, Ints
from facetrace.tracking.kernel import kernel

_FOLDS = 5
_PRIOR_FRAMES = 3.0  # the prior counts as this many frames
_LEAST_PRIOR = 0.01
_OUTLIER = 25.0  # squared deviations beyond which a target is no guide to the others


class Expectation(NamedTuple):
    xy: Floats  # (…, targets, 2)
    covariance: Floats  # (…, targets, 3): xx, xy, yy

    def surprise(self, xy: Floats) -> Floats:
        """Squared Mahalanobis distances of positions with one more axis, (…, targets, n, 2)."""
        dx, dy = xy[..., 0] - self.xy[..., 0, None], xy[..., 1] - self.xy[..., 1, None]
        xx, cross, yy = (self.covariance[..., part, None] for part in range(3))
        return np.asarray((yy * dx * dx - 2 * cross * dx * dy + xx * dy * dy) / (xx * yy - cross * cross))


class Together:
    """A Gaussian over all targets' x and y. `local` is what skin does; `whole` is what the head does."""

    def __init__(self, mean: Floats, local: Floats, whole: Floats) -> None:
        self._mean, self._local, self._whole = mean.ravel(), local, whole
        self._precision = np.linalg.inv(local + whole)

    @classmethod
    def of_positions(cls, rest: Floats, views: Ints, unit: float) -> "Together":
        own, near, far, affine, shift = _kernels(rest, views, unit)
        local = unit**2 * (0.7**2 * own + 1.2**2 * near + 1.0**2 * far)
        return cls(rest, _both_axes(local), _both_axes(0.15**2 * affine + (50 * unit) ** 2 * shift))

    @classmethod
    def of_steps(cls, rest: Floats, views: Ints, unit: float) -> "Together":
        own, near, far, affine, shift = _kernels(rest, views, unit)
        local = unit**2 * (0.15**2 * own + 0.25**2 * near + 0.15**2 * far)
        return cls(np.zeros_like(rest), _both_axes(local), _both_axes(0.01**2 * affine + (0.4 * unit) ** 2 * shift))

    def expect(self, xy: Floats, seen: Bools) -> Expectation:
        """Each target from the seen ones other than itself. `xy` is (frames, targets, 2)."""
        offsets = np.where(seen[..., None], xy - self._mean.reshape(-1, 2), 0.0)
        expected, covariance = _leave_one_out(self._precision, offsets, np.ascontiguousarray(seen))
        expected += self._mean.reshape(-1, 2)
        return Expectation(expected, covariance)

    def expect_one(self, xy: Floats, seen: Bools) -> Expectation:
        """As `expect`, for one frame."""
        expected, covariance = self.expect(xy[None], seen[None])
        return Expectation(expected[0], covariance[0])

    def taught(self, xy: Floats, seen: Bools) -> "Together":
        """This model, having learned from some frames."""
        return self._from(self._completed(xy, seen)[seen.mean(axis=1) > 0.5])

    def expect_unseen(self, xy: Floats, seen: Bools) -> Expectation:
        """As `taught(…).expect(…)`, but no part of the clip is judged by what was learned from itself."""
        whole, usable = self._completed(xy, seen), seen.mean(axis=1) > 0.5
        fold = np.arange(len(xy)) * _FOLDS // len(xy)
        parts = [self._from(whole[usable & (fold != n)]).expect(xy[fold == n], seen[fold == n]) for n in range(_FOLDS)]
        return Expectation(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))

    def _completed(self, xy: Floats, seen: Bools) -> Floats:
        return bridged(xy, seen, self.expect(xy, seen).xy).reshape(len(xy), -1)

    def _from(self, rows: Floats) -> "Together":
        if len(rows) < 2:
            return self
        share = max(_PRIOR_FRAMES / (_PRIOR_FRAMES + len(rows)), _LEAST_PRIOR)
        mean = rows.mean(axis=0)
        return Together(mean, np.cov(rows.T) + share * self._local, self._whole)


def bridged(xy: Floats, seen: Bools, expected: Floats, memory: float = 8.0) -> Floats:
    """Fills gaps with the expectation, bent to meet the seen positions at both ends over about `memory` frames."""
    filled, frames = np.where(seen[..., None], xy, expected), np.arange(len(xy))
    for target in np.flatnonzero(seen.any(axis=0) & ~seen.all(axis=0)):
        known, gaps = frames[seen[:, target]], frames[~seen[:, target]]
        after = np.searchsorted(known, gaps)
        nearest = np.minimum(
            abs(known[np.maximum(after - 1, 0)] - gaps), abs(known[np.minimum(after, len(known) - 1)] - gaps)
        )
        for axis in range(2):
            misses = xy[known, target, axis] - expected[known, target, axis]
            filled[gaps, target, axis] += np.interp(gaps, known, misses) * np.exp(-(nearest - 1) / (4 * memory))
    return filled


def _kernels(rest: Floats, views: Ints, unit: float) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    same_view = (views[:, None] == views).astype(float)
    distance = np.linalg.norm(rest[:, None] - rest, axis=2) / unit
    centred = rest - same_view @ rest / same_view.sum(axis=1, keepdims=True)
    near, far = np.exp(-0.5 * (distance / 6) ** 2), np.exp(-0.5 * (distance / 20) ** 2)
    return np.eye(len(rest)), near * same_view, far * same_view, centred @ centred.T * same_view, same_view


def _both_axes(covariance: Floats) -> Floats:
    return np.kron(covariance, np.eye(2))


@kernel
def _leave_one_out(precision: Floats, offsets: Floats, seen: Bools) -> tuple[Floats, Floats]:
    frames, targets = seen.shape
    expected, covariance = np.empty((frames, targets, 2)), np.empty((frames, targets, 3))
    swept, used, dirty = precision.copy(), np.ones(targets, np.bool_), False
    for frame in range(frames):
        if dirty and not (used == seen[frame]).all():
            swept, dirty = precision.copy(), False
            used[:] = True
        for target in range(targets):
            if used[target] and not seen[frame, target]:
                _sweep_out(swept, target)
                used[target], dirty = False, True
        values = offsets[frame].copy().reshape(2 * targets)
        for _ in range(1 + targets // 4):
            worst = _solve(swept, values, used, expected[frame], covariance[frame])
            if worst < 0:
                break
            _sweep_out(swept, worst)
            used[worst], dirty, values[2 * worst], values[2 * worst + 1] = False, True, 0.0, 0.0
    return expected, covariance


@kernel
def _solve(swept: Floats, values: Floats, used: Bools, expected: Floats, covariance: Floats) -> int:
    """Fills in one frame. Returns the used target that fits the others worst, if it is an outlier; else -1."""
    worst, worst_surprise, total = -1, 0.0, 0.0
    for target in range(len(used)):
        x, y = 2 * target, 2 * target + 1
        pull_x, pull_y = 0.0, 0.0
        for other in range(len(values)):
            pull_x, pull_y = pull_x + swept[x, other] * values[other], pull_y + swept[y, other] * values[other]
        xx, xy, yy = -swept[x, x], -swept[x, y], -swept[y, y]
        if used[target]:
            determinant = xx * yy - xy * xy
            xx, xy, yy = -yy / determinant, xy / determinant, -xx / determinant
            miss_x, miss_y = xx * pull_x + xy * pull_y, xy * pull_x + yy * pull_y
            expected[target, 0], expected[target, 1] = values[x] - miss_x, values[y] - miss_y
            surprise = miss_x * pull_x + miss_y * pull_y
            total += math.log1p(surprise)
            if surprise > worst_surprise:
                worst, worst_surprise = target, surprise
        else:
            expected[target, 0], expected[target, 1] = -pull_x, -pull_y
        covariance[target, 0], covariance[target, 1], covariance[target, 2] = xx, xy, yy
    # When all are surprising, the pose is new and none is to blame.
    return worst if worst_surprise > _OUTLIER * max(math.expm1(total / max(used.sum(), 1)), 1.0) else -1


@kernel
def _sweep_out(matrix: Floats, target: int) -> None:
    """The sweep operator on a precision matrix: marginalises a target, and leaves how to predict it in its rows."""
    for pivot in (2 * target, 2 * target + 1):
        line, scale = matrix[pivot].copy(), 1 / matrix[pivot, pivot]
        for row in range(len(line)):
            factor, values = line[row] * scale, matrix[row]
            for column in range(len(line)):
                values[column] -= factor * line[column]
        for other in range(len(line)):
            matrix[pivot, other] = matrix[other, pivot] = line[other] * scale
        matrix[pivot, pivot] = -scale
