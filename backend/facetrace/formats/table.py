"""The one reader of the tables that users bring: CSV in any dialect and encoding, or an .xlsx workbook."""

import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property

from facetrace.errors import InputError
from facetrace.formats.dates import DateOrder, date_order, parse_date
from facetrace.formats.grid import Grid, Line, NamedBytes, Source, grids, loaded
from facetrace.formats.numbers import decimal_marks, is_number, parse_number
from facetrace.formats.units import UNIT, factor_for

__all__ = ["NamedBytes", "Row", "Source", "Table", "find_table", "plain_heading", "read_table"]

_TITLE_LINES = 50  # how far down a header is looked for
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f]")


class Table:
    """A file's lines from its header on. Its cells are read with the habits that the whole file shows."""

    def __init__(self, name: str, grid: Grid, lines: list[Line]) -> None:
        self.name = name
        self.lines = lines
        self.columns: dict[str, int] = {}
        self.separator, self.sheet = grid.separator, grid.sheet
        self.like_sheets: list[str] = []  # the workbook's other sheets that have such a table
        self._decoded = grid.decoded

    @property
    def header(self) -> list[str]:
        return self.lines[0].cells

    @property
    def code_page(self) -> str | None:
        """The encoding, if it had to be told from the words in the file."""
        return self._decoded.code_page

    def headings(self, line: int = 0) -> list[str]:
        """A line of the header, for formats that keep names there."""
        row = Row(self, self.lines[line])
        return [row.text(place, "") for place in range(len(self.lines[line].cells))]

    def rows(self, skip: int = 1, *, positional: bool = False, lenient: bool = False) -> Iterator["Row"]:
        """The lines below `skip` lines of header, without comments, repeats of the header and empty rows.

        Where a row's place is its frame (`positional`), a row of empty cells is a frame without values, unless the
        file writes those as NaN. A `lenient` caller checks each row's width itself.
        """
        empty_counts = positional and not any(cell.lower() == "nan" for line in self.lines for cell in line.cells)
        for line in self.lines[skip:]:
            filled = _filled_width(line.cells)
            is_comment = filled == 1 and line.cells[0].startswith("#")
            is_row = filled or (empty_counts and (len(line.cells) > 1 or self.separator is None))
            if is_comment or (skip and line.cells == self.header) or not is_row:
                continue
            row = Row(self, line)
            if not lenient:
                row.check_width()
            yield row

    def decimal_mark(self, cell: str) -> str | None:
        """The mark that decides a number like 1.234. None if the file shows both, or none and may be from anywhere."""
        if self.separator is None:  # a workbook's numbers arrive with a point; one with a comma was typed as text
            return "." if "," not in cell else "," if "," in self._marks else None
        if not self._marks and self.separator == ",":
            return None if self._has_commas else "."
        return next(iter(self._marks)) if len(self._marks) == 1 else None

    @cached_property
    def _marks(self) -> set[str]:
        return decimal_marks({cell for line in self.lines for cell in line.cells})

    @cached_property
    def _has_commas(self) -> bool:
        return any("," in cell and is_number(cell) for line in self.lines for cell in line.cells)

    @cached_property
    def factors(self) -> dict[str | int, float]:
        """For each named column, what turns the unit in its heading into ours."""
        try:
            return {name: factor_for(name, self.header[place]) for name, place in self.columns.items()}
        except ValueError as problem:
            raise InputError(f"{self.name}: {problem}") from None

    def date_order(self, column: str) -> DateOrder | None:
        return date_order(row.cell(column) for row in self.rows())

    def readings(self, cell: str) -> list[str] | None:
        """What a cell may say, if the file's encoding leaves that in doubt."""
        rivals = self._decoded.rivals
        if rivals is None or cell.isascii():
            return None
        return [f"'{cell.encode('latin-1').decode(rival, 'replace')}' ({rival})" for rival in rivals]


class Row:
    """One line of a table. A column is given by its name, or by its place from 0."""

    def __init__(self, table: Table, line: Line) -> None:
        self._table, self._cells, self.line = table, line.cells, line.number

    def error(self, problem: str) -> InputError:
        return InputError(f"{self._table.name}, line {self.line}: {problem}")

    def check_width(self) -> None:
        """Cells beyond the header mean that the others may have slipped out of their columns."""
        filled, header, separator = _filled_width(self._cells), self._table.lines[0], self._table.separator
        if separator and filled > len(header.cells):
            hint = "; a comma within a cell needs quotes around the cell" if separator == "," else ""
            raise self.error(f"it has {filled} cells, but line {header.number} has {len(header.cells)}{hint}")

    def cell(self, column: str | int) -> str:
        """Empty if the table or this line has no such column."""
        place = column if isinstance(column, int) else self._table.columns.get(column)
        return self._cells[place] if place is not None and place < len(self._cells) else ""

    def text(self, column: str | int, default: str | None = None) -> str:
        cell = self.cell(column)
        if not cell and default is None:
            raise self.error(f"{self._label(column)} is empty")
        if (readings := self._table.readings(cell)) is not None:
            doubt = f"may read {' or '.join(readings)}" if readings else "is in an unknown encoding"
            raise self.error(f"{self._label(column)} {doubt}; save the file as 'CSV UTF-8' or as .xlsx")
        if "\n" in cell:
            raise self.error(f"{self._label(column)} runs over several lines; is a closing quote missing?")
        if _CONTROL.search(cell):
            raise self.error(f"{self._label(column)} has a tab or a control character in it: {cell[:40]!r}")
        return cell or default or ""

    def number_or_nan(self, column: str | int, *, count: bool = False) -> float:
        cell, factor = self.cell(column), self._table.factors.get(column, 1.0)
        try:
            mark = self._table.decimal_mark(cell) if cell[-4:-3] in (".", ",") or not cell.isascii() else None
            return parse_number(cell, mark, count=count) * factor
        except ValueError as problem:
            raise self._bad_cell(column, str(problem)) from None

    def optional_number(self, column: str | int) -> float | None:
        value = self.number_or_nan(column)
        return None if math.isnan(value) else value

    def number(self, column: str | int, *, count: bool = False) -> float:
        value = self.number_or_nan(column, count=count)
        if math.isnan(value):
            self.text(column)
            raise self._bad_cell(column, "which is not a number")
        return value

    def frame(self, column: str | int = "frame") -> int:
        value = self.number(column, count=True)
        if not (value.is_integer() and 0 <= value < 2**31):
            raise self._bad_cell(column, "but frames are whole numbers that count from 0")
        return int(value)

    def date(self, column: str, order: DateOrder | None = None) -> date:
        text = self.text(column)
        try:
            return parse_date(text, order)
        except ValueError as problem:
            raise self._bad_cell(column, str(problem)) from None

    def _bad_cell(self, column: str | int, problem: str) -> InputError:
        return self.error(f"{self._label(column)} is {self.cell(column)[:40]!r}, {problem}")

    def _label(self, column: str | int) -> str:
        return column if isinstance(column, str) else f"column {column + 1}"


def read_table(
    source: Source,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    aliases: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> Table:
    """Finds columns by name, whatever their order, case, spacing and unit. `aliases` maps other names to ours."""
    ours = {plain_heading(name): name for name in (*required, *optional)}
    ours |= {plain_heading(alias): name for alias, name in (aliases or {}).items()}

    def lacking(cells: list[str]) -> list[str]:
        found = {ours.get(plain_heading(cell)) for cell in cells}
        return [name for name in required if name not in found]

    table = find_table(source, lacking, encoding=encoding)
    for place, cell in enumerate(table.header):
        name = ours.get(plain_heading(cell))
        if name and table.columns.setdefault(name, place) != place:
            twin = table.header[table.columns[name]]
            raise InputError(f"{table.name} has two columns for {name}, '{twin}' and '{cell}'; remove or rename one")
    return table


def find_table(source: Source, lacking: Callable[[list[str]], Sequence[str]], *, encoding: str | None = None) -> Table:
    """The table that starts at the first line in which nothing is `lacking`. Lines above it are a title."""
    source = loaded(source)
    name, wanted = source.name, lacking([])
    nearest, nearest_line = wanted, None
    for grid in (readings := grids(source, encoding)):
        for line in _top_lines(grid):
            missing = lacking(line.cells)
            if not missing:
                table = Table(name, grid, [line, *grid.lines])
                for other in readings if grid.sheet else ():
                    if not all(lacking(top.cells) for top in _top_lines(other)):
                        table.like_sheets.append(str(other.sheet))
                return table
            if len(missing) < len(nearest):
                nearest, nearest_line = missing, line
    if nearest_line is None:
        raise InputError(f"{name} has no line with {', '.join(wanted)}")
    found = ", ".join(cell[:30] for cell in nearest_line.cells[:20] if cell)
    raise InputError(f"{name} has no column {', '.join(nearest)}; its header (line {nearest_line.number}) has {found}")


def plain_heading(cell: str) -> str:
    """What is left of a heading without case, spacing, punctuation and unit: 'Frame #' and 'x (px)' give frame, x."""
    return re.sub(r"[\W_]", "", UNIT.sub("", unicodedata.normalize("NFKC", cell).casefold()))


def _top_lines(grid: Grid) -> Iterator[Line]:
    return itertools.islice((line for line in grid.lines if any(line.cells)), _TITLE_LINES)


def _filled_width(cells: list[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width
