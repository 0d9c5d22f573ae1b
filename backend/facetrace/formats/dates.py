"""Dates as people and spreadsheets spell them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Literal

DateOrder = Literal["day-first", "month-first"]

_MONTHS = (  # English, German, French, Spanish, Italian, Dutch and Portuguese, without accents
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_TIME = re.compile(r"(t|,?\s+)\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?\s*(z|utc|gmt|[+-]\d\d(:?\d\d)?)?$")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+|^[a-z]+\.?,\s+(?=\d{1,2}\D)")
_YEAR_FIRST = re.compile(r"(\d{4})\s*[-/._ 年년]\s*(\d\d?)\s*[-/._ 月월]\s*(\d\d?)\s*[.日일]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)\s*([-/. ])\s*(\d\d?)\s*\2\s*(\d{4}|\d\d)\.?")
_SPREADSHEET_DAY = re.compile(r"([2-6]\d{4})([.,]\d+)?")
_SPREADSHEET_EPOCH = date(1899, 12, 30)


def date_order(cells: Iterable[str]) -> DateOrder | None:
    """The order that a column shows by a day above 12, unless it shows both or neither."""
    shown: set[DateOrder] = set()
    for cell in cells:
        if (match := _YEAR_LAST.fullmatch(_tidy(cell))) and (order := _own_order(int(match[1]), int(match[3]))):
            usual_with_dots = match[2] == "." and order == "day-first"  # says nothing about 03/04/2026
            year_may_be_first = match[2] == "-" and len(match[4]) == 2
            if not (usual_with_dots or year_may_be_first):
                shown.add(order)
    return shown.pop() if len(shown) == 1 else None


def is_day_number(cell: str) -> bool:
    """A date such as 040326 that has lost its first zero looks like one too."""
    return _SPREADSHEET_DAY.fullmatch(_tidy(cell)) is not None


def parse_date(cell: str, order: DateOrder | None = None) -> date:
    """Raises ValueError with the rest of a sentence that starts with the cell."""
    text = _tidy(cell)
    if match := _SPREADSHEET_DAY.fullmatch(text):
        return _SPREADSHEET_EPOCH + timedelta(days=int(match[1]))
    if match := _YEAR_FIRST.fullmatch(text):
        return _date(*(part for part in match.groups() if part))
    if match := _YEAR_LAST.fullmatch(text):
        return _numeric_date(match[1], match[2], match[3], match[4], order)
    words = [word for word in re.findall("[a-z]+", text) if word not in ("st", "nd", "rd", "th", "er", "of", "de")]
    numbers = re.findall(r"\d+", text)
    if len(words) == 1 and len(numbers) == 2 and (month := _month(words[0])):
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _date(year, str(month), day)
    raise ValueError("which is not a date; write it like 2026-03-25")


def _numeric_date(first: str, separator: str, second: str, year: str, order: DateOrder | None) -> date:
    if separator == "-" and len(year) == 2 and order is None:
        raise ValueError("where the year may be first or last; write it with four digits")
    usual: DateOrder | None = "day-first" if separator == "." or int(first) == int(second) else None
    order = _own_order(int(first), int(second)) or order or usual
    if order is None:
        one, other = _date(year, second, first), _date(year, first, second)
        raise ValueError(
            f"which may be {one.day} {one:%B} or {other.day} {other:%B}; "
            "say whether the day or the month comes first, or write it like 2026-03-25"
        )
    return _date(year, second, first) if order == "day-first" else _date(year, first, second)


def _own_order(first: int, second: int) -> DateOrder | None:
    if (first > 12) == (second > 12):
        return None
    return "day-first" if first > 12 else "month-first"


def _month(word: str) -> int | None:
    fitting = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return fitting[0] if len(word) >= 3 and len(fitting) == 1 else None


def _date(year: str, month: str, day: str) -> date:
    century = 0 if len(year) != 2 else 2000 if int(year) < 69 else 1900  # as POSIX reads two-digit years
    if not (1900 <= int(year[:5]) + century <= 2200 and len(day) <= 2):
        raise ValueError("which is not a date between 1900 and 2200")
    try:
        return date(int(year) + century, int(month), int(day))
    except ValueError:
        raise ValueError("which is not a day of the calendar") from None


def _tidy(cell: str) -> str:
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", cell) if not unicodedata.combining(letter))
    return _WEEKDAY.sub("", _TIME.sub("", unicodedata.normalize("NFC", bare).lower().strip()))
