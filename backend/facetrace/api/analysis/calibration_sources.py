"""Where a calibration's parts come from: files, a video's frame, or another session."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import cv2
from fastapi import APIRouter, Form, UploadFile
from pydantic import Field, ValidationError
from sqlalchemy.orm import Session

from facetrace.api.analysis.calibration import CalibrationOut, commit_change
from facetrace.api.dependencies import Clinician, Db, Shared
from facetrace.api.frames import clip_with_frame
from facetrace.arrays import Image
from facetrace.clinical.clicks import Clicks, KnownPoint
from facetrace.clinical.motion import Frozen
from facetrace.errors import InputError
from facetrace.formats.calibration import read_cameras, read_known_points, read_observations
from facetrace.formats.dltdv import DltdvConvention, is_coefficients
from facetrace.formats.picture import read_picture
from facetrace.formats.table import NamedBytes
from facetrace.store import analysis
from facetrace.store.database import find
from facetrace.store.models import Video, Visit

router = APIRouter(prefix="/sessions/{session_id}/calibration", tags=["calibration"])


class FrameChoice(Frozen):
    video_id: int
    frame: int = 0


class Reuse(Frozen):
    session_id: int
    points_only: bool = Field(False, description="Take only the known points, to click them in a new picture.")


@router.post("/import")
def import_calibration(
    session_id: int,
    file: UploadFile,
    user: Clinician,
    db: Db,
    dltdv_version: Annotated[int | None, Form(ge=5, le=8, description="For DLT coefficients.")] = None,
    picture_height: Annotated[int | None, Form(ge=1, le=100_000, description="For DLTdv 7 or older.")] = None,
    cameras: Annotated[str, Form(description="The view of each column of coefficients, with commas between.")] = "",
) -> CalibrationOut:
    """Takes a calibration file or DLT coefficients. A file that cannot be used changes nothing."""
    visit, source = find(db, Visit, session_id), _named(file)
    views = tuple(name.strip() for name in cameras.split(",")) if cameras else ()
    fitted = read_cameras(source, DltdvConvention(dltdv_version, picture_height, views) if dltdv_version else None)
    with _blaming(source):
        clicks = Clicks() if is_coefficients(source) else Clicks.of(read_observations(source))
    saved = analysis.change_calibration(db, visit)
    analysis.set_clicks(saved, clicks, fitted)
    if not analysis.has_picture(db, visit.id):
        analysis.set_picture(db, saved, None, (None, None, None))
    analysis.check_inside_picture(saved)
    return commit_change(db, user, visit, "import")


@router.post("/points")
def import_known_points(session_id: int, file: UploadFile, user: Clinician, db: Db) -> CalibrationOut:
    """Replaces the known points with a table of `point,X,Y,Z` in mm. Clicks stay if their point's name does."""
    visit, source = find(db, Visit, session_id), _named(file)
    with _blaming(source):
        points = [KnownPoint(name=name, X=x, Y=y, Z=z) for name, (x, y, z) in read_known_points(source).items()]
        analysis.set_known_points(analysis.change_calibration(db, visit), points)
    return commit_change(db, user, visit, "known points")


@router.put("/picture")
def upload_calibration_picture(
    session_id: int, file: UploadFile, user: Clinician, db: Db, shared: Shared
) -> CalibrationOut:
    """A PNG, JPEG, TIFF, BMP or WebP picture of the calibration frame, in the videos' own pixels."""
    visit = find(db, Visit, session_id)
    _keep_picture(db, visit, read_picture(_named(file), shared.settings.max_picture_side), 1.0)
    return commit_change(db, user, visit, "picture")


@router.post("/picture")
def take_calibration_picture(
    session_id: int, choice: FrameChoice, user: Clinician, db: Db, shared: Shared
) -> CalibrationOut:
    """Takes a frame of one of the session's videos as the picture."""
    visit = find(db, Visit, session_id)
    if find(db, Video, choice.video_id).session_id != visit.id:
        raise InputError(f"video {choice.video_id} does not belong to session {visit.id}")
    clip = clip_with_frame(shared, user, choice.video_id, choice.frame)
    _keep_picture(db, visit, shared.bgr(clip, choice.frame), clip.index.pixel_aspect)
    return commit_change(db, user, visit, "picture")


@router.post("/reuse")
def reuse_calibration(session_id: int, reuse: Reuse, user: Clinician, db: Db) -> CalibrationOut:
    """Copies another session's calibration. That is right only if camera and mirrors have not moved since."""
    visit = find(db, Visit, session_id)
    analysis.copy_calibration(db, find(db, Visit, reuse.session_id), visit, points_only=reuse.points_only)
    return commit_change(db, user, visit, f"reused from session {reuse.session_id}")


def _keep_picture(db: Session, visit: Visit, bgr: Image, pixel_aspect: float) -> None:
    png, (height, width) = cv2.imencode(".png", bgr)[1].tobytes(), bgr.shape[:2]
    saved = analysis.change_calibration(db, visit)
    if saved.clicks.get("clicks") and saved.width is not None and (saved.width, saved.height) != (width, height):
        sizes = f"are in a {saved.width}×{saved.height} picture, and this one is {width}×{height}"
        raise InputError(f"the calibration's clicks {sizes}; remove them first")
    analysis.set_picture(db, saved, png, (width, height, pixel_aspect))
    analysis.check_inside_picture(saved)


def _named(file: UploadFile) -> NamedBytes:
    return NamedBytes(file.filename or "the file", file.file.read())


@contextmanager
def _blaming(source: NamedBytes) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f"{source.name}: {': '.join([*map(str, problem['loc'][-1:]), problem['msg']])}") from None
