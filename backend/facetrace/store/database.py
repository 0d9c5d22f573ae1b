"""Opens a data folder: its database and its media.

On both databases a statement sees all that was committed before it, and a transaction holds no lock until it
writes. Code that reads, decides and then writes takes `lock_video` or `lock_catalog` first. Code that only reads
takes no lock, so a record may be deleted between two of its statements: see `_Session`.
"""

import sqlite3
from contextlib import suppress
from functools import cache
from typing import Any, Self, TypeVar

from sqlalchemy import (
    Engine,
    Executable,
    bindparam,
    create_engine,
    delete,
    event,
    false,
    func,
    make_url,
    select,
    update,
)
from sqlalchemy.exc import ArgumentError, OperationalError, SQLAlchemyError
from sqlalchemy.orm import Session, sessionmaker

from facetrace.errors import InputError
from facetrace.settings import Settings
from facetrace.store.media import Media
from facetrace.store.memo import Memo
from facetrace.store.models import Base, Discard, Patient, Video, Visit
from facetrace.store.refusals import DISK_FULL, NotFoundError, is_disk_full

DATABASE_NAME = "facetrace.db"
LARGEST_ID = 2**31 - 1
_CATALOG_LOCK = 0x66616365

Record = TypeVar("Record", bound=Base)


class _Session(Session):
    """Work that fails because its patient, session or video was deleted meanwhile ends in a NotFoundError."""

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        try:
            if isinstance(error, Exception) and not isinstance(error, InputError | OperationalError):
                with suppress(SQLAlchemyError):  # then the first error stands
                    self._refuse_if_deleted()
        finally:
            super().__exit__(kind, error, traceback)

    def _refuse_if_deleted(self) -> None:
        self.rollback()  # first, so that only records that were once committed are looked for
        for kind, (record_id, *_), _ in list(self.identity_map.keys()):
            if kind in (Patient, Visit, Video):
                check_still_there(self, kind, record_id)


class Store:
    """A connection to a data folder that is already migrated. `Store.open` migrates it too."""

    def __init__(self, settings: Settings, *, durable: bool = True) -> None:
        """Without `durable`, a power cut may lose the latest commits, which suits results that can be made again."""
        self.settings = settings
        self.media = Media(settings.data)
        self.engine = _engine(settings, durable)
        self.memo = Memo()
        self.session = sessionmaker(self.engine, class_=_Session, expire_on_commit=False, info={"memo": self.memo})

    @classmethod
    def open(cls, settings: Settings) -> Self:
        from facetrace.store.migrations import migrate
        from facetrace.store.schemes import add_preset

        store = cls(settings)
        migrate(store.engine)
        with store, store.session() as db:  # a closed store connects again when it is used
            add_preset(db)
        return store

    def close(self) -> None:
        self.engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        """A command's trouble with the database ends in one message, like any other."""
        self.close()
        if isinstance(error, OperationalError):
            cause = DISK_FULL if is_disk_full(error) else f"the database failed: {error.orig}"
            raise InputError(f"{self.settings.data}: {cause}") from None


def find(db: Session, kind: type[Record], record_id: int) -> Record:
    record = db.get(kind, record_id) if 0 < record_id <= LARGEST_ID else None
    if record is None:
        raise NotFoundError(f"there is no {noun(kind)} {record_id}")
    return record


def check_still_there(db: Session, kind: type[Patient | Visit | Video], record_id: int) -> None:
    """Asks the database even if `db` holds the record, which `find` does not."""
    if db.scalar(select(kind.id).filter_by(id=record_id)) is None:
        raise NotFoundError(f"{noun(kind)} {record_id} has been deleted")


def noun(kind: type[Base]) -> str:
    """What users call a record of this kind."""
    return str(kind.__tablename__).removesuffix("s").replace("_", " ")


def lock_video(db: Session, video_id: int) -> Video:
    """The video as it is now. Until `db` commits, nobody else changes its edits, tracks or jobs."""
    find(db, Video, video_id)
    video: Video | None = db.scalar(_lock_statement(), {"video": video_id})
    if video is None:
        raise NotFoundError(f"video {video_id} has been deleted")
    return video


def lock_catalog(db: Session) -> None:
    """Until `db` commits, nobody else takes this lock. It guards rare changes: accounts, codes, media files."""
    if db.get_bind().dialect.name == "sqlite":
        db.execute(delete(Discard).where(false()))  # any write takes SQLite's one lock
    else:
        db.execute(select(func.pg_advisory_xact_lock(_CATALOG_LOCK)))


@cache
def _lock_statement() -> Executable:
    unchanged = update(Video).where(Video.id == bindparam("video")).values(revision=Video.revision)
    return unchanged.returning(Video).execution_options(populate_existing=True, synchronize_session=False)


def _engine(settings: Settings, durable: bool) -> Engine:
    # Parameters are kept out of errors, and so out of logs, since they hold patients' codes.
    try:
        url = make_url(settings.database_url or "sqlite://")
    except (ArgumentError, ValueError):
        raise InputError("FACETRACE_DATABASE_URL is not a URL such as postgresql://user:password@host/name") from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        url = url.set(drivername="postgresql+psycopg")
        try:
            return create_engine(url, hide_parameters=True, pool_pre_ping=True, pool_size=10, max_overflow=40)
        except ImportError:
            raise InputError("PostgreSQL needs facetrace's 'postgres' extra: pip install '.[postgres]'") from None
    if url.get_backend_name() != "sqlite":
        raise InputError(f"FACETRACE_DATABASE_URL names {url.get_backend_name()}; it must be postgresql or sqlite")
    url = url.set(database=url.database or str(settings.data.resolve() / DATABASE_NAME))
    engine = create_engine(url, hide_parameters=True, pool_size=20, max_overflow=-1, connect_args={"timeout": 30})

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: Any) -> None:
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA secure_delete = ON")  # erased records must not linger in free pages
        connection.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
        # SQLite's own lower() knows only ASCII, and searches must work in any script.
        connection.create_function("lower", 1, lambda text: text and text.lower(), deterministic=True)

    return engine
