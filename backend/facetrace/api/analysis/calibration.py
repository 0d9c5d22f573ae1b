"""A session's calibration: clicking it, and what came of it."""

import datetime as dt
import io
from itertools import permutations

import numpy as np
from fastapi import APIRouter, Response
from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from facetrace.api.analysis.replies import attachment, sends
from facetrace.api.dependencies import Clinician, Db, Listing, Paging, Reader, Shared, count
from facetrace.arrays import Image
from facetrace.clinical.clicks import Click, Clicks, KnownPoint, find_the_rest
from facetrace.clinical.motion import Frozen, Pixel
from facetrace.errors import InputError
from facetrace.formats.calibration import write_observations
from facetrace.formats.picture import read_picture
from facetrace.formats.table import NamedBytes
from facetrace.geometry.calibration import Verdict, ViewFit, calibrate
from facetrace.geometry.cameras import project
from facetrace.geometry.epipolar import fundamental_matrix
from facetrace.store import analysis, audit
from facetrace.store.analysis_models import SavedCalibration
from facetrace.store.database import find
from facetrace.store.models import Patient, User, Video, Visit
from facetrace.store.refusals import ConflictError, NotFoundError

router = APIRouter(tags=["calibration"])


class ViewOut(BaseModel):
    view: str
    verdict: Verdict
    message: str
    error_px: float | None
    error_mm: float | None
    residuals: dict[str, float] = Field(description="In pixels, by point.")
    suspects: list[str] = Field(description="The points that seem mislabelled.")
    expected: dict[str, tuple[float, float]] = Field(description="Where this view's camera puts each known point.")


class CalibrationOut(BaseModel):
    revision: int
    points: tuple[KnownPoint, ...]
    clicks: tuple[Click, ...]
    verdict: Verdict | None = Field(description="Null before the first click, and for imported coefficients.")
    message: str
    views: list[ViewOut]
    cameras: dict[str, list[list[float]]] = Field(description="A 3×4 projection by view; empty while unusable.")
    has_picture: bool
    width: int | None
    height: int | None
    pixel_aspect: float | None
    mismatches: list[str] = Field(description="Why it is not used for some of the session's videos.")


class ClicksIn(Clicks):
    revision: int | None = Field(None, description="The revision that was changed; a newer one is not overwritten.")


class Reusable(BaseModel):
    session_id: int
    patient_code: str
    date: dt.date
    views: list[str]


class Spot(Frozen):
    x: Pixel
    y: Pixel


class SnappedSpot(Spot):
    found: bool


class ViewPair(BaseModel):
    source: str
    target: str
    matrix: list[list[float]] = Field(
        description="Times (x, y, 1) in the source, it is the line (a, b, c) in the target."
    )


class Epipolar(BaseModel):
    pairs: list[ViewPair]


@router.get("/calibrations")
def list_calibrations(user: Reader, db: Db, shared: Shared, window: Paging) -> Listing[Reusable]:
    """The sessions that have a usable calibration, the latest first."""
    usable = select(Visit.id, Patient.code, Visit.date, SavedCalibration.cameras).select_from(Visit).join(Patient)
    usable = usable.join(SavedCalibration).where(SavedCalibration.cameras.is_not(None))
    shared.saw(user, "calibrations")
    rows = db.execute(window.of(usable.order_by(SavedCalibration.updated_at.desc())))
    items = [
        Reusable(session_id=session_id, patient_code=code, date=date, views=list(cameras or ()))
        for session_id, code, date, cameras in rows
    ]
    return Listing(items=items, total=count(db, usable))


@router.get("/sessions/{session_id}/calibration")
def get_calibration(session_id: int, user: Reader, db: Db) -> CalibrationOut:
    """A session without one has an empty calibration."""
    return calibration_out(db, find(db, Visit, session_id))


@router.put("/sessions/{session_id}/calibration")
def put_calibration(session_id: int, given: ClicksIn, user: Clinician, db: Db) -> CalibrationOut:
    """Replaces the known points and clicks. Unfinished work is stored too; the verdict says what it lacks."""
    visit, clicks = find(db, Visit, session_id), Clicks(points=given.points, clicks=given.clicks)
    cameras = calibrate(clicks.observations()).cameras
    saved = analysis.change_calibration(db, visit, given.revision)
    analysis.set_clicks(saved, clicks, cameras)
    analysis.check_inside_picture(saved)
    return commit_change(db, user, visit, "clicks")


@router.delete("/sessions/{session_id}/calibration", status_code=204)
def delete_calibration(session_id: int, user: Clinician, db: Db) -> None:
    visit = find(db, Visit, session_id)
    saved = analysis.change_calibration(db, visit)
    analysis.set_clicks(saved, Clicks())
    analysis.set_picture(db, saved, None, (None, None, None))
    commit_change(db, user, visit, "deleted")


@router.post("/sessions/{session_id}/calibration/snap")
def snap_calibration_click(session_id: int, spot: Spot, user: Clinician, db: Db) -> SnappedSpot:
    """The centre of the dot at a click in the calibration's picture, or the click itself. It stores nothing."""
    from facetrace.tracking.snap import snap

    bgr = _picture(db, find(db, Visit, session_id))
    if spot.x > bgr.shape[1] - 0.5 or spot.y > bgr.shape[0] - 0.5:
        raise InputError(f"({spot.x:g}, {spot.y:g}) is outside the {bgr.shape[1]}×{bgr.shape[0]} picture")
    dot = snap(bgr, spot.x, spot.y)
    return SnappedSpot(found=dot is not None, x=(dot or spot).x, y=(dot or spot).y)


@router.post("/sessions/{session_id}/calibration/complete")
def complete_calibration(session_id: int, user: Clinician, db: Db) -> CalibrationOut:
    """In each view with eight or more good clicks, finds the dots of the other known points."""
    visit = find(db, Visit, session_id)
    bgr, before = _picture(db, visit), db.get_one(SavedCalibration, visit.id)
    revision, clicks = before.revision, find_the_rest(analysis.clicks_of(before), bgr)
    if clicks != analysis.clicks_of(before):
        analysis.set_clicks(analysis.change_calibration(db, visit, revision), clicks)
    return commit_change(db, user, visit, "clicks")


@router.get("/sessions/{session_id}/calibration/picture", **sends("image/png"))
def get_calibration_picture(session_id: int, user: Reader, db: Db, shared: Shared) -> Response:
    visit = find(db, Visit, session_id)
    png = _png(db, visit)
    shared.saw(user, visit, "calibration picture")
    return Response(png, media_type="image/png")


@router.get("/sessions/{session_id}/calibration/file", **sends("text/csv"))
def download_calibration(session_id: int, user: Reader, db: Db) -> Response:
    """The clicks as a calibration file, which `facetrace track` and `facetrace reconstruct` take."""
    visit, file = find(db, Visit, session_id), io.BytesIO()
    observations = analysis.clicks_of(db.get(SavedCalibration, visit.id)).observations()
    if not observations:
        raise ConflictError(f"the calibration of session {visit.id} has no clicks")
    write_observations(file, observations)
    audit.record(db, user.name, "export", visit, "calibration")
    db.commit()
    return attachment(file.getvalue(), "text/csv", "calibration", str(visit.date), suffix=".csv")


@router.get("/videos/{video_id}/epipolar")
def get_epipolar(video_id: int, user: Reader, db: Db) -> Epipolar:
    """For each pair of views, the line on which a marker must lie. Empty without a calibration."""
    cameras = analysis.cameras_for_video(db, find(db, Video, video_id))
    pairs = [
        ViewPair(source=source, target=target, matrix=fundamental_matrix(cameras[source], cameras[target]).tolist())
        for source, target in permutations(cameras, 2)
    ]
    return Epipolar(pairs=pairs)


def commit_change(db: Session, user: User, visit: Visit, what: str) -> CalibrationOut:
    audit.record(db, user.name, "calibrate", visit, what)
    db.commit()
    return calibration_out(db, visit)


def calibration_out(db: Session, visit: Visit) -> CalibrationOut:
    saved = db.get(SavedCalibration, visit.id) or SavedCalibration(session_id=visit.id, revision=0, clicks={})
    clicks = analysis.clicks_of(saved)
    fitted = calibrate(clicks.observations())
    imported = "Imported DLT coefficients. They come without clicks, so their accuracy cannot be judged here."
    videos = db.scalars(select(Video).where(Video.session_id == visit.id).order_by(Video.id))
    return CalibrationOut(
        revision=saved.revision,
        points=clicks.points,
        clicks=clicks.clicks,
        verdict=fitted.verdict if clicks.clicks else None,
        message=fitted.message if clicks.clicks else imported if saved.cameras else "This session is not calibrated.",
        views=[_view_out(fit, clicks) for fit in fitted.views],
        cameras=saved.cameras or {},
        has_picture=analysis.has_picture(db, visit.id),
        width=saved.width,
        height=saved.height,
        pixel_aspect=saved.pixel_aspect,
        mismatches=[reason for video in videos if (reason := analysis.mismatch(saved, video))],
    )


def _view_out(fit: ViewFit, clicks: Clicks) -> ViewOut:
    expected = {}
    if fit.camera is not None:
        pixels = project(fit.camera, np.array([point.xyz for point in clicks.points])).round(2)
        expected = {p.name: xy.tolist() for p, xy in zip(clicks.points, pixels, strict=True) if np.isfinite(xy).all()}
    return ViewOut.model_validate(vars(fit) | {"expected": expected})


def _png(db: Session, visit: Visit) -> bytes:
    png = analysis.picture_of(db, visit.id)
    if png is None:
        raise NotFoundError(f"the calibration of session {visit.id} has no picture")
    return png


def _picture(db: Session, visit: Visit) -> Image:
    return read_picture(NamedBytes("the calibration's picture", _png(db, visit)))
