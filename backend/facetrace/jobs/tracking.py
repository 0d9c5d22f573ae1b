"""The job that tracks: a whole video, a range of frames, or what edits have outdated."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from sqlalchemy.orm import Session

from facetrace.arrays import Bools
from facetrace.jobs.clips import open_clip
from facetrace.jobs.leases import close_job, hold
from facetrace.jobs.queue import span_of
from facetrace.jobs.recipes import layered, recipe_of
from facetrace.jobs.reporter import Reporter
from facetrace.store.analysis import cameras_for_video
from facetrace.store.database import Store, find
from facetrace.store.models import Job, Video
from facetrace.store.particles import replace_particles
from facetrace.store.results import Results, drop_tracks, load_results, save_tracks
from facetrace.store.samples import NEVER, differences
from facetrace.tracking.guidance import Target
from facetrace.tracking.run import track
from facetrace.tracking.task import Task
from facetrace.tracking.tracks import Tracks

_NICENESS = {"retrack": 8, "track": 14}


def run_tracking(store: Store, job: Job, reporter: Reporter) -> None:
    with store.session() as db:
        video = find(db, Video, job.video_id)
        before = load_results(db, video)
        whole = Task(
            open_clip(store, db, video),
            before.log.guidance,
            seed=job.seed,
            cameras=cameras_for_video(db, video),
            keep_particles=job.keep_particles,
            listener=reporter,
        )
    reporter.revision = before.log.revision
    task = _narrowed(whole, job, span_of(job, video), before)
    found = _track_politely(task, job) if task else None
    with store.session() as db:
        video = hold(db, job)
        if task and found:
            _save(db, video, job, task, found, before)
        close_job(db, job, "done")
        db.commit()


def _track_politely(task: Task, job: Job) -> Tracks:
    """Gives way to people who step through frames and edit.

    Only Linux lowers one thread's priority. The whole process must keep its own, since it takes the database's lock.
    """

    def give_way() -> None:
        if sys.platform == "linux":
            os.nice(_NICENESS[job.kind])

    with ThreadPoolExecutor(1, "tracker", give_way) as tracker:
        return tracker.submit(track, task, job.method, job.params).result()


def _narrowed(whole: Task, job: Job, span: range, before: Results) -> Task | None:
    """The part of the work that this job has to do, if any."""
    if job.kind == "track":
        return whole if span == whole.span else replace(whole, frames=span, previous=before.tracks)
    changed = _targets_with(before.pending[before.covered.start : before.covered.stop], before.stored)
    if not changed or not whole.guidance.points:
        return None
    again = replace(whole, frames=before.covered, previous=before.tracks, changed=changed)
    return replace(again, superseded=before.stored, focus=job.focus)


def _save(db: Session, video: Video, job: Job, task: Task, found: Tracks, before: Results) -> None:
    if task.previous is None or found.targets != before.stored.targets:
        drop_tracks(db, video)
        video.recipe = None
        merged, revisions = Tracks.blank(found.targets, len(found.xy)), np.full(found.state.shape, NEVER)
    else:
        merged, revisions = before.stored.cut(), before.revisions.copy()
    merged.paste(found.cut(task.span))
    revisions[task.span.start : task.span.stop] = before.log.revision
    retracked = task.changed or frozenset(found.targets)
    # Targets that were confused with a corrected one come back changed too.
    confused = _targets_with(differences(found, before.tracks), found) if task.changed else frozenset()
    save_tracks(db, video, merged, revisions, retracked | confused)
    replace_particles(db, video, found, task.span, retracked)
    video.recipe = layered(recipe_of(job), video.recipe)


def _targets_with(samples: Bools, tracks: Tracks) -> frozenset[Target]:
    return frozenset(tracks.targets[column] for column in np.flatnonzero(samples.any(axis=0)))
