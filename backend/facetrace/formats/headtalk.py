"""The `output.txt` of HeadTalk's tracker: whole pixels, frames from 1, and targets without names."""

import numpy as np

from facetrace.arrays import Floats
from facetrace.errors import InputError
from facetrace.formats.spreadsheet import Destination, writing
from facetrace.formats.table import Source, find_table
from facetrace.tracking.tracks import Tracks

_HEADINGS = ["frame", "X-cord", "Yc-cord"]  # spelled as the original spells them


def write_headtalk(destination: Destination, tracks: Tracks) -> None:
    """The format knows no gaps. A sample that is not trusted is written as NaN, which no reader takes for a place."""
    count = len(tracks.targets)
    with writing(destination) as file:
        file.write(f"Number Of Tracked Objects = {count}\n*****\n{'  '.join(_HEADINGS * count)}\n".encode())
        for frame, xy in zip(tracks.frames, np.where(tracks.trusted[..., None], tracks.xy, np.nan), strict=True):
            samples = (f"{frame + 1:5d}  {_pixel(x):>6}  {_pixel(y):>7}" for x, y in xy.tolist())
            file.write(f"{'  '.join(samples)}\n".encode())


def read_headtalk(source: Source) -> tuple[list[int], Floats]:
    """The frames, counted from 0, and the positions (frames, targets, 2)."""
    table = find_table(source, lambda cells: [] if cells[:3] == _HEADINGS else [" ".join(_HEADINGS)])
    rows, count = list(table.rows()), table.header.count("frame")
    if not rows:
        raise InputError(f"{table.name} has a header but no frames")
    xy = [[[row.number_or_nan(3 * target + axis) for axis in (1, 2)] for target in range(count)] for row in rows]
    return [row.frame(0) - 1 for row in rows], np.array(xy)


def _pixel(value: float) -> str:
    return str(round(value)) if value == value else "NaN"
