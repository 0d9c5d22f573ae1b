"""Trajectories as JSON columns, for downloads and for the messages of a job's stream."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from facetrace.arrays import Floats
from facetrace.errors import InputError
from facetrace.formats.encodings import decode
from facetrace.formats.grid import NamedBytes
from facetrace.formats.tracks_csv import check_span
from facetrace.tracking.guidance import Target
from facetrace.tracking.states import Reason, State
from facetrace.tracking.tracks import Tracks

if TYPE_CHECKING:
    from facetrace.clinical.tracks3d import Tracks3D

CONVENTIONS: dict[str, Any] = {
    "frames": "Count from 0 in display order.",
    "times": "Seconds from the first frame. The rate may vary.",
    "pixels": "(0, 0) is the centre of the top-left pixel of the upright picture; y runs down. "
    "Multiply x by pixel_aspect before measuring.",
    "sides": "Left and right are the patient's.",
    "states": {
        "manual": "Placed or accepted by the operator.",
        "tracked": "Seen, and safe to use unreviewed.",
        "uncertain": "May be wrong: look at it before use.",
        "hidden": "Not seen. The position is an estimate, or null.",
    },
    "reasons": {reason.label: reason.text for reason in Reason if reason},
}
_STATE_LABELS = [state.label for state in State]
_REASON_LABELS = {reason.value: reason.label for reason in Reason if reason}


def columns_json(tracks: Tracks, times: Floats, *, particles: bool = False) -> dict[str, Any]:
    """`frames`, `times` and `targets`. `times` is the whole video's, so frame n is at `times[n]`."""
    targets = [_target(tracks, column, particles) for column in range(len(tracks.targets))]
    return {**_moments(tracks.frames, times), "targets": targets}


def estimates_message(block: Tracks, times: Floats) -> dict[str, Any]:
    return {"type": "estimates", **columns_json(block, times, particles=True)}


def trajectories_json(
    tracks: Tracks, times: Floats, recipe: Mapping[str, Any] | None = None, *, particles: bool = False
) -> dict[str, Any]:
    return {"conventions": CONVENTIONS, "recipe": recipe, **columns_json(tracks, times, particles=particles)}


def trajectories3d_json(
    tracks: "Tracks3D", times: Floats, recipe: Mapping[str, Any], *, head_frame: bool
) -> dict[str, Any]:
    space = "the head's frame: X to the patient's left, Y up, Z forward" if head_frame else "the calibration's frame"
    conventions = {key: CONVENTIONS[key] for key in ("frames", "times", "sides", "states")}
    conventions["space"] = f"X, Y and Z are millimetres in {space}."
    conventions["residual"] = "How far the views disagree, in pixels; null where fewer than two see the marker."
    markers = [
        {
            "marker": marker,
            **{axis: json_numbers(tracks.xyz[:, column, n], 6) for n, axis in enumerate("XYZ")},
            "state": [_STATE_LABELS[state] for state in tracks.state[:, column].tolist()],
            "residual": json_numbers(tracks.residual[:, column], 3),
        }
        for column, marker in enumerate(tracks.markers)
    ]
    about = {"conventions": conventions, "recipe": recipe, "cautions": list(tracks.cautions)}
    return {**about, **_moments(tracks.frames, times), "markers": markers}


def read_trajectories(file: NamedBytes) -> tuple[Tracks, Floats, dict[str, Any] | None]:
    """The tracks, `times` with frame n at `times[n]`, and the recipe."""
    text = decode(file.data, file.name).text
    try:
        document = json.loads(text)
        frames, targets = document["frames"], document["targets"]
        check_span(file.name, frames[-1], len(targets))
        if frames[0] < 0 or frames != list(range(frames[0], frames[0] + len(frames))):
            raise InputError(f"{file.name}: the frames must follow each other without a gap")
        tracks = Tracks.blank([Target(str(it["view"]), str(it["marker"])) for it in targets], len(frames), frames[0])
        if any("width" in target for target in targets):
            tracks.extent = np.full(tracks.xy.shape, np.nan)
        if kept := max((len(cloud) for target in targets for cloud in target.get("particles", ())), default=0):
            tracks.particles = np.full((*tracks.state.shape, kept, 3), np.nan, np.float32)
        for column, target in enumerate(targets):
            _read_target(target, tracks, column)
        times = np.full(tracks.frames.stop, np.nan)
        times[tracks.first :] = np.array(document["times"], float)
        return tracks, times, document.get("recipe")
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"{file.name}, line {error.lineno}: this is not JSON ({error.msg})") from None
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"{file.name} does not hold facetrace's 2D trajectories: {error!r}") from None


def json_numbers(values: Floats, decimals: int) -> list[Any]:
    """Rounded, with None for what is missing."""
    rounded = values.astype(np.float64).round(decimals)
    known = np.isfinite(rounded)
    return list((rounded if known.all() else np.where(known, rounded, np.array(None))).tolist())


def _target(tracks: Tracks, column: int, particles: bool) -> dict[str, Any]:
    target = {
        **tracks.targets[column]._asdict(),
        "x": json_numbers(tracks.xy[:, column, 0], 3),
        "y": json_numbers(tracks.xy[:, column, 1], 3),
        "state": [_STATE_LABELS[state] for state in tracks.state[:, column].tolist()],
        "confidence": json_numbers(tracks.confidence[:, column], 3),
        "reason": [_REASON_LABELS.get(reason) for reason in tracks.reason[:, column].tolist()],
    }
    if tracks.extent is not None and np.isfinite(tracks.extent[:, column]).any():
        target["width"] = json_numbers(tracks.extent[:, column, 0], 3)
        target["height"] = json_numbers(tracks.extent[:, column, 1], 3)
    if particles and tracks.particles is not None:
        clouds = tracks.particles[:, column]
        target["particles"] = [json_numbers(cloud[np.isfinite(cloud).all(axis=1)], 4) for cloud in clouds]
    return target


def _moments(frames: range, times: Floats) -> dict[str, Any]:
    return {"frames": list(frames), "times": json_numbers(times[frames.start : frames.stop], 6)}


def _read_target(target: dict[str, Any], tracks: Tracks, column: int) -> None:
    reasons = {label: value for value, label in _REASON_LABELS.items()}
    tracks.xy[:, column] = np.array([target["x"], target["y"]], float).T
    tracks.state[:, column] = [_STATE_LABELS.index(label) for label in target["state"]]
    tracks.confidence[:, column] = np.array(target["confidence"], float)
    tracks.reason[:, column] = [reasons.get(label, Reason.NONE) for label in target.get("reason", [None])]
    if tracks.extent is not None and "width" in target:
        tracks.extent[:, column] = np.array([target["width"], target["height"]], float).T
    if tracks.particles is not None:
        for row, cloud in enumerate(target.get("particles", ())):
            tracks.particles[row, column, : len(cloud)] = np.reshape(cloud, (-1, 3))
