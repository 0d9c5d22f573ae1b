"""Notices markers that were placed under each other's names. Their measures would look right, and be reversed."""

from collections.abc import Mapping, Sequence

import numpy as np

from facetrace.clinical.schemes import Scheme


def crossed_pairs(places: Mapping[str, Sequence[float]], scheme: Scheme) -> list[tuple[str, str]]:
    """Pairs (right, left) that lie the wrong way round. `places` are pixels in the front view, by marker."""
    markers = [marker for marker in scheme.markers if marker.name in places]
    if not markers:
        return []
    heights = np.array([marker.y for marker in markers])
    xy = np.array([places[marker.name] for marker in markers], float)
    # The face may lie on its side in the picture. Markers at one height do not show that.
    down = (heights - heights.mean()) @ xy if np.ptp(heights) > 0.15 else np.array([0.0, 1.0])
    leftwards = np.array([down[1], -down[0]])
    leftness = {marker.name: place @ leftwards for marker, place in zip(markers, xy, strict=True)}
    pairs = [(marker.name, marker.partner or "") for marker in markers if marker.side == "right"]
    return [(right, left) for right, left in pairs if leftness.get(left, np.inf) < leftness[right]]


def sides_warning(pairs: Sequence[tuple[str, str]]) -> str | None:
    if not pairs:
        return None
    names = "; ".join(f"{right} and {left}" for right, left in pairs)
    return (
        f"Left and right seem to be exchanged: {names}. "
        "The patient's left is on the right of the picture, unless the video is mirrored."
    )
