"""The `facetrace` command."""

import atexit
import gc
import importlib
import os
import sys

import typer

from facetrace import __version__
from facetrace.errors import InputError

# Each module has a Typer `app`. Only the one asked for is imported, which keeps start-up short.
COMMAND_MODULES = {
    "demo": "demo",
    "serve": "serve",
    "worker": "serve",
    "user": "accounts",
    "token": "accounts",
    "probe": "probe",
    "track": "track",
    "methods": "methods",
    "evaluate": "evaluate",
    "benchmark": "evaluate",
    "experiments": "evaluate",
    "reconstruct": "reconstruct",
    "export": "exchange",
    "import-points": "exchange",
    "import": "bulk_import",
    "backup": "backup",
    "restore": "backup",
}


def build_app(command: str | None = None) -> typer.Typer:
    """The application with one command, or with all when `command` is none of them."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback(invoke_without_command=True)(_root)
    modules = [COMMAND_MODULES[command]] if command in COMMAND_MODULES else dict.fromkeys(COMMAND_MODULES.values())
    for module in modules:
        app.add_typer(importlib.import_module(f"facetrace.cli.{module}").app)
    return app


def _root(version: bool = typer.Option(False, "--version", help="Print the version.")) -> None:
    """Track painted dots on a face through video."""
    if version:
        print(__version__)
        raise typer.Exit


def main() -> None:
    # The matrices here are small: idle BLAS threads would only spin on the cores that decoding needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage. Collecting among them, at the start and at the end, takes half a second.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    try:
        build_app(next(iter(sys.argv[1:]), None))(prog_name="facetrace")
    except InputError as error:
        sys.exit(f"facetrace: {error}")
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        cause = "this must be a folder, and is a file" if isinstance(error, FileExistsError) else error.strerror
        sys.exit(f"facetrace: {where}{cause or error}")
