"""What the operator should look at, and the approval that ends the review."""

from collections.abc import Iterable
from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field

from facetrace.api.dependencies import Clinician, Db, Reader, RequestBody, Shared
from facetrace.api.frames import video_with_frame
from facetrace.api.records import VideoOut, video_out
from facetrace.formats.tracks_json import json_numbers
from facetrace.jobs.queue import unfinished_jobs
from facetrace.store import audit
from facetrace.store.database import find, lock_video
from facetrace.store.models import Video, now
from facetrace.store.particles import particles_at
from facetrace.store.refusals import ConflictError
from facetrace.store.results import load_results
from facetrace.tracking.guidance import Target
from facetrace.tracking.states import Reason
from facetrace.tracking.stretches import Stretch

router = APIRouter(tags=["review"])


class StretchOut(BaseModel):
    view: str
    marker: str
    first: int
    last: int
    state: Literal["uncertain", "hidden"]
    reason: str
    text: str
    worst_frame: int
    severity: float


class ParticlesOut(BaseModel):
    view: str
    marker: str
    x: list[float]
    y: list[float]
    weight: list[float]


class Approval(RequestBody):
    revision: int | None = Field(None, description="The revision that was reviewed.")


@router.get("/videos/{video_id}/stretches")
def list_stretches(video_id: int, user: Reader, db: Db, shared: Shared) -> list[StretchOut]:
    """The uncertain and hidden stretches that nobody has judged yet, worst first."""
    video = find(db, Video, video_id)
    shared.saw(user, video, "results")
    return stretches_out(load_results(db, video).stretches)


@router.get("/reasons")
async def list_reasons(user: Reader) -> dict[str, str]:
    return {reason.label: reason.text for reason in Reason if reason}


@router.get("/videos/{video_id}/frames/{n}/particles")
def get_particles(video_id: int, n: int, user: Reader, db: Db, shared: Shared) -> list[ParticlesOut]:
    """Empty unless the job was asked to keep particles, and its method has them."""
    video = video_with_frame(db, video_id, n)
    shared.saw(user, video, "results")
    clouds = particles_at(db, video, n)
    shown = []
    for view, marker in (target for target in load_results(db, video).stored.targets if target in clouds):
        x, y, weight = clouds[Target(view, marker)].T
        shown.append(
            ParticlesOut(
                view=view, marker=marker, x=json_numbers(x, 3), y=json_numbers(y, 3), weight=json_numbers(weight, 6)
            )
        )
    return shown


@router.post("/videos/{video_id}/approval")
def approve(video_id: int, user: Clinician, db: Db, approval: Approval | None = None) -> VideoOut:
    """Records who approved the video and when. Any later edit or tracking withdraws it."""
    video = lock_video(db, video_id)
    tracks = load_results(db, video).tracks
    if approval and approval.revision not in (None, video.revision):
        raise ConflictError("the video has been edited since you looked at it; review it again")
    if unfinished_jobs(db, video):
        raise ConflictError("the video is being tracked; approve it when that has finished")
    if not tracks.targets or not (video.tracked or tracks.trusted.mean() > 0.5):  # points may have been imported
        raise ConflictError("the video has not been tracked, so there is nothing to approve")
    if (tracks.reason == Reason.OUTDATED).any():
        raise ConflictError("some frames have not been tracked since the last edit; track them first")
    video.approved_by, video.approved_at = user.name, now()
    audit.record(db, user.name, "approve", video, f"revision {video.revision}")
    db.commit()
    return video_out(db, video_id)


@router.delete("/videos/{video_id}/approval", status_code=204)
def withdraw_approval(video_id: int, user: Clinician, db: Db) -> None:
    video = lock_video(db, video_id)
    video.withdraw_approval()
    audit.record(db, user.name, "withdraw-approval", video)
    db.commit()


def stretches_out(stretches: Iterable[Stretch]) -> list[StretchOut]:
    return [
        StretchOut.model_validate(
            vars(stretch)
            | stretch.target._asdict()
            | {"state": stretch.state.label, "reason": stretch.reason.label, "text": stretch.reason.text}
        )
        for stretch in stretches
    ]
