"""The 3D tracks file: `frame,time,marker,X,Y,Z,state,residual`."""

import numpy as np

from facetrace.arrays import Floats
from facetrace.clinical.tracks3d import Tracks3D
from facetrace.errors import InputError
from facetrace.formats.spreadsheet import Destination, csv_text, writing
from facetrace.formats.table import Source, read_table
from facetrace.formats.tracks_csv import check_span, sample_state
from facetrace.tracking.states import State


def write_tracks3d(destination: Destination, tracks: Tracks3D, times: Floats) -> None:
    """A row for each frame and marker. `times` is the whole video's, so frame n is at `times[n]`."""
    names, labels = [csv_text(marker) for marker in tracks.markers], [state.label for state in State]
    with writing(destination) as file:
        file.write(b"frame,time,marker,X,Y,Z,state,residual\n")
        for row, frame in enumerate(tracks.frames):
            moment = f"{frame},{_cell(times[frame], 6)}"
            samples = zip(
                names, *(array[row].tolist() for array in (tracks.xyz, tracks.state, tracks.residual)), strict=True
            )
            for name, xyz, state, residual in samples:
                # Six decimals, since a calibration from elsewhere may be in metres.
                position = ",".join(_cell(value, 6) for value in xyz)
                file.write(f"{moment},{name},{position},{labels[state]},{_cell(residual, 3)}\n".encode())


def is_tracks3d(source: Source) -> bool:
    try:
        read_table(source, ("frame", "marker", "Z"))
    except InputError:
        return False
    return True


def read_tracks3d(source: Source) -> tuple[Tracks3D, Floats]:
    """The tracks, and `times` with frame n at `times[n]`: NaN where the file gives none."""
    table = read_table(source, ("frame", "marker", "X", "Y", "Z"), ("time", "state", "residual"))
    rows = [(row, row.frame(), row.text("marker")) for row in table.rows()]
    if not rows:
        raise InputError(f"{table.name} has a header but no samples")
    markers = tuple(dict.fromkeys(marker for _, _, marker in rows))
    first, last = min(frame for _, frame, _ in rows), max(frame for _, frame, _ in rows)
    check_span(table.name, last, len(markers))
    shape = last - first + 1, len(markers)
    xyz, state, residual = np.full((*shape, 3), np.nan), np.full(shape, State.HIDDEN, np.uint8), np.full(shape, np.nan)
    times = np.full(last + 1, np.nan)
    for row, frame, marker in rows:
        sample = frame - first, markers.index(marker)
        xyz[sample] = position = [row.number_or_nan(axis) for axis in "XYZ"]
        state[sample] = sample_state(table, row, position)
        residual[sample] = row.number_or_nan("residual")
        times[frame] = row.number_or_nan("time")
    return Tracks3D(markers, xyz, state, residual, first), times


def _cell(value: float, decimals: int) -> str:
    return f"{value:.{decimals}f}" if value == value else ""
