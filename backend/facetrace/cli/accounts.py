"""`facetrace user` and `facetrace token`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Literal

import typer
from sqlalchemy.orm import Session

from facetrace.cli.options import DataFolder
from facetrace.errors import InputError
from facetrace.settings import load_settings
from facetrace.store import accounts, audit
from facetrace.store.database import Store
from facetrace.store.models import User

app = typer.Typer()
users = typer.Typer(no_args_is_help=True)
app.add_typer(users, name="user", help="Add accounts and reset passwords.")

Name = Annotated[str, typer.Argument(help="The account's name.")]
FromStdin = Annotated[bool, typer.Option("--password-stdin", help="Read the password from standard input.")]


@users.command("add")
def add_user(
    name: Name,
    role: Annotated[Literal["admin", "clinician", "reader"], typer.Option(help="What the account may do.")],
    data: DataFolder = None,
    password_stdin: FromStdin = False,
) -> None:
    """Add an account. With no terminal to ask at and no --password-stdin, it works by token only."""
    password = _read_password(password_stdin) if password_stdin or sys.stdin.isatty() else None
    with _database(data) as db:
        user = accounts.add_user(db, name, role, password)
        audit.record(db, audit.COMMAND_LINE, "create", user, role)
    print(f"Added {user.name} as {role}." + ("" if password else " It has no password, so it works by token only."))


@users.command("password")
def reset_password(name: Name, data: DataFolder = None, password_stdin: FromStdin = False) -> None:
    """Give an account a new password, and end its sign-ins."""
    with _database(data) as db:
        user = _named(db, name)
        accounts.set_password(db, user, _read_password(password_stdin))
        audit.record(db, audit.COMMAND_LINE, "change", user, "password")
    print(f"Changed the password of {user.name}.")


@app.command()
def token(
    name: Name,
    data: DataFolder = None,
    days: Annotated[int | None, typer.Option(min=1, max=36_500, help="Let it expire after so many days.")] = None,
) -> None:
    """Print a new API token for an account."""
    with _database(data) as db:
        user = _named(db, name)
        credential, secret = accounts.issue(db, "token", user, lifetime=timedelta(days=days) if days else None)
        audit.record(db, audit.COMMAND_LINE, "create", credential, f"for {user.name}")
    print(secret)


@contextmanager
def _database(data: Path | None) -> Iterator[Session]:
    with Store.open(load_settings(data=data)) as store, store.session() as db:
        yield db
        db.commit()


def _named(db: Session, name: str) -> User:
    user = accounts.user_named(db, name)
    if user is None:
        raise InputError(f"there is no account named {name} in this data folder; add it with facetrace user add")
    return user


def _read_password(from_stdin: bool) -> str:
    if from_stdin:
        return sys.stdin.readline().rstrip("\r\n")
    return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
