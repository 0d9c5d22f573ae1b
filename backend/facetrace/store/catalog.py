"""Adding and deleting patients, sessions and videos."""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from facetrace.errors import InputError
from facetrace.store import audit
from facetrace.store.database import Store, check_still_there, lock_catalog
from facetrace.store.media import sha256_of
from facetrace.store.migrations import migration_copies
from facetrace.store.models import Discard, Job, Patient, SavedScheme, Video, Visit
from facetrace.store.refusals import ConflictError, NotFoundError
from facetrace.store.schemes import first_layout, load_scheme

logger = logging.getLogger(__name__)


def patients_coded(db: Session, code: str) -> list[Patient]:
    """In any letter case."""
    return list(db.scalars(select(Patient).where(func.lower(Patient.code) == func.lower(code))))


def check_code_is_free(db: Session, code: str, patient_id: int | None = None) -> None:
    """Holds the catalog's lock, so the code stays free until `db` commits."""
    lock_catalog(db)
    if others := [patient for patient in patients_coded(db, code) if patient.id != patient_id]:
        raise ConflictError(f"there is already a patient with the code {others[0].code}")


def add_video(
    store: Store,
    session_id: int,
    file: Path,
    name: str,
    user: str,
    sha256: str | None = None,
    before_commit: Callable[[Session, Video], None] | None = None,
) -> Video:
    """Moves `file`, which must lie in `store.media.incoming`, into the store and queues its indexing. Commits.

    `before_commit` runs under the catalog's lock; if it raises, nothing is added.
    """
    size = file.stat().st_size
    if size == 0:
        raise InputError(f"{name} is empty")
    sha256 = sha256 or sha256_of(file)
    with file.open("rb+") as handle:  # the slow part of keeping a file, done before any lock is held
        os.fsync(handle.fileno())
    damaged = store.media.is_damaged(sha256)
    with store.session() as db:
        db.add(discard := Discard(sha256=sha256))  # should the rest fail, the file must not stay behind unowned
        db.commit()
        lock_catalog(db)
        visit = db.get(Visit, session_id)
        if visit is None:
            raise NotFoundError(f"session {session_id} has been deleted")
        video = None
        if damaged or not store.media.path(sha256).exists():  # its old video gets it back, with its edits and tracks
            video = db.scalar(select(Video).where(Video.sha256 == sha256, Video.session_id == session_id).limit(1))
        unindexed = video is None or video.status == "failed"
        if video is None:
            scheme_id, layout = _usual_scheme(db, visit.patient_id)
            db.add(video := Video(visit=visit, name=name, sha256=sha256, size=size, scheme_id=scheme_id, layout=layout))
        audit.record(db, user, "upload", video)
        if unindexed:
            video.status, video.error = "indexing", None
            db.add(Job(video_id=video.id, kind="index"))
        db.execute(delete(Discard).where(Discard.id == discard.id))
        if before_commit:
            before_commit(db, video)
        store.media.keep(file, sha256, replace=damaged)
        db.commit()
        return video


def change_record(db: Session, record: Patient | Visit | Video, changes: Mapping[str, Any], user: str) -> None:
    """The audit entry goes to the patient whose record it was, and names the fields but not their texts."""
    fields = [f"{name}={value}" if name.endswith("_id") else name for name, value in changes.items()]
    audit.record(db, user, "change", record, ", ".join(fields))
    for name, value in changes.items():
        setattr(record, name, value)


def delete_record(store: Store, db: Session, record: Patient | Visit | Video, user: str) -> None:
    """Deletes it with all that belongs to it, and commits. `remove_discarded` then removes the media."""
    lock_catalog(db)
    check_still_there(db, type(record), record.id)
    if isinstance(record, Video):
        sessions: Sequence[int] = []
        hashes = {record.sha256}
    else:
        owned = Visit.patient_id == record.id if isinstance(record, Patient) else Visit.id == record.id
        sessions = db.scalars(select(Visit.id).where(owned)).all()
        hashes = set(db.scalars(select(Video.sha256).where(Video.session_id.in_(sessions))))
    audit.record(db, user, "erase" if isinstance(record, Patient) else "delete", record)
    db.add_all(Discard(sha256=sha256) for sha256 in hashes)
    db.delete(record)
    db.commit()
    for session_id in sessions:
        store.media.drop_incoming(session_id)
    if isinstance(record, Patient):
        for copy in migration_copies(store.engine):  # they hold the patient too
            copy.unlink(missing_ok=True)
    store.memo.clear()


def remove_discarded(store: Store) -> None:
    """Removes the media files that no video uses any more."""
    with store.session() as db:
        if db.scalar(select(Discard.id).limit(1)) is None:
            return
        lock_catalog(db)
        for discard in db.scalars(select(Discard)).all():
            try:
                if db.scalar(select(Video.id).where(Video.sha256 == discard.sha256).limit(1)) is None:
                    store.media.remove(discard.sha256)
                db.delete(discard)
            except OSError:  # as on Windows, while a worker has the file open
                logger.warning("A deleted video's file is still in use; its removal will be tried again.")
        db.commit()


def scrub_log(store: Store) -> None:
    """Empties SQLite's write-ahead log, which still holds the old contents of deleted records."""
    if store.engine.dialect.name == "sqlite":
        with store.engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")


def _usual_scheme(db: Session, patient_id: int) -> tuple[int, str]:
    latest = select(Video).join(Visit).where(Visit.patient_id == patient_id).order_by(Video.id.desc()).limit(1)
    if video := db.scalar(latest):
        return video.scheme_id, video.layout
    scheme_id = db.execute(select(func.min(SavedScheme.id))).scalar_one()
    return scheme_id, first_layout(load_scheme(db, scheme_id))
