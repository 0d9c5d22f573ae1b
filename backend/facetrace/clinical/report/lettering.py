"""Fonts and line breaks for text that users typed, in any script."""

import unicodedata
from functools import lru_cache

from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.ft2font import FT2Font, LoadFlags

_FAMILY = "DejaVu Sans"  # comes with matplotlib, and covers Latin, Greek, Cyrillic, Arabic and Hebrew
_PLACEHOLDERS = "Last Resort High-Efficiency"  # also matplotlib's: draws a box, and keeps the character as text


def printable(text: str) -> str:
    """Control characters, which no font draws, become spaces."""
    return "".join(" " if unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") else letter for letter in text)


def families(text: str) -> list[str]:
    """The fonts that draw this text, taken from those installed where the usual one lacks a letter."""
    found = list(dict.fromkeys([_FAMILY, *filter(None, map(_family_of, text))]))
    return [*found, _PLACEHOLDERS] if undrawable(text) else found


def undrawable(text: str) -> list[str]:
    return [letter for letter in text if _family_of(letter) is None]


def width(text: str, size: float, bold: bool = False) -> float:
    """In points."""
    return size * sum(_advance(letter, bold) for letter in text)


def wrap(text: str, limit: float, size: float, bold: bool = False) -> list[str]:
    """Lines of at most `limit` points, broken at spaces where there are any."""
    lines = []
    for paragraph in text.splitlines() or [""]:
        line = ""
        for letter in printable(paragraph):
            if line and letter != " " and width(line + letter, size, bold) > limit:
                head, space, tail = line.rpartition(" ")
                lines.append(head if space else tail)
                line = tail if space else ""
            line += letter
        lines.append(line)
    return lines


def _font(bold: bool) -> FT2Font:
    return get_font(findfont(FontProperties(family=[_FAMILY], weight="bold" if bold else "normal")))


@lru_cache(maxsize=4096)
def _advance(letter: str, bold: bool) -> float:
    """In ems. A letter from another font is taken to be square."""
    font = _font(bold)
    glyph = font.get_char_index(ord(letter))
    return font.load_glyph(glyph, flags=LoadFlags.NO_SCALE).horiAdvance / font.units_per_EM if glyph else 1.15


@lru_cache(maxsize=4096)
def _family_of(letter: str) -> str | None:
    if _font(False).get_char_index(ord(letter)):
        return _FAMILY
    return next((family for family, letters in _installed().items() if ord(letter) in letters), None)


@lru_cache(maxsize=1)
def _installed() -> dict[str, frozenset[int]]:
    """The letters of each plain outline font on this machine, sans-serif ones first."""
    found: dict[str, frozenset[int]] = {}
    for entry in sorted(fontManager.ttflist, key=lambda entry: ("Sans" not in entry.name, entry.name)):
        if entry.name in found or entry.style != "normal" or entry.weight != 400 or "Last Resort" in entry.name:
            continue
        try:
            font = FT2Font(entry.fname)
        except (OSError, RuntimeError):  # removed since matplotlib listed it, or damaged
            continue
        if font.scalable:
            found[entry.name] = frozenset(font.get_charmap())
    return found
