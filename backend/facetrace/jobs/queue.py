"""Asks for tracking, and stops it. The caller of each function commits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from facetrace.errors import InputError
from facetrace.jobs.leases import close_job
from facetrace.jobs.recipes import layered, recipe_of
from facetrace.limits import Limits
from facetrace.store.database import lock_video
from facetrace.store.edit_log import load_log
from facetrace.store.estimates import load_estimates
from facetrace.store.models import UNFINISHED, Job, Video
from facetrace.store.particles import has_particles
from facetrace.store.refusals import ConflictError, LimitError
from facetrace.store.results import hull, load_results, save_tracks
from facetrace.store.videos import check_frames, frame_count
from facetrace.tracking.methods import find_method
from facetrace.tracking.states import Reason
from facetrace.tracking.stretches import runs
from facetrace.tracking.tracks import Tracks


class TrackingOrder(BaseModel):
    model_config = ConfigDict(extra="forbid")

    method: str = "auto"
    params: dict[str, Any] = Field(default_factory=dict)
    seed: int = Field(0, ge=0, le=2**53)
    first: int | None = Field(None, description="The first frame to track; by default the video's first.")
    last: int | None = Field(None, description="The last frame to track; by default the video's last.")
    keep_particles: bool = False


def queue_tracking(db: Session, video: Video, order: TrackingOrder, limits: Limits) -> Job:
    """A job that tracks every target afresh. Whatever can be refused is refused here, at once."""
    method = find_method(order.method)
    for name, value in method.parse(order.params):
        if "particles" in name and isinstance(value, int) and value > limits.max_particles:
            raise LimitError(f"{name} is {value}, above the limit of {limits.max_particles}", "max_particles")
    check_frames(video, order.first or 0, frame_count(video) - 1 if order.last is None else order.last)
    if method.needs_points and not load_log(db, video).guidance.points:
        raise InputError(f"there is no point to track from: {method.name} needs at least one")
    lock_video(db, video.id)
    db.add(job := Job(video_id=video.id, kind="track", **order.model_dump()))
    db.flush()
    return job


def queue_retrack(db: Session, video: Video, focus: int | None) -> Job | None:
    """A job for whatever is outdated when it starts, so one is enough for any number of edits.

    There is none while the video has never been tracked: placing markers does not start tracking.
    The caller holds the video's lock.
    """
    unfinished = unfinished_jobs(db, video)
    full_runs = [job for job in unfinished if job.kind == "track"]
    recipe = recipe_of(full_runs[-1]) if full_runs else video.recipe
    if recipe is None:
        return None
    waiting = None
    for job in unfinished:
        if job.kind == "retrack" and job.status == "queued":
            waiting = job
        elif job.kind == "retrack":
            close_job(db, job, "cancelled")
    if waiting is None:
        db.add(waiting := Job(video_id=video.id, kind="retrack"))
    waiting.method, waiting.params, waiting.seed = recipe["method"], recipe["params"], recipe["seed"]
    waiting.keep_particles = full_runs[-1].keep_particles if full_runs else has_particles(db, video)
    waiting.focus = focus
    db.flush()
    return waiting


def stop_job(db: Session, job: Job) -> None:
    """Cancels a job, and the re-track that waits for it. Its estimates fill the samples that had none."""
    video = lock_video(db, job.video_id)
    db.refresh(job)
    if job.status not in UNFINISHED:
        return
    _keep_estimates(db, video, job)
    waiting = [other for other in unfinished_jobs(db, video) if other.kind == "retrack" and job.status == "running"]
    for stopped in {job, *waiting}:
        close_job(db, stopped, "cancelled")


def resume_job(db: Session, job: Job, limits: Limits) -> Job:
    """A job with the same recipe, for the frames that this one did not finish."""
    if job.status not in ("cancelled", "failed"):
        raise ConflictError(f"job {job.id} is {job.status}; only a stopped or failed job can be resumed")
    video = lock_video(db, job.video_id)
    if job.kind == "retrack" and (retrack := queue_retrack(db, video, job.focus)):
        return retrack
    order = TrackingOrder.model_validate(job, from_attributes=True)
    span = span_of(job, video)
    left = hull(load_results(db, video).pending[span.start : span.stop])
    # Where older tracks filled the frames, nothing of this job was kept, and it starts again.
    if left and len(left) < len(span) and video.recipe == recipe_of(job):
        order.first, order.last = span.start + left.start, span.start + left.stop - 1
    return queue_tracking(db, video, order, limits)


def unfinished_jobs(db: Session, video: Video) -> Sequence[Job]:
    """Oldest first."""
    jobs = select(Job).where(Job.video_id == video.id, Job.status.in_(UNFINISHED), Job.kind != "index")
    return db.scalars(jobs.order_by(Job.id)).all()


def span_of(job: Job, video: Video) -> range:
    return range(job.first or 0, frame_count(video) if job.last is None else job.last + 1)


def _keep_estimates(db: Session, video: Video, job: Job) -> None:
    blocks = load_estimates(db, job.id)
    results = load_results(db, video)
    live = Tracks.blank(results.stored.targets, frame_count(video))
    for block in blocks:
        live.paste(block.tracks)
    usable = results.pending & (live.reason != Reason.NOT_TRACKED)
    if not usable.any():
        return
    merged = results.stored.cut()
    for column, target in enumerate(merged.targets):
        for start, stop in runs(usable[:, column]):
            merged.paste(live.cut(range(start, stop), [target]))
    save_tracks(db, video, merged, np.where(usable, blocks[0].revision, results.revisions), merged.targets)
    video.recipe = layered(recipe_of(job), video.recipe)
