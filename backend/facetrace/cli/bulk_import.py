"""`facetrace import`."""

import sys
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Literal

import typer

from facetrace.cli.destinations import check_destination
from facetrace.cli.options import DataFolder
from facetrace.errors import InputError

app = typer.Typer()


@app.command("import")
def import_folder(
    folder: Annotated[Path, typer.Argument(help="The folder with the videos. It is left as it is.")],
    listing: Annotated[Path, typer.Option("--list", help="CSV or XLSX with the columns patient, date and file.")],
    data: DataFolder = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Report what would happen, and change nothing.")] = False,
    report: Annotated[Path | None, typer.Option(help="Also write the report to this CSV file.")] = None,
    date_order: Annotated[Literal["day-first", "month-first"] | None, typer.Option(help="For 03/04/2026.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The list's code page, such as cp1250.")] = None,
) -> None:
    """Import a folder of videos by a list. Running it again adds only what is missing."""
    from facetrace.formats.import_list import read_import_list
    from facetrace.formats.spreadsheet import write_csv
    from facetrace.jobs import bulk_import
    from facetrace.jobs.bulk_import_folder import Folder
    from facetrace.settings import load_settings
    from facetrace.store.audit import COMMAND_LINE
    from facetrace.store.database import DATABASE_NAME, Store

    if report:
        check_destination(report, [listing], flag="--report")
    rows, notes = read_import_list(listing, date_order=date_order, encoding=encoding)
    files, outcomes = Folder.scan(folder), []
    with ExitStack() as stack:
        settings = load_settings(data=data)
        if dry_run and not (settings.database_url or (settings.data / DATABASE_NAME).exists()):
            notes.append(f"{settings.data} holds no data yet; the import would start a new data folder there.")
            settings = load_settings(data=Path(stack.enter_context(TemporaryDirectory())))
        store = stack.enter_context(Store.open(settings))
        plan = bulk_import.plan(store, rows, files)
        for planned in plan.rows:
            row = planned if dry_run else bulk_import.carry_out(store, planned, files, COMMAND_LINE)
            outcomes.append(row)
            remark = f": {row.message}" if row.message else ""
            _say(f"line {row.line:<4} {row.status:<9} {row.patient}, {row.date}, {row.file}{remark}")
    for note in [*notes, *(f"Not in the list: {path}" for path in plan.unlisted)]:
        _say(note)
    if report:
        columns = ("line", "patient", "date", "file", "status", "message", "video_id")
        write_csv(report, [columns, *([getattr(row, name) for name in columns] for row in outcomes)], for_excel=True)
    counts = Counter(row.status for row in outcomes)
    added = f"Dry run, nothing changed: {counts['ready']} to import" if dry_run else f"{counts['imported']} imported"
    _say(f"{added}, {counts['duplicate']} there already, {counts['problem']} with a problem.")
    if counts["imported"]:
        _say("The server indexes the new videos now, or when it next starts.")
    if counts["problem"]:
        first = next(row for row in outcomes if row.status == "problem")
        more = f" (and {counts['problem'] - 1} more)" if counts["problem"] > 1 else ""
        raise InputError(f"{listing}, line {first.line}: {first.message}{more}")


def _say(line: str) -> None:
    """Names come in any script and from anyone, and neither may upset the terminal."""
    printable = "".join(letter if letter.isprintable() else " " for letter in line)
    encoding = sys.stdout.encoding or "utf-8"
    print(printable.encode(encoding, "backslashreplace").decode(encoding), flush=True)
