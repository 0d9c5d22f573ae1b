"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DataFolder = Annotated[
    Path | None,
    typer.Option("--data", metavar="DIR", help="The data folder; by default FACETRACE_DATA, or ~/.facetrace/data."),
]
