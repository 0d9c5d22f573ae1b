"""The estimates that a running job has made so far."""

from typing import NamedTuple

from sqlalchemy import JSON, Connection, delete, insert, literal, select
from sqlalchemy.orm import Session

from facetrace.store.models import Estimate, Job
from facetrace.store.samples import pack, unpack
from facetrace.tracking.guidance import Target
from facetrace.tracking.tracks import Tracks


class LiveBlock(NamedTuple):
    id: int
    revision: int  # of the edits that the job follows
    tracks: Tracks


def add_estimate(connection: Connection, job: Job, revision: int, block: Tracks) -> None:
    """One statement, which adds nothing unless this attempt at the job is still running."""
    targets = literal([list(target) for target in block.targets], JSON)
    row = select(Job.id, literal(revision), literal(block.first), targets, literal(pack(block, revision)))
    running = row.filter_by(id=job.id, attempt=job.attempt, status="running").with_for_update(read=True)
    connection.execute(insert(Estimate).from_select(["job_id", "revision", "first", "targets", "samples"], running))


def load_estimates(db: Session, job_id: int, after: int = 0) -> list[LiveBlock]:
    """Oldest first, from the block after the one with the id `after`."""
    rows = db.scalars(select(Estimate).where(Estimate.job_id == job_id, Estimate.id > after).order_by(Estimate.id))
    return [
        LiveBlock(row.id, row.revision, unpack(row.samples, [Target(*name) for name in row.targets], row.first)[0])
        for row in rows
    ]


def drop_estimates(db: Session, job_id: int) -> None:
    db.execute(delete(Estimate).where(Estimate.job_id == job_id))
