"""Notices a scale or calibration that gives the face an impossible size, as centimetres taken for millimetres do."""

from collections.abc import Mapping

import numpy as np
from scipy.spatial.distance import pdist

from facetrace.arrays import Floats
from facetrace.clinical.schemes import Scheme

_DIAGRAM_MM = (150, 200)  # the head on a scheme's diagram
_FAR_APART_MM = 40  # the diagram is too rough for nearer markers
_FEWEST_PAIRS = 3
_SMALLEST, _LARGEST = 0.55, 1.6  # of the diagram's size; an infant's face is about 0.65


def size_warning(places: Mapping[str, Floats], scheme: Scheme) -> str | None:
    """`places` are in mm, by marker."""
    markers = [marker for marker in scheme.markers if marker.name in places and np.isfinite(places[marker.name]).all()]
    if not markers:
        return None
    expected = pdist(np.array([(marker.x, marker.y) for marker in markers]) * _DIAGRAM_MM)
    found, far = pdist(np.array([places[marker.name] for marker in markers])), expected > _FAR_APART_MM
    if far.sum() < _FEWEST_PAIRS or _SMALLEST <= (size := float(np.median(found[far] / expected[far]))) <= _LARGEST:
        return None
    return f"The face comes out at {size:.0%} of an adult's size. Check the scale or calibration, and its unit."
