"""Reads points from any format that facetrace imports, telling the format from the header."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from facetrace.errors import InputError
from facetrace.formats.deeplabcut import is_deeplabcut_header, read_deeplabcut
from facetrace.formats.dltdv import DltdvConvention, is_xypts_header, read_xypts
from facetrace.formats.grid import loaded
from facetrace.formats.points import read_points
from facetrace.formats.table import Source, find_table
from facetrace.tracking.guidance import Point

PointFormat = Literal["csv", "dltdv", "deeplabcut"]


@dataclass(frozen=True)
class ImportChoices:
    """What other tools' files do not say, and the part of the file to take."""

    dltdv_version: int | None = None
    picture_height: int | None = None
    views: tuple[str, ...] = ()  # DLTdv's cameras in order, or DeepLabCut's one view
    min_likelihood: float = 0.9
    first: int = 0
    last: int | None = None


def point_format(source: Source) -> PointFormat:
    try:
        table = find_table(source, lambda cells: [] if is_xypts_header(cells) or is_deeplabcut_header(cells) else [""])
    except InputError:
        return "csv"  # whose reader names what is wrong
    return "dltdv" if is_xypts_header(table.header) else "deeplabcut"


def import_points(source: Source, choices: ImportChoices) -> list[Point]:
    source = loaded(source)
    name = source.name
    match point_format(source):
        case "dltdv":
            if choices.dltdv_version is None:
                raise InputError(
                    f"{name} is from DLTdv and does not say which version: "
                    "say 8 if y counts from the top of the picture, or 7 if it counts from the bottom"
                )
            points = read_xypts(source, DltdvConvention(choices.dltdv_version, choices.picture_height, choices.views))
        case "deeplabcut":
            if len(choices.views) > 1:
                raise InputError(f"{name} is from DeepLabCut and holds one view, not {len(choices.views)}")
            points = read_deeplabcut(source, next(iter(choices.views), "front"), choices.min_likelihood)
        case "csv":
            points = read_points(source)
    chosen = [it for it in points if it.frame >= choices.first and (choices.last is None or it.frame <= choices.last)]
    if not chosen:
        frames = [point.frame for point in points]
        raise InputError(f"{name} has no point in the chosen frames; its points are in {min(frames)} to {max(frames)}")
    return chosen


def check_points(points: Iterable[Point], name: str, frame_count: int, width: int, height: int) -> None:
    """Raises InputError, naming the file, unless every point fits the video."""
    try:
        for point in points:
            point.check(frame_count, width, height)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def camera_views(listed: str) -> tuple[str, ...]:
    """The views in a text such as 'front, left, right'."""
    return tuple(name.strip() for name in listed.split(",")) if listed.strip() else ()
