"""Splits a CSV file or a workbook into lines of tidy cells. `table` gives them meaning."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from facetrace.errors import InputError
from facetrace.formats.encodings import Decoded, decode
from facetrace.formats.spreadsheet import read_worksheets, unguarded


class NamedBytes(NamedTuple):
    """A file that is not on disk, such as an upload."""

    name: str
    data: bytes


Source = Path | NamedBytes


class Line(NamedTuple):
    number: int  # from 1, as an editor or a spreadsheet shows it
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    """One way to read a file: with one separator, or one worksheet."""

    lines: Iterator[Line]
    separator: str | None = None  # None for a worksheet
    decoded: Decoded = Decoded("")  # noqa: RUF009 (a tuple)
    sheet: str | None = None  # a worksheet's name


_MOST_BYTES = 500_000_000
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\xad]")


def loaded(source: Source) -> NamedBytes:
    if isinstance(source, NamedBytes):
        return source
    if source.stat().st_size > _MOST_BYTES:
        raise InputError(f"{source} is too large to be read as a table; is it a video?")
    return NamedBytes(str(source), source.read_bytes())


def grids(source: Source, encoding: str | None = None) -> Iterator[Grid]:
    """Every reading of the file. The caller takes the first in which it finds what it expects."""
    name, data = loaded(source)
    if data.startswith(b"PK\x03\x04"):
        for title, rows in read_worksheets(data, name).items():
            lines = (Line(number, [_tidy(cell) for cell in row]) for number, row in enumerate(rows, 1))
            yield Grid(lines, sheet=title)
        return
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or password-protected Excel file; save it as .xlsx or CSV, unprotected")
    decoded = decode(data, name, encoding)
    text = decoded.text.rstrip("\x00\x1a")  # padding, and DOS's end-of-file mark
    if not text.strip():
        raise InputError(f"{name} is empty")
    if "\x00" in text:
        raise InputError(f"{name} is not a table: it is neither CSV text nor an .xlsx workbook")
    for separator in ",;\t| ":
        yield Grid(_split(text, separator, name, decoded.rivals is None), separator, decoded)


def _split(text: str, separator: str, name: str, is_decoded: bool) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    tidy = _tidy if is_decoded else lambda cell: cell.strip(" \t")
    number = 1
    try:
        for cells in reader:
            if separator == " " and cells[:1] == [""]:
                del cells[0]
            yield Line(number, [unguarded(tidy(cell)) for cell in cells])
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{name}, line {number}: a cell is too long; is a closing quote missing?") from None


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).replace("\xa0", " ")
    return cell.strip()
