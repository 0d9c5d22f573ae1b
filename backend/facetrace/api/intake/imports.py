"""Imports a folder of videos by a list: first a plan, then a request for each row, so that none takes long."""

import datetime as dt
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Form, UploadFile
from pydantic import BaseModel, Field, TypeAdapter, ValidationError

from facetrace.api.dependencies import Admin, Code, Db, Line, RequestBody, Shared
from facetrace.api.records import SessionOut, session_out
from facetrace.errors import InputError
from facetrace.formats.dates import DateOrder
from facetrace.formats.import_list import ListedRow, ListedVideo, read_import_list
from facetrace.formats.table import NamedBytes
from facetrace.jobs import bulk_import
from facetrace.jobs.bulk_import import Outcome
from facetrace.jobs.bulk_import_folder import Folder, FolderFile
from facetrace.settings import Settings
from facetrace.store.models import AffectedSide

router = APIRouter(tags=["bulk import"])

FolderName = Annotated[Line, Field(description="One of `GET /imports/folders`. Empty is the import folder itself.")]


class ServerFolders(BaseModel):
    root: str = Field(description="The one folder of the server that may be imported from.")
    exists: bool
    folders: list[str] = Field(description="The folders directly in it.")


class ImportList(RequestBody):
    list: UploadFile = Field(description="CSV or XLSX with the columns patient, date and file.")
    folder: FolderName = ""
    files: UploadFile | None = Field(
        None, description="For videos that the client will upload: a JSON object of their paths and sizes."
    )
    date_order: DateOrder | None = None
    encoding: Line | None = Field(None, description="For a list that is neither Unicode nor clear, such as cp1250.")


class ImportPlan(BaseModel):
    rows: list[Outcome]
    unlisted: list[str] = Field(description="Videos in the folder that no row names.")
    notes: list[str] = Field(description="What had to be inferred to read the list.")


class ListedSession(BaseModel):
    patient: Code
    date: dt.date
    affected_side: AffectedSide | None = None


class ImportRow(ListedSession):
    """A ready row of a plan."""

    line: int = 0
    file: Annotated[str, Field(max_length=4096)]
    folder: FolderName = ""


@router.get("/imports/folders")
def list_import_folders(admin: Admin, shared: Shared) -> ServerFolders:
    root = _root(shared.settings)
    return ServerFolders(root=str(root), exists=root.is_dir(), folders=_folders(root))


@router.post("/imports/plan")
def plan_import(
    form: Annotated[ImportList, Form(media_type="multipart/form-data")], admin: Admin, shared: Shared
) -> ImportPlan:
    """The dry run: says what would become of each row, and changes nothing."""
    source = NamedBytes(form.list.filename or "the list", form.list.file.read())
    rows, notes = read_import_list(source, date_order=form.date_order, encoding=form.encoding or None)
    folder = _client_folder(form.files) if form.files else _server_folder(shared.settings, form.folder)
    plan = bulk_import.plan(shared.store, rows, folder)
    shared.saw(admin, "patient", "import plan")
    return ImportPlan(rows=plan.rows, unlisted=plan.unlisted, notes=notes)


@router.post("/imports/rows")
def import_row(row: ImportRow, admin: Admin, shared: Shared) -> Outcome:
    """Imports one video from the server's folder, unless it has been imported before."""
    folder = _server_folder(shared.settings, row.folder, only=row.file)
    listed = ListedVideo(row.patient, row.date, row.file, row.affected_side)
    (planned,) = bulk_import.plan(
        shared.store, [ListedRow(row.line, (row.patient, str(row.date), row.file), listed)], folder
    ).rows
    return bulk_import.carry_out(shared.store, planned, folder, admin.name)


@router.post("/imports/sessions")
def open_import_session(body: ListedSession, admin: Admin, db: Db, shared: Shared) -> SessionOut:
    """Finds or adds a row's patient and session, for a video that the client then uploads with `skip_duplicate`."""
    listed = ListedVideo(body.patient, body.date, "", body.affected_side)
    return session_out(db, bulk_import.open_session(shared.store, listed, admin.name))


def _root(settings: Settings) -> Path:
    return (settings.import_dir or settings.data / "import").resolve()


def _folders(root: Path) -> list[str]:
    entries = root.iterdir() if root.is_dir() else ()
    return sorted(it.name for it in entries if it.is_dir() and it.name.isprintable() and not it.name.startswith("."))


def _server_folder(settings: Settings, name: str, only: str | None = None) -> Folder:
    root = _root(settings)
    if not root.is_dir():
        raise InputError(f"the server has no folder {root}; make it, or set FACETRACE_IMPORT_DIR")
    if name and name not in _folders(root):
        raise InputError(f"the server's import folder has no folder {name}")
    return Folder.scan(root / name, within=root, only=only)


def _client_folder(listing: UploadFile) -> Folder:
    try:
        sizes = TypeAdapter(dict[str, Annotated[int, Field(ge=0, lt=2**63)]]).validate_json(listing.file.read())
    except ValidationError:
        raise InputError("files must be a JSON object of each file's path and its size in bytes") from None
    return Folder(FolderFile(path, size) for path, size in sizes.items())
