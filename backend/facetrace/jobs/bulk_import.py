"""Imports a folder of videos by a list. `plan` only looks; `carry_out` then does one row at a time.

Each row stands alone, so an import that was stopped is finished by running it again.
"""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from facetrace.errors import InputError
from facetrace.formats.import_list import ListedRow, ListedVideo
from facetrace.jobs.bulk_import_folder import Folder, FolderFile
from facetrace.store import audit
from facetrace.store.catalog import add_video, patients_coded
from facetrace.store.database import Store, lock_catalog
from facetrace.store.duplicates import DuplicateError, Filing, filing, is_repeat, refuse_duplicate
from facetrace.store.media import Arrival, check_upload_size, sha256_of
from facetrace.store.models import AffectedSide, Patient, Video, Visit
from facetrace.video.source import Source

Status = Literal["ready", "imported", "duplicate", "problem"]

_LONGEST_CODE = 255


@dataclass(frozen=True)
class Outcome:
    """What becomes, or became, of one row. Without a problem, `date` is in ISO form and `file` is the file found."""

    line: int
    patient: str
    date: str
    file: str
    status: Status
    message: str
    affected_side: AffectedSide | None = None
    video_id: int | None = None


@dataclass(frozen=True)
class Plan:
    rows: list[Outcome]
    unlisted: list[str]  # videos in the folder that no row names


def plan(store: Store, rows: list[ListedRow], folder: Folder) -> Plan:
    naming: defaultdict[FolderFile, list[ListedRow]] = defaultdict(list)
    for row in rows:
        with suppress(InputError):  # the row's outcome says why
            naming[folder.find(row.cells[2])].append(row)
    unlisted = [file.path for file in folder.files if file.looks_like_video and file not in naming]
    with store.session() as db:
        planner = _Planner(store, db, folder, naming, rows)
        return Plan([planner.outcome(row) for row in rows], unlisted)


def carry_out(store: Store, row: Outcome, folder: Folder, user: str) -> Outcome:
    """Copies a ready row's video into the store and queues its indexing. The folder is left as it is."""
    if row.status != "ready":
        return row
    try:
        file = folder.find(row.file)
        assert file.location is not None
        listed = ListedVideo(row.patient, dt.date.fromisoformat(row.date), row.file, row.affected_side)
        session_id = open_session(store, listed, user)
        with Arrival(store.media, session_id, store.settings.max_upload_bytes) as arrival:
            arrival.copy(file.location)
            sha256 = arrival.finish()
            video = add_video(store, session_id, arrival.path, file.name, user, sha256, before_commit=refuse_duplicate)
    except DuplicateError as duplicate:
        return replace(row, status="duplicate", message="already imported", video_id=duplicate.video_id)
    except InputError as error:
        return replace(row, status="problem", message=str(error))
    except (FileNotFoundError, PermissionError) as error:
        return replace(row, status="problem", message=f"{row.file} cannot be copied: {error.strerror}")
    return replace(row, status="imported", video_id=video.id)


def open_session(store: Store, listed: ListedVideo, user: str) -> int:
    """The patient's first session on that date. The patient and the session are added if they are new."""
    with store.session() as db:
        lock_catalog(db)
        patient = _find_patient(db, listed.patient)
        if patient is None:
            db.add(patient := Patient(code=listed.patient, affected_side=listed.affected_side))
            audit.record(db, user, "create", patient)
        elif listed.affected_side and patient.affected_side is None:
            patient.affected_side = listed.affected_side
            audit.record(db, user, "change", patient, "affected_side")
        visit = _find_visit(db, patient, listed.date)
        if visit is None:
            db.add(visit := Visit(patient_id=patient.id, date=listed.date))
            audit.record(db, user, "create", visit)
        db.commit()
        return visit.id


class _Planner:
    """Remembers what the rows above will do, so that a dry run reports what the real one would."""

    def __init__(
        self,
        store: Store,
        db: Session,
        folder: Folder,
        naming: Mapping[FolderFile, list[ListedRow]],
        rows: list[ListedRow],
    ) -> None:
        self._store, self._db, self._folder, self._naming = store, db, folder, naming
        self._sides: defaultdict[str, dict[AffectedSide, int]] = defaultdict(dict)  # a line for each, by patient
        for row in rows:
            if row.video and row.video.affected_side:
                self._sides[row.video.patient].setdefault(row.video.affected_side, row.line)
        self._sha256 = cache(_sha256)
        self._ready: dict[FolderFile, tuple[int, ListedVideo]] = {}
        self._codes: dict[str, str] = {}  # by their lower case
        self._sessions: set[tuple[str, dt.date]] = set()

    def outcome(self, row: ListedRow) -> Outcome:
        if row.video is None:
            return Outcome(row.line, *row.cells, "problem", row.problem or "")
        listed = row.video
        try:
            file = self._folder.find(listed.file)
            status, message, video_id = self._judge(row.line, listed, file)
        except InputError as error:
            return Outcome(row.line, *row.cells, "problem", str(error))
        date = listed.date.isoformat()
        return Outcome(row.line, listed.patient, date, file.path, status, message, listed.affected_side, video_id)

    def _judge(self, line: int, listed: ListedVideo, file: FolderFile) -> tuple[Status, str, int | None]:
        self._check_row(listed, file)
        if file in self._ready:
            return "duplicate", f"the same as line {self._ready[file][0]}", None
        self._check_file(file)
        here = file.name, listed.patient, listed.date
        if original := self._stored_original(here, file):
            if filing(original)[1:] == here[1:] and not self._is_whole(original):
                return "ready", "it replaces a stored file that is missing or damaged", None
            where = "" if filing(original) == here else ", as {} of {} on {}".format(*filing(original))
            return "duplicate", f"already imported{where}", original.id
        copies = [f"{video.name} of {video.visit.patient.code}" for video in self._stored_copies(file)]
        for other_file, (other_line, other) in self._ready.items():
            if self._are_copies(file, other_file):
                if is_repeat(here, (other_file.name, other.patient, other.date)):
                    return "duplicate", f"the same content as line {other_line}", None
                copies.append(f"line {other_line}")
        remarks = [*self._remarks(listed), *(f"the same content as {copy}" for copy in copies[:1])]
        self._ready[file] = line, listed
        self._codes[listed.patient.lower()] = listed.patient
        self._sessions.add((listed.patient, listed.date))
        return "ready", "; ".join(remarks), None

    def _check_row(self, listed: ListedVideo, file: FolderFile) -> None:
        """Of two rows that contradict each other, either may be the wrong one, so both are refused."""
        for other in self._naming[file]:
            if other.video and (other.video.patient, other.video.date) != (listed.patient, listed.date):
                raise InputError(f"line {other.line} has the same file for another patient or date")
        for side, line in self._sides[listed.patient].items():
            if listed.affected_side not in (None, side):
                raise InputError(f"line {line} gives this patient another affected side, {side}")
        if (spelling := self._codes.get(listed.patient.lower(), listed.patient)) != listed.patient:
            raise InputError(f"a row above spells this patient {spelling}; use one spelling")

    def _remarks(self, listed: ListedVideo) -> Iterator[str]:
        patient = _find_patient(self._db, listed.patient)
        has_session = patient is not None and _find_visit(self._db, patient, listed.date) is not None
        if patient is None and listed.patient.lower() not in self._codes:
            yield "new patient"
        elif not has_session and (listed.patient, listed.date) not in self._sessions:
            yield "new session"
        if listed.date > dt.date.today() + dt.timedelta(days=1):
            yield "the date lies in the future"
        if patient and listed.affected_side and patient.affected_side not in (None, listed.affected_side):
            yield f"the affected side stays {patient.affected_side}"

    def _check_file(self, file: FolderFile) -> None:
        if file.size == 0:
            raise InputError(f"{file.path} is empty")
        check_upload_size(file.size, self._store.settings.max_upload_bytes)
        if file.location:
            with closing(Source(file.location, name=file.path)):
                pass  # opening it shows that it is a video

    def _stored_original(self, here: Filing, file: FolderFile) -> Video | None:
        if file.location is None:  # its content is not known until it is uploaded
            return next((it for it in self._same_size(file) if filing(it) == here), None)
        return next((it for it in self._stored_copies(file) if is_repeat(filing(it), here)), None)

    def _is_whole(self, video: Video) -> bool:
        """By its size alone: reading every stored video would make a second run as slow as the first."""
        path = self._store.media.path(video.sha256)
        return path.exists() and path.stat().st_size == video.size

    def _stored_copies(self, file: FolderFile) -> list[Video]:
        """A file is read for its hash only if another has its size."""
        return [it for it in self._same_size(file) if file.location and it.sha256 == self._sha256(file.location)]

    def _same_size(self, file: FolderFile) -> Sequence[Video]:
        return self._db.scalars(select(Video).where(Video.size == file.size).order_by(Video.id)).all()

    def _are_copies(self, one: FolderFile, other: FolderFile) -> bool:
        if one.size != other.size or one.location is None or other.location is None:
            return False
        return self._sha256(one.location) == self._sha256(other.location)


def _find_patient(db: Session, code: str) -> Patient | None:
    """Refuses a code that differs from a known one only in case, which would split one patient in two."""
    if len(code) > _LONGEST_CODE:
        raise InputError(f"the patient's code is longer than {_LONGEST_CODE} characters")
    if re.fullmatch(r"\d[.,]\d+E\+\d+", code):
        raise InputError(f"a spreadsheet has rounded the patient's code to {code}; format that column as text")
    alike = patients_coded(db, code)
    patient = next((patient for patient in alike if patient.code == code), None)
    if alike and patient is None:
        raise InputError(f"there is a patient {alike[0].code}; spell the code as it is spelled there")
    return patient


def _find_visit(db: Session, patient: Patient, date: dt.date) -> Visit | None:
    return db.scalar(
        select(Visit).where(Visit.patient_id == patient.id, Visit.date == date).order_by(Visit.id).limit(1)
    )


def _sha256(path: Path) -> str:
    try:
        return sha256_of(path)
    except OSError as error:
        raise InputError(f"{path.name} cannot be read: {error.strerror}") from None
