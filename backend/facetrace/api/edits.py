"""Points, and the log of edits."""

from collections.abc import Iterable
from datetime import datetime
from typing import Annotated, Any, NotRequired

from fastapi import APIRouter
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field, StringConstraints
from sqlalchemy.orm import Session
from typing_extensions import TypedDict

from facetrace.api.dependencies import Clinician, Db, Line, Listing, Paging, Reader, RequestBody, Shared
from facetrace.api.problems import Problem
from facetrace.clinical.sides import crossed_pairs, sides_warning
from facetrace.jobs.queue import queue_retrack
from facetrace.limits import Limits
from facetrace.store.actions import Action, Place, Placement
from facetrace.store.database import find
from facetrace.store.edit_log import Entry, load_log
from facetrace.store.editing import EditConflictError, Sender, apply_edit
from facetrace.store.models import User, Video
from facetrace.store.results import load_results
from facetrace.store.schemes import load_scheme
from facetrace.store.videos import check_frames
from facetrace.tracking.guidance import Point, Target

router = APIRouter(tags=["edits"])

Key = Annotated[Line, StringConstraints(min_length=1, max_length=64)]


class TargetOut(TypedDict):
    view: str
    marker: str


class PointOut(TargetOut):
    frame: int
    x: float
    y: float
    size: float | None
    width: NotRequired[float]
    height: NotRequired[float]


class RangeOut(TargetOut):
    first: int
    last: int


class EditState(BaseModel):
    revision: int
    targets: list[TargetOut]
    points: list[PointOut]
    hidden: list[RangeOut]
    accepted: list[RangeOut]
    undo: str | None = Field(description="What this account's undo would take back.")
    redo: str | None = Field(description="What this account's redo would restore.")
    crossed: list[tuple[str, str]] = Field(description="Right and left markers of the front view that seem exchanged.")
    warning: str | None = Field(description="What seems wrong with the points, as a sentence.")


class EntryOut(BaseModel):
    revision: int
    id: str | None
    client: str | None
    user: str
    time: datetime
    kind: str
    summary: str


class NewEdit(RequestBody):
    action: Action
    id: Key | None = Field(None, description="Chosen by the sender. An edit that is sent again is applied once.")
    client: Key | None = Field(None, description="The sender. Its own earlier edits never conflict with this one.")
    base_revision: int | None = Field(None, ge=0, description="The revision on which the edit was made.")
    track: bool = Field(False, description="Track again what the edit outdates, if the video has been tracked.")
    focus: int | None = Field(None, description="The frame to redraw first.")


class EditReply(BaseModel):
    revision: int
    job_id: int | None
    state: EditState


class EditConflict(Problem):
    conflict: EntryOut | None = None


@router.get("/videos/{video_id}/points")
def get_points(video_id: int, user: Reader, db: Db, shared: Shared) -> list[PointOut]:
    video = find(db, Video, video_id)
    shared.saw(user, video, "edits")
    return points_out(load_log(db, video).guidance.points)


@router.post("/videos/{video_id}/points")
def add_points(video_id: int, points: list[Placement], user: Clinician, db: Db, shared: Shared) -> list[PointOut]:
    """Adds or replaces points exactly as given, all or none, and replies with all the video's points."""
    video = find(db, Video, video_id)
    if points:
        apply_edit(db, video, Place(points=points), Sender(user.name), shared.settings)
        db.commit()
    return points_out(load_log(db, video).guidance.points)


@router.get("/videos/{video_id}/edits")
def get_edit_state(video_id: int, user: Reader, db: Db, shared: Shared) -> EditState:
    video = find(db, Video, video_id)
    shared.saw(user, video, "edits")
    return edit_state(db, video, user.name)


@router.post("/videos/{video_id}/edits", response_model=EditReply, responses={409: {"model": EditConflict}})
async def add_edit(video_id: int, edit: NewEdit, user: Clinician, shared: Shared) -> Any:
    """The edit is on disk when this replies."""

    def save() -> EditReply | JSONResponse:
        with shared.store.session() as db:
            return _save_edit(db, video_id, edit, user, shared.settings)

    return await shared.editing(save)


def _save_edit(db: Session, video_id: int, edit: NewEdit, user: User, limits: Limits) -> EditReply | JSONResponse:
    video = find(db, Video, video_id)
    if edit.focus is not None:
        check_frames(video, edit.focus, edit.focus)
    sender = Sender(user.name, edit.id, edit.client, edit.base_revision)
    try:
        entry, is_new = apply_edit(db, video, edit.action, sender, limits)
    except EditConflictError as error:
        return JSONResponse(
            EditConflict(detail=str(error), conflict=entry_out(error.other)).model_dump(mode="json"), 409
        )
    job = None
    if edit.track and is_new and entry.outdates:
        own_frame = min(spans[0].first for spans in entry.spans.values())
        job = queue_retrack(db, video, own_frame if edit.focus is None else edit.focus)
    db.commit()
    return EditReply(revision=entry.revision, job_id=job.id if job else None, state=edit_state(db, video, user.name))


@router.get("/videos/{video_id}/history")
def get_history(video_id: int, user: Reader, db: Db, shared: Shared, paging: Paging) -> Listing[EntryOut]:
    """Newest first."""
    video = find(db, Video, video_id)
    shared.saw(user, video, "edits")
    entries = load_log(db, video).entries[::-1]
    shown = entries[paging.offset : paging.offset + paging.limit]
    return Listing(items=[entry_out(entry) for entry in shown], total=len(entries))


def edit_state(db: Session, video: Video, user: str) -> EditState:
    log = load_log(db, video)
    guidance, undo, redo = log.guidance, log.to_undo(user), log.to_redo(user)
    targets = log.ledger.targets or (load_results(db, video).stored.targets if video.tracked else ())
    hidden = [(one.target, one.first, one.last) for one in guidance.hidden]
    accepted = [(one.target, one.first, one.first + len(one.xy) - 1) for one in guidance.accepted]
    firsts = {point.marker: (point.x, point.y) for point in reversed(guidance.points) if point.view == "front"}
    crossed = crossed_pairs(firsts, load_scheme(db, video.scheme_id))
    return EditState(
        revision=log.revision,
        targets=[{"view": view, "marker": marker} for view, marker in targets],
        points=points_out(guidance.points),
        hidden=_ranges_out(hidden),
        accepted=_ranges_out(accepted),
        undo=undo.summary if undo else None,
        redo=redo.summary if redo else None,
        crossed=crossed,
        warning=sides_warning(crossed),
    )


def entry_out(entry: Entry) -> EntryOut:
    return EntryOut.model_validate({**vars(entry), "id": entry.key, "summary": entry.summary})


def points_out(points: Iterable[Point]) -> list[PointOut]:
    shown = []
    for point in points:
        one = PointOut(frame=point.frame, view=point.view, marker=point.marker, x=point.x, y=point.y, size=point.size)
        if point.width is not None and point.height is not None:
            one["width"], one["height"] = point.width, point.height
        shown.append(one)
    return shown


def _ranges_out(ranges: Iterable[tuple[Target, int, int]]) -> list[RangeOut]:
    return [RangeOut(view=view, marker=marker, first=first, last=last) for (view, marker), first, last in ranges]
