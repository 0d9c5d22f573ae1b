"""Turns a text file's bytes into text, however it was saved."""

import codecs
import re
from collections.abc import Callable
from typing import NamedTuple

from facetrace.errors import InputError

_BYTE_ORDER_MARKS = (  # UTF-32 first: its little-endian mark starts like UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


class Decoded(NamedTuple):
    text: str
    code_page: str | None = None  # set when the file does not mark its encoding and is not UTF-8
    rivals: tuple[str, ...] | None = None  # when no code page stands out: those that fit, perhaps none


def decode(data: bytes, name: str, encoding: str | None = None) -> Decoded:
    """A byte-order mark wins over `encoding`, and `encoding` over what the bytes suggest."""
    marked = next((codec for mark, codec in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    try:
        return Decoded(data.decode(known or "utf-8").replace("\ufeff", ""))
    except LookupError:
        raise InputError(f"'{encoding}' is not a text encoding; examples are utf-8, cp1252 and cp1251") from None
    except ValueError:
        if known:
            raise InputError(f"{name} cannot be read as {known} text: it is damaged or in another encoding") from None
    if b"\0" in data.rstrip(b"\0"):  # not text at all, which the caller reports
        return Decoded(data.decode("latin-1"))
    return _decode_code_page(data.rstrip(b"\0"))


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators have a zero high byte, so every other byte of a table is mostly zero."""
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) < max(len(data[:2000]) / 5, 1) or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_code_page(data: bytes) -> Decoded:
    """A code page leaves no mark, so it is told by which one turns the bytes into words of some language."""
    readings = _readings(data, _CODE_PAGES) or _readings(data, {"cp1252": _ANY_WESTERN})
    if "cp1252" in readings or len(readings) == 1:
        code_page, text = next(iter(readings.items()))
        return Decoded(text, code_page)
    # Latin-1 keeps every byte, so the numbers can be read and a doubtful name can be shown in each reading.
    return Decoded(data.decode("latin-1"), rivals=tuple(readings))


def _readings(data: bytes, code_pages: dict[str, Callable[[str], bool]]) -> dict[str, str]:
    readings: dict[str, str] = {}
    for code_page, is_word in code_pages.items():
        try:
            text = data.decode(code_page)
        except UnicodeDecodeError:
            continue
        words = {word for word in _WORD.findall(_SIGNS.sub(" ", text)) if not word.isascii()}
        if all(map(is_word, words)) and text not in readings.values():
            readings[code_page] = text
    return readings


_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_SIGNS = re.compile(r"[\xa0\u3000–—‘’“”„«»…€°×·§№、。（）・]|µ(?=[msl]\b)|(?<=m)[²³]")


def _usual_case(word: str) -> bool:
    """Capitals may stand inside a word, as in McDonald, but accented ones only where it is all in capitals."""
    return word.isupper() or not any(letter.isupper() and not letter.isascii() for letter in word[1:])


def _latin(*alphabets: str) -> Callable[[str], bool]:
    """Each alphabet lists one language's letters beyond ASCII."""

    def is_word(word: str) -> bool:
        accented = [letter for letter in word.replace("İ", "ı").lower() if not letter.isascii()]
        few = len(accented) <= max(1, 0.7 * len(word))
        return few and _usual_case(word) and any(set(accented) <= set(alphabet) for alphabet in alphabets)

    return is_word


def _spelled(pattern: str) -> Callable[[str], bool]:
    return lambda word: _usual_case(word) and re.fullmatch(pattern, word.lower()) is not None


def _common(codec: str, first: int, last: int) -> Callable[[str], bool]:
    """East Asian code pages put their everyday characters under one run of lead bytes."""
    return lambda word: (
        all(
            letter.isascii() or (len(code := letter.encode(codec, "replace")) == 2 and first <= code[0] <= last)
            for letter in word
        )
        and not re.search("[a-z][^a-zA-Z]|[^a-zA-Z][a-z]", word)
    )


def _greek(word: str) -> bool:
    accents = sum(letter in "άέήίόύώΐΰ" for letter in word.lower())
    stressed = accents == 1 or (accents == 0 and (len(word) < 5 or word.isupper()))
    return stressed and _spelled("[α-ρσ-ωά-ίό-ώϊϋΐΰ]*[α-ςτ-ωά-ίό-ώ]")(word)


_WESTERN = _latin("äöüßé", "àâæçéèêëîïôœùûüÿ", "áéíñóúüªº", "àáâãçéêíóôõú", "àèéìòù", "åæøé", "åäöé", "àçéèíïòóú")
_ANY_WESTERN = _latin("àáâãäåæçèéêëìíîïðñòóôõöøùúûüýþÿßœšž®©™±²³µ½¼¾£")
_CODE_PAGES: dict[str, Callable[[str], bool]] = {
    "cp1252": _WESTERN,  # first, since it wins a tie
    "cp1250": _latin("áčďéěíňóřšťúůýž", "ąćęłńóśźż", "áéíóöőúüű", "áäčďéíĺľňóôŕšťúýž", "čćđšž", "ăâîşţ", "äöüß"),
    "cp1254": _latin("âçğıîöşûü"),
    "cp1257": _latin("ąčęėįšųūž", "āčēģīķļņšūž", "äõöüšž"),
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
    "cp1251": _spelled("(?![ъыь])(?=.{1,3}$|.*[аеёиоуыэюяієї])(?!.*[бвгджзйклмнпрстфхцчшщ]{6})[а-яёієїґўј]+"),
    "cp1253": _greek,
    "cp1255": _spelled("[א-יכלמנסעפצ-ת]*[א-ת]"),
    "cp1256": _spelled("[ء-يپچژگک]+"),
    "cp932": _common("cp932", 0x81, 0x98),
    "gbk": _common("gb2312", 0xB0, 0xD7),
    "cp949": _common("cp949", 0xB0, 0xC8),
    "cp950": _common("cp950", 0xA4, 0xC6),
}
