"""`facetrace backup` and `facetrace restore`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from facetrace.cli.options import DataFolder
from facetrace.errors import InputError

if TYPE_CHECKING:
    from facetrace.store.backup import Summary

app = typer.Typer()


@app.command()
def backup(
    out: Annotated[Path, typer.Argument(help="A new ZIP file, or a folder in which to make one named by the time.")],
    data: DataFolder = None,
) -> None:
    """Copy all records and videos into one file. The server may keep running."""
    from facetrace.settings import load_settings
    from facetrace.store.audit import COMMAND_LINE
    from facetrace.store.backup import back_up
    from facetrace.store.database import DATABASE_NAME, Store
    from facetrace.store.models import now

    if out.is_dir():
        out /= f"facetrace-{now():%Y%m%dT%H%M%SZ}.zip"
    elif not out.suffix:
        raise InputError(f"there is no folder {out}. Is its disk mounted? For a file, give a name that ends in .zip")
    settings = load_settings(data=data)
    if not settings.database_url and not (settings.data / DATABASE_NAME).exists():
        raise InputError(f"{settings.data} holds no database. Is it the server's data folder?")
    with Store.open(settings) as store:
        summary = back_up(store, out, COMMAND_LINE, _show_progress)
    print(f"Backed up {_counts(summary)} from {settings.data} to {out}.")
    if not summary.patients:
        print(f"{settings.data} has no patients. Is it the server's data folder?", file=sys.stderr)
    if summary.without_file:
        raise InputError(
            f"{out} is complete but for {_lacking(summary)}, which was missing or damaged in {settings.data}"
        )


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A file that `facetrace backup` made.")], data: DataFolder = None
) -> None:
    """Fill a new data folder from a backup. It never overwrites accounts or patients."""
    from facetrace.settings import load_settings
    from facetrace.store import backup
    from facetrace.store.audit import COMMAND_LINE
    from facetrace.store.database import Store

    if not file.is_file():  # before a data folder is made
        raise InputError(f"{file} " + ("is a folder; name one backup in it" if file.is_dir() else "does not exist"))
    with Store.open(settings := load_settings(data=data)) as store:
        summary = backup.restore(file, store, COMMAND_LINE, _show_progress)
    print(f"Restored {_counts(summary)} to {settings.data}.")
    if summary.without_file:
        print(f"The backup was made without {_lacking(summary)}.", file=sys.stderr)


def _counts(summary: "Summary") -> str:
    return " and ".join(
        f"{n} {noun}{'s' * (n != 1)}" for n, noun in ((summary.patients, "patient"), (summary.videos, "video"))
    )


def _lacking(summary: "Summary") -> str:
    return f"the file of video {', '.join(map(str, summary.without_file))}"


def _show_progress(done: int, total: int) -> None:
    if sys.stderr.isatty():
        print(f"Video {done + 1} of {total}", end="\r", file=sys.stderr, flush=True)
