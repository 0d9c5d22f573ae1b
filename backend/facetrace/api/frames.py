"""A video's pictures."""

from typing import Annotated, Any

import cv2
import numpy as np
from fastapi import APIRouter, Query, Response
from sqlalchemy.orm import Session

from facetrace.api.dependencies import Db, Reader, Shared
from facetrace.api.services import Services
from facetrace.jobs.clips import open_clip
from facetrace.store.database import find
from facetrace.store.models import User, Video
from facetrace.store.refusals import NotFoundError
from facetrace.store.videos import frame_count, stored_thumbnail
from facetrace.video import reader

router = APIRouter(tags=["frames"])

Corner = Annotated[int, Query(ge=-100_000, le=100_000)]


def _image(media_type: str) -> dict[str, Any]:
    return {"response_class": Response, "responses": {200: {"content": {media_type: {}}}}}


@router.get("/videos/{video_id}/times")
def get_times(video_id: int, user: Reader, db: Db, shared: Shared) -> list[float]:
    """Each frame's time in seconds from the first."""
    times: list[float] = open_clip(shared.store, db, find(db, Video, video_id)).times.round(6).tolist()
    return times


@router.get("/videos/{video_id}/frames/{n}", **_image("image/jpeg"))
async def get_frame(video_id: int, n: int, user: Reader, shared: Shared) -> Response:
    """The upright picture, in the stored pixel grid."""
    clip = await shared.recent.get((user.id, video_id), lambda: clip_with_frame(shared, user, video_id, n))
    _check_frame(n, len(clip.times))
    return Response(await shared.jpeg(clip, n), media_type="image/jpeg")


@router.get("/videos/{video_id}/frames/{n}/crop", **_image("image/png"))
async def get_crop(
    video_id: int, n: int, user: Reader, shared: Shared, x: Corner, y: Corner, side: Annotated[int, Query(ge=1, le=512)]
) -> Response:
    """The square whose top-left pixel is (x, y). What lies outside the picture is black."""
    bgr = await shared.decoding(lambda: shared.bgr(clip_with_frame(shared, user, video_id, n), n))
    inside = bgr[max(y, 0) : max(y + side, 0), max(x, 0) : max(x + side, 0)]
    crop = np.zeros((side, side, 3), np.uint8)
    crop[max(-y, 0) :, max(-x, 0) :][: inside.shape[0], : inside.shape[1]] = inside
    return Response(cv2.imencode(".png", crop)[1].tobytes(), media_type="image/png")


@router.get("/videos/{video_id}/thumbnail", **_image("image/jpeg"))
def get_thumbnail(video_id: int, user: Reader, db: Db, shared: Shared) -> Response:
    video = find(db, Video, video_id)
    jpeg = stored_thumbnail(db, video)
    shared.saw(user, video, "thumbnail")
    return Response(jpeg, media_type="image/jpeg")


def clip_with_frame(shared: Services, user: User, video_id: int, n: int) -> reader.Video:
    """It holds no database connection afterwards, since decoding may take a while."""
    with shared.store.session() as db:
        video = video_with_frame(db, video_id, n)
        shared.saw(user, video, "frames")
        return open_clip(shared.store, db, video)


def video_with_frame(db: Session, video_id: int, n: int) -> Video:
    video = find(db, Video, video_id)
    _check_frame(n, frame_count(video))
    return video


def _check_frame(n: int, count: int) -> None:
    if not 0 <= n < count:
        raise NotFoundError(f"there is no frame {n}: the video's frames are 0 to {count - 1}")
