"""The list that goes with a folder of videos: `patient,date,file`, and optionally `affected_side`."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, get_args

from facetrace.errors import InputError
from facetrace.formats.dates import DateOrder, is_day_number
from facetrace.formats.table import Row, Source, read_table

_ALIASES = {
    **dict.fromkeys(("patient code", "patient id", "code"), "patient"),
    **dict.fromkeys(("session date", "visit date", "date of visit", "datum"), "date"),
    **dict.fromkeys(("file name", "video", "video file", "path", "datei"), "file"),
    **dict.fromkeys(("side", "side of palsy", "palsy side", "affected", "betroffene seite"), "affected_side"),
}
Side = Literal["left", "right", "both", "none"]
_SIDES: dict[str, Side] = {side: side for side in get_args(Side)} | {"l": "left", "r": "right"}


@dataclass(frozen=True)
class ListedVideo:
    patient: str
    date: date
    file: str  # as typed
    affected_side: Side | None = None


@dataclass(frozen=True)
class ListedRow:
    """A line of the list: the video that it names, or why it names none."""

    line: int
    cells: tuple[str, str, str]  # patient, date and file as typed
    video: ListedVideo | None
    problem: str | None = None


def read_import_list(
    source: Source, *, date_order: DateOrder | None = None, encoding: str | None = None
) -> tuple[list[ListedRow], list[str]]:
    """The rows, and notes on whatever had to be inferred to read them. One bad row does not stop the others."""
    table = read_table(source, ("patient", "date", "file"), ("affected_side",), aliases=_ALIASES, encoding=encoding)
    shown = table.date_order("date")
    if date_order and shown not in (None, date_order):
        said, found = (str(one).replace("-", " ") for one in (date_order, shown))
        raise InputError(f"{table.name} is to be read {said}, but its dates with a day above 12 are {found}")
    order = date_order or shown
    rows = [_listed(row, order) for row in table.rows(lenient=True)]
    if not rows:
        raise InputError(f"{table.name} has a header but no rows")
    notes = []
    if table.like_sheets:
        others = ", ".join(table.like_sheets)
        notes.append(f"Only the sheet {table.sheet} is read, not {others}. For another, save the file with it open.")
    if unused := [cell[:30] for place, cell in enumerate(table.header) if cell and place not in table.columns.values()]:
        notes.append(f"These columns are not used: {', '.join(unused[:20])}.")
    if order and not date_order:
        notes.append(f"Dates are read {order.replace('-', ' ')}, as those with a day above 12 show.")
    if numbered := next((row for row in rows if row.video and is_day_number(row.cells[1])), None):
        notes.append(f"Dates such as {numbered.cells[1]} are read as a spreadsheet's day numbers: check them.")
    if table.code_page:
        notes.append(f"The list does not state its encoding and is read as {table.code_page}: check accented names.")
    return rows, notes


def _listed(row: Row, order: DateOrder | None) -> ListedRow:
    cells = row.cell("patient"), row.cell("date"), row.cell("file")
    try:
        row.check_width()
        side = row.text("affected_side", "").lower()
        if side and side not in _SIDES:
            raise row.error(f"affected_side is '{side[:40]}'; it must be {', '.join(get_args(Side))} or empty")
        video = ListedVideo(row.text("patient"), row.date("date", order), row.text("file"), _SIDES.get(side))
    except InputError as error:
        return ListedRow(row.line, cells, None, str(error).partition(f", line {row.line}: ")[2])
    return ListedRow(row.line, cells, video)
