"""The estimates that a running job has made so far."""

from typing import NamedTuple

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from facetrace.store.models import Estimate
from facetrace.store.samples import pack, unpack
from facetrace.tracking.guidance import Target
from facetrace.tracking.tracks import Tracks


class LiveBlock(NamedTuple):
    id: int
    revision: int  # of the edits that the job follows
    tracks: Tracks


def estimate_row(job_id: int, revision: int, block: Tracks) -> Estimate:
    targets = [list(target) for target in block.targets]
    return Estimate(job_id=job_id, revision=revision, first=block.first, targets=targets, samples=pack(block, revision))


def load_estimates(db: Session, job_id: int, after: int = 0) -> list[LiveBlock]:
    """Oldest first, from the block after the one with the id `after`."""
    rows = db.scalars(select(Estimate).where(Estimate.job_id == job_id, Estimate.id > after).order_by(Estimate.id))
    return [
        LiveBlock(row.id, row.revision, unpack(row.samples, [Target(*name) for name in row.targets], row.first)[0])
        for row in rows
    ]


def drop_estimates(db: Session, job_id: int) -> None:
    db.execute(delete(Estimate).where(Estimate.job_id == job_id))
