"""Small questions about one video."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from facetrace.errors import InputError
from facetrace.store.models import Footage, Video
from facetrace.store.refusals import ConflictError


def picture_bounds(video: Video) -> tuple[int, int, int]:
    """The frame count, width and height. Refuses a video that is not ready."""
    if video.status == "failed":
        raise ConflictError(f"video {video.id} cannot be used: {video.error}")
    if video.frames is None or video.width is None or video.height is None:
        raise ConflictError(f"video {video.id} is still being indexed; wait until its status is ready")
    return video.frames, video.width, video.height


def frame_count(video: Video) -> int:
    return picture_bounds(video)[0]


def check_frames(video: Video, first: int, last: int) -> None:
    if first > last:
        raise InputError(f"the first frame ({first}) comes after the last ({last})")
    if first < 0 or last >= frame_count(video):
        asked = f"frame {first} is" if first == last else f"frames {first} to {last} reach"
        raise InputError(f"{asked} outside the video, whose frames are 0 to {frame_count(video) - 1}")


def stored_index(db: Session, video: Video) -> bytes:
    picture_bounds(video)
    return db.execute(select(Footage.frame_index).where(Footage.video_id == video.id)).scalar_one()
