"""The tables of calibrations, movements and grades."""

import datetime as dt
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from facetrace.store.models import Base, now, owner


class SavedCalibration(Base):
    """One for each session, shared by its videos. Reusing one copies it, so no patient's data hangs on another's."""

    __tablename__ = "calibrations"

    session_id: Mapped[int] = mapped_column(owner("sessions"), primary_key=True)
    revision: Mapped[int] = mapped_column(default=0)
    updated_at: Mapped[dt.datetime] = mapped_column(default=now)
    clicks: Mapped[dict[str, Any]] = mapped_column(default=dict)  # clinical.clicks.Clicks
    cameras: Mapped[dict[str, Any] | None]  # 3×4 by view, fitted to the clicks or imported; None while unusable
    width: Mapped[int | None]  # of the picture that was clicked, if that is known
    height: Mapped[int | None]
    pixel_aspect: Mapped[float | None]


class CalibrationPicture(Base):
    __tablename__ = "calibration_pictures"

    session_id: Mapped[int] = mapped_column(owner("sessions"), primary_key=True)
    png: Mapped[bytes] = mapped_column(deferred=True)


class Analysis(Base):
    """What the operator has said about measuring a video."""

    __tablename__ = "analyses"

    video_id: Mapped[int] = mapped_column(owner("videos"), primary_key=True)
    revision: Mapped[int] = mapped_column(default=0)  # counts the changes to the movements
    settings: Mapped[dict[str, Any]] = mapped_column(default=dict)
    movements: Mapped[list[Any] | None]  # None until the operator has touched the proposed ones


class CachedMeasures(Base):
    """The measures of a video's named movements, so that a table over many patients need not compute them again."""

    __tablename__ = "cached_measures"

    video_id: Mapped[int] = mapped_column(owner("videos"), primary_key=True)
    inputs: Mapped[str]  # a digest of all that they were computed from
    measures: Mapped[bytes]  # compressed JSON


class Grading(Base):
    __tablename__ = "grades"

    session_id: Mapped[int] = mapped_column(owner("sessions"), primary_key=True)
    grades: Mapped[list[Any]]
