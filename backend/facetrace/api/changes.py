"""Tells sockets when their video has changed.

Workers and other API processes speak only through the database, so one query watches it for all sockets.
"""

import asyncio
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from fastapi.concurrency import run_in_threadpool
from sqlalchemy import bindparam, func, select
from sqlalchemy.exc import SQLAlchemyError

from facetrace.store.database import Store
from facetrace.store.models import UNFINISHED, Estimate, Job, Video

_BUSY_SECONDS, _IDLE_SECONDS = 0.05, 0.25


class Changes:
    """Use it from the event loop only."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._listeners: dict[int, set[asyncio.Event]] = defaultdict(set)
        self._news = asyncio.Event()
        newest_estimate = select(func.max(Estimate.id)).where(Estimate.job_id == Job.id).scalar_subquery()
        self._query = (
            select(Video.id, Job.id, Job.status, Job.progress, newest_estimate)
            .add_columns(Video.revision, Video.tracks_version, Video.approved_at, Video.name, Video.layout)
            .add_columns(Video.scheme_id, Video.session_id, Video.status)
            .outerjoin(Job, (Job.video_id == Video.id) & Job.status.in_(UNFINISHED))
            .where(Video.id.in_(bindparam("videos", expanding=True)))
        )

    @contextmanager
    def of(self, video_id: int) -> Iterator[asyncio.Event]:
        """An event that is set soon after the video's edits, jobs or tracks change."""
        changed = asyncio.Event()
        self._listeners[video_id].add(changed)
        self.wake()
        try:
            yield changed
        finally:
            self._listeners[video_id].remove(changed)
            if not self._listeners[video_id]:
                del self._listeners[video_id]

    def wake(self) -> None:
        self._news.set()

    async def watch(self) -> None:
        known: dict[int, set[Any]] = {}
        while True:
            self._news.clear()
            with suppress(SQLAlchemyError):  # each socket meets the same error in its own next look
                present = await run_in_threadpool(self._look, list(self._listeners)) if self._listeners else {}
                for video_id, events in self._listeners.items():
                    if present.get(video_id) != known.get(video_id):
                        for event in events:
                            event.set()
                known = present
            busy = any(job_id for rows in known.values() for job_id, *_ in rows)
            await wait_for(self._news, _BUSY_SECONDS if busy else _IDLE_SECONDS if self._listeners else None)

    def _look(self, videos: Collection[int]) -> dict[int, set[Any]]:
        present = defaultdict(set)
        with self._store.engine.connect() as connection:
            for video_id, *facts in connection.execute(self._query, {"videos": videos}):
                present[video_id].add(tuple(facts))
        return present


async def wait_for(event: asyncio.Event, seconds: float | None) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
