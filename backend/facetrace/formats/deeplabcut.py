"""DeepLabCut's CSV: three header rows, then a row a frame. One file holds one view."""

import re
from collections.abc import Iterator

from facetrace.errors import InputError
from facetrace.formats.numbers import is_number
from facetrace.formats.spreadsheet import Cell, Destination, write_csv
from facetrace.formats.table import Row, Source, Table, find_table
from facetrace.tracking.guidance import Point
from facetrace.tracking.tracks import Tracks

_PICTURE_NAME = re.compile(r"(\d{1,9})\.(png|jpe?g|bmp|tiff?)$", re.IGNORECASE)


def is_deeplabcut_header(cells: list[str]) -> bool:
    return bool(cells) and cells[0].lower() == "scorer"


def write_deeplabcut(destination: Destination, tracks: Tracks) -> None:
    """Few readers look at the likelihood, so a sample that is not trusted has no position either."""

    def rows() -> Iterator[list[Cell]]:
        yield ["scorer", *["facetrace"] * 3 * len(tracks.targets)]
        yield ["bodyparts", *(target.marker for target in tracks.targets for _ in range(3))]
        yield ["coords", *["x", "y", "likelihood"] * len(tracks.targets)]
        for frame, *samples in zip(tracks.frames, tracks.xy, tracks.confidence, tracks.trusted, strict=True):
            row: list[Cell] = [frame]
            for (x, y), confidence, trusted in zip(*(array.tolist() for array in samples), strict=True):
                row += [round(x, 3), round(y, 3), round(confidence, 3)] if trusted else [None, None, 0.0]
            yield row

    write_csv(destination, rows())


def read_deeplabcut(source: Source, view: str = "front", min_likelihood: float = 0.9) -> list[Point]:
    """Reads predictions, and also hand labels (CollectedData), whose rows are named after pictures."""
    table = find_table(source, lambda cells: [] if is_deeplabcut_header(cells) else ["DeepLabCut's first cell, scorer"])
    header_lines, parts = _parts(table)
    first_value = min(place for places in parts.values() for place in places.values())
    points, lines = [], dict[int, int]()
    for row in table.rows(skip=header_lines):
        frame = _frame(row, first_value)
        if lines.setdefault(frame, row.line) != row.line:
            raise row.error(f"frame {frame} is on line {lines[frame]} too; give the labels of one video only")
        for marker, places in parts.items():
            x, y = row.optional_number(places["x"]), row.optional_number(places["y"])
            likelihood = row.number_or_nan(places["likelihood"]) if "likelihood" in places else 1
            if x is not None and y is not None and likelihood >= min_likelihood:
                points.append(Point(frame=frame, view=view, marker=marker, x=x, y=y))
    if not points:
        raise InputError(f"{table.name} has no point with a likelihood of {min_likelihood:g} or more")
    return points


def _parts(table: Table) -> tuple[int, dict[str, dict[str, int]]]:
    """The number of header lines, and for each marker the place of its x, y and likelihood."""
    lines = {line.cells[0].lower(): n for n, line in enumerate(table.lines[:8]) if line.cells}
    if "bodyparts" not in lines or "coords" not in lines:
        raise InputError(f"{table.name} lacks DeepLabCut's header rows, which start scorer, bodyparts and coords")
    names, coords = table.headings(lines["bodyparts"]), table.headings(lines["coords"])
    if "individuals" in lines and len(set(filter(None, (individuals := table.headings(lines["individuals"]))[1:]))) > 1:
        names = [f"{individual}_{name}" for individual, name in zip(individuals, names, strict=False)]
    parts: dict[str, dict[str, int]] = {}
    for place, (name, coord) in enumerate(zip(names, map(str.lower, coords), strict=False)):
        if name and coord in ("x", "y", "likelihood") and parts.setdefault(name, {}).setdefault(coord, place) != place:
            raise InputError(f"{table.name} has two columns for the {coord} of {name}")
    if not parts or any("x" not in places or "y" not in places for places in parts.values()):
        raise InputError(f"{table.name} needs an x and a y column for each body part")
    return lines["coords"] + 1, parts


def _frame(row: Row, first_value: int) -> int:
    name = row.cell(max(first_value - 1, 0))
    picture = None if is_number(name) else _PICTURE_NAME.search(name)
    return int(picture[1]) if picture else row.frame(0)
