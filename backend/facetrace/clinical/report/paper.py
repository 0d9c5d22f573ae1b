"""Lays out headings, paragraphs, tables and charts on A4 pages. Lengths are points; y runs down from the top."""

import io
import threading
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from facetrace import __version__
from facetrace.clinical.figures import DISCLAIMER
from facetrace.clinical.report import lettering

INK, MUTED, RULE, WARNING = "#1b2430", "#55606e", "#c9d0d8", "#8a4b00"
_PAGE_WIDTH, _PAGE_HEIGHT, _MARGIN, _FOOT = 595.3, 841.9, 48.0, 70.0
TEXT_WIDTH = _PAGE_WIDTH - 2 * _MARGIN
_LEADING = 1.35

DRAWING = threading.Lock()  # matplotlib's caches are not safe to share between threads


class Column(NamedTuple):
    heading: str
    share: float  # of the table's width, relative to the other columns'
    numeric: bool = True


class Paper:
    def __init__(self, title: str, running_head: str) -> None:
        self._title, self._running_head = title, running_head
        self._pages: list[Figure] = []
        self._undrawable: dict[str, None] = {}
        self._y = 0.0
        self.new_page()

    def new_page(self) -> None:
        self._pages.append(Figure(figsize=(_PAGE_WIDTH / 72, _PAGE_HEIGHT / 72)))
        self._y = _MARGIN

    def need(self, height: float) -> None:
        """Turns the page unless this much fits."""
        if self._y + height > _PAGE_HEIGHT - _FOOT and self._y > _MARGIN:
            self.new_page()

    def space(self, height: float) -> None:
        self._y += height

    def heading(self, text: str, size: float = 11) -> None:
        self.need(70)
        self.space(0 if self._y == _MARGIN else size)
        self.paragraph(text, size=size, bold=True)
        self.space(3)

    def paragraph(self, text: str, *, size: float = 8.5, colour: str = INK, bold: bool = False) -> None:
        for line in lettering.wrap(text, TEXT_WIDTH, size, bold):
            self.need(size * _LEADING)
            self._y += size * _LEADING
            self._write(_MARGIN, self._y - 0.3 * size, line, size, colour, bold)
        self.space(2)

    def facts(self, pairs: Sequence[tuple[str, str]], size: float = 9) -> None:
        for name, value in pairs:
            self.need(size * _LEADING)
            self._write(_MARGIN, self._y + size, name, size, MUTED)
            for line in lettering.wrap(value, TEXT_WIDTH - 110, size):
                self.need(size * _LEADING)
                self._write(_MARGIN + 110, self._y + size, line, size)
                self._y += size * _LEADING
            self.space(2)

    def table(self, columns: Sequence[Column], rows: Sequence[Sequence[str]], size: float = 7.5) -> None:
        """The header is repeated on each page. A row whose first cell is empty goes on from the one above."""
        header = [column.heading for column in columns]
        self.need(70)
        self._row(columns, header, size - 0.5, MUTED)
        for row in rows:
            if self._y + self._height(columns, row, size) > _PAGE_HEIGHT - _FOOT:
                self.new_page()
                self._row(columns, header, size - 0.5, MUTED)
            if row[0]:
                self._rule(self._y)
            self._row(columns, row, size, INK)
        self._rule(self._y)
        self.space(6)

    def charts(self, height: float, shares: Sequence[float] = (1,), *, label_width: float = 38) -> list[Axes]:
        """Axes side by side. Each keeps `label_width` free on its left, and room for a title and an x label."""
        self.need(height)
        axes, left = [], _MARGIN
        for share in shares:
            width = TEXT_WIDTH * share / sum(shares)
            box = left + label_width, _PAGE_HEIGHT - self._y - height + 30, width - label_width - 6, height - 48
            x, y, across, up = box
            axes.append(
                self._pages[-1].add_axes((x / _PAGE_WIDTH, y / _PAGE_HEIGHT, across / _PAGE_WIDTH, up / _PAGE_HEIGHT))
            )
            left += width
        self._y += height
        return axes

    def pdf(self) -> bytes:
        if self._undrawable:
            codes = ", ".join(f"{letter} is U+{ord(letter):04X}" for letter in list(self._undrawable)[:40])
            self.space(8)
            self.paragraph(f"The server has no font for some letters, which print as boxes: {codes}.", colour=WARNING)
        file = io.BytesIO()
        with PdfPages(file, metadata={"Title": self._title, "Creator": f"facetrace {__version__}"}) as document:
            for number, page in enumerate(self._pages, 1):
                self._footer(page, number)
                document.savefig(page)
        return file.getvalue()

    def _footer(self, page: Figure, number: int) -> None:
        head = lettering.wrap(self._running_head, TEXT_WIDTH - 130, 7)[0]
        count = f"facetrace {__version__} · page {number} of {len(self._pages)}"
        self._write(_MARGIN, _PAGE_HEIGHT - 46, head, 7, MUTED, page=page)
        self._write(_PAGE_WIDTH - _MARGIN, _PAGE_HEIGHT - 46, count, 7, MUTED, align="right", page=page)
        self._write(_MARGIN, _PAGE_HEIGHT - 35, DISCLAIMER, 6.5, MUTED, page=page)

    def _cells(self, columns: Sequence[Column], row: Sequence[str], size: float) -> list[tuple[float, list[str]]]:
        widths = [TEXT_WIDTH * column.share / sum(column.share for column in columns) for column in columns]
        return [(width, lettering.wrap(cell, width - 4, size)) for width, cell in zip(widths, row, strict=True)]

    def _height(self, columns: Sequence[Column], row: Sequence[str], size: float) -> float:
        return max(len(lines) for _, lines in self._cells(columns, row, size)) * size * _LEADING + 4

    def _row(self, columns: Sequence[Column], row: Sequence[str], size: float, colour: str) -> None:
        left = _MARGIN
        for column, (width, lines) in zip(columns, self._cells(columns, row, size), strict=True):
            x, align = (left + width, "right") if column.numeric else (left + 4 * (left > _MARGIN), "left")
            for number, line in enumerate(lines):
                self._write(x, self._y + 2 + size * (1 + number * _LEADING), line, size, colour, align=align)
            left += width
        self._y += self._height(columns, row, size)

    def _rule(self, y: float) -> None:
        ends, level = [_MARGIN / _PAGE_WIDTH, 1 - _MARGIN / _PAGE_WIDTH], 1 - y / _PAGE_HEIGHT
        self._pages[-1].add_artist(Line2D(ends, [level, level], color=RULE, linewidth=0.4))

    def _write(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        colour: str = INK,
        bold: bool = False,
        *,
        align: str = "left",
        page: Figure | None = None,
    ) -> None:
        if not text:
            return
        self._undrawable.update(dict.fromkeys(lettering.undrawable(text)))
        (page or self._pages[-1]).text(
            x / _PAGE_WIDTH,
            1 - y / _PAGE_HEIGHT,
            text,
            size=size,
            color=colour,
            weight="bold" if bold else "normal",
            family=lettering.families(text),
            horizontalalignment=align,
            parse_math=False,  # or a name with two dollar signs would be typeset as a formula
        )
