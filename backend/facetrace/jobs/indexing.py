"""The job that makes an uploaded file ready."""

import time

import cv2

from facetrace.jobs.clips import still_files
from facetrace.jobs.leases import close_job, hold
from facetrace.store.database import Store, find
from facetrace.store.models import Footage, Job, Video
from facetrace.video import reader
from facetrace.video.index import SizeLimits, build_index

_THUMBNAIL_SIDE = 320
_STILLS_SECONDS = 20  # someone may be waiting; the rest are made once the video is opened


def run_indexing(store: Store, job: Job) -> None:
    with store.session() as db:
        video = find(db, Video, job.video_id)
    path, settings = store.media.path(video.sha256), store.settings
    index = build_index(path, name=video.name, limits=SizeLimits(settings.max_frames, settings.max_picture_side))
    clip, deadline = reader.Video(path, index), time.monotonic() + _STILLS_SECONDS
    footage = Footage(video_id=video.id, frame_index=index.to_bytes(), thumbnail=_thumbnail(clip))
    still_files(store).make(clip, lambda: time.monotonic() < deadline)
    with store.session() as db:
        video = hold(db, job)
        video.status, video.warning = "ready", index.warning
        video.frames, video.width, video.height = index.frame_count, index.width, index.height
        video.pixel_aspect, video.interlaced, video.rotation = index.pixel_aspect, index.interlaced, index.rotation
        last_frame_lasts = float(index.times[-1] - index.times[-2]) if index.frame_count > 1 else 0.0
        video.duration = round(float(index.times[-1]) + last_frame_lasts, 6)
        db.add(footage)
        close_job(db, job, "done")
        db.commit()


def _thumbnail(clip: reader.Video) -> bytes:
    width, height = clip.width * clip.index.pixel_aspect, clip.height
    scale = min(_THUMBNAIL_SIDE / max(width, height), 1.0)
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    small = cv2.resize(clip.picture(0).bgr, size, interpolation=cv2.INTER_AREA)
    return cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 85])[1].tobytes()
