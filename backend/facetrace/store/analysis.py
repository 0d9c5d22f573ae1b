"""A session's calibration, and the cameras that it gives each video."""

from collections.abc import Mapping, Sequence

import numpy as np
from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from facetrace.arrays import Floats
from facetrace.clinical.clicks import Clicks, KnownPoint
from facetrace.errors import InputError
from facetrace.geometry.calibration import calibrate
from facetrace.store.analysis_models import CalibrationPicture, SavedCalibration
from facetrace.store.models import Video, Visit, now
from facetrace.store.refusals import ConflictError, NotFoundError


def cameras_for_video(db: Session, video: Video) -> dict[str, Floats]:
    """Each view's 3×4 projection. Empty unless the session has a usable calibration that fits this video."""
    saved = db.get(SavedCalibration, video.session_id)
    return {} if saved is None or mismatch(saved, video) else cameras_of(saved)


def calibration_cautions(db: Session, video: Video) -> tuple[str, ...]:
    return calibrate(clicks_of(db.get(SavedCalibration, video.session_id)).observations()).cautions


def cameras_of(saved: SavedCalibration) -> dict[str, Floats]:
    return {view: np.array(matrix, float) for view, matrix in (saved.cameras or {}).items()}


def mismatch(saved: SavedCalibration, video: Video) -> str | None:
    """Why the calibration cannot be this video's, if its pixels are plainly those of another picture."""
    if video.width is None or video.height is None:
        return None
    size = f"{video.width}×{video.height}"
    if saved.width is not None and (saved.width, saved.height) != (video.width, video.height):
        return f"The calibration is for a {saved.width}×{saved.height} picture, and {video.name} is {size}."
    if any(click["x"] > video.width or click["y"] > video.height for click in saved.clicks.get("clicks", ())):
        return f"The calibration has points outside the {size} picture of {video.name}."
    return None


def check_inside_picture(saved: SavedCalibration) -> None:
    for click in clicks_of(saved).clicks:
        if saved.width and saved.height and (click.x > saved.width - 0.5 or click.y > saved.height - 0.5):
            where = f"at ({click.x:g}, {click.y:g}), outside the calibration's {saved.width}×{saved.height} picture"
            raise InputError(f"point {click.point} of view {click.view} is {where}")


def clicks_of(saved: SavedCalibration | None) -> Clicks:
    return Clicks.model_validate(saved.clicks if saved else {})


def lock_session(db: Session, visit: Visit) -> None:
    """Until `db` commits, nobody else changes this session's calibration or grades."""
    if db.scalar(update(Visit).where(Visit.id == visit.id).values(label=Visit.label).returning(Visit.id)) is None:
        raise NotFoundError(f"session {visit.id} has been deleted")


def change_calibration(db: Session, visit: Visit, seen_revision: int | None = None) -> SavedCalibration:
    """The session's calibration, locked, and counted as changed. The caller changes it and commits."""
    lock_session(db, visit)
    saved = db.get(SavedCalibration, visit.id, populate_existing=True)
    if saved is None:
        db.add(saved := SavedCalibration(session_id=visit.id, revision=0, clicks={}))
    if seen_revision not in (None, saved.revision):
        raise ConflictError("someone else has changed this calibration meanwhile, so your last change was not saved")
    saved.revision, saved.updated_at = saved.revision + 1, now()
    return saved


def set_clicks(saved: SavedCalibration, clicks: Clicks, cameras: Mapping[str, Floats] | None = None) -> None:
    """Stores the clicks with the cameras that they give, or with `cameras` from elsewhere."""
    cameras = calibrate(clicks.observations()).cameras if cameras is None else cameras
    saved.clicks = clicks.model_dump(mode="json")
    saved.cameras = {view: camera.tolist() for view, camera in cameras.items()} or None


def set_known_points(saved: SavedCalibration, points: Sequence[KnownPoint]) -> None:
    """Imported coefficients rest on no clicks, so they stay in use until the first click is made."""
    before = clicks_of(saved)
    set_clicks(saved, before.with_points(points), None if before.clicks else cameras_of(saved))


def picture_of(db: Session, session_id: int) -> bytes | None:
    return db.scalar(select(CalibrationPicture.png).where(CalibrationPicture.session_id == session_id))


def has_picture(db: Session, session_id: int) -> bool:
    return db.get(CalibrationPicture, session_id) is not None


def set_picture(
    db: Session, saved: SavedCalibration, png: bytes | None, size: tuple[int | None, int | None, float | None]
) -> None:
    """`size` is the width, height and pixel aspect that the calibration is for."""
    db.execute(delete(CalibrationPicture).where(CalibrationPicture.session_id == saved.session_id))
    if png is not None:
        db.add(CalibrationPicture(session_id=saved.session_id, png=png))
    saved.width, saved.height, saved.pixel_aspect = size


def copy_calibration(db: Session, source: Visit, target: Visit, *, points_only: bool) -> None:
    """Takes another session's calibration, or only its known points for clicking in a new picture."""
    original = db.get(SavedCalibration, source.id)
    if source.id == target.id:
        raise ConflictError("a session cannot reuse its own calibration")
    if original is None or not (clicks_of(original).points if points_only else original.cameras):
        raise ConflictError(f"session {source.id} has no {'known points' if points_only else 'usable calibration'}")
    saved = change_calibration(db, target)
    if points_only:
        set_known_points(saved, clicks_of(original).points)
        return
    set_clicks(saved, clicks_of(original), cameras_of(original))
    # The picture may show the patient, so it never goes into another's record.
    png = picture_of(db, source.id) if source.patient_id == target.patient_id else None
    set_picture(db, saved, png, (original.width, original.height, original.pixel_aspect))
