"""The WebSockets. The gate has already checked the origin and the account."""

import asyncio
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from fastapi import APIRouter, WebSocket, WebSocketDisconnect
from fastapi.concurrency import run_in_threadpool
from sqlalchemy.orm import Session

from facetrace.api.callers import identify
from facetrace.api.changes import wait_for
from facetrace.api.dependencies import Shared
from facetrace.api.feeds import Feed, JobFeed, VideoFeed, texts
from facetrace.api.jobs import find_job
from facetrace.api.services import Services
from facetrace.jobs.logs import log_failure
from facetrace.store.database import find
from facetrace.store.models import Video
from facetrace.store.refusals import NotFoundError

router = APIRouter()

_CHECK_SECONDS = 1.0  # a revoked account's sockets end within this time
_SILENCE_SECONDS = 5.0
_BATCH = 6  # messages made at a time: an edit's worth, and little to hold for a slow client
_PING = '{"type":"ping"}'
_DONE, _FAULT, _SIGNED_OUT, _GONE = 1000, 1011, 4401, 4404


@router.websocket("/jobs/{job_id}/stream")
async def stream_job(socket: WebSocket, job_id: int, shared: Shared) -> None:
    await _stream(socket, shared, lambda db: JobFeed(shared.store, find_job(db, job_id)))


@router.websocket("/videos/{video_id}/stream")
async def stream_video(socket: WebSocket, video_id: int, shared: Shared) -> None:
    user = socket.state.caller.user.name
    await _stream(socket, shared, lambda db: VideoFeed(shared.store, find(db, Video, video_id).id, user))


async def _stream(socket: WebSocket, shared: Services, make_feed: Callable[[Session], Feed]) -> None:
    await socket.accept()
    sending = asyncio.create_task(_send_until_closed(socket, shared, make_feed))
    try:
        while (await socket.receive())["type"] != "websocket.disconnect":
            pass  # clients have nothing to say
    finally:
        sending.cancel()


async def _send_until_closed(socket: WebSocket, shared: Services, make_feed: Callable[[Session], Feed]) -> None:
    def start() -> Feed:
        with shared.store.session() as db:
            feed = make_feed(db)
            shared.saw(socket.state.caller.user, find(db, Video, feed.video_id), "results")
            return feed

    try:
        code = await _follow(socket, shared, await run_in_threadpool(start))
    except NotFoundError:
        code = _GONE
    except WebSocketDisconnect:
        return
    except Exception as error:
        log_failure("A WebSocket", error)
        code = _FAULT
    with suppress(WebSocketDisconnect, RuntimeError):  # the client may have gone first
        await socket.close(code)


async def _follow(socket: WebSocket, shared: Services, feed: Feed) -> int:
    """Sends the feed's news, and gives the code to close with."""
    checked = spoke = time.monotonic()

    def poll() -> tuple[list[str], Iterator[str]]:
        with shared.store.session() as db:
            unsent = texts(list(feed.poll(db)))
        return _batch_of(unsent), unsent

    async def signed_in() -> bool:
        nonlocal checked
        if time.monotonic() - checked < _CHECK_SECONDS:
            return True
        checked = time.monotonic()
        return await shared.streaming(lambda: identify(shared.store, socket, counts_as_use=False)) is not None

    with shared.changes.of(feed.video_id) as changed:
        changed.set()
        while await signed_in():
            silent = time.monotonic() - spoke >= _SILENCE_SECONDS
            if not (changed.is_set() or silent):
                await wait_for(changed, checked + _CHECK_SECONDS - time.monotonic())
                continue
            changed.clear()
            batch, unsent = await shared.streaming(poll)
            if silent and not batch:
                batch = [_PING]
            while batch:
                for text in batch:
                    if not await signed_in():
                        return _SIGNED_OUT
                    await socket.send_text(text)
                spoke = time.monotonic()
                batch = await shared.streaming(partial(_batch_of, unsent)) if len(batch) == _BATCH else []
            if feed.ended:
                return _DONE
    return _SIGNED_OUT


def _batch_of(unsent: Iterator[str]) -> list[str]:
    return list(islice(unsent, _BATCH))
