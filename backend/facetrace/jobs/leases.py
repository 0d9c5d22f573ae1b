"""How a job passes to a worker, and back when the worker is lost.

Every change of a job's status happens under its video's lock.
"""

import socket
from datetime import timedelta
from functools import cache

from sqlalchemy import Connection, Select, case, exists, select, update
from sqlalchemy.orm import Session, aliased

from facetrace.jobs.logs import logger
from facetrace.store.database import Store, lock_video
from facetrace.store.estimates import drop_estimates
from facetrace.store.models import Job, JobKind, JobStatus, Video, now
from facetrace.store.refusals import NotFoundError

ALL_KINDS: tuple[JobKind, ...] = ("retrack", "index", "track")  # most urgent first
QUICK_KINDS: tuple[JobKind, ...] = ("retrack", "index")  # someone is waiting at the screen for these
MOST_CRASHES = 3


class StaleAttemptError(Exception):
    """The job has been cancelled, deleted or given to another worker."""


def worker_name(process_id: int) -> str:
    return f"{socket.gethostname()} {process_id}"


@cache
def claimable(kinds: tuple[JobKind, ...] = ALL_KINDS) -> Select[Job]:
    """Queued jobs of videos that have none running, most urgent first."""
    other = aliased(Job)
    busy = exists().where(other.video_id == Job.video_id, other.status == "running")
    urgency = case({kind: place for place, kind in enumerate(ALL_KINDS)}, value=Job.kind)
    return select(Job).where(Job.status == "queued", Job.kind.in_(kinds), ~busy).order_by(urgency, Job.id)


def claim(store: Store, worker: str, jobs: Select[Job]) -> Job | None:
    """Starts a new attempt at the first of these claimable jobs that no other worker takes first."""
    with store.session() as db:
        while job := db.scalar(jobs.limit(1)):
            try:
                lock_video(db, job.video_id)
            except NotFoundError:
                db.rollback()
                continue
            if db.scalar(jobs.where(Job.id == job.id).execution_options(populate_existing=True)):
                job.status, job.worker, job.attempt, job.progress = "running", worker, job.attempt + 1, 0.0
                job.started_at, job.lease_until = now(), now() + timedelta(seconds=store.settings.lease_seconds)
                db.commit()
                return job
            db.rollback()
    return None


def renew(connection: Connection, job: Job, seconds: float, progress: float) -> None:
    running = update(Job).where(Job.id == job.id, Job.attempt == job.attempt, Job.status == "running")
    renewed = running.values(lease_until=now() + timedelta(seconds=seconds), progress=progress)
    if connection.execute(renewed).rowcount == 0:
        raise StaleAttemptError


def is_current(db: Session | Connection, job: Job) -> bool:
    return db.scalar(select(Job.attempt).where(Job.id == job.id, Job.status == "running")) == job.attempt


def hold(db: Session, job: Job) -> Video:
    """Locks the job's video for writing the job's outcome."""
    try:
        video = lock_video(db, job.video_id)
    except NotFoundError:
        raise StaleAttemptError from None
    if not is_current(db, job):
        raise StaleAttemptError
    return video


def close_job(db: Session, job: Job, status: JobStatus, error: str | None = None) -> None:
    outcome = update(Job).where(Job.id == job.id).values(status=status, error=error, finished_at=now())
    db.execute(outcome.values(progress=1.0) if status == "done" else outcome)
    drop_estimates(db, job.id)
    if job.kind == "index" and status == "failed":
        db.execute(update(Video).where(Video.id == job.video_id).values(status="failed", error=error))


def release(store: Store, worker: str | None = None, *, crashed: bool = True) -> None:
    """Queues again the jobs of a worker that has ended, or, with none named, those whose lease has run out."""
    lost = select(Job).where(Job.status == "running", Job.worker == worker if worker else Job.lease_until < now())
    with store.session() as db:
        for job_id, video_id in [(job.id, job.video_id) for job in db.scalars(lost)]:
            try:
                lock_video(db, video_id)
            except NotFoundError:
                continue
            if job := db.scalar(lost.where(Job.id == job_id).execution_options(populate_existing=True)):
                _give_back(db, job, crashed)
            db.commit()
            if job and crashed:
                logger.warning("Job %d lost its worker (%d of at most %d times).", job.id, job.crashes, MOST_CRASHES)


def _give_back(db: Session, job: Job, crashed: bool) -> None:
    job.crashes += crashed
    if job.crashes >= MOST_CRASHES:
        reason = f"the job's worker died {MOST_CRASHES} times; the server may be short of memory, or the video damaged"
        close_job(db, job, "failed", reason)
    else:
        job.status, job.progress, job.lease_until = "queued", 0.0, None
        drop_estimates(db, job.id)
