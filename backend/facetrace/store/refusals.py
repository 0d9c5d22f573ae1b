"""Kinds of InputError that the API answers with a status of their own."""

import errno

from sqlalchemy.exc import DBAPIError

from facetrace.errors import InputError

DISK_FULL = "the server's disk is full, so this was not saved; nothing stored earlier is harmed"
FILE_LOST = "the video's file is missing on the server; upload it again to the same session, which keeps all edits"


class NotFoundError(InputError):
    """There is no such record."""


class ConflictError(InputError):
    """The request is sound, but clashes with the present state."""


class LimitError(InputError):
    """The request is past one of the server's limits."""

    def __init__(self, what: str, setting: str) -> None:
        super().__init__(f"{what}; an administrator can raise FACETRACE_{setting.upper()}")


def is_disk_full(error: BaseException) -> bool:
    """Whether the file system, SQLite or PostgreSQL ran out of room."""
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    cause = error.orig if isinstance(error, DBAPIError) else error
    # SQLite reports a quota, or no room for the write-ahead log's index, as a failed write.
    sqlite_names = ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE")
    return getattr(cause, "sqlite_errorname", None) in sqlite_names or getattr(cause, "sqlstate", None) == "53100"
