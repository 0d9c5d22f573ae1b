"""Tells when an import would add a video for the second time."""

import datetime as dt
import unicodedata

from sqlalchemy import select
from sqlalchemy.orm import Session

from facetrace.store.models import Video

Filing = tuple[str, str, dt.date]  # a video's name, its patient's code and its session's date


class DuplicateError(Exception):
    def __init__(self, original: Video) -> None:
        self.video_id = original.id


def filing(video: Video) -> Filing:
    return unicodedata.normalize("NFC", video.name), video.visit.patient.code, video.visit.date


def is_repeat(one: Filing, other: Filing) -> bool:
    """For two files with the same content. Someone may have corrected the name, the code or the date in between."""
    return sum(mine == theirs for mine, theirs in zip(one, other, strict=True)) >= 2


def refuse_duplicate(db: Session, video: Video) -> None:
    """Raises DuplicateError. It is meant as `add_video`'s `before_commit`, which runs under the catalog's lock."""
    for other in db.scalars(select(Video).where(Video.sha256 == video.sha256, Video.id != video.id)):
        if is_repeat(filing(video), filing(other)):
            raise DuplicateError(other)
