"""Opens a stored video for decoding."""

from sqlalchemy.orm import Session

from facetrace.store.database import Store
from facetrace.store.memo import memo_of
from facetrace.store.models import Video
from facetrace.store.videos import stored_index
from facetrace.video import reader
from facetrace.video.index import VideoIndex
from facetrace.video.still_files import StillFiles


def still_files(store: Store) -> StillFiles:
    return StillFiles(store.media.stills, store.settings.stills_bytes)


def open_clip(store: Store, db: Session, video: Video) -> reader.Video:
    """Cheap after the first time. Refuses a video that is not ready."""
    memo = memo_of(db, video.id)
    if "clip" not in memo:
        memo["clip"] = reader.Video(store.media.path(video.sha256), VideoIndex.from_bytes(stored_index(db, video)))
    clip: reader.Video = memo["clip"]
    return clip
