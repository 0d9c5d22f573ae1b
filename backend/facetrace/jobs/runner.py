"""Runs claimed jobs. Local workers and Celery workers share this."""

import os
from contextlib import suppress

import cv2
import numpy as np
from sqlalchemy import Select
from sqlalchemy.exc import OperationalError

from facetrace.errors import InputError, MissingVideoError
from facetrace.jobs.indexing import run_indexing
from facetrace.jobs.leases import StaleAttemptError, claim, claimable, close_job, hold, worker_name
from facetrace.jobs.logs import log_failure
from facetrace.jobs.reporter import Reporter
from facetrace.jobs.tracking import run_tracking
from facetrace.store.database import Store
from facetrace.store.models import Job
from facetrace.store.refusals import DISK_FULL, FILE_LOST, is_disk_full
from facetrace.tracking.clip import ArrayClip, planes_of
from facetrace.tracking.guidance import Guidance, Point
from facetrace.tracking.run import track
from facetrace.tracking.task import Task


def run_jobs(store: Store, jobs: Select[Job] | None = None, worker: str | None = None) -> None:
    """Runs these claimable jobs, by default all, until none is left."""
    worker = worker or worker_name(os.getpid())
    while job := claim(store, worker, claimable() if jobs is None else jobs):
        with suppress(StaleAttemptError):
            _run(store, job)


def warm_up() -> None:
    """Tracks and corrects a tiny clip, so that the first real job finds the default method's kernels compiled."""
    from facetrace.tracking.auto.survey import survey  # loads numba, which the server itself may never need

    skin = np.random.default_rng(0).integers(170, 180, (96, 96, 3), np.uint8)
    homes = {"a": (25, 30), "b": (60, 35), "c": (45, 65)}
    images = [skin.copy() for _ in range(8)]
    for frame, image in enumerate(images):
        for x, y in homes.values():
            cv2.circle(image, (x + frame, y), 4, (30, 30, 30), -1)
    clip = ArrayClip(images)
    guidance = Guidance(tuple(Point(frame=3, marker=name, x=x + 3, y=y) for name, (x, y) in homes.items()))
    try:
        previous = track(Task(clip, guidance))
        track(Task(clip, guidance, previous=previous, changed=frozenset(guidance.targets[:1]), focus=3))
        survey(planes_of(images[0]))  # the server's Suggest finds these kernels on disk
    except Exception as error:  # a real job will meet the same error, and report it
        log_failure("Warming up", error)


def _run(store: Store, job: Job) -> None:
    try:
        with Reporter(store, job) as reporter:
            if job.kind == "index":
                run_indexing(store, job)
            else:
                run_tracking(store, job, reporter)
    except StaleAttemptError:
        raise
    except Exception as error:
        if isinstance(error, OperationalError) and not is_disk_full(error):
            raise  # the database is away: the lease runs out, and the job is tried again
        with store.session() as db:
            hold(db, job)
            close_job(db, job, "failed", _explain(job, error))
            db.commit()


def _explain(job: Job, error: Exception) -> str:
    if isinstance(error, InputError):
        return FILE_LOST if isinstance(error, MissingVideoError) else str(error)
    log_failure(f"Job {job.id}", error)
    if is_disk_full(error):
        return DISK_FULL
    if isinstance(error, MemoryError):
        return "the worker ran out of memory"
    return f"the job met a fault in facetrace ({type(error).__name__}); the server's log says where"
