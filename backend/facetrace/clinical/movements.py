"""Finds the movements in a video: where the face leaves its resting pose, holds another, and comes back."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import Field, model_validator
from scipy.ndimage import grey_opening, uniform_filter1d
from scipy.signal import find_peaks

from facetrace.arrays import Floats
from facetrace.clinical.motion import FaceMotion, Frozen
from facetrace.clinical.schemes import Name
from facetrace.clinical.series import frames_in, interpolate, median, present, window
from facetrace.geometry.rigid import fit_poses

_BLINK_S = 0.3  # what passes more quickly is a blink or a slip of the tracker
_LEAST_MM = 1.5  # the farthest-moving marker must go this far
_EDGE = 0.1  # a movement begins and ends at this share of its height
_REST_SEARCH_S = 0.6
_LONGEST_S = 30.0
_ALIKE = 0.95  # the cosine between two movements' displacements above which they are repetitions


class Movement(Frozen):
    """One repetition, by frame numbers."""

    rest: int = Field(ge=0)
    peak: int = Field(ge=0)
    end: int = Field(ge=0)
    kind: Name | None = Field(None, description="A movement's id in the scheme, or a name of the operator's own.")
    best: bool = Field(False, description="The operator picked this repetition of its kind.")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if not self.rest < self.peak <= self.end:
            raise ValueError(f"rest, peak and end must come in that order, not {self.rest}, {self.peak}, {self.end}")
        return self


def propose_movements(motion: FaceMotion) -> list[Movement]:
    """Unnamed movements in the order of time."""
    shapes = _expressions(motion)
    if shapes is None:
        return []
    blink = frames_in(motion.times, _BLINK_S)
    away = np.linalg.norm(shapes - _resting_shape(shapes, blink), axis=2)
    lasting = grey_opening(away, size=(blink, 1), mode="nearest")
    activity = lasting.max(axis=1)
    # Blinks make a frame unfit for rest or peak even where they do not count as a movement.
    unrest = uniform_filter1d((away - lasting).max(axis=1), blink, mode="nearest")
    level = uniform_filter1d(np.linalg.norm(lasting, axis=1), blink, mode="nearest")
    movements: list[Movement] = []
    for start, stop in _bursts(activity, frames_in(motion.times, _LONGEST_S)):
        earliest = max(window(motion.times, start, 2 * _REST_SEARCH_S).start, movements[-1].end if movements else 0)
        before = np.arange(min(earliest, start), start + 1)
        lateness = 0.2 * (motion.times[start] - motion.times[before])
        rest = int(before[(level[before] + 2 * unrest[before] + lateness).argmin()])
        during = np.arange(start + 1, stop + 1)
        fitness = level[during] - 2 * unrest[during]
        plateau = during[fitness >= fitness.max() - 0.02 * level[during].max() - 0.1]
        movements.append(Movement(rest=rest, peak=int(plateau[len(plateau) // 2]), end=stop))
    return movements


def repetition_groups(motion: FaceMotion, movements: Sequence[Movement]) -> list[int]:
    """A number for each movement, the same for those in which the markers move alike."""
    shapes = _expressions(motion)
    if shapes is None:
        return list(range(len(movements)))
    patterns: list[Floats] = []
    groups = []
    for movement in movements:
        rest, peak = (median(shapes[window(motion.times, at, _BLINK_S)]) for at in (movement.rest, movement.peak))
        pattern = (peak - rest).ravel() / (np.linalg.norm(peak - rest) or 1.0)
        likeness = [float(pattern @ other) for other in patterns]
        if max(likeness, default=0) < _ALIKE:
            patterns.append(pattern)
            likeness.append(1.0)
        groups.append(int(np.argmax(likeness)))
    return groups


def _expressions(motion: FaceMotion) -> Floats | None:
    """The face in each frame (frames, markers, D), in about mm, without gaps and as free of the head as can be."""
    known = present(motion.positions)
    columns = [column for column in range(len(motion.markers)) if known[:, column].sum() > 2]
    moving = [column for column in columns if motion.markers[column] not in motion.static]
    if not moving:
        return None
    paths = [interpolate(motion.positions[:, column], motion.times, known[:, column]) for column in moving]
    shapes: Floats = np.stack(paths, axis=1) / motion.millimetre
    if (motion.basis.dimensions == "3D" and motion.basis.head_removed) or len(moving) < 8:
        return shapes
    # For finding movements, though not for measuring them, the markers that move least can stand in for the head.
    usual, weights = shapes[0], np.ones(shapes.shape[:2])
    for _ in range(8):
        aligned = fit_poses(shapes, usual, weights, scaling=True).apply(shapes)
        usual = np.median(aligned, axis=0)
        weights = 1 / (0.5 + np.linalg.norm(aligned - usual, axis=2))
    return aligned


def _resting_shape(shapes: Floats, blink: int) -> Floats:
    """The pose that the face comes back to most often. It need not be the first, nor the one held longest."""
    best_score, best = -np.inf, np.arange(1)
    # A pose halfway up is passed twice in each movement, so only the stiller frames are candidates.
    speed = np.linalg.norm(np.gradient(shapes, axis=0), axis=2).max(axis=1)
    still = np.flatnonzero(speed <= np.median(speed))
    for candidate in np.unique(still[np.linspace(0, len(still) - 1, 60).astype(int)]):
        away = np.sqrt(((shapes - shapes[candidate]) ** 2).sum(axis=2).max(axis=1))
        near = np.flatnonzero(away < _LEAST_MM)
        left = np.cumsum(grey_opening(away, size=blink, mode="nearest") > 2 * _LEAST_MM)
        _, stays = np.unique(left[near], return_counts=True)
        visits = int((stays > blink // 2).sum())
        # Among equals the pose held longer wins, unless it is held only once: then the video began at rest.
        score = visits + 0.5 * (visits == 1 and near[0] < blink) + 0.4 * len(near) / len(shapes)
        if score > best_score:
            best_score, best = score, near
    resting: Floats = np.median(shapes[best], axis=0)
    return resting


def _bursts(activity: Floats, longest: int) -> list[tuple[int, int]]:
    """The last quiet frame before each burst of activity and the first after it, or else the video's last frame."""
    # A video may stop while the face still moves; one that starts in a movement has no rest to measure from.
    padded = np.append(activity, activity.min())
    peaks, _ = find_peaks(padded, prominence=_LEAST_MM * 2 / 3, height=_LEAST_MM, wlen=2 * longest + 1)
    tops: list[int] = []
    for peak in peaks:
        # A tremor on the plateau is not a return to rest.
        if tops and activity[tops[-1] : peak].min() > 0.6 * min(activity[tops[-1]], activity[peak]):
            tops[-1] = max(tops[-1], int(peak), key=lambda top: activity[top])
        else:
            tops.append(int(peak))
    bursts = []
    for previous, top, following in zip([0, *tops], tops, [*tops[1:], len(activity) - 1], strict=False):
        start = top - _descent(activity[previous : top + 1][::-1])
        ending = activity[top : following + 1]
        held_to_the_end = following == len(activity) - 1 and ending.min() > 0.6 * activity[top]
        if start < top:
            bursts.append((start, following if held_to_the_end else top + _descent(ending)))
    return bursts


def _descent(slope: Floats) -> int:
    """How many frames it takes from the top, at index 0, to the foot of the slope."""
    foot = int(np.argmax(slope <= slope.min() + _EDGE * (slope[0] - slope.min())))
    while foot + 1 < len(slope) and slope[foot] - slope[foot + 1] > 0.01 * slope[0]:
        foot += 1
    return foot
