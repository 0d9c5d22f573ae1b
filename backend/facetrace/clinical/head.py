"""Takes the head's movement out, and gives the face axes of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from facetrace.arrays import Bools, Floats
from facetrace.clinical.schemes import Scheme
from facetrace.clinical.series import interpolate, median, present
from facetrace.clinical.tracks3d import Tracks3D
from facetrace.errors import InputError
from facetrace.geometry.rigid import Poses, fit_poses
from facetrace.tracking.states import State

_DOUBTFUL_WEIGHT = 0.05
_MISFIT = 0.02  # of the static markers' spread, about 1.5 mm on a head: beyond it, one of them has slipped
_MIN_BREADTH = 0.1  # static markers nearer to one line than this leave the turn about that line open


@dataclass(frozen=True, eq=False)
class Steadied:
    """Positions as they would be with the head held still."""

    positions: Floats  # (frames, markers, D)
    doubtful: Bools  # (frames,), the head's pose rests on a static marker that is not trusted
    misfit: Floats  # (frames, static markers, D), how far each lies from its place on the head
    scale: Floats  # (frames,), the factor that was applied to undo a move towards the camera
    static: tuple[str, ...]
    rigid: bool  # turns were taken out, not only shifts

    @property
    def text(self) -> str:
        names = ", ".join(self.static)
        if not self.static:
            return "Head movement is not taken out: no static marker is tracked."
        if not self.rigid:
            return f"Only shifts of the head are taken out, with {names}: its turns need more static markers."
        if self.positions.shape[2] == 2:
            return f"Shift, tilt and distance of the head are taken out with {names}; in 2D, nods and turns are not."
        return f"Head movement is taken out with {names}."


def steady(positions: Floats, doubtful: Bools, times: Floats, markers: Sequence[str], scheme: Scheme) -> Steadied:
    """Holds the scheme's static markers still. Positions are (frames, markers, D), `doubtful` (frames, markers)."""
    known = present(positions)
    wanted = {marker.name for marker in scheme.markers if marker.static}
    static = [column for column, name in enumerate(markers) if name in wanted and known[:, column].mean() >= 0.5]
    count, _, dimensions = positions.shape
    if not static:
        return Steadied(positions, np.zeros(count, bool), np.zeros((count, 0, dimensions)), np.ones(count), (), False)
    unsure = doubtful[:, static] | ~known[:, static]
    anchors = _completed(positions, times, static)
    shape, rigid = _shape(anchors, unsure)
    if rigid:
        poses = fit_poses(anchors, shape, np.where(unsure, _DOUBTFUL_WEIGHT, 1.0), scaling=dimensions == 2)
    else:
        poses = Poses(np.tile(np.eye(dimensions), (count, 1, 1)), (shape - anchors).mean(axis=1))
    misfit = poses.apply(anchors) - shape
    steadied = poses.apply(positions)
    # Static markers beyond the D that a pose needs can stand in for one that is lost.
    shaky = (~unsure).sum(axis=1) < min(len(static), dimensions)
    if dimensions == 2:
        # When the head nods or turns, the ears slide against the face in the picture. So the face is held by the
        # static marker that lies in its midst, and the others are pinned where they usually are.
        nearest = int(np.linalg.norm(shape - _middle(steadied), axis=1).argmin())
        steadied -= misfit[:, nearest, None]
        steadied[:, static] = shape
        shaky |= unsure[:, nearest]
    else:
        slip = np.where(unsure, 0, np.linalg.norm(misfit, axis=2)).max(axis=1)
        shaky |= rigid & (slip > _MISFIT * np.sqrt(3) * (shape - shape.mean(axis=0)).std())
    scale = np.abs(np.linalg.det(poses.linear)) ** (1 / dimensions)
    return Steadied(steadied, shaky, misfit, scale, tuple(markers[column] for column in static), rigid)


def _middle(positions: Floats) -> Floats:
    return median(median(positions))


def _completed(positions: Floats, times: Floats, static: list[int]) -> Floats:
    """The static markers, each bridging its gaps at a steady offset from the one that is seen most."""
    anchors = positions[:, static]
    known = present(anchors)
    best = int(known.sum(axis=0).argmax())
    base = interpolate(anchors[:, best], times, known[:, best])
    offsets = [interpolate(anchors[:, k] - base, times, known[:, k]) for k in range(len(static))]
    return base[:, None] + np.stack(offsets, axis=1)


def _shape(anchors: Floats, unsure: Bools) -> tuple[Floats, bool]:
    """The static markers in the head's usual pose (n, D), and whether they fix its turns."""
    dimensions = anchors.shape[2]
    good = anchors[unsure.sum(axis=1) == unsure.sum(axis=1).min()]
    usual = good[np.abs(good - np.median(good, axis=0)).sum(axis=(1, 2)).argmin()]
    extents = np.linalg.svd(usual - usual.mean(axis=0), compute_uv=False)
    if len(usual) < dimensions or extents[dimensions - 2] <= _MIN_BREADTH * extents[0]:
        return usual, False
    return np.median(fit_poses(good, usual, scaling=dimensions == 2).apply(good), axis=0), True


def upright(positions: Floats, markers: Sequence[str], scheme: Scheme) -> Floats:
    """The same positions with x to the patient's left, y up and z forward, about the static markers' middle.

    Left comes from the pairs of markers and up from the scheme's diagram. Three static markers that lie about level,
    as the tragi and the rhinion do, define level exactly. Without pairs the axes stay as they are, with y turned up.
    """
    usual = dict(zip(markers, median(positions), strict=True))
    sites = [site for site in scheme.markers if site.name in usual and np.isfinite(usual[site.name]).all()]
    named = {site.name for site in sites}
    pairs = [site for site in sites if site.side == "left" and site.partner in named]
    pairs = [site for site in pairs if site.static] or pairs  # palsy pulls the others out of line
    flat = positions.shape[2] == 2
    fallback = positions * [1, -1] if flat else positions
    if not pairs:
        return fallback
    points = np.array([usual[site.name] for site in sites])
    heights = -np.array([site.y for site in sites])
    left = np.sum([usual[site.name] - usual[str(site.partner)] for site in pairs], axis=0)
    up = (heights - heights.mean()) @ (points - points.mean(axis=0))
    up = up * (left @ left) - (up @ left) * left
    if min(np.linalg.norm(left), np.linalg.norm(up)) < 1e-9:
        return fallback
    axes = np.array([left / np.linalg.norm(left), up / np.linalg.norm(up)])
    static = np.array([usual[site.name] for site in sites if site.static] or list(points))
    if not flat:
        normal = np.linalg.svd(static - static.mean(axis=0))[2][-1]
        if len(static) == 3 and abs(normal @ axes[1]) > 0.8 and abs(normal @ axes[0]) < 1e-9:
            axes[1] = normal * np.sign(normal @ axes[1])
        forward = np.cross(axes[0], axes[1])
        # A calibration's frame may be left-handed. The middle of a face always stands out in front of its sides.
        outwards = np.abs([site.x - 0.5 for site in sites])
        axes = np.vstack([axes, -forward if (outwards - outwards.mean()) @ points @ forward > 0 else forward])
    turned: Floats = (positions - static.mean(axis=0)) @ axes.T
    return turned


def in_head_frame(tracks: Tracks3D, times: Floats, scheme: Scheme) -> Tracks3D:
    """3D tracks in the head's own frame, unsmoothed. A sample is no surer than the head's pose in its frame."""
    head = steady(tracks.xyz, ~tracks.trusted, times, tracks.markers, scheme)
    if not head.rigid:
        has = ", ".join(head.static) or "none"
        raise InputError(f"the head's frame needs three static markers in 3D, not in one line; the video has {has}")
    state = np.maximum(tracks.state, np.where(head.doubtful, State.UNCERTAIN, State.MANUAL)[:, None]).astype(np.uint8)
    xyz = upright(head.positions, tracks.markers, scheme)
    return replace(tracks, xyz=xyz, state=state)
