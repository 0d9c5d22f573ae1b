"""Imports points from a file."""

from typing import Annotated

from fastapi import APIRouter, Form, UploadFile
from pydantic import BaseModel, Field

from facetrace.api.dependencies import Clinician, Db, Line, RequestBody, Shared
from facetrace.formats.point_import import (
    ImportChoices,
    PointFormat,
    camera_views,
    check_points,
    import_points,
    point_format,
)
from facetrace.formats.table import NamedBytes
from facetrace.jobs.queue import queue_retrack
from facetrace.store.database import find
from facetrace.store.edit_log import load_log
from facetrace.store.editing import place_points
from facetrace.store.models import Video
from facetrace.store.schemes import load_scheme
from facetrace.store.videos import picture_bounds

router = APIRouter(tags=["edits"])


class PointFile(RequestBody):
    file: UploadFile = Field(description="Points or tracks from facetrace, DLTdv's xypts, or DeepLabCut's CSV.")
    dry_run: bool = False
    track: bool = Field(False, description="Track again what the points outdate, if the video has been tracked.")
    first: int = Field(0, ge=0)
    last: int | None = Field(None, ge=0)
    dltdv_version: int | None = Field(None, description="8 if y counts from the top, 7 if from the bottom.")
    cameras: Line = Field("", description="The view that each camera of the file shows, separated by commas.")
    min_likelihood: float = Field(0.9, ge=0, le=1, description="DeepLabCut's points below it are left out.")


class ImportedPoints(BaseModel):
    stored: bool = Field(description="False for a dry run.")
    format: PointFormat
    points: int
    replaced: int = Field(description="How many of them take the place of a point that the video has.")
    first: int
    last: int
    markers: list[str]
    views: list[str]
    foreign_views: list[str] = Field(description="Those of `views` that the video's layout does not have.")


@router.post("/videos/{video_id}/points/import")
def import_point_file(
    video_id: int,
    form: Annotated[PointFile, Form(media_type="multipart/form-data")],
    user: Clinician,
    db: Db,
    shared: Shared,
) -> ImportedPoints:
    """Adds all the file's points or none, as one edit that undo takes back."""
    video = find(db, Video, video_id)
    frames, width, height = picture_bounds(video)
    source = NamedBytes(form.file.filename or "the file", form.file.file.read())
    views = camera_views(form.cameras)
    points = import_points(
        source, ImportChoices(form.dltdv_version, height, views, form.min_likelihood, form.first, form.last)
    )
    check_points(points, source.name, frames, width, height)
    present = {(point.frame, point.target) for point in load_log(db, video).guidance.points}
    if not form.dry_run:
        place_points(db, video, points, user.name, shared.settings)
        if form.track and load_log(db, video).entries[-1].outdates:
            queue_retrack(db, video, None)
        db.commit()
    layout = load_scheme(db, video.scheme_id).layout(video.layout)
    found_views = list(dict.fromkeys(point.view for point in points))
    return ImportedPoints(
        stored=not form.dry_run,
        format=point_format(source),
        points=len(points),
        replaced=sum((point.frame, point.target) in present for point in points),
        first=min(point.frame for point in points),
        last=max(point.frame for point in points),
        markers=list(dict.fromkeys(point.marker for point in points)),
        views=found_views,
        foreign_views=[view for view in found_views if layout and view not in layout.views],
    )
