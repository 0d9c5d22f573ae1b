"""The tables. Deleting a patient, session or video cascades in the database to all that belongs to it."""

import datetime as dt
from typing import Any, ClassVar, Literal

from sqlalchemy import JSON, BigInteger, DateTime, Dialect, ForeignKey, MetaData, Text, TypeDecorator, UniqueConstraint
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

Role = Literal["reader", "clinician", "admin"]
AffectedSide = Literal["left", "right", "both", "none"]
VideoStatus = Literal["indexing", "ready", "failed"]
JobKind = Literal["index", "track", "retrack"]
JobStatus = Literal["queued", "running", "done", "failed", "cancelled"]
CredentialKind = Literal["token", "cookie", "link", "setup"]

UNFINISHED: tuple[JobStatus, ...] = ("queued", "running")

# The audit trail, links and caches name records by id, so SQLite must not give a deleted record's id to a new one.
LASTING_IDS = {"sqlite_autoincrement": True}


def now() -> dt.datetime:
    return dt.datetime.now(dt.UTC)


class UtcTime(TypeDecorator[dt.datetime]):
    """An aware time, stored as UTC without a zone, since SQLite has none."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: dt.datetime | None, dialect: Dialect) -> dt.datetime | None:
        return value and value.astimezone(dt.UTC).replace(tzinfo=None)

    def process_result_value(self, value: dt.datetime | None, dialect: Dialect) -> dt.datetime | None:
        return value and value.replace(tzinfo=dt.UTC)


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        str: Text,
        dt.datetime: UtcTime,
        dict[str, Any]: JSON(none_as_null=True),
        list[Any]: JSON(none_as_null=True),
        **dict.fromkeys((Role, AffectedSide, VideoStatus, JobKind, JobStatus, CredentialKind), Text),
    }


def owner(table: str) -> ForeignKey:
    return ForeignKey(f"{table}.id", ondelete="CASCADE")


class User(Base):
    __tablename__ = "users"
    __table_args__ = LASTING_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    role: Mapped[Role]
    password_hash: Mapped[str | None]
    disabled: Mapped[bool] = mapped_column(default=False)
    created_at: Mapped[dt.datetime] = mapped_column(default=now)


class Credential(Base):
    """A secret that the server gave out. Only its digest is kept."""

    __tablename__ = "credentials"
    __table_args__ = LASTING_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[CredentialKind]
    digest: Mapped[str] = mapped_column(unique=True)
    user_id: Mapped[int | None] = mapped_column(owner("users"), index=True)  # the setup key has no account yet
    label: Mapped[str] = mapped_column(default="")
    created_at: Mapped[dt.datetime] = mapped_column(default=now)
    expires_at: Mapped[dt.datetime | None]
    last_used_at: Mapped[dt.datetime | None]


class SignInAttempt(Base):
    """A recent sign-in that has not succeeded."""

    __tablename__ = "sign_in_attempts"

    id: Mapped[int] = mapped_column(primary_key=True)
    name_digest: Mapped[str]  # people type passwords into the name field
    address: Mapped[str]
    time: Mapped[dt.datetime] = mapped_column(default=now)


class AuditEntry(Base):
    """It names records by id only, so it outlives an erasure without keeping anything of the patient."""

    __tablename__ = "audit"
    __table_args__ = LASTING_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    time: Mapped[dt.datetime] = mapped_column(default=now)
    user: Mapped[str] = mapped_column(index=True)
    action: Mapped[str]
    subject: Mapped[str]
    subject_id: Mapped[int | None]
    patient_id: Mapped[int | None] = mapped_column(index=True)
    detail: Mapped[str] = mapped_column(default="")


class SavedScheme(Base):
    __tablename__ = "schemes"
    __table_args__ = LASTING_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    definition: Mapped[dict[str, Any]]


class Patient(Base):
    __tablename__ = "patients"
    __table_args__ = LASTING_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    code: Mapped[str] = mapped_column(unique=True)
    affected_side: Mapped[AffectedSide | None]
    notes: Mapped[str] = mapped_column(default="")
    created_at: Mapped[dt.datetime] = mapped_column(default=now)


class Visit(Base):
    """What users call a session. In the code that word belongs to SQLAlchemy."""

    __tablename__ = "sessions"
    __table_args__ = LASTING_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    patient_id: Mapped[int] = mapped_column(owner("patients"), index=True)
    date: Mapped[dt.date]
    label: Mapped[str] = mapped_column(default="")
    notes: Mapped[str] = mapped_column(default="")

    patient: Mapped[Patient] = relationship()


class Video(Base):
    __tablename__ = "videos"
    __table_args__ = LASTING_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    session_id: Mapped[int] = mapped_column(owner("sessions"), index=True)
    name: Mapped[str]
    sha256: Mapped[str] = mapped_column(index=True)
    size: Mapped[int] = mapped_column(BigInteger)
    created_at: Mapped[dt.datetime] = mapped_column(default=now)
    scheme_id: Mapped[int] = mapped_column(ForeignKey("schemes.id"))
    layout: Mapped[str]

    status: Mapped[VideoStatus] = mapped_column(default="indexing")
    error: Mapped[str | None]
    warning: Mapped[str | None]
    frames: Mapped[int | None]
    width: Mapped[int | None]
    height: Mapped[int | None]
    pixel_aspect: Mapped[float | None]
    interlaced: Mapped[bool | None]
    rotation: Mapped[int | None]
    duration: Mapped[float | None]

    revision: Mapped[int] = mapped_column(default=0)  # counts the edits
    tracks_version: Mapped[int] = mapped_column(default=0)  # counts the times that tracks were stored
    recipe: Mapped[dict[str, Any] | None]
    approved_by: Mapped[str | None]
    approved_at: Mapped[dt.datetime | None]

    visit: Mapped[Visit] = relationship()

    @property
    def tracked(self) -> bool:
        return self.tracks_version > 0

    def withdraw_approval(self) -> None:
        self.approved_by = self.approved_at = None


class Footage(Base):
    """The bulky results of indexing, kept apart so that lists of videos stay quick."""

    __tablename__ = "footage"

    video_id: Mapped[int] = mapped_column(owner("videos"), primary_key=True)
    frame_index: Mapped[bytes] = mapped_column(deferred=True)
    thumbnail: Mapped[bytes] = mapped_column(deferred=True)


class Discard(Base):
    """A media file to remove unless a video uses it. The row lets a removal finish after a crash."""

    __tablename__ = "discards"

    id: Mapped[int] = mapped_column(primary_key=True)
    sha256: Mapped[str]


class Edit(Base):
    """One entry of a video's log. Entries are never changed: an undo is an entry of its own."""

    __tablename__ = "edits"
    __table_args__ = (UniqueConstraint("video_id", "key"),)

    video_id: Mapped[int] = mapped_column(owner("videos"), primary_key=True)
    revision: Mapped[int] = mapped_column(primary_key=True)
    key: Mapped[str | None]  # the sender's id for it
    client: Mapped[str | None]
    user: Mapped[str]
    time: Mapped[dt.datetime] = mapped_column(default=now)
    action: Mapped[dict[str, Any]]
    refers_to: Mapped[int | None]  # the revision that an undo or redo acts on
    outdates: Mapped[list[Any]]  # rows of view, marker, first and last frame


class TrackBlock(Base):
    """One target's samples over the whole video, as a NumPy array."""

    __tablename__ = "tracks"

    video_id: Mapped[int] = mapped_column(owner("videos"), primary_key=True)
    view: Mapped[str] = mapped_column(primary_key=True)
    marker: Mapped[str] = mapped_column(primary_key=True)
    samples: Mapped[bytes]


class ParticleBlock(Base):
    """One target's particles over a few frames, as a NumPy array."""

    __tablename__ = "particles"

    video_id: Mapped[int] = mapped_column(owner("videos"), primary_key=True)
    first: Mapped[int] = mapped_column(primary_key=True)
    view: Mapped[str] = mapped_column(primary_key=True)
    marker: Mapped[str] = mapped_column(primary_key=True)
    last: Mapped[int]
    particles: Mapped[bytes]


class Job(Base):
    """The truth about a job. A worker's writes count only while its attempt is the running one."""

    __tablename__ = "jobs"
    __table_args__ = LASTING_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    video_id: Mapped[int] = mapped_column(owner("videos"), index=True)
    kind: Mapped[JobKind]
    method: Mapped[str] = mapped_column(default="auto")
    params: Mapped[dict[str, Any]] = mapped_column(default=dict)
    seed: Mapped[int] = mapped_column(BigInteger, default=0)
    first: Mapped[int | None]
    last: Mapped[int | None]
    focus: Mapped[int | None]
    keep_particles: Mapped[bool] = mapped_column(default=False)

    status: Mapped[JobStatus] = mapped_column(default="queued", index=True)
    progress: Mapped[float] = mapped_column(default=0.0)
    error: Mapped[str | None]
    attempt: Mapped[int] = mapped_column(default=0)
    crashes: Mapped[int] = mapped_column(default=0)
    worker: Mapped[str | None]
    lease_until: Mapped[dt.datetime | None]
    created_at: Mapped[dt.datetime] = mapped_column(default=now)
    started_at: Mapped[dt.datetime | None]
    finished_at: Mapped[dt.datetime | None]


class Estimate(Base):
    """A few frames from a running job, kept until it ends so that any API process can stream them."""

    __tablename__ = "estimates"
    __table_args__ = LASTING_IDS

    id: Mapped[int] = mapped_column(primary_key=True)
    job_id: Mapped[int] = mapped_column(owner("jobs"), index=True)
    revision: Mapped[int]  # of the edits that the job follows
    first: Mapped[int]
    targets: Mapped[list[Any]]
    samples: Mapped[bytes]
