"""Receives a video as a multipart form, straight to the media folder."""

from collections.abc import Callable

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from facetrace.api.dependencies import Clinician, Shared
from facetrace.api.gate import allow_upload
from facetrace.api.records import VideoOut, video_out
from facetrace.errors import InputError
from facetrace.store.catalog import add_video
from facetrace.store.database import Store, find
from facetrace.store.media import Arrival, check_upload_size
from facetrace.store.models import Visit

router = APIRouter(tags=["videos"])

_ENVELOPE_BYTES = 65_536  # what a form may hold beside its file
_FORM = {"type": "object", "required": ["file"], "properties": {"file": {"type": "string", "format": "binary"}}}
_NOT_A_FORM = "send the video as multipart/form-data, in a field named file"


@router.post(
    "/sessions/{session_id}/videos",
    status_code=201,
    openapi_extra={"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM}}}},
)
async def upload_video(session_id: int, user: Clinician, request: Request, shared: Shared) -> VideoOut:
    """Replies once the file is on disk. Its status turns from `indexing` to `ready` or `failed`."""
    store, max_bytes = shared.store, shared.settings.max_upload_bytes
    await run_in_threadpool(_check_session, store, session_id)
    allow_upload(request)
    if (length := request.headers.get("content-length", "")).isdecimal():
        check_upload_size(int(length) - _ENVELOPE_BYTES, max_bytes)
        store.media.check_room(int(length))
    with Arrival(store.media, session_id, max_bytes) as arrival:
        form, received = _FileForm(request.headers.get("content-type", ""), arrival.write), 0
        async for chunk in request.stream():
            received += len(chunk)
            check_upload_size(received - _ENVELOPE_BYTES, max_bytes)
            await run_in_threadpool(form.feed, chunk)
        return await run_in_threadpool(_keep, store, session_id, arrival, form.file_name(), user.name)


def _check_session(store: Store, session_id: int) -> None:
    with store.session() as db:
        find(db, Visit, session_id)


def _keep(store: Store, session_id: int, arrival: Arrival, name: str, user: str) -> VideoOut:
    _check_session(store, session_id)  # deleting it meanwhile takes the arrival along
    video = add_video(store, session_id, arrival.path, name, user, arrival.finish())
    with store.session() as db:
        return video_out(db, video.id)


class _FileForm:
    """Passes the field `file` on as it arrives. Starlette's parser would first copy it to the system's temp folder."""

    def __init__(self, content_type: str, write: Callable[[bytes], None]) -> None:
        kind, options = parse_options_header(content_type)
        if kind != b"multipart/form-data" or not options.get(b"boundary"):
            raise InputError(_NOT_A_FORM)
        self._write = write
        self._name: str | None = None
        self._header = self._value = b""
        self._in_file = self._complete = False
        try:
            self._parser = MultipartParser(
                options[b"boundary"],
                {
                    "on_header_field": self._on_header_field,
                    "on_header_value": self._on_header_value,
                    "on_header_end": self._on_header_end,
                    "on_part_data": self._on_part_data,
                    "on_part_end": self._on_part_end,
                },
            )
        except FormParserError:
            raise InputError(_NOT_A_FORM) from None

    def feed(self, chunk: bytes) -> None:
        try:
            self._parser.write(chunk)
        except FormParserError:
            raise InputError(f"the form cannot be read: {_NOT_A_FORM}") from None

    def file_name(self) -> str:
        if self._name is None:
            raise InputError(_NOT_A_FORM)
        if not self._complete:
            raise InputError(f"{self._name} did not arrive whole; send it again")
        return self._name

    def _on_header_field(self, data: bytes, start: int, end: int) -> None:
        self._header += data[start:end]

    def _on_header_value(self, data: bytes, start: int, end: int) -> None:
        self._value += data[start:end]

    def _on_header_end(self) -> None:
        if self._header.lower() == b"content-disposition":
            _, options = parse_options_header(self._value)
            if options.get(b"name") == b"file":
                if self._name is not None:
                    raise InputError("send one file at a time")
                self._name, self._in_file = _plain_name(options.get(b"filename", b"")), True
        self._header = self._value = b""

    def _on_part_data(self, data: bytes, start: int, end: int) -> None:
        if self._in_file:
            self._write(data[start:end])

    def _on_part_end(self) -> None:
        self._complete |= self._in_file
        self._in_file = False


def _plain_name(sent: bytes) -> str:
    name = sent.decode(errors="replace").replace("%22", '"').replace("\\", "/").rpartition("/")[2]
    return "".join(character for character in name if character >= " ").strip()[:255] or "video"
