"""Videos: finding, renaming, moving and deleting them."""

from fastapi import APIRouter

from facetrace.api.dependencies import (
    Clinician,
    Db,
    IdFilter,
    Line,
    Listing,
    Paging,
    Reader,
    RequestBody,
    Shared,
    Title,
    count,
)
from facetrace.api.records import Stage, VideoOut, containing, video_out, video_rows
from facetrace.api.records import stage as stage_of_video
from facetrace.errors import InputError
from facetrace.store.catalog import change_record
from facetrace.store.database import find
from facetrace.store.models import Patient, Video, Visit
from facetrace.store.schemes import first_layout, load_scheme

router = APIRouter(tags=["videos"])


class VideoChange(RequestBody):
    name: Title | None = None
    session_id: int | None = None
    scheme_id: int | None = None
    layout: Title | None = None


@router.get("/videos")
def list_videos(
    user: Reader,
    db: Db,
    shared: Shared,
    paging: Paging,
    session_id: IdFilter = None,
    patient_id: IdFilter = None,
    scheme_id: IdFilter = None,
    stage: Stage | None = None,
    q: Line = "",
) -> Listing[VideoOut]:
    """Newest first. `q` searches names and patients' codes."""
    shared.saw(user, "video", "list")
    videos = video_rows().order_by(Video.id.desc())
    owners = (Video.session_id, session_id), (Visit.patient_id, patient_id), (Video.scheme_id, scheme_id)
    for column, value in (*owners, (stage_of_video(), stage)):
        if value is not None:
            videos = videos.where(column == value)
    if q:
        videos = videos.where(containing(Video.name, q) | containing(Patient.code, q))
    rows = db.execute(paging.of(videos))
    return Listing(items=[VideoOut.model_validate(row) for row in rows], total=count(db, videos))


@router.get("/videos/{video_id}")
def get_video(video_id: int, user: Reader, db: Db, shared: Shared) -> VideoOut:
    shared.saw(user, find(db, Video, video_id))
    return video_out(db, video_id)


@router.patch("/videos/{video_id}")
def change_video(video_id: int, body: VideoChange, user: Clinician, db: Db) -> VideoOut:
    """A new `session_id` moves the video."""
    video, changes = find(db, Video, video_id), body.model_dump(exclude_none=True)
    if body.session_id is not None:
        find(db, Visit, body.session_id)
    scheme = load_scheme(db, changes.get("scheme_id", video.scheme_id))
    if body.layout is not None and scheme.layout(body.layout) is None:
        known = ", ".join(layout.id for layout in scheme.layouts) or "none"
        raise InputError(f"the scheme {scheme.name} has no layout '{body.layout}'; it has: {known}")
    if body.scheme_id is not None and scheme.layout(body.layout or video.layout) is None:
        changes["layout"] = first_layout(scheme)
    change_record(db, video, changes, user.name)
    db.commit()
    return video_out(db, video_id)


@router.delete("/videos/{video_id}", status_code=204)
def delete_video(video_id: int, user: Clinician, db: Db, shared: Shared) -> None:
    shared.delete(db, find(db, Video, video_id), user)
