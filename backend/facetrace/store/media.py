"""Video files, stored under their content hash."""

import errno
import hashlib
import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Self

from facetrace.store.refusals import LimitError

_CHUNK = 2**20
_RESERVE_BYTES = 64 * 2**20


class Media:
    """`folder` holds finished files. `incoming` holds those on their way, named `session-ID-…`.

    `stills` holds a folder of pictures for some of the files, under the same name. They can be made again.
    """

    def __init__(self, data: Path) -> None:
        self.folder = data.resolve() / "media"
        self.incoming = self.folder / "incoming"
        self.stills = self.folder / "stills"
        for folder in (data, self.folder, self.incoming, self.stills):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)

    def path(self, sha256: str) -> Path:
        return self.folder / sha256

    def is_damaged(self, sha256: str) -> bool:
        """Whether a file is there that does not match its name. It reads all of it."""
        try:
            return sha256_of(self.path(sha256)) != sha256
        except FileNotFoundError:
            return False

    def keep(self, file: Path, sha256: str, *, replace: bool = False) -> None:
        """Moves a file from `incoming` to its place, and waits until the disk has its new name."""
        if self.path(sha256).exists() and not replace:
            file.unlink()
        else:
            file.replace(self.path(sha256))
        if os.name == "posix":
            folder = os.open(self.folder, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def remove(self, sha256: str) -> None:
        """Removes a file and then its stills."""
        self.path(sha256).unlink(missing_ok=True)
        stills, doomed = self.stills / sha256, self.stills / f"{sha256}.deleted"
        shutil.rmtree(doomed, ignore_errors=True)  # left by an attempt that was cut short
        with suppress(FileNotFoundError):
            stills.rename(doomed)  # whoever is still making them can add no more
            shutil.rmtree(doomed)

    def check_room(self, size: int) -> None:
        """Refuses to take the disk's last bytes, so that edits can still be saved and videos deleted."""
        usage = shutil.disk_usage(self.folder)
        if usage.free - size < min(_RESERVE_BYTES, usage.total // 20):
            raise OSError(errno.ENOSPC, "the disk is full", str(self.folder))

    def drop_incoming(self, session_id: int) -> None:
        for file in self.incoming.glob(f"session-{session_id}-*"):
            file.unlink(missing_ok=True)

    def drop_abandoned(self, before: float) -> None:
        """Removes what a crash left of arrivals: those last written before this Unix time."""
        for file in self.incoming.glob("*.arriving"):
            try:
                if file.stat().st_mtime < before:
                    file.unlink()
            except FileNotFoundError:
                continue


class Arrival:
    """A file being received, hashed as it is written. It is removed on exit unless it has been kept."""

    def __init__(self, media: Media, session_id: int, max_bytes: int) -> None:
        self.path = media.incoming / f"session-{session_id}-{secrets.token_hex(8)}.arriving"
        self._media, self._max_bytes, self._size = media, max_bytes, 0
        self._hash = hashlib.sha256()
        self._file = self.path.open("xb", buffering=0)

    def write(self, chunk: bytes) -> None:
        self._size += len(chunk)
        check_upload_size(self._size, self._max_bytes)
        self._media.check_room(len(chunk))
        self._hash.update(chunk)
        rest = memoryview(chunk)
        while rest:
            rest = rest[self._file.write(rest) :]

    def copy(self, source: Path) -> None:
        check_upload_size(source.stat().st_size, self._max_bytes)
        with source.open("rb") as file:
            while chunk := file.read(_CHUNK):
                self.write(chunk)

    def finish(self) -> str:
        """Closes the file and gives its hash."""
        self._file.close()
        return self._hash.hexdigest()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()
        self.path.unlink(missing_ok=True)


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def check_upload_size(size: int, max_bytes: int) -> None:
    if size > max_bytes:
        raise LimitError(f"the file is larger than the limit of {max_bytes:,} bytes", "max_upload_bytes")
