"""Remembers what is costly to read of the videos in use."""

import threading
from collections import OrderedDict
from typing import Any

from sqlalchemy.orm import Session

_VIDEOS_KEPT = 32


class Memo:
    """Values by video and name, shared by a process's threads. Whoever reads one checks that it is still current."""

    def __init__(self) -> None:
        self._videos: OrderedDict[int, dict[str, Any]] = OrderedDict()
        self._lock = threading.Lock()

    def of(self, video_id: int) -> dict[str, Any]:
        with self._lock:
            values = self._videos.setdefault(video_id, {})
            self._videos.move_to_end(video_id)
            if len(self._videos) > _VIDEOS_KEPT:
                self._videos.popitem(last=False)
            return values

    def clear(self) -> None:
        with self._lock:
            self._videos.clear()


def memo_of(db: Session, video_id: int) -> dict[str, Any]:
    values: dict[str, Any] = db.info["memo"].of(video_id)
    return dict(values) if db.info.get("private") else values


def keep_private(db: Session) -> None:
    """Call before changing edits or tracks: what `db` reads from then on may be rolled back, so it is not shared."""
    db.info["private"] = True
