"""C3D, the binary file of motion capture. It has one fixed rate and no state, so only trusted samples are written."""

import io
import warnings
from pathlib import Path

import c3d
import numpy as np

from facetrace.arrays import Floats
from facetrace.clinical.tracks3d import Tracks3D
from facetrace.errors import InputError
from facetrace.formats.fixed_rate import is_fixed_rate, resampled, usual_rate
from facetrace.formats.spreadsheet import Destination, writing

_MISSING = -1  # as a residual
_MOST_IN_A_DIMENSION = 255
_MOST_PARAMETER_BYTES = 32_000


def resampling_note(times: Floats) -> str | None:
    if is_fixed_rate(times):
        return None
    return f"The video's frame rate varies, so the positions are resampled to {usual_rate(times):g} a second."


def write_c3d(destination: Destination, tracks: Tracks3D, times: Floats) -> None:
    """`times` has one for each row. In C3D, frame n counts from 1 and is at (n - 1) / rate seconds."""
    xyz = np.where(tracks.trusted[..., None], tracks.xyz, np.nan)
    rate, note = usual_rate(times), resampling_note(times)
    first = round(times[0] * rate)
    if note:
        first = int(np.ceil(times[0] * rate - 1e-3))
        xyz = resampled(xyz, times, np.arange(first, max(int(times[-1] * rate + 1e-3), first) + 1) / rate)
    writer = c3d.Writer(point_rate=rate, point_units="mm")
    _set_labels(writer, tracks.markers)
    writer.set_start_frame(first + 1)
    if note:
        writer.get_create("FACETRACE").add_str("NOTE", "How the frames were made", note, len(note))
    for positions in xyz:
        points = np.zeros((len(positions), 5), np.float32)  # X, Y, Z, residual, cameras
        points[:, :3], points[:, 3] = positions, np.where(np.isfinite(positions).all(axis=1), 0, _MISSING)
        pair = np.empty((1, 2), object)
        pair[0, 0], pair[0, 1] = points, np.zeros((0, 0))
        writer.add_frames(pair)
    content = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # that there are no analog channels
        writer.write(content)
    with writing(destination) as file:
        file.write(content.getvalue())


def read_c3d(path: Path) -> tuple[tuple[str, ...], Floats, Floats]:
    """The markers, each frame's time, and the positions (frames, markers, 3) in the file's unit."""
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        reader = c3d.Reader(file)
        frames = [(number, points) for number, points, _ in reader.read_frames()]
        markers = tuple(str(label).strip() for label in reader.point_labels)
        times = np.array([number - 1 for number, _ in frames]) / float(reader.point_rate)
    points = np.array([points for _, points in frames], float)
    return markers, times, np.where(points[..., 3:4] < 0, np.nan, points[..., :3])


def _set_labels(writer: c3d.Writer, markers: tuple[str, ...]) -> None:
    """The library pads labels by characters, which cuts those with letters of more than one byte."""
    labels = [marker.encode() for marker in markers]
    width = max(map(len, labels))
    if max(width, len(labels)) > _MOST_IN_A_DIMENSION or width * len(labels) > _MOST_PARAMETER_BYTES:
        raise InputError(f"C3D cannot hold {len(labels)} markers with names of up to {width} bytes; export fewer")
    padded = b"".join(label.ljust(width) for label in labels).decode()
    writer.point_group.add_str("LABELS", "Point labels", padded, width, len(labels))
