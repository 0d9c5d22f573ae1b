"""Numbers as people and spreadsheets spell them."""

import math
import re
import unicodedata
from collections.abc import Iterable

_MISSING = frozenset({"", "nan", "na", "n/a", "#n/a", "null", "none"})
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}(?P<group>[., '’])\d{3}(?:(?P=group)\d{3})*)(?!(?P=group))([.,]\d+)?")
# 1.234 is either about one or over a thousand. 12.345 is not: no length in pixels or mm reaches five digits.
_TWO_WAYS = re.compile(r"[+-]?[1-9]([.,])\d{3}")
_COUNT_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those cells that can be read in one way only."""
    marks = set()
    for cell in map(_tidy, cells):
        if _PLAIN.fullmatch(cell):
            marks |= set() if _TWO_WAYS.fullmatch(cell) else set(cell) & {".", ","}
        elif (grouped := _GROUPED.fullmatch(cell)) and grouped[3]:
            marks.add(grouped[3][0])
    return marks


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(_tidy(cell)) or _GROUPED.fullmatch(_tidy(cell)))


def parse_number(cell: str, decimal_mark: str | None, *, count: bool = False) -> float:
    """NaN for a missing value. Raises ValueError with the rest of a sentence that starts with the cell.

    `decimal_mark` is the file's, or None if the file does not show it. A `count`, such as a frame, may be large.
    """
    cell = _tidy(cell)
    if cell in _MISSING:
        return math.nan
    if two_ways := (_COUNT_TWO_WAYS if count else _TWO_WAYS).fullmatch(cell):
        whole, fraction = cell.replace(two_ways[1], ""), cell.replace(",", ".")
        if count and not cell.endswith("000"):
            return float(whole)
        if decimal_mark is None:
            raise ValueError(f"which may mean {whole} or {float(fraction):g}; save it without thousands separators")
        return float(fraction if two_ways[1] == decimal_mark else whole)
    if _PLAIN.fullmatch(cell):
        value = float(cell.replace(",", "."))
    elif grouped := _GROUPED.fullmatch(cell):
        value = float(grouped[1].replace(grouped["group"], "") + (grouped[3] or "").replace(",", "."))
    else:
        raise ValueError("which is not a number")
    if math.isinf(value):
        raise ValueError("which is too large")
    return value


def _tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-")
    return cell.lower()
