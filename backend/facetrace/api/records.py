"""Patients, sessions, videos and jobs as the API shows them."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import ColumnElement, Select, bindparam, case, exists, func, select
from sqlalchemy.orm import Session

from facetrace.store.models import UNFINISHED, AffectedSide, Job, JobStatus, Patient, Video, VideoStatus, Visit
from facetrace.store.refusals import NotFoundError

Stage = Literal["to-place", "tracking", "to-review", "approved"]


class Record(BaseModel):
    model_config = ConfigDict(from_attributes=True)


class PatientOut(Record):
    id: int
    code: str
    affected_side: AffectedSide | None
    notes: str
    created_at: dt.datetime
    session_count: int = 0
    video_count: int = 0
    last_date: dt.date | None = None
    stages: dict[Stage, int] = Field(default_factory=dict, description="How many videos are at each stage.")


class SessionOut(Record):
    id: int
    patient_id: int
    patient_code: str
    date: dt.date
    label: str
    notes: str
    video_count: int


class VideoOut(Record):
    id: int
    session_id: int
    session_date: dt.date
    patient_id: int
    patient_code: str
    name: str
    bytes: int
    sha256: str
    created_at: dt.datetime
    status: VideoStatus
    error: str | None
    warning: str | None
    frames: int | None
    width: int | None
    height: int | None
    pixel_aspect: float | None
    interlaced: bool | None
    rotation: int | None
    duration: float | None
    scheme_id: int
    layout: str
    stage: Stage
    revision: int
    tracked: bool
    approved_by: str | None
    approved_at: dt.datetime | None


class JobOut(Record):
    id: int
    video_id: int
    kind: Literal["track", "retrack"]
    status: JobStatus
    progress: float
    error: str | None
    method: str
    params: dict[str, Any]
    seed: int
    first: int | None
    last: int | None
    keep_particles: bool
    attempt: int
    created_at: dt.datetime
    started_at: dt.datetime | None
    finished_at: dt.datetime | None


def stage() -> ColumnElement[str]:
    tracking = exists().where(Job.video_id == Video.id, Job.status.in_(UNFINISHED), Job.kind != "index")
    return case(
        (tracking, "tracking"),
        (Video.approved_at.is_not(None), "approved"),
        (Video.tracks_version > 0, "to-review"),
        else_="to-place",
    )


def patients_out(db: Session, patients: Sequence[Patient]) -> list[PatientOut]:
    shown = {patient.id: PatientOut.model_validate(patient) for patient in patients}
    theirs = Visit.patient_id.in_(shown)
    visits = select(Visit.patient_id, func.count(), func.max(Visit.date)).where(theirs).group_by(Visit.patient_id)
    for patient_id, session_count, last_date in db.execute(visits):
        shown[patient_id].session_count, shown[patient_id].last_date = session_count, last_date
    stages: dict[int, Counter[Any]] = defaultdict(Counter)
    for patient_id, video_stage in db.execute(select(Visit.patient_id, stage()).join(Video).where(theirs)):
        stages[patient_id][video_stage] += 1
    for patient_id, counts in stages.items():
        shown[patient_id].stages, shown[patient_id].video_count = dict(counts), counts.total()
    return list(shown.values())


def session_rows() -> Select[Any]:
    """Rows that SessionOut reads."""
    videos = select(func.count()).where(Video.session_id == Visit.id).scalar_subquery()
    return select(*Visit.__table__.c, Patient.code.label("patient_code"), videos.label("video_count")).join(Patient)


def session_out(db: Session, session_id: int) -> SessionOut:
    row = db.execute(session_rows().where(Visit.id == session_id)).first()
    if row is None:
        raise NotFoundError(f"session {session_id} has been deleted")
    return SessionOut.model_validate(row)


@cache
def video_rows() -> Select[Any]:
    """Rows that VideoOut reads."""
    own = [column for column in Video.__table__.c if column.name in VideoOut.model_fields]
    derived = Video.size.label("bytes"), (Video.tracks_version > 0).label("tracked"), stage().label("stage")
    owners = Visit.date.label("session_date"), Visit.patient_id, Patient.code.label("patient_code")
    return select(*own, *derived, *owners).select_from(Video).join(Visit).join(Patient)


@cache  # every socket runs it often
def _one_video() -> Select[Any]:
    return video_rows().where(Video.id == bindparam("video"))


def video_out(db: Session, video_id: int) -> VideoOut:
    row = db.execute(_one_video(), {"video": video_id}).first()
    if row is None:
        raise NotFoundError(f"video {video_id} has been deleted")
    return VideoOut.model_validate(row)


def containing(column: Any, text: str) -> ColumnElement[bool]:
    condition: ColumnElement[bool] = column.icontains(text, autoescape=True)
    return condition
