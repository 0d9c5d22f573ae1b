"""The points file: `frame,view,marker,x,y,size`, and `width,height` for regions."""

import unicodedata
from collections.abc import Sequence

from facetrace.errors import InputError
from facetrace.formats.spreadsheet import Destination, write_csv
from facetrace.formats.table import Row, Source, read_table
from facetrace.tracking.guidance import Point, Target
from facetrace.tracking.states import State

_USUAL_VIEWS = ("front", "left", "right")


def read_points(source: Source) -> list[Point]:
    """A tracks file is read too: its trusted samples become points, and the others are left out."""
    table = read_table(source, ("frame", "marker", "x", "y"), ("view", "size", "width", "height", "state"))
    points: dict[tuple[int, Target], tuple[Point, int]] = {}
    for row in table.rows():
        if row.cell("state") and read_state(row) > State.TRACKED:
            continue
        point = _point(row)
        earlier, line = points.setdefault((point.frame, point.target), (point, row.line))
        if earlier != point:
            raise row.error(f"{point.target} has another point in frame {point.frame}, on line {line}; keep one")
    if not points:
        raise InputError(f"{table.name} has a header but no points")
    return [point for point, _ in points.values()]


def write_points(destination: Destination, points: Sequence[Point]) -> None:
    columns = ["frame", "view", "marker", "x", "y", "size"]
    columns += ["width", "height"] if any(point.is_region for point in points) else []
    write_csv(destination, [columns, *([getattr(point, column) for column in columns] for point in points)])


def read_view(row: Row) -> str:
    """Spreadsheets capitalise what is typed, and 'Front' must still meet the calibration's 'front'."""
    view = row.text("view", "front")
    plain = unicodedata.normalize("NFKC", view).lower()
    return plain if plain in _USUAL_VIEWS else view


def read_state(row: Row) -> State:
    label = row.text("state")
    if label.upper() not in State.__members__:
        raise row.error(f"state is '{label[:40]}'; it must be one of {', '.join(state.label for state in State)}")
    return State[label.upper()]


def _point(row: Row) -> Point:
    width, height = row.optional_number("width"), row.optional_number("height")
    if (width is None) != (height is None):
        raise row.error("a region needs both a width and a height")
    return Point(
        frame=row.frame(),
        view=read_view(row),
        marker=row.text("marker"),
        x=row.number("x"),
        y=row.number("y"),
        size=row.optional_number("size"),
        width=width,
        height=height,
    )
