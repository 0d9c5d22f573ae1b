"""Keeps a command from writing where it would do harm."""

import codecs
from collections.abc import Sequence
from pathlib import Path

from facetrace.errors import InputError

_WORKBOOKS = (".xlsx", ".xls", ".ods")


def check_destination(out: Path, inputs: Sequence[Path | None], ending: str = ".csv", flag: str = "--out") -> None:
    """Fails before the work is done, not after. `ending` is the usual one for what will be written."""
    if out.is_dir():
        raise InputError(f"{out} is a folder; {flag} takes a file name")
    if not out.parent.is_dir():
        raise InputError(f"{out} cannot be written: the folder {out.parent} does not exist")
    if any(path and path.resolve() == out.resolve() for path in inputs):
        raise InputError(f"{out} is one of the inputs; give {flag} another name")
    if out.suffix.lower() in _WORKBOOKS:
        raise InputError(f"{out} would not be a workbook; give {flag} a name that ends in {ending}")
    if out.suffix.lower() != ending and out.is_file() and not _is_text(out):
        raise InputError(f"{out} holds a video or other data that would be lost; give {flag} another name")


def _is_text(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(4096)
    return start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or not any(byte < 9 for byte in start)
