"""Finds the file that a list means, however its name was typed."""

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from facetrace.errors import InputError

_VIDEO_ENDING = re.compile(r"\.(mp4|m4v|mov|avi|mkv|webm|mts|m2ts|ts|mpe?g|wmv|mxf|dv|3gp|cine)$", re.IGNORECASE)


@dataclass(frozen=True)
class FolderFile:
    path: str  # within the folder, with / between its parts
    size: int
    location: Path | None = None  # None for a file on the administrator's own computer

    @property
    def name(self) -> str:
        return unicodedata.normalize("NFC", PurePosixPath(self.path).name)

    @property
    def looks_like_video(self) -> bool:
        return _VIDEO_ENDING.search(self.path) is not None


class Folder:
    """A name is only ever looked up among the folder's own files, so a list cannot reach outside it."""

    def __init__(self, files: Iterable[FolderFile]) -> None:
        self.files = [file for file in files if not any(part.startswith(".") for part in file.path.split("/"))]
        self._by_name: defaultdict[str, list[FolderFile]] = defaultdict(list)
        for file in self.files:
            for name in {file.name, _VIDEO_ENDING.sub("", file.name)}:
                self._by_name[_folded(name)].append(file)

    @classmethod
    def scan(cls, root: Path, *, within: Path | None = None, only: str | None = None) -> "Folder":
        """With `within`, a link to a file outside that folder is left out.

        If the path `only` is a file of the folder, the others are not looked for.
        """
        if not root.is_dir():
            raise InputError(f"{root} is not a folder")
        is_plain = only is not None and not Path(only).anchor and ".." not in Path(only).parts
        if only and is_plain and os.path.isfile(root / only):  # noqa: PTH113 (Path.is_file raises on a long name)
            locations = [root / only]
        else:
            locations = [Path(parent, name) for parent, _, names in os.walk(root) for name in sorted(names)]
        return cls(
            FolderFile(_readable(location.relative_to(root)), location.stat().st_size, location)
            for location in locations
            if location.is_file() and (within is None or location.resolve().is_relative_to(within.resolve()))
        )

    def find(self, typed: str) -> FolderFile:
        """Forgives case, Unicode normalisation, backslashes, a missing ending, and folders left off the front."""
        parts = [part for part in re.split(r"[/\\]", typed.strip('"')) if part not in ("", ".")]
        if ".." in parts:
            raise InputError(f"{typed} points outside the folder")
        wanted, is_absolute = _folded("/".join(parts)), re.match(r'"?([/\\]|[A-Za-z]:)', typed) is not None
        named = self._by_name.get(_folded(parts[-1]), []) if parts else []
        tests: list[Callable[[str], bool]] = [
            lambda path: unicodedata.normalize("NFC", path) == "/".join(parts),
            lambda path: _folded(path) == wanted,
            lambda path: _folded(_VIDEO_ENDING.sub("", path)) == wanted,
            lambda path: any(_folded(it).endswith(f"/{wanted}") for it in (path, _VIDEO_ENDING.sub("", path))),
            lambda path: is_absolute and f"/{wanted}".endswith(f"/{_folded(path)}"),
        ]
        for test in tests:
            found = [file for file in named if test(file.path)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"{typed} may be {found[0].path} or {found[1].path}; give its whole path in the folder"
                )
        raise InputError(f"the folder has no file {typed}" + (f", but it has {named[0].path}" if named else ""))


def _folded(text: str) -> str:
    """macOS stores é as two characters and Windows as one, and both ignore case."""
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", text).casefold()).replace("\xa0", " ")


def _readable(path: Path) -> str:
    """A name that is not UTF-8 was most likely copied from an old Windows share."""
    raw = os.fsencode(path.as_posix())
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")
