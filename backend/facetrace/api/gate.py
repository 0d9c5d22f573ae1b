"""The checks that every request passes before any route sees it, and the headers that every reply gets."""

import re
from functools import partial

from fastapi import HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from facetrace.api.callers import identify, presented
from facetrace.api.origins import Origins
from facetrace.api.problems import problem, reply_to
from facetrace.api.services import Services
from facetrace.jobs.logs import log_failure
from facetrace.store.refusals import LimitError

API = "/api/v1"
_OPEN_PATHS = {f"{API}/health", f"{API}/login", f"{API}/setup"}
_FRAME_PATH = re.compile(rf"{API}/videos/\d+/frames/\d+")
_READS = ("GET", "HEAD", "OPTIONS")
_ANONYMOUS_BODY_BYTES = 16_384
_HEADERS = {
    "Cache-Control": "no-store",  # faces and codes must not stay on the disk of a shared computer or a proxy
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob: data:; object-src 'none'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


def allow_upload(request: Request) -> None:
    """Lifts the limit on this request's size. The route must stream the body, and hold it to the upload limit."""
    request.state.is_upload = True


class Gate:
    """Under the API's path it lets nobody in without an account, so a new route is closed unless listed here."""

    def __init__(self, app: ASGIApp, services: Services) -> None:
        self._app, self._services = app, services
        self._origins = Origins(services.settings.allowed_hosts)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            await self._serve(Request(scope), receive, send)
        elif scope["type"] == "websocket" and await self._refusal(HTTPConnection(scope), writes=True):
            await send({"type": "websocket.close", "code": 1008})
        else:
            await self._app(scope, receive, send)

    async def _serve(self, request: Request, receive: Receive, send: Send) -> None:
        writes, started = request.method not in _READS, False

        async def send_with_headers(message: Message) -> None:
            nonlocal started
            if message["type"] == "http.response.start":
                started = True
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if writes and message["status"] < 400:
                    self._services.dispatcher.wake()
                    self._services.changes.wake()
                    if not request.scope["path"].endswith("/edits"):  # it may have shut someone out
                        self._services.recent.clear()
            await send(message)

        try:
            app = await self._refusal(request, writes) or self._app
            await app(request.scope, self._limited(request, receive), send_with_headers)
        except Exception as error:
            if started:
                log_failure("Sending a reply", error)
            else:
                await reply_to(error)(request.scope, receive, send_with_headers)

    async def _refusal(self, connection: HTTPConnection, writes: bool) -> Response | None:
        if reason := self._origins.host_problem(connection.headers):
            return problem(400, reason)
        if writes and (reason := self._origins.origin_problem(connection.headers)):
            return problem(403, reason)
        path, connection.state.caller = connection.scope["path"], None
        if not path.startswith(API):
            return None
        secret = presented(connection)
        if secret:
            look_up = partial(identify, self._services.store, connection)
            is_frame = _FRAME_PATH.fullmatch(path)
            asking = self._services.recent.get(secret, look_up) if is_frame else run_in_threadpool(look_up)
            connection.state.caller = await asking
        if connection.state.caller or path in _OPEN_PATHS:
            return None
        reason = "sign in, or send a token as Authorization: Bearer TOKEN"
        if secret and secret[0] == "token":
            reason = "the token is unknown, has expired or was revoked, or its account is disabled"
        return problem(401, reason, {"WWW-Authenticate": "Bearer"})

    def _limited(self, request: Request, receive: Receive) -> Receive:
        announced = request.headers.get("content-length", "")
        received = 0

        def check(size: int) -> None:
            # FastAPI passes an HTTPException on while it reads a body, and wraps any other.
            limit = self._services.settings.max_request_bytes
            if request.state.caller is None and size > _ANONYMOUS_BODY_BYTES:
                raise HTTPException(413, "the request is too large to be a sign-in")
            if size > limit and not getattr(request.state, "is_upload", False):
                error = LimitError(f"the request is larger than the limit of {limit:,} bytes", "max_request_bytes")
                raise HTTPException(413, str(error))

        async def receive_within_limit() -> Message:
            nonlocal received
            check(int(announced) if announced.isdecimal() else 0)
            message = await receive()
            received += len(message.get("body", b""))
            check(received)
            return message

        return receive_within_limit
