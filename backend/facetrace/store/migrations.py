"""Brings a database to this program's format."""

import sqlite3
from contextlib import closing
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DatabaseError

from facetrace import __version__
from facetrace.bundled import bundled_folder
from facetrace.errors import InputError

_MIGRATION_LOCK = 0x6D696772


def alembic_config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(bundled_folder("alembic")).replace("%", "%%"))
    return config


def migrate(engine: Engine) -> None:
    """All steps are applied or none. An SQLite file is copied first. A newer program's database is refused."""
    if (file := sqlite_file(engine)) and not file.exists():
        file.touch(mode=0o600)  # the folder may be one that others can enter
    try:
        with engine.connect() as connection:
            _upgrade(connection)
        if engine.dialect.name == "sqlite":
            with engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
    except DatabaseError as error:
        raise InputError(f"{_name(engine)} cannot be opened: {error.orig}") from None
    finally:
        engine.dispose()  # its connection may have foreign keys turned off


def sqlite_file(engine: Engine) -> Path | None:
    return Path(str(engine.url.database)) if engine.dialect.name == "sqlite" else None


def migration_copies(engine: Engine) -> list[Path]:
    file = sqlite_file(engine)
    return sorted(file.parent.glob(f"{file.name}.format-*")) if file else []


def _name(engine: Engine) -> str:
    return str(sqlite_file(engine) or "the database")


def _upgrade(connection: Connection) -> None:
    config = alembic_config()
    scripts = ScriptDirectory.from_config(config)
    head = scripts.get_current_head()
    if _revision(connection, scripts) == head:
        return
    _lock(connection)
    revision = _revision(connection, scripts)  # another process may have migrated meanwhile
    if revision not in (None, head) and (file := sqlite_file(connection.engine)):
        _copy(file, file.with_name(f"{file.name}.format-{revision}.bak"))
    config.attributes["connection"] = connection
    command.upgrade(config, "head")
    connection.commit()


def _revision(connection: Connection, scripts: ScriptDirectory) -> str | None:
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision is not None and revision not in {script.revision for script in scripts.walk_revisions()}:
        raise InputError(
            f"{_name(connection.engine)} was written by a newer facetrace than this one "
            f"({__version__}): its format is {revision}. Upgrade facetrace to open it."
        )
    return revision


def _lock(connection: Connection) -> None:
    if connection.dialect.name == "sqlite":
        # SQLite alters a table by building a new one; dropping the old must not cascade.
        connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
        connection.exec_driver_sql("BEGIN IMMEDIATE")
    else:
        connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")


def _copy(file: Path, copy: Path) -> None:
    partial = copy.with_suffix(".partial")
    try:
        partial.touch(mode=0o600)
        with closing(sqlite3.connect(file)) as source, closing(sqlite3.connect(partial)) as target:
            source.backup(target)
        partial.replace(copy)
    except sqlite3.Error as error:
        partial.unlink(missing_ok=True)
        raise InputError(f"{file} was not upgraded, since it could not be copied first: {error}") from None
