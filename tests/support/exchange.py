"""Small tracks and cameras with known values, for the tests of exports and imports."""

import numpy as np

from facetrace.formats.results import Results
from facetrace.formats.table import NamedBytes
from facetrace.geometry.cameras import project
from facetrace.tracking.guidance import Target
from facetrace.tracking.states import Reason, State
from facetrace.tracking.tracks import Tracks

MARKERS = ("RMC", "Lèvre 2", "口角")
WIDTH, HEIGHT, FRAMES = 640, 480, 6
UNCERTAIN, HIDDEN, MISSING = (2, 0), (3, 1), (4, 2)  # the frame and marker of each doubtful sample


def text_file(text, name="table.csv", encoding="utf-8"):
    return NamedBytes(name, text.encode(encoding))


def mirror_cameras():
    """A camera 900 mm from the origin, and the same camera's view through a mirror beside the head."""
    front = np.array([[1500, 0, 320], [0, 1500, 240], [0, 0, 1]]) @ np.array(
        [[1, 0, 0, 5], [0, -1, 0, 3], [0, 0, -1, 900]]
    )
    normal = np.array([np.cos(0.7), 0.05, np.sin(0.7)])
    normal /= np.linalg.norm(normal)
    mirror = np.eye(4)
    mirror[:3] -= 2 * np.outer(normal, [*normal, 100])
    return {"front": front.astype(float), "right": front @ mirror}


def true_xyz():
    """(frames, markers, 3): each marker moves along a straight line."""
    return np.array([[-25.0, -30, 40], [5, -42, 48], [24, 10, 31]]) + np.arange(FRAMES)[:, None, None] * [
        0.5,
        -0.25,
        0.125,
    ]


def trusted_xyz():
    xyz = true_xyz()
    for sample in (UNCERTAIN, HIDDEN, MISSING):
        xyz[sample] = np.nan
    return xyz


def sample_results(times=None):
    """Two views of three markers. One sample is uncertain, one hidden with an estimate, and one has no position."""
    cameras = mirror_cameras()
    tracks = Tracks.blank([Target(view, marker) for view in cameras for marker in MARKERS], FRAMES)
    tracks.xy[:] = np.concatenate([project(camera, true_xyz()) for camera in cameras.values()], axis=1)
    tracks.state[:], tracks.confidence[:], tracks.reason[:] = State.TRACKED, 0.95, Reason.NONE
    tracks.state[0], tracks.confidence[0] = State.MANUAL, 1
    for (frame, marker), state, reason in [
        (UNCERTAIN, State.UNCERTAIN, Reason.LOOK_ALIKE),
        (HIDDEN, State.HIDDEN, Reason.NOT_SEEN),
        (MISSING, State.HIDDEN, Reason.SCENE_CUT),
    ]:
        both_views = np.s_[frame, marker :: len(MARKERS)]
        tracks.state[both_views], tracks.reason[both_views], tracks.confidence[both_views] = state, reason, 0.25
    tracks.xy[MISSING[0], MISSING[1] :: len(MARKERS)] = np.nan
    times = np.arange(FRAMES) / 25 if times is None else np.array(times)
    return Results("smile", times, tracks, (), cameras, WIDTH, HEIGHT, recipe={"method": "auto", "seed": 0})


def trusted_xy(tracks):
    return np.where(tracks.trusted[..., None], tracks.xy, np.nan)
