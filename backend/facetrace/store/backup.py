"""A backup is one ZIP file: an SQLite copy of the database, the videos under their hashes, and a short manifest.

PostgreSQL is backed up in the same form, so a backup from either database restores into either.
"""

import hashlib
import json
import os
import shutil
import sqlite3
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from sqlalchemy import delete, func, select

from facetrace import __version__
from facetrace.errors import InputError
from facetrace.settings import Settings
from facetrace.store import audit
from facetrace.store.backup_tables import copy_tables
from facetrace.store.database import DATABASE_NAME, Store
from facetrace.store.migrations import migrate, sqlite_file
from facetrace.store.models import Credential, Patient, User, Video, now
from facetrace.store.uploads import Upload

Progress = Callable[[int, int], None]  # video files done, and their number

_MANIFEST = "facetrace-backup.json"
_FORMAT = 1
_CHUNK = 2**20


@dataclass(frozen=True)
class Summary:
    patients: int
    videos: int
    without_file: list[int]  # videos whose file was missing or damaged when the backup was made


def back_up(store: Store, out: Path, user: str, progress: Progress = lambda done, total: None) -> Summary:
    """Safe while a server runs: the backup holds the records of one moment, and every video that they name."""
    if out.exists():
        raise InputError(f"{out} exists already; a backup never overwrites, so give a new file name")
    if not out.parent.is_dir():
        raise InputError(f"{out} cannot be written: the folder {out.parent} does not exist")
    with store.session() as db:
        audit.record(db, user, "backup", "database")
        db.commit()
    with _scratch_store(out.parent, store.settings) as snapshot:
        partial = snapshot.settings.data / "backup.zip"
        partial.touch(mode=0o600)
        with zipfile.ZipFile(partial, "w", strict_timestamps=False) as archive:
            is_sound: dict[str, bool] = {}
            while True:
                _take_snapshot(store, snapshot)
                hashes = _hashes(snapshot)
                for done, sha256 in enumerate(sorted(hashes)):
                    progress(done, len(hashes))
                    if sha256 not in is_sound:
                        is_sound[sha256] = _add_media(archive, store.media.path(sha256))
                lacking = {sha256 for sha256 in hashes if not is_sound[sha256]}
                if lacking <= _hashes(store):
                    break  # otherwise a video was deleted meanwhile, and the snapshot must not name it
            summary = _summary(snapshot, lacking)
            snapshot.close()  # which folds SQLite's log into its file
            archive.write(snapshot.settings.data / DATABASE_NAME, DATABASE_NAME, zipfile.ZIP_DEFLATED, 1)
            manifest = {
                "format": _FORMAT,
                "version": __version__,
                "time": now().isoformat(),
                "lacking": sorted(lacking),
            }
            archive.writestr(_MANIFEST, json.dumps(manifest, indent=2))
        _flush(partial)
        partial.rename(out)
    return summary


def restore(backup: Path, store: Store, user: str, progress: Progress = lambda done, total: None) -> Summary:
    """Fills an empty store. Each file is checked before any record is written; if one is damaged, nothing is kept."""
    with store.session() as db:
        if db.scalar(select(Patient.id).limit(1)) or db.scalar(select(User.id).limit(1)):
            where = sqlite_file(store.engine) or "the database"
            raise InputError(f"{where} has accounts or patients; restore into a new data folder or an empty database")
    try:
        with zipfile.ZipFile(backup) as archive, _scratch_store(store.media.folder, store.settings) as staged:
            lacking = _read_manifest(archive, backup)
            with archive.open(DATABASE_NAME) as source, (staged.settings.data / DATABASE_NAME).open("wb") as target:
                shutil.copyfileobj(source, target)
            _bring_up_to_date(staged, backup, user)
            hashes = sorted(_hashes(staged) - lacking)
            for done, sha256 in enumerate(hashes):
                progress(done, len(hashes))
                with (
                    archive.open(f"media/{sha256}") as source,
                    staged.media.path(Path(sha256).name).open("wb") as target,
                ):
                    if _copy_hashing(source, target) != sha256:
                        raise zipfile.BadZipFile(f"media/{sha256} does not match its name")
                _flush(staged.media.path(sha256))
            for sha256 in hashes:
                store.media.keep(staged.media.path(sha256), sha256)
            copy_tables(staged.engine, store.engine)
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, json.JSONDecodeError) as error:
        raise InputError(f"{backup} is damaged or not a facetrace backup: {error}") from None
    return _summary(store, lacking)


@contextmanager
def _scratch_store(parent: Path, settings: Settings) -> Iterator[Store]:
    """In a private folder beside its destination: the system's temporary folder is no place for patients' data."""
    with (
        tempfile.TemporaryDirectory(prefix=".facetrace-partial-", dir=parent) as folder,
        Store(settings.model_copy(update={"data": Path(folder), "database_url": None})) as store,
    ):
        yield store


def _take_snapshot(store: Store, snapshot: Store) -> None:
    if file := sqlite_file(store.engine):
        snapshot.close()
        copy = snapshot.settings.data / DATABASE_NAME
        try:
            with closing(sqlite3.connect(file, timeout=30)) as source, closing(sqlite3.connect(copy)) as target:
                source.backup(target)
        except sqlite3.Error as error:
            raise InputError(f"{file} could not be copied: {error}") from None
    else:
        migrate(snapshot.engine)
        copy_tables(store.engine, snapshot.engine)


def _add_media(archive: zipfile.ZipFile, file: Path) -> bool:
    """Whether the file was there and intact."""
    try:
        with file.open("rb") as source, archive.open(f"media/{file.name}", "w", force_zip64=True) as target:
            return _copy_hashing(source, target) == file.name
    except FileNotFoundError:
        return False


def _read_manifest(archive: zipfile.ZipFile, backup: Path) -> set[str]:
    """The hashes of the files that the backup is known to lack."""
    manifest = json.loads(archive.read(_MANIFEST))
    if manifest["format"] != _FORMAT:
        raise InputError(f"{backup} was made by facetrace {manifest['version']}; upgrade facetrace to restore it")
    return set(manifest["lacking"])


def _bring_up_to_date(staged: Store, backup: Path, user: str) -> None:
    """Migrates the backup's database, and drops what made sense only on the server that it came from."""
    try:
        migrate(staged.engine)
    except InputError as error:
        raise InputError(str(error).replace(str(sqlite_file(staged.engine)), str(backup))) from None
    with staged.session() as db:
        db.execute(delete(Upload))
        db.execute(delete(Credential).where(Credential.kind != "token"))
        audit.record(db, user, "restore", "database")
        db.commit()


def _hashes(store: Store) -> set[str]:
    with store.session() as db:
        return set(db.scalars(select(Video.sha256)))


def _summary(store: Store, lacking: set[str]) -> Summary:
    with store.session() as db:
        videos = db.execute(select(Video.id, Video.sha256).order_by(Video.id)).all()
        patients = db.execute(select(func.count(Patient.id))).scalar_one()
    return Summary(patients, len(videos), [video_id for video_id, sha256 in videos if sha256 in lacking])


def _copy_hashing(source: IO[bytes], target: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while chunk := source.read(_CHUNK):
        digest.update(chunk)
        target.write(chunk)
    return digest.hexdigest()


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())
