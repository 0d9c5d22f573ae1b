"""Writes CSV and XLSX so that a name stays text in a spreadsheet, and reads a workbook's cells."""

import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import IO

from facetrace.errors import InputError

Destination = Path | IO[bytes]
Cell = str | int | float | date | None

XLSX_MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_UNPACKED_BYTES = 200_000_000
_SHEET_CELLS = 5_000_000


@contextmanager
def writing(destination: Destination) -> Iterator[IO[bytes]]:
    """Opens a path. A file that is open already is left open."""
    if isinstance(destination, Path):
        with destination.open("wb") as file:
            yield file
    else:
        yield destination


def csv_text(text: str) -> str:
    """A CSV cell. What a spreadsheet would run as a formula gets an apostrophe in front."""
    if _FORMULA.match(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def unguarded(cell: str) -> str:
    """Undoes `csv_text`'s apostrophe, and the ="007" by which people keep leading zeros."""
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def write_csv(destination: Destination, rows: Iterable[Sequence[Cell]], *, for_excel: bool = False) -> None:
    """UTF-8; None and NaN are empty. `for_excel` adds the byte-order mark without which Excel garbles accents."""
    with writing(destination) as file:
        file.write("\ufeff".encode() if for_excel else b"")
        for row in rows:
            cells = (csv_text(cell) if isinstance(cell, str) else "" if _missing(cell) else str(cell) for cell in row)
            file.write(f"{','.join(cells)}\n".encode())


def write_xlsx(destination: Destination, sheets: Mapping[str, Iterable[Sequence[Cell]]]) -> None:
    """A worksheet for each title. Its first row is the header, which stays in view."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        widths: dict[int, int] = {}
        for line, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if isinstance(value, str):
                    sheet.cell(line, column, _CONTROL.sub("\ufffd", value)).data_type = "s"  # never a formula
                elif not _missing(value):
                    sheet.cell(line, column, value)
                widths[column] = max(widths.get(column, 0), len(value) if isinstance(value, str) else 10)
        for column, width in widths.items():
            sheet.cell(1, column).font = Font(bold=True)
            sheet.column_dimensions[get_column_letter(column)].width = min(width + 2, 60)
        sheet.freeze_panes = "A2"
    with writing(destination) as file:
        book.save(file)


def read_worksheets(data: bytes, name: str) -> dict[str, list[list[str]]]:
    """Each visible worksheet's rows as text, by its name, the one that was open when the workbook was saved first."""
    import warnings
    import zipfile

    from openpyxl import load_workbook

    too_large = InputError(f"{name} is too large a workbook; save the sheet as CSV")
    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _UNPACKED_BYTES:
            raise too_large
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets, cell_count = {}, 0
            for sheet in sorted(book.worksheets, key=lambda sheet: sheet is not book.active):
                if sheet.sheet_state != "visible":
                    continue
                sheet.reset_dimensions()  # some programs state them wrongly
                rows = []
                for row in sheet.iter_rows():
                    if (cell_count := cell_count + len(row) + 1) > _SHEET_CELLS:
                        raise too_large
                    rows.append([_shown(cell.value, cell.number_format) for cell in row])
                sheets[sheet.title] = rows
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever the zip and XML parsers raise
        raise InputError(f"{name} is damaged or not an .xlsx workbook; save it as .xlsx or CSV") from error
    return sheets


def _shown(value: object, number_format: str | None) -> str:
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, int | float) and not isinstance(value, bool) and float(value).is_integer():
        padded = re.fullmatch("0+", number_format or "")  # a patient 7 shown as 007
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    return "" if value is None else str(value)


def _missing(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, float) and not math.isfinite(cell))
