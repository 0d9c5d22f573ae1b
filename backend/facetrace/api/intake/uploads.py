"""Uploads that go on after a break."""

from typing import Annotated

from fastapi import APIRouter, Body, Query
from pydantic import BaseModel, Field
from sqlalchemy.orm import Session

from facetrace.api.dependencies import Clinician, Db, Line, RequestBody, Shared, Title
from facetrace.api.records import VideoOut, video_out
from facetrace.api.services import Services
from facetrace.store import uploads
from facetrace.store.uploads import Upload

router = APIRouter(tags=["videos"])

_PIECE_BYTES = 8 * 2**20


class NewUpload(RequestBody):
    name: Title
    size: int = Field(ge=0, description="In bytes.")
    key: Line | None = Field(None, description="A fingerprint of the file. The same key resumes an unfinished upload.")
    skip_duplicate: bool = Field(False, description="If the file has been imported before, give that video instead.")


class UploadOut(BaseModel):
    id: int
    size: int
    received: int = Field(description="The bytes that are on disk. The next piece starts here.")
    piece_bytes: int = Field(description="A good size for a piece.")
    video: VideoOut | None = Field(description="Once the file is whole.")
    was_duplicate: bool


@router.post("/sessions/{session_id}/uploads", status_code=201)
def start_upload(session_id: int, body: NewUpload, user: Clinician, db: Db, shared: Shared) -> UploadOut:
    """An upload that nobody touches for a week is dropped."""
    wanted = Upload(session_id=session_id, user_id=user.id, **body.model_dump())
    return _upload_out(db, shared, uploads.start_upload(shared.store, db, wanted))


@router.get("/uploads/{upload_id}")
def get_upload(upload_id: int, user: Clinician, db: Db, shared: Shared) -> UploadOut:
    return _upload_out(db, shared, uploads.find_upload(shared.store, db, upload_id, user.id))


@router.put("/uploads/{upload_id}")
def send_piece(
    upload_id: int,
    offset: Annotated[int, Query(ge=0, description="Where the piece starts in the file.")],
    user: Clinician,
    db: Db,
    shared: Shared,
    piece: Annotated[bytes, Body(media_type="application/octet-stream")] = b"",
) -> UploadOut:
    """The piece is on disk when this replies, and sending it again does no harm. Send until the reply has `video`."""
    upload = uploads.find_upload(shared.store, db, upload_id, user.id)
    return _upload_out(db, shared, uploads.receive(shared.store, db, upload, offset, piece))


@router.delete("/uploads/{upload_id}", status_code=204)
def cancel_upload(upload_id: int, user: Clinician, db: Db, shared: Shared) -> None:
    """Drops what has arrived. A finished upload's video stays."""
    uploads.cancel_upload(shared.store, db, uploads.find_upload(shared.store, db, upload_id, user.id))


def _upload_out(db: Session, shared: Services, upload: Upload) -> UploadOut:
    return UploadOut(
        id=upload.id,
        size=upload.size,
        received=upload.received,
        piece_bytes=min(_PIECE_BYTES, shared.settings.max_request_bytes),
        video=None if upload.video_id is None else video_out(db, upload.video_id),
        was_duplicate=upload.was_duplicate,
    )
