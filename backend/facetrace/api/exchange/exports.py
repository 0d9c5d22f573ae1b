"""A video's trajectories, in every export format."""

import io
import re
import secrets
import threading
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from anyio import from_thread
from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import FileResponse
from pydantic import BaseModel, Field
from sqlalchemy.orm import Session
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope, Send

from facetrace.api.dependencies import Db, Line, Reader, Shared
from facetrace.clinical.reconstruction import Triangulation, calibrated_views
from facetrace.errors import InputError
from facetrace.formats.c3d_file import resampling_note
from facetrace.formats.exports import FORMATS, Content, ExportFormat, find_format
from facetrace.formats.file_names import download_headers
from facetrace.formats.results import Results, Selection
from facetrace.jobs.clips import open_clip
from facetrace.store import audit
from facetrace.store.analysis import calibration_cautions, cameras_for_video
from facetrace.store.database import Store, find
from facetrace.store.models import Video
from facetrace.store.particles import has_particles, particles_of
from facetrace.store.results import load_results
from facetrace.store.schemes import load_scheme
from facetrace.tracking.tracks import Tracks

router = APIRouter(tags=["results"])

_encoders = threading.BoundedSemaphore(2)  # drawing a video takes a core, and operators must not wait behind it
_REPLIES: dict[int | str, dict[str, Any]] = {200: {"content": {export.media_type: {} for export in FORMATS}}}


class ExportQuery(BaseModel):
    format: Line = Field("json", json_schema_extra={"enum": [export.name for export in FORMATS]})
    first: int | None = Field(None, ge=0)
    last: int | None = Field(None, ge=0, description="Included. Beyond the end, it means the end.")
    limit: int | None = Field(None, ge=1, description="At most this many frames. JSON's `next_first` leads on.")
    marker: list[Line] = Field([], description="May be repeated.")
    view: list[Line] = Field([], description="May be repeated.")
    particles: bool = Field(False, description="In `json` and `mp4`, if the job kept them.")
    triangulation: Triangulation = "robust"
    head_frame: bool = Field(False, description="Take the head's movement out of 3D positions.")
    dltdv_version: int = Field(8, ge=5, le=8, description="8 counts y from the top, 5 to 7 from the bottom.")


class FormatOut(BaseModel):
    name: str
    label: str
    summary: str
    content: Content
    keeps_states: bool = Field(description="If false, uncertain and hidden samples are written as gaps.")
    unavailable: str | None = Field(description="Why this video cannot be exported so.")
    note: str | None


class ExportChoices(BaseModel):
    formats: list[FormatOut]
    markers: list[str]
    views: list[str]
    has_particles: bool


@router.get("/videos/{video_id}/exports")
def list_exports(video_id: int, user: Reader, db: Db, shared: Shared) -> ExportChoices:
    """What `trajectories` can give for this video."""
    video = find(db, Video, video_id)
    results, tracks = _results(shared.store, db, video), load_results(db, video).tracks
    formats = [
        FormatOut(
            **{name: getattr(export, name) for name in ("name", "label", "summary", "content", "keeps_states")},
            unavailable=_why_unavailable(export, results, tracks),
            note=resampling_note(results.times) if export.name == "c3d" else None,
        )
        for export in FORMATS
    ]
    return ExportChoices(
        formats=formats,
        markers=list(dict.fromkeys(target.marker for target in tracks.targets)),
        views=list(dict.fromkeys(target.view for target in tracks.targets)),
        has_particles=has_particles(db, video),
    )


@router.get("/videos/{video_id}/trajectories", responses=_REPLIES)
def get_trajectories(
    video_id: int, query: Annotated[ExportQuery, Query()], user: Reader, request: Request, db: Db, shared: Shared
) -> Response:
    """The header `Facetrace-Notes` says what a format has left out or resampled, and warns of a bad calibration."""
    video, export = find(db, Video, video_id), find_format(query.format)
    choices = query.model_dump(exclude={"format", "marker", "view"})
    results = _results(shared.store, db, video)
    if export.content in ("3d", "calibration"):
        results = replace(results, cautions=calibration_cautions(db, video))
    selection = Selection(results, markers=query.marker, views=query.view, **choices)
    headers = download_headers(selection.results.name, *query.view[:3], suffix=export.ending)
    if export.content == "video":
        file = shared.store.media.incoming / f"session-{video.session_id}-{secrets.token_hex(8)}.arriving"
        _draw(export, file, replace(selection, on_frame=partial(_stop_if_gone, request)))
        reply: Response = _PassingFile(file, headers=headers, media_type=export.media_type)
    else:
        export.write(content := io.BytesIO(), selection)
        if notes := export.notes(selection):
            headers["Facetrace-Notes"] = " ".join(notes).encode("unicode_escape").decode()  # they may name a view
        reply = Response(content.getbuffer(), headers=headers, media_type=export.media_type)
    audit.record(
        db, user.name, "export", video, f"{export.name}, frames {selection.frames[0]} to {selection.frames[-1]}"
    )
    db.commit()
    return reply


def _results(store: Store, db: Session, video: Video) -> Results:
    clip, stored = open_clip(store, db, video), load_results(db, video)
    stem = re.sub(r"\.\w{2,4}$", "", video.name)
    return Results(
        name=f"{video.visit.patient.code}_{video.visit.date}_{stem}",
        times=clip.times,
        tracks=stored.tracks,
        points=stored.log.guidance.points,
        cameras=cameras_for_video(db, video),
        width=clip.width,
        height=clip.height,
        pixel_aspect=clip.index.pixel_aspect,
        recipe=video.recipe,
        clip=clip,
        scheme=load_scheme(db, video.scheme_id),
        particles_of=partial(particles_of, db, video),
    )


def _why_unavailable(export: ExportFormat, results: Results, tracks: Tracks) -> str | None:
    if export.content in ("3d", "calibration") and not results.cameras:
        return "the session has no calibration for this video"
    if export.content != "calibration" and not tracks.targets:
        return "no marker has been placed"
    if export.content == "3d":
        try:
            calibrated_views(tracks, results.cameras)
        except InputError as error:
            return str(error)
    return None


def _draw(export: ExportFormat, file: Path, selection: Selection) -> None:
    if not _encoders.acquire(blocking=False):
        raise HTTPException(429, "the server is drawing other videos; try again shortly", {"Retry-After": "10"})
    try:
        export.write(file, selection)
    except BaseException:
        file.unlink(missing_ok=True)
        raise
    finally:
        _encoders.release()


def _stop_if_gone(request: Request, fraction: float) -> None:
    if from_thread.run(request.is_disconnected):
        raise ClientDisconnect


class _PassingFile(FileResponse):
    """It shows a face, so it is removed however the reply ends."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            Path(self.path).unlink(missing_ok=True)
