"""Tracks as bytes: NumPy's own file format, with a named field for each column."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from facetrace.arrays import Bools, Ints
from facetrace.tracking.guidance import Target
from facetrace.tracking.tracks import Tracks

NEVER = -1  # the revision of a sample that no job has tracked

_FIELDS: list[Any] = [("xy", "<f8", 2), ("state", "u1"), ("confidence", "<f8"), ("reason", "u1"), ("revision", "<i4")]


def pack(tracks: Tracks, revisions: Ints | int) -> bytes:
    """`revisions` says, for each sample, which revision of the edits its tracking followed."""
    has_extent = tracks.extent is not None and bool(np.isfinite(tracks.extent).any())
    samples = np.zeros(tracks.state.shape, [*_FIELDS, ("extent", "<f8", 2)] if has_extent else _FIELDS)
    for name in samples.dtype.names or ():
        samples[name] = revisions if name == "revision" else getattr(tracks, name)
    return array_to_bytes(samples)


def unpack(data: bytes, targets: Sequence[Target], first: int = 0) -> tuple[Tracks, Ints]:
    samples = array_from_bytes(data)
    columns = {name: samples[name].copy() for name in samples.dtype.names or ()}
    revisions = columns.pop("revision")
    return Tracks(targets=tuple(targets), first=first, **columns), revisions


def array_to_bytes(array: NDArray[Any]) -> bytes:
    file = io.BytesIO()
    np.save(file, array, allow_pickle=False)
    return file.getvalue()


def array_from_bytes(data: bytes) -> NDArray[Any]:
    array: NDArray[Any] = np.load(io.BytesIO(data), allow_pickle=False)
    return array


def differences(one: Tracks, other: Tracks) -> Bools:
    """Which samples differ between tracks of the same frames and targets."""
    differs = (one.state != other.state) | (one.reason != other.reason) | (one.confidence != other.confidence)
    for mine, theirs in ((one.xy, other.xy), (one.extent, other.extent)):
        if mine is not None or theirs is not None:
            mine, theirs = (np.full(one.xy.shape, np.nan) if pair is None else pair for pair in (mine, theirs))
            unequal = (mine != theirs) & ~(np.isnan(mine) & np.isnan(theirs))
            differs |= unequal[..., 0] | unequal[..., 1]
    return np.asarray(differs)
