"""A face whose movements are worked out by hand, and a camera between two mirrors that films it."""

import numpy as np
from scipy.spatial.transform import Rotation

from facetrace.clinical.motion import AnalysisSettings, face_motion
from facetrace.clinical.schemes import vienna_scheme
from facetrace.geometry.calibration import Observation
from facetrace.geometry.cameras import project
from facetrace.tracking.guidance import Target
from facetrace.tracking.states import State
from facetrace.tracking.tracks import Tracks

SCHEME = vienna_scheme()
RAW = AnalysisSettings(smoothing_s=0, fill_gaps_s=0, hold_s=0)

# mm: x to the patient's left, y up, z forward. From tragus to mouth corner is (-48, -60, 64), which is 100 long.
_LEFT_HALF = {
    "BP": (30, 40, 80),
    "UE": (32, 20, 72),
    "LE": (32, 6, 72),
    "AN": (14, -24, 96),
    "MU": (13, -48, 84),
    "MC": (30, -60, 64),
    "ML": (13, -70, 80),
    "TR": (78, 0, 0),
}
REST = {
    f"{side}{site}": np.array([sign * x, y, z], float)
    for site, (x, y, z) in _LEFT_HALF.items()
    for side, sign in (("R", -1), ("L", 1))
} | {"PH": np.array([0.0, -44, 88]), "CN": np.array([0.0, 0, 96])}
MARKERS = tuple(REST)


def rig(size=(800, 600), focal=2000.0):
    """One lens, 1.3 m from the face: straight on, and through a mirror on each side."""
    lens = np.array([[focal, 0, size[0] / 2], [0, focal, size[1] / 2], [0, 0, 1]])
    cameras = {}
    for view, degrees, mirror, across in (("front", 0, 1, 0), ("right", 45, -1, -170), ("left", -45, -1, 170)):
        turn = np.diag([mirror, -1.0, -1.0]) @ Rotation.from_euler("y", degrees, degrees=True).as_matrix()
        cameras[view] = lens @ np.c_[turn, np.array([across, 0, 1300]) - turn @ [0, -10, 60]]
    return cameras


def frame_points(count=12, seed=1):
    """Known points spread through the face's space."""
    points = np.random.default_rng(seed).uniform([-70, -90, 10], [70, 70, 110], (count, 3)).round(1)
    return {f"P{number}": tuple(point.tolist()) for number, point in enumerate(points, 1)}


def observe(points, cameras, noise=0.0, seed=0):
    random = np.random.default_rng(seed)
    return [
        Observation(view, name, xyz, tuple((project(camera, np.array(xyz)) + random.normal(0, noise, 2)).tolist()))
        for view, camera in cameras.items()
        for name, xyz in points.items()
    ]


def ramp(times, start, top, leave=np.inf, fall=0.4):
    """0 until `start`, rising evenly to 1 at `top`, and falling again from `leave`."""
    return np.clip((times - start) / (top - start), 0, 1) * np.clip(1 - (times - leave) / fall, 0, 1)


def face(times, **shifts):
    """Positions (frames, markers, 3): the resting face, with (frames, 3) added to the markers named."""
    positions = np.tile(np.array(list(REST.values())), (len(times), 1, 1))
    for marker, shift in shifts.items():
        positions[:, MARKERS.index(marker)] += shift
    return positions


def towards_tragus(side, millimetres):
    """The shift that shortens tragus to mouth corner by exactly these lengths (frames,)."""
    return np.outer(millimetres, (REST[f"{side}TR"] - REST[f"{side}MC"]) / 100)


def smile(times, right=4.0, left=10.0, **shifts):
    """The left corner rises from 0.4 to 0.9 s and the right from 0.6 to 1.4 s. Both let go at 2.2 s."""
    return face(
        times,
        RMC=towards_tragus("R", right * ramp(times, 0.6, 1.4, 2.2)),
        LMC=towards_tragus("L", left * ramp(times, 0.4, 0.9, 2.2)),
        **shifts,
    )


def with_head_movement(positions, times, degrees=(6, 9, 5), shift=(12, -8, 15)):
    phase = np.sin(np.outer(times, [1.7, 1.1, 2.3]))
    turns = Rotation.from_euler("xyz", phase * degrees, degrees=True).as_matrix()
    return positions @ turns.transpose(0, 2, 1) + (phase * shift)[:, None]


def film(positions, cameras, noise=0.0, layout="mirrors", without=()):
    """Tracks of the scheme's targets, all of them trusted."""
    views = SCHEME.layout(layout).views
    targets = [Target(view, marker) for view in views for marker in views[view] if marker not in without]
    tracks = Tracks.blank(targets, len(positions))
    for column, (view, marker) in enumerate(targets):
        tracks.xy[:, column] = project(cameras[view], positions[:, MARKERS.index(marker)])
    tracks.xy += np.random.default_rng(0).normal(0, noise, tracks.xy.shape)
    tracks.state[:], tracks.reason[:], tracks.confidence[:] = State.TRACKED, 0, 1
    return tracks


def spoil(tracks, view, marker, frames, state=State.HIDDEN, shift=np.nan):
    column = tracks.targets.index(Target(view, marker))
    tracks.xy[frames, column] += shift
    tracks.state[frames, column] = state


def motion_of(positions, times, settings=RAW, **options):
    cameras = rig()
    return face_motion(film(positions, cameras, **options), times, SCHEME, settings, cameras)
