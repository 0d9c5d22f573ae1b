"""Tracking methods and jobs."""

from typing import Any

from fastapi import APIRouter
from sqlalchemy import select
from sqlalchemy.orm import Session

from facetrace.api.dependencies import Clinician, Db, Listing, Paging, Reader, Shared, count
from facetrace.api.records import JobOut
from facetrace.jobs.queue import TrackingOrder, queue_tracking, resume_job, stop_job
from facetrace.store import audit
from facetrace.store.database import find
from facetrace.store.models import Job, User, Video
from facetrace.store.refusals import NotFoundError
from facetrace.tracking.methods import all_methods, describe

router = APIRouter(tags=["tracking"])


@router.get("/methods")
def list_methods(user: Reader) -> list[dict[str, Any]]:
    """Each method's name, summary, JSON schema of parameters and presets. The default comes first."""
    return [describe(method) for method in all_methods()]


@router.post("/videos/{video_id}/jobs", status_code=201)
def add_job(video_id: int, user: Clinician, db: Db, shared: Shared, order: TrackingOrder | None = None) -> JobOut:
    """Tracks every target afresh."""
    job = queue_tracking(db, find(db, Video, video_id), order or TrackingOrder(), shared.settings)
    return _recorded(db, user, "track", job)


@router.get("/videos/{video_id}/jobs")
def list_jobs(video_id: int, user: Reader, db: Db, paging: Paging) -> Listing[JobOut]:
    """Newest first."""
    jobs = select(Job).where(Job.video_id == find(db, Video, video_id).id, Job.kind != "index").order_by(Job.id.desc())
    return Listing(items=[JobOut.model_validate(job) for job in db.scalars(paging.of(jobs))], total=count(db, jobs))


@router.get("/jobs/{job_id}")
def get_job(job_id: int, user: Reader, db: Db) -> JobOut:
    return JobOut.model_validate(find_job(db, job_id))


@router.post("/jobs/{job_id}/cancel")
def cancel(job_id: int, user: Clinician, db: Db) -> JobOut:
    """Stops the job and keeps its estimates so far. A job that has ended stays as it is."""
    job = find_job(db, job_id)
    stop_job(db, job)
    return _recorded(db, user, "stop", job)


@router.post("/jobs/{job_id}/resume", status_code=201)
def resume(job_id: int, user: Clinician, db: Db, shared: Shared) -> JobOut:
    """A new job for what a stopped or failed one left."""
    return _recorded(db, user, "track", resume_job(db, find_job(db, job_id), shared.settings))


def find_job(db: Session, job_id: int) -> Job:
    job = find(db, Job, job_id)
    if job.kind == "index":  # it shows as its video's status
        raise NotFoundError(f"there is no job {job_id}")
    return job


def _recorded(db: Session, user: User, action: str, job: Job) -> JobOut:
    audit.record(db, user.name, action, find(db, Video, job.video_id), f"job {job.id}")
    db.refresh(job)
    db.commit()
    return JobOut.model_validate(job)
