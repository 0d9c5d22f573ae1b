"""The calibration file, `view,point,X,Y,Z,x,y`: known points in mm, and where each view shows them."""

import re
from collections.abc import Sequence

from facetrace.arrays import Floats
from facetrace.errors import InputError
from facetrace.formats.dltdv import DltdvConvention, is_coefficients, read_coefficients
from facetrace.formats.grid import loaded
from facetrace.formats.points import read_view
from facetrace.formats.spreadsheet import Destination, write_csv
from facetrace.formats.table import Row, Source, Table, find_table, plain_heading
from facetrace.formats.units import is_length
from facetrace.geometry.calibration import Observation, check_cameras, usable_calibration

_COLUMNS = ("view", "point", "X", "Y", "Z", "x", "y")


def read_cameras(source: Source, dltdv: DltdvConvention | None = None) -> dict[str, Floats]:
    """Each view's 3×4 projection in our pixels, from a calibration file or from DLT coefficients."""
    return read_calibration(source, dltdv)[0]


def read_calibration(source: Source, dltdv: DltdvConvention | None = None) -> tuple[dict[str, Floats], tuple[str, ...]]:
    """The cameras, and what every result that rests on them should warn of."""
    source = loaded(source)
    if is_coefficients(source):
        if dltdv is None:
            raise InputError(f"{source.name} holds DLT coefficients; say which DLTdv version's pixels they use, 7 or 8")
        cameras, observations = read_coefficients(source, dltdv), None
    else:
        cameras, observations = {}, read_observations(source)
    try:
        if observations is not None:
            calibration = usable_calibration(observations)
            return calibration.cameras, calibration.cautions
        check_cameras(cameras)
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None
    return cameras, ()


def read_observations(source: Source) -> list[Observation]:
    """A row with neither x nor y is a point that the view does not show."""
    table = _read(source, _COLUMNS)
    observations: dict[tuple[str, str], Observation] = {}
    for row in table.rows():
        view, point, xyz = read_view(row), row.text("point"), _xyz(row)
        if row.optional_number("x") is None and row.optional_number("y") is None:
            continue
        observation = Observation(view, point, xyz, (row.number("x"), row.number("y")))
        if observations.setdefault((view, point), observation) != observation:
            raise row.error(f"point {point} is given twice for the view {view}; keep one")
    if not observations:
        raise InputError(f"{table.name} has a header but no point with a position in the picture")
    return list(observations.values())


def read_known_points(source: Source) -> dict[str, tuple[float, float, float]]:
    """Each point's X, Y and Z in mm, from a file with `point,X,Y,Z` or from a whole calibration file."""
    table = _read(source, ("point", "X", "Y", "Z"))
    known: dict[str, tuple[float, float, float]] = {}
    for row in table.rows():
        point, xyz = row.text("point"), _xyz(row)
        if known.setdefault(point, xyz) != xyz:
            raise row.error(f"point {point} has other X, Y and Z than further up")
    if not known:
        raise InputError(f"{table.name} has a header but no points")
    return known


def write_observations(destination: Destination, observations: Sequence[Observation]) -> None:
    write_csv(destination, [_COLUMNS, *((seen.view, seen.point, *seen.xyz, *seen.xy) for seen in observations)])


def _xyz(row: Row) -> tuple[float, float, float]:
    return row.number("X"), row.number("Y"), row.number("Z")


def _read(source: Source, required: Sequence[str]) -> Table:
    def lacking(cells: list[str]) -> list[str]:
        headings = [plain_heading(cell) for cell in cells]
        missing = []
        for name in sorted(required, key=lambda name: name not in cells):  # an exact match has first choice
            if name.lower() in headings:
                headings.remove(name.lower())
            else:
                missing.append(name)
        return missing

    table = find_table(source, lacking)
    headings = [plain_heading(cell) for cell in table.header]
    table.columns = {name: headings.index(name.lower()) for name in ("view", "point", "Z") if name.lower() in headings}
    for axis in "xy":
        places = [place for place, heading in enumerate(headings) if heading == axis]
        world = _world_column(table, places, axis)
        table.columns[axis.upper()] = world
        if len(places) == 2:
            table.columns[axis] = next(place for place in places if place != world)
    return table


def _world_column(table: Table, places: list[int], axis: str) -> int:
    """Which of the columns called x (or y) is in mm: told by a unit, by having Z's case, or by standing next to Z."""
    header, z = table.header, table.columns["Z"]
    beside_z = [plain_heading(cell) for cell in header[max(z - 2, 0) : z]] == ["x", "y"]
    in_mm = [place for place in places if is_length(header[place])]
    not_in_pixels = [place for place in places if not re.search("px|pixel", header[place], re.IGNORECASE)]
    cased_as_z = [place for place in places if header[place].isupper() == header[z].isupper()]
    before_z = [place for place in places if beside_z and z - 2 <= place < z]
    for candidates in (in_mm, not_in_pixels, cased_as_z, before_z):
        if len(candidates) == 1 and len(places) <= 2:
            return candidates[0]
    raise InputError(
        f"{table.name} has {len(places)} columns called {axis}, and does not show which is in mm; "
        f"call that one {axis.upper()} and the one in pixels {axis}"
    )
