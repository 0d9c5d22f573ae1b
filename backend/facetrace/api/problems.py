"""Turns every error into a status and one sentence."""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from sqlalchemy import exc
from sqlalchemy.orm.exc import StaleDataError
from starlette.requests import ClientDisconnect

from facetrace.errors import InputError, MissingVideoError
from facetrace.jobs.logs import log_failure, logger
from facetrace.store.refusals import DISK_FULL, FILE_LOST, ConflictError, LimitError, NotFoundError, is_disk_full


class Problem(BaseModel):
    detail: str


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> JSONResponse:
    # A message may quote input that is not valid Unicode.
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status, headers)


def reply_to(error: Exception) -> JSONResponse:
    if isinstance(error, MissingVideoError):
        return problem(422, FILE_LOST)
    for kind, status in ((NotFoundError, 404), (ConflictError, 409), (LimitError, 413), (InputError, 422)):
        if isinstance(error, kind):
            return problem(status, str(error))
    if is_disk_full(error):
        logger.error("The disk is full.")
        return problem(507, DISK_FULL)
    if isinstance(error, ClientDisconnect):
        return problem(400, "the connection broke before the whole request had arrived")
    if isinstance(error, exc.IntegrityError | StaleDataError):
        return problem(409, "someone else has changed or deleted this at the same moment; look again")
    if isinstance(error, exc.DataError | UnicodeEncodeError):
        return problem(422, "a text holds a character that cannot be stored, or a number is too large")
    log_failure("A request", error)
    if isinstance(error, exc.OperationalError | exc.TimeoutError):
        return problem(503, "the database cannot be reached; try again shortly", {"Retry-After": "2"})
    return problem(500, f"the request met a fault in facetrace ({type(error).__name__}); the server's log says where")


def explain_invalid_requests(app: FastAPI) -> None:
    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> JSONResponse:
        return problem(422, _sentence(error.errors()[0]))


def _sentence(error: Mapping[str, Any]) -> str:
    if error["type"] == "json_invalid":
        return f"the body is not valid JSON: {error.get('ctx', {}).get('error', 'it cannot be parsed')}"
    source, *path = error["loc"]
    if not path and isinstance(error.get("input"), bytes):
        return "the body must be JSON, sent with Content-Type: application/json"
    place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path).removeprefix(".")
    message = str(error["msg"]).removeprefix("Value error, ")
    if error["type"] == "string_pattern_mismatch":
        message = "it must not hold control characters"
    if error["type"] == "extra_forbidden":
        message = "there is no such field; /docs lists the fields"
    return f"{place or source}: {message}"
