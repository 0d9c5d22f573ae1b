"""TRC, the marker file of OpenSim and Motion Analysis. It has no state column, so only trusted samples are written."""

import re
from collections.abc import Sequence

import numpy as np

from facetrace.arrays import Floats
from facetrace.clinical.tracks3d import Tracks3D
from facetrace.formats.fixed_rate import mean_rate
from facetrace.formats.spreadsheet import Destination, writing
from facetrace.formats.table import Source, find_table


def write_trc(destination: Destination, tracks: Tracks3D, times: Floats, file_name: str) -> None:
    """`times` has one for each row. Gaps are NaN: one reader shifts the columns where cells are empty."""
    count = len(tracks.frames)
    rate = f"{mean_rate(times):.3f}"
    facts = {
        "DataRate": rate,
        "CameraRate": rate,
        "NumFrames": count,
        "NumMarkers": len(tracks.markers),
        "Units": "mm",
        "OrigDataRate": rate,
        "OrigDataStartFrame": tracks.first + 1,
        "OrigNumFrames": count,
    }
    header: list[Sequence[object]] = [
        ["PathFileType", 4, "(X/Y/Z)", *_labels([file_name])],
        list(facts),
        list(facts.values()),
        ["Frame#", "Time", *(cell for label in _labels(tracks.markers) for cell in (label, "", ""))],
        ["", "", *(f"{axis}{n + 1}" for n in range(len(tracks.markers)) for axis in "XYZ")],
        [],
    ]
    xyz = np.where(tracks.trusted[..., None], tracks.xyz, np.nan)
    with writing(destination) as file:
        file.write("".join("\t".join(map(str, line)) + "\n" for line in header).encode())
        for row, time in enumerate(times):
            cells = (f"{value:.5f}" if value == value else "NaN" for value in xyz[row].ravel().tolist())
            file.write(("\t".join([str(row + 1), f"{time:.6f}", *cells]) + "\n").encode())


def read_trc(source: Source) -> tuple[tuple[str, ...], Floats, Floats]:
    """The markers, each row's time, and the positions (rows, markers, 3) in the file's unit."""
    table = find_table(source, lambda cells: [] if cells[:2] == ["Frame#", "Time"] else ["TRC's Frame# and Time"])
    markers = tuple(filter(None, table.headings()[2:]))
    width = 1 + 3 * len(markers)
    values = np.array([[row.number_or_nan(place + 1) for place in range(width)] for row in table.rows(skip=2)])
    return markers, values[:, 0], values[:, 1:].reshape(len(values), len(markers), 3)


def _labels(names: Sequence[str]) -> list[str]:
    """Readers split at any space, and a spreadsheet would run a name that starts like a formula."""
    labels: list[str] = []
    for name in names:
        label = re.sub(r'^(?=[=+\-@])|[\s"]', "_", name)
        while label in labels or (label != name and label in names):
            label += "_"
        labels.append(label)
    return labels
