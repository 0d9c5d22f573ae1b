"""Copies every record from one database to another of the same format, be they SQLite or PostgreSQL."""

from sqlalchemy import Connection, Engine, Table, func, inspect, select, text

from facetrace.errors import InputError
from facetrace.store import analysis_models, uploads  # noqa: F401 (importing them declares their tables)
from facetrace.store.models import Base

_ROWS_AT_ONCE = 100  # a row of tracks can take megabytes


def copy_tables(source: Engine, target: Engine) -> None:
    """Reads the source as it is at one moment, and replaces all that the target holds in one transaction."""
    metadata = Base.metadata
    if unknown := set(inspect(source).get_table_names()) - {*metadata.tables, "alembic_version"}:
        raise InputError(f"the database has tables that are not facetrace's: {', '.join(sorted(unknown))}")
    with source.connect() as reading, target.begin() as writing:
        if source.dialect.name == "sqlite":
            reading.exec_driver_sql("BEGIN")
        else:
            reading.execution_options(isolation_level="REPEATABLE READ")
        for table in reversed(metadata.sorted_tables):
            writing.execute(table.delete())
        for table in metadata.sorted_tables:
            for rows in (
                reading.execute(select(table).execution_options(yield_per=_ROWS_AT_ONCE)).mappings().partitions()
            ):
                writing.execute(table.insert(), [dict(row) for row in rows])
            if table.autoincrement_column is not None:
                _set_last_id(writing, table, _last_id(reading, table))


def _last_id(connection: Connection, table: Table) -> int:
    """The highest id ever given out. The audit trail names deleted records, so theirs must not be given again."""
    assert table.autoincrement_column is not None
    if connection.dialect.name == "sqlite":
        counter = text("SELECT seq FROM sqlite_sequence WHERE name = :table")
    else:
        counter = text("SELECT pg_sequence_last_value(pg_get_serial_sequence(:table, :column)::regclass)")
    counted = connection.scalar(counter, {"table": table.name, "column": table.autoincrement_column.name})
    return int(counted or connection.scalar(select(func.max(table.autoincrement_column))) or 0)


def _set_last_id(connection: Connection, table: Table, last: int) -> None:
    assert table.autoincrement_column is not None
    values = {"table": table.name, "column": table.autoincrement_column.name, "last": last}
    if connection.dialect.name != "sqlite":
        if last:
            connection.execute(text("SELECT setval(pg_get_serial_sequence(:table, :column), :last)"), values)
    elif table.kwargs.get("sqlite_autoincrement"):
        connection.execute(text("DELETE FROM sqlite_sequence WHERE name = :table"), values)
        connection.execute(text("INSERT INTO sqlite_sequence (name, seq) VALUES (:table, :last)"), values)
