"""DLTdv's files: 2D points (xypts), 3D points (xyzpts) and DLT coefficients.

They have no state column, so only trusted samples are written. A camera of theirs is a view of ours.
"""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from facetrace.arrays import Floats
from facetrace.clinical.tracks3d import Tracks3D
from facetrace.errors import InputError
from facetrace.formats.grid import grids
from facetrace.formats.numbers import is_number
from facetrace.formats.spreadsheet import Destination, write_csv
from facetrace.formats.table import Source, Table, find_table
from facetrace.geometry.cameras import camera_from_coefficients, coefficients_of
from facetrace.tracking.guidance import Point, Target
from facetrace.tracking.tracks import Tracks

_PIXEL_COLUMN = re.compile(r"(.+?)[_ ]cam[_ ]?(\d{1,3})[_ ]([XYUV])", re.IGNORECASE)
_SPACE_COLUMN = re.compile(r"(.+?)[_ ]([XYZ])", re.IGNORECASE)
_COEFFICIENT_COUNT = 11


@dataclass(frozen=True)
class DltdvConvention:
    """What DLTdv's files do not say about themselves."""

    version: int  # 8 holds (x + 1, y + 1); 5 to 7 hold (x + 1, height - y)
    height: int | None = None  # of the picture; versions 5 to 7 need it
    views: tuple[str, ...] = ()  # our name for each camera, in order; cam1, cam2, … if empty

    def __post_init__(self) -> None:
        if self.version not in (5, 6, 7, 8):
            raise InputError(f"the DLTdv version is {self.version}; it must be 5, 6, 7 or 8")
        if self.version < 8 and not (self.height and self.height > 0):
            raise InputError(f"DLTdv {self.version} counts y from the bottom, so the picture's height is needed")
        if len(set(self.views)) < len(self.views) or not all(self.views):
            raise InputError(f"each camera needs a view name of its own, not: {', '.join(self.views)}")

    @property
    def from_ours(self) -> Floats:
        """The 3×3 matrix that takes our pixels to DLTdv's."""
        return np.array([[1.0, 0, 1], [0, 1, 1] if self.version == 8 else [0, -1, self.height], [0, 0, 1]])

    def view_names(self, camera_count: int, file_name: str) -> tuple[str, ...]:
        if not self.views:
            return ("front",) if camera_count == 1 else tuple(f"cam{n + 1}" for n in range(camera_count))
        if len(self.views) != camera_count:
            raise InputError(f"{file_name} has {camera_count} cameras, but the views are: {', '.join(self.views)}")
        return self.views


def is_xypts_header(cells: list[str]) -> bool:
    return sum(bool(_PIXEL_COLUMN.fullmatch(cell)) for cell in cells) >= 2


def read_xypts(source: Source, convention: DltdvConvention) -> list[Point]:
    table = find_table(source, lambda cells: [] if is_xypts_header(cells) else ["DLTdv's columns (pt1_cam1_X, …)"])
    places: dict[tuple[str, int], dict[str, int]] = {}
    for place, heading in enumerate(table.headings()):
        if match := _PIXEL_COLUMN.fullmatch(heading):
            axes = places.setdefault((match[1], int(match[2])), {})
            if axes.setdefault("x" if match[3] in "XUxu" else "y", place) != place:
                raise InputError(f"{table.name} has the column {heading} twice")
    cameras = sorted({camera for _, camera in places})
    if cameras[0] == 0:
        raise InputError(f"{table.name} has a camera 0, but DLTdv counts cameras from 1")
    views, to_ours = convention.view_names(cameras[-1], table.name), np.linalg.inv(convention.from_ours)
    for (marker, camera), axes in places.items():
        if len(axes) < 2:
            raise InputError(f"{table.name} has only one coordinate for {marker} in camera {camera}")
    points = []
    for frame, row in enumerate(table.rows(positional=True)):
        for (marker, camera), axes in places.items():
            u, v = row.optional_number(axes["x"]), row.optional_number(axes["y"])
            if u and v:  # DLTdv's sparse files hold 0 for a missing value
                x, y, _ = (to_ours @ (u, v, 1)).round(9).tolist()
                points.append(Point(frame=frame, view=views[camera - 1], marker=marker, x=x, y=y))
    if not points:
        raise InputError(f"{table.name} has a header but no points")
    return points


def write_xypts(destination: Destination, tracks: Tracks, frame_count: int, convention: DltdvConvention) -> None:
    """Every marker in every camera and a row for every frame of the video, as DLTdv expects."""
    markers = dict.fromkeys(target.marker for target in tracks.targets)
    views = convention.views or tuple(dict.fromkeys(target.view for target in tracks.targets))
    whole = tracks.cut(range(frame_count), [Target(view, marker) for marker in markers for view in views])
    xy = whole.xy @ convention.from_ours[:2, :2].T + convention.from_ours[:2, 2]
    xy[~whole.trusted] = np.nan
    axes = "UV" if convention.version == 8 else "XY"
    header = [f"{marker}_cam{n + 1}_{axis}" for marker in markers for n in range(len(views)) for axis in axes]
    _write(destination, header, xy)


def read_xyzpts(source: Source) -> tuple[tuple[str, ...], Floats]:
    """The markers, and their positions (frames, markers, 3)."""

    def lacking(cells: list[str]) -> list[str]:
        axes = "".join(match[2] for cell in cells if (match := _SPACE_COLUMN.fullmatch(cell))).upper()
        return [] if axes and axes == "XYZ" * (len(cells) // 3) else ["DLTdv's columns (pt1_X, pt1_Y, pt1_Z, …)"]

    table = find_table(source, lacking)
    markers = tuple(heading[:-2] for heading in table.headings()[::3] if heading)
    values = [row.number_or_nan(place) for row in table.rows(positional=True) for place in range(3 * len(markers))]
    return markers, np.array(values).reshape(-1, len(markers), 3)


def write_xyzpts(destination: Destination, tracks: Tracks3D, frame_count: int) -> None:
    xyz = np.full((frame_count, *tracks.xyz.shape[1:]), np.nan)
    xyz[tracks.frames.start : tracks.frames.stop] = np.where(tracks.trusted[..., None], tracks.xyz, np.nan)
    _write(destination, [f"{marker}_{axis}" for marker in tracks.markers for axis in "XYZ"], xyz)


def is_coefficients(source: Source) -> bool:
    """Whether the file has lines of nothing but numbers where a calibration file has names."""
    for grid in grids(source):
        lines = [line.cells for line in itertools.islice((line for line in grid.lines if any(line.cells)), 20)]
        if any(cell.lower() == "point" for cells in lines for cell in cells):
            return False
        if 2 * sum(map(_all_numbers, lines)) > len(lines):
            return True
    return False


def read_coefficients(source: Source, convention: DltdvConvention) -> dict[str, Floats]:
    """Each view's 3×4 projection in our pixels."""
    table = _coefficient_table(source)
    rows, camera_count = list(table.rows(skip=0)), sum(map(bool, table.header))
    if len(rows) != _COEFFICIENT_COUNT:
        found = f"{len(rows)} rows of numbers, from line {table.lines[0].number} on"
        raise InputError(f"{table.name} has {found}; DLT coefficients are 11 rows, with a column a camera")
    to_ours = np.linalg.inv(convention.from_ours)
    return {
        view: to_ours @ camera_from_coefficients(np.array([row.number(place) for row in rows]))
        for place, view in enumerate(convention.view_names(camera_count, table.name))
    }


def write_coefficients(destination: Destination, cameras: Mapping[str, Floats], convention: DltdvConvention) -> None:
    columns = [coefficients_of(convention.from_ours @ cameras[view]) for view in convention.views or cameras]
    write_csv(destination, np.transpose(columns).tolist())


def _coefficient_table(source: Source) -> Table:
    return find_table(source, lambda cells: [] if _all_numbers(cells) else ["DLT coefficients"])


def _all_numbers(cells: Iterable[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled) and all(map(is_number, filled))


def _write(destination: Destination, header: Sequence[str], values: Floats) -> None:
    rows = ([round(value, 6) if value == value else "NaN" for value in row.ravel().tolist()] for row in values)
    write_csv(destination, itertools.chain([header], rows))
