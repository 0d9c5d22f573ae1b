"""Small questions about one video."""

from sqlalchemy import select
from sqlalchemy.orm import InstrumentedAttribute, Session

from facetrace.errors import InputError
from facetrace.store.models import Footage, Video
from facetrace.store.refusals import ConflictError, NotFoundError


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
    return _of_footage(db, video, Footage.frame_index)


def stored_thumbnail(db: Session, video: Video) -> bytes:
    return _of_footage(db, video, Footage.thumbnail)


def _of_footage(db: Session, video: Video, column: InstrumentedAttribute[bytes]) -> bytes:
    picture_bounds(video)
    stored = db.scalar(select(column).where(Footage.video_id == video.id))
    if stored is None:
        raise NotFoundError(f"video {video.id} has been deleted")
    return stored
