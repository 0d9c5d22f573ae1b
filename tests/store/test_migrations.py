import importlib
import pkgutil
import shutil
import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

import facetrace.store
from facetrace.bundled import bundled_folder
from facetrace.errors import InputError
from facetrace.settings import Settings
from facetrace.store import migrations
from facetrace.store.database import Store
from facetrace.store.models import Base
from tests.support.server import scratch_database


def query(file, sql):
    with closing(sqlite3.connect(file)) as connection, connection:
        return connection.execute(sql).fetchall()


@pytest.fixture
def database(tmp_path):
    """The file of a database with one patient and one session."""
    Store.open(Settings(data=tmp_path)).close()
    file = tmp_path / "facetrace.db"
    query(file, "INSERT INTO patients VALUES (1, 'P', NULL, '', '2026-01-01')")
    query(file, "INSERT INTO sessions VALUES (1, 1, '2026-01-01', '', '')")
    return file


@pytest.fixture
def upgrade(tmp_path, monkeypatch):
    """Makes the program one migration newer."""

    def add(*lines):
        head = ScriptDirectory.from_config(migrations.alembic_config()).get_current_head()
        scripts = shutil.copytree(bundled_folder("alembic"), tmp_path / "scripts")
        header = f"import sqlalchemy as sa\nfrom alembic import op\nrevision, down_revision = 'next', '{head}'"
        (scripts / "versions" / "next.py").write_text("\n    ".join([f"{header}\ndef upgrade():", *lines]))
        monkeypatch.setattr(migrations, "bundled_folder", lambda _: scripts)

    return add


def test_the_migrations_build_what_the_models_describe(tmp_path):
    for module in pkgutil.iter_modules(facetrace.store.__path__):
        importlib.import_module(f"facetrace.store.{module.name}")
    with (
        scratch_database() as url,
        Store.open(Settings(data=tmp_path, database_url=url)) as store,
        store.engine.connect() as connection,
    ):
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []


def test_an_upgrade_copies_the_file_first_and_a_rebuilt_table_keeps_its_children(database, upgrade):
    version = query(database, "SELECT * FROM alembic_version")
    upgrade(
        "with op.batch_alter_table('patients', recreate='always') as table:",
        "    table.add_column(sa.Column('new', sa.Text()))",
    )
    Store.open(Settings(data=database.parent)).close()
    (copy,) = database.parent.glob("*.bak")
    assert (query(copy, "SELECT * FROM alembic_version"), query(copy, "SELECT code FROM patients")) == (
        version,
        [("P",)],
    )
    assert query(database, "SELECT code, new FROM patients JOIN sessions") == [("P", None)]


def test_an_upgrade_that_fails_changes_nothing(database, upgrade):
    upgrade("op.drop_table('audit')", "op.drop_table('missing')")
    with pytest.raises(InputError, match="no such table: missing"):
        Store.open(Settings(data=database.parent))
    assert query(database, "SELECT count(*) FROM audit") == [(0,)]


def test_a_newer_programs_database_is_refused_untouched(database):
    query(database, "UPDATE alembic_version SET version_num = '9999'")
    before = database.read_bytes()
    with pytest.raises(InputError, match=r"facetrace\.db was written by a newer facetrace"):
        Store.open(Settings(data=database.parent))
    assert database.read_bytes() == before


def test_a_file_that_is_no_database_is_named(tmp_path):
    (tmp_path / "facetrace.db").write_text("notes " * 99)
    with pytest.raises(InputError, match=r"facetrace\.db cannot be opened: file is not a database"):
        Store.open(Settings(data=tmp_path))
