"""The tracks file: `frame,time,view,marker,x,y,state,confidence`, and `width,height` when there are regions."""

import math
from collections.abc import Sequence

import numpy as np

from facetrace.arrays import Floats
from facetrace.errors import InputError
from facetrace.formats.points import read_state, read_view
from facetrace.formats.spreadsheet import Destination, csv_text, writing
from facetrace.formats.table import Row, Source, Table, read_table
from facetrace.tracking.guidance import Target
from facetrace.tracking.states import Reason, State
from facetrace.tracking.tracks import Tracks

_FRAMES_AT_ONCE = 500
_MOST_SAMPLES = 50_000_000


def write_tracks(destination: Destination, tracks: Tracks, times: Floats) -> None:
    """A row for each frame and target. `times` is the whole video's, so frame n is at `times[n]`."""
    names = [f"{csv_text(target.view)},{csv_text(target.marker)}" for target in tracks.targets]
    labels = [state.label for state in State]
    extent = tracks.extent if tracks.extent is not None and np.isfinite(tracks.extent).any() else None
    with writing(destination) as file:
        file.write(b"frame,time,view,marker,x,y,state,confidence" + (b"\n" if extent is None else b",width,height\n"))
        for start in range(0, len(tracks.frames), _FRAMES_AT_ONCE):
            part = slice(start, start + _FRAMES_AT_ONCE)
            moments = [f"{frame},{times[frame]:.6f}".removesuffix("nan") for frame in tracks.frames[part]]
            columns = [
                [f"{moment},{name}" for moment in moments for name in names],
                _pairs(tracks.xy[part]),
                [labels[state] for state in tracks.state[part].ravel().tolist()],
                [f"{confidence:.3f}" for confidence in tracks.confidence[part].ravel().tolist()],
                *([] if extent is None else [_pairs(extent[part])]),
            ]
            file.write("".join([",".join(cells) + "\n" for cells in zip(*columns, strict=True)]).encode())


def read_tracks(source: Source) -> tuple[Tracks, Floats]:
    """The tracks, and `times` with frame n at `times[n]`: NaN where the file gives none.

    Without a state column, every position counts as tracked. A sample without a row is not tracked.
    """
    table = read_table(
        source, ("frame", "marker", "x", "y"), ("time", "view", "state", "confidence", "width", "height")
    )
    rows = list(table.rows())
    if not rows:
        raise InputError(f"{table.name} has a header but no samples")
    frames = [row.frame() for row in rows]
    targets = [Target(read_view(row), row.text("marker")) for row in rows]
    columns = {target: column for column, target in enumerate(dict.fromkeys(targets))}
    check_span(table.name, max(frames), len(columns))
    tracks = Tracks.blank(tuple(columns), max(frames) - min(frames) + 1, min(frames))
    tracks.extent = np.full(tracks.xy.shape, np.nan) if "width" in table.columns else None
    times = np.full(tracks.frames.stop, np.nan)
    lines = np.zeros(tracks.state.shape, int)
    for row, frame, target in zip(rows, frames, targets, strict=True):
        sample = frame - tracks.first, columns[target]
        if lines[sample]:
            raise row.error(f"{target} has another row for frame {frame}, on line {lines[sample]}; keep one")
        lines[sample] = row.line
        tracks.xy[sample] = position = row.number_or_nan("x"), row.number_or_nan("y")
        tracks.state[sample] = state = sample_state(table, row, position)
        tracks.reason[sample] = Reason.NONE
        confidence = row.optional_number("confidence")
        tracks.confidence[sample] = float(state <= State.TRACKED) if confidence is None else confidence
        if tracks.extent is not None:
            tracks.extent[sample] = row.number_or_nan("width"), row.number_or_nan("height")
        if np.isnan(times[frame]):
            times[frame] = row.number_or_nan("time")
    return tracks, times


def sample_state(table: Table, row: Row, position: Sequence[float]) -> State:
    """A sample without a position is hidden, whatever its row says."""
    if any(map(math.isnan, position)):
        return State.HIDDEN
    return read_state(row) if "state" in table.columns else State.TRACKED


def check_span(name: str, last_frame: int, column_count: int) -> None:
    """One mistyped frame number must not ask for gigabytes."""
    if last_frame * column_count > _MOST_SAMPLES:
        raise InputError(f"{name} goes up to frame {last_frame}, which is more than can be held in memory")


def _pairs(values: Floats) -> list[str]:
    return [f"{a:.3f},{b:.3f}" if a == a and b == b else "," for a, b in values.reshape(-1, 2).tolist()]
