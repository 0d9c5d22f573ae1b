"""Uploads that arrive in pieces and go on after a break.

A piece counts once it is on disk and the row says so. The file may hold more than that after a crash; the client
then sends those bytes again.
"""

import datetime as dt
import os
import secrets
import shutil
from pathlib import Path

from sqlalchemy import BigInteger, delete, select, update
from sqlalchemy.orm import Mapped, Session, mapped_column

from facetrace.errors import InputError
from facetrace.store.catalog import add_video
from facetrace.store.database import Store, find, lock_catalog
from facetrace.store.duplicates import DuplicateError, refuse_duplicate
from facetrace.store.media import check_upload_size
from facetrace.store.models import LASTING_IDS, Base, User, Video, Visit, now, owner
from facetrace.store.refusals import ConflictError, NotFoundError

KEPT_FOR = dt.timedelta(days=7)


class Upload(Base):
    __tablename__ = "uploads"
    __table_args__ = LASTING_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    session_id: Mapped[int] = mapped_column(owner("sessions"), index=True)
    user_id: Mapped[int] = mapped_column(owner("users"))
    key: Mapped[str | None]  # the sender's fingerprint of the file
    name: Mapped[str]
    size: Mapped[int] = mapped_column(BigInteger)
    skip_duplicate: Mapped[bool] = mapped_column(default=False)
    received: Mapped[int] = mapped_column(BigInteger, default=0)
    touched_at: Mapped[dt.datetime] = mapped_column(default=now)
    # Kept once it is finished, so that a sender who missed the last reply does not add the video twice.
    video_id: Mapped[int | None] = mapped_column(owner("videos"), index=True)
    was_duplicate: Mapped[bool] = mapped_column(default=False)


class _FinishedAlreadyError(Exception):
    pass


def start_upload(store: Store, db: Session, wanted: Upload) -> Upload:
    """`wanted`, or the sender's unfinished upload of the same file. Commits."""
    if wanted.size == 0:
        raise InputError(f"{wanted.name} is empty")
    check_upload_size(wanted.size, store.settings.max_upload_bytes)
    lock_catalog(db)
    find(db, Visit, wanted.session_id)
    same = (getattr(Upload, it) == getattr(wanted, it) for it in ("session_id", "user_id", "key", "name", "size"))
    upload = db.scalar(select(Upload).where(*same, Upload.video_id.is_(None))) if wanted.key else None
    if upload is None:
        store.media.check_room(wanted.size)
        db.add(upload := wanted)
    upload.skip_duplicate, upload.touched_at = wanted.skip_duplicate, now()
    db.commit()
    return find_upload(store, db, upload.id, upload.user_id)


def find_upload(store: Store, db: Session, upload_id: int, user_id: int) -> Upload:
    """Only its sender finds an upload. If its file has been lost, it starts again from nothing."""
    upload = find(db, Upload, upload_id)
    if upload.user_id != user_id:
        raise NotFoundError(f"there is no upload {upload_id}")
    part = _part(store, upload)
    if upload.video_id is None and upload.received > (part.stat().st_size if part.exists() else 0):
        db.execute(update(Upload).where(Upload.id == upload.id, Upload.video_id.is_(None)).values(received=0))
        db.commit()
        db.refresh(upload)
    return upload


def receive(store: Store, db: Session, upload: Upload, offset: int, piece: bytes) -> Upload:
    """Stores the piece, and makes the video once the file is whole. Bytes that are there already are passed over."""
    if offset > upload.received:
        raise ConflictError(f"the upload has {upload.received} bytes, so it cannot go on at {offset}")
    if offset + len(piece) > upload.size:
        raise InputError(f"the piece reaches past the {upload.size} bytes that were announced")
    if fresh := piece[upload.received - offset :]:
        store.media.check_room(len(fresh))
        _write(_part(store, upload), upload.received, fresh)
        end = offset + len(piece)
        db.execute(
            update(Upload).where(Upload.id == upload.id, Upload.received < end).values(received=end, touched_at=now())
        )
        db.commit()
    upload = _reread(store, db, upload)
    if upload.received == upload.size and upload.video_id is None:
        _finish(store, db, upload)
        upload = _reread(store, db, upload)
    return upload


def cancel_upload(store: Store, db: Session, upload: Upload) -> None:
    db.execute(delete(Upload).where(Upload.id == upload.id))
    db.commit()
    _part(store, upload).unlink(missing_ok=True)


def drop_stale(store: Store) -> None:
    """Forgets uploads that nobody has touched for a week, and removes pieces that no unfinished upload owns."""
    files = list(store.media.incoming.glob("session-*-upload-*.part"))  # listed first: a row precedes its file
    with store.session() as db:
        stale = Upload.touched_at < now() - KEPT_FOR
        if db.scalar(select(Upload.id).where(stale).limit(1)):
            db.execute(delete(Upload).where(stale))
            db.commit()
        owned = {_part(store, upload) for upload in db.scalars(select(Upload).where(Upload.video_id.is_(None)))}
    for file in set(files) - owned:
        file.unlink(missing_ok=True)


def _part(store: Store, upload: Upload) -> Path:
    return store.media.incoming / f"session-{upload.session_id}-upload-{upload.id}.part"


def _write(part: Path, offset: int, data: bytes) -> None:
    part.touch()
    with part.open("r+b") as file:
        file.seek(offset)
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _reread(store: Store, db: Session, upload: Upload) -> Upload:
    part, upload_id = _part(store, upload), upload.id
    present = db.get(Upload, upload_id, populate_existing=True)
    if present is None or present.video_id is not None:
        part.unlink(missing_ok=True)
    if present is None:
        raise NotFoundError(f"upload {upload_id} has been cancelled, or its session deleted")
    return present


def _finish(store: Store, db: Session, upload: Upload) -> None:
    unfinished = update(Upload).where(Upload.id == upload.id, Upload.video_id.is_(None))

    def mark_finished(adding: Session, video: Video) -> None:
        if adding.scalar(unfinished.values(video_id=video.id).returning(Upload.id)) is None:
            raise _FinishedAlreadyError
        if upload.skip_duplicate:
            refuse_duplicate(adding, video)

    # `add_video` moves its file away before it commits. It gets a second name for the file, so a crash loses nothing.
    part = _part(store, upload)
    twin = part.with_suffix(f".{secrets.token_hex(8)}.arriving")
    try:
        try:
            twin.hardlink_to(part)
        except FileNotFoundError:
            return  # another request has finished or cancelled it
        except OSError:  # some network shares have no links
            shutil.copyfile(part, twin)
        twin.touch()  # or it would look abandoned after a long break
        sender = find(db, User, upload.user_id).name
        add_video(store, upload.session_id, twin, upload.name, sender, before_commit=mark_finished)
    except _FinishedAlreadyError:
        pass
    except DuplicateError as duplicate:
        db.execute(unfinished.values(video_id=duplicate.video_id, was_duplicate=True))
        db.commit()
    finally:
        twin.unlink(missing_ok=True)
