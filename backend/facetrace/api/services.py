"""What the routes of one application share."""

import asyncio
import os
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from anyio import CapacityLimiter, to_thread
from sqlalchemy import select
from sqlalchemy.orm import Session

from facetrace.api.changes import Changes, wait_for
from facetrace.api.recent import RecentAnswers
from facetrace.arrays import Image
from facetrace.jobs.clips import still_files
from facetrace.jobs.dispatch import Dispatcher
from facetrace.store import audit
from facetrace.store.catalog import delete_record, remove_discarded, scrub_log
from facetrace.store.database import Store
from facetrace.store.models import Patient, User, Video, Visit
from facetrace.video import reader
from facetrace.video.stills import Stills

_SAME_VIEWING_SECONDS = 600
_GIVE_WAY_SECONDS = 0.1

Result = TypeVar("Result")


class Services:
    def __init__(self, store: Store, dispatcher: Dispatcher) -> None:
        self.store, self.settings, self.dispatcher = store, store.settings, dispatcher
        self.changes = Changes(store)
        self.recent = RecentAnswers()
        self._is_sqlite = store.engine.dialect.name == "sqlite"
        self._files = still_files(store)
        self._stills = Stills(self._files)
        self._decoders = CapacityLimiter((os.cpu_count() or 1) + 1)
        # Each running thread takes its turn at the interpreter, so with few of them an edit is soon done.
        self._streamers = CapacityLimiter(2)
        self._editors = CapacityLimiter(1 if self._is_sqlite else 8)
        self._edits_under_way, self._edits_done = 0, asyncio.Event()
        self._edits_done.set()
        self._shown: set[Path] = set()
        self._viewings: dict[tuple[object, ...], float] = {}
        self._lock = threading.Lock()

    async def decoding(self, work: Callable[[], Result]) -> Result:
        """Runs it on threads of their own, so that edits never queue behind pages that are prefetching frames."""
        return await to_thread.run_sync(work, limiter=self._decoders)

    async def streaming(self, work: Callable[[], Result]) -> Result:
        """Runs it on the threads that all sockets share, after any edits that are waiting."""
        async with self._streamers:
            await wait_for(self._edits_done, _GIVE_WAY_SECONDS)
            return await to_thread.run_sync(work)

    async def editing(self, work: Callable[[], Result]) -> Result:
        """In order of arrival. SQLite has one lock, and whoever has waited longest for it asks least often."""
        self._edits_under_way += 1
        self._edits_done.clear()
        try:
            return await to_thread.run_sync(work, limiter=self._editors)
        finally:
            self._edits_under_way -= 1
            if not self._edits_under_way:
                self._edits_done.set()

    async def jpeg(self, clip: reader.Video, frame: int) -> bytes:
        # SQLite needs a local disk, and there a read takes less time than passing it to a thread.
        ready = self._files.read(clip, frame) if self._is_sqlite else None
        return ready or await self.decoding(lambda: self._decoded_jpeg(clip, frame))

    def _decoded_jpeg(self, clip: reader.Video, frame: int) -> bytes:
        try:
            return self._stills.jpeg(clip, frame)
        finally:
            self._shown.add(clip.path)

    def bgr(self, clip: reader.Video, frame: int) -> Image:
        try:
            return self._stills.picture(clip, frame).to_bgr()
        finally:
            self._shown.add(clip.path)

    def delete(self, db: Session, record: Patient | Visit | Video, user: User) -> None:
        """When this returns, the record's bytes are gone from the database, the media folder and memory."""
        delete_record(self.store, db, record, user.name)
        self.forget_deleted()
        remove_discarded(self.store)
        scrub_log(self.store)

    def forget_deleted(self) -> None:
        """Drops the decoded frames of videos that this or another process has deleted."""
        if shown := {path.name: path for path in self._shown.copy()}:
            with self.store.session() as db:
                kept = set(db.scalars(select(Video.sha256).where(Video.sha256.in_(shown))))
            for name in shown.keys() - kept:
                self._shown.discard(shown[name])
                self._stills.forget(shown[name])

    def saw(self, user: User, subject: Patient | Visit | Video | str, what: str = "") -> None:
        """Notes a viewing in the audit trail. Stepping through a video counts as one, not as one a frame."""
        viewing = user.id, what, subject if isinstance(subject, str) else (type(subject), subject.id)
        recent = time.monotonic() - _SAME_VIEWING_SECONDS
        if self._viewings.get(viewing, recent) > recent:
            return
        with self._lock:
            if self._viewings.get(viewing, recent) > recent:
                return
            with self.store.session() as db:
                audit.record(db, user.name, "view", subject, what)
                db.commit()
            self._viewings = {seen: when for seen, when in self._viewings.items() if when > recent}
            self._viewings[viewing] = time.monotonic()

    def close(self) -> None:
        self._stills.close()
