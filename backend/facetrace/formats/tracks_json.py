"""Trajectories as JSON columns, for downloads and for the messages of a job's stream."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from facetrace.arrays import Floats
from facetrace.tracking.states import Reason, State
from facetrace.tracking.tracks import Tracks

CONVENTIONS = {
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


def columns_json(tracks: Tracks, times: Floats, *, particles: bool = False) -> dict[str, Any]:
    """`frames`, `times` and `targets`. `times` is the whole video's, so frame n is at `times[n]`."""
    return {
        "frames": list(tracks.frames),
        "times": json_numbers(times[tracks.frames.start : tracks.frames.stop], 6),
        "targets": [_target(tracks, column, particles) for column in range(len(tracks.targets))],
    }


def estimates_message(block: Tracks, times: Floats) -> dict[str, Any]:
    return {"type": "estimates", **columns_json(block, times, particles=True)}


def trajectories_json(
    tracks: Tracks, times: Floats, recipe: Mapping[str, Any] | None = None, *, particles: bool = False
) -> dict[str, Any]:
    return {"conventions": CONVENTIONS, "recipe": recipe, **columns_json(tracks, times, particles=particles)}


def json_numbers(values: Floats, decimals: int) -> list[Any]:
    """Rounded, with None for what is missing."""
    rounded = values.astype(np.float64).round(decimals)
    known = np.isfinite(rounded)
    return list((rounded if known.all() else np.where(known, rounded, np.array(None))).tolist())


def _target(tracks: Tracks, column: int, particles: bool) -> dict[str, Any]:
    states = [state.label for state in State]
    reasons = {reason.value: reason.label for reason in Reason if reason}
    target = {
        **tracks.targets[column]._asdict(),
        "x": json_numbers(tracks.xy[:, column, 0], 3),
        "y": json_numbers(tracks.xy[:, column, 1], 3),
        "state": [states[state] for state in tracks.state[:, column].tolist()],
        "confidence": json_numbers(tracks.confidence[:, column], 3),
        "reason": [reasons.get(reason) for reason in tracks.reason[:, column].tolist()],
    }
    if tracks.extent is not None and np.isfinite(tracks.extent[:, column]).any():
        target["width"] = json_numbers(tracks.extent[:, column, 0], 3)
        target["height"] = json_numbers(tracks.extent[:, column, 1], 3)
    if particles and tracks.particles is not None:
        clouds = tracks.particles[:, column]
        target["particles"] = [json_numbers(cloud[np.isfinite(cloud).all(axis=1)], 4) for cloud in clouds]
    return target
