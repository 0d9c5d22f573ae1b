"""Help with placing markers. Nothing here is stored."""

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict
from sqlalchemy import select
from sqlalchemy.orm import Session

from facetrace.api.dependencies import Clinician, Db, RequestBody, Shared
from facetrace.api.edits import PointOut, points_out
from facetrace.api.frames import clip_with_frame
from facetrace.store.database import find
from facetrace.store.edit_log import load_log
from facetrace.store.models import Video, Visit
from facetrace.store.schemes import load_scheme
from facetrace.tracking.guidance import Point
from facetrace.tracking.snap import estimate_size, snap

router = APIRouter(tags=["placing"])


class Click(RequestBody):
    model_config = ConfigDict(allow_inf_nan=False)

    x: float
    y: float
    size: float | None = None


class Snapped(BaseModel):
    found: bool
    x: float
    y: float
    size: float


@router.post("/videos/{video_id}/frames/{n}/snap")
def snap_click(video_id: int, n: int, click: Click, user: Clinician, shared: Shared) -> Snapped:
    """The centre and diameter of the dot at a click, or the click itself where there is no dot."""
    clip = clip_with_frame(shared, user, video_id, n)
    Point(frame=n, marker="the click", **click.model_dump()).check(len(clip.times), clip.width, clip.height)
    bgr = shared.bgr(clip, n)
    if dot := snap(bgr, click.x, click.y, click.size):
        return Snapped(found=True, x=dot.x, y=dot.y, size=dot.size)
    return Snapped(found=False, x=click.x, y=click.y, size=click.size or estimate_size(bgr, click.x, click.y))


@router.post("/videos/{video_id}/frames/{n}/suggest")
def suggest(video_id: int, n: int, user: Clinician, db: Db, shared: Shared) -> list[PointOut]:
    """The dots in a frame, named from the video's scheme and layout and from the patient's last session."""
    from facetrace.clinical.suggest import suggest_markers  # loads numba, which would slow the server's start

    clip = clip_with_frame(shared, user, video_id, n)
    video = find(db, Video, video_id)
    scheme, earlier = load_scheme(db, video.scheme_id), _earlier_points(db, video)
    bgr, aspect = shared.bgr(clip, n), clip.index.pixel_aspect
    return points_out(suggest_markers(bgr, scheme, video.layout, earlier=earlier, frame=n, pixel_aspect=aspect))


def _earlier_points(db: Session, video: Video) -> list[Point]:
    """Each target's first point in the patient's nearest other video with this layout, earlier ones first."""
    others = select(Video).join(Visit).where(Visit.patient_id == video.visit.patient_id, Video.id != video.id)
    placed = others.where(Video.layout == video.layout, Video.revision > 0)
    for other in db.scalars(placed.order_by(Visit.date > video.visit.date, Visit.date.desc(), Video.id.desc())).all():
        ledger = load_log(db, other).ledger
        if ledger.targets:
            return [points[min(points)] for points in map(ledger.points, ledger.targets)]
    return []
