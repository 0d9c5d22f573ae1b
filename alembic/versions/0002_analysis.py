"""Calibrations, movements, measures and grades."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    _owned_table(
        "calibrations",
        "session",
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("updated_at", sa.DateTime(), nullable=False),
        sa.Column("clicks", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("cameras", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("width", sa.Integer(), nullable=True),
        sa.Column("height", sa.Integer(), nullable=True),
        sa.Column("pixel_aspect", sa.Double(), nullable=True),
    )
    _owned_table("calibration_pictures", "session", sa.Column("png", sa.LargeBinary(), nullable=False))
    _owned_table("grades", "session", sa.Column("grades", sa.JSON(none_as_null=True), nullable=False))
    _owned_table(
        "analyses",
        "video",
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("settings", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("movements", sa.JSON(none_as_null=True), nullable=True),
    )
    _owned_table(
        "cached_measures",
        "video",
        sa.Column("inputs", sa.Text(), nullable=False),
        sa.Column("measures", sa.LargeBinary(), nullable=False),
    )


def _owned_table(name: str, owner: str, *columns: sa.schema.SchemaItem) -> None:
    """A table with at most one row for each session or video, which goes when that does."""
    key = f"{owner}_id"
    op.create_table(
        name,
        sa.Column(key, sa.Integer(), nullable=False),
        *columns,
        sa.ForeignKeyConstraint([key], [f"{owner}s.id"], name=op.f(f"fk_{name}_{key}"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint(key, name=op.f(f"pk_{name}")),
    )
