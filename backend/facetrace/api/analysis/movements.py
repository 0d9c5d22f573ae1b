"""One video's motion, movements and measures."""

from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query
from pydantic import BaseModel, Field
from sqlalchemy.orm import Session

from facetrace.api.dependencies import Clinician, Db, Reader, Shared
from facetrace.clinical.figures import MovementMeasures
from facetrace.clinical.motion import AnalysisSettings, Basis, FaceMotion, Frozen
from facetrace.clinical.movements import Movement, repetition_groups
from facetrace.clinical.schemes import SIDES, Side
from facetrace.formats.tracks_json import json_numbers
from facetrace.store import analysis_results as results
from facetrace.store import audit
from facetrace.store.analysis_models import Analysis
from facetrace.store.database import find
from facetrace.store.models import Video
from facetrace.store.refusals import NotFoundError
from facetrace.store.schemes import load_scheme
from facetrace.store.videos import check_frames, frame_count

router = APIRouter(prefix="/videos/{video_id}", tags=["measures"])

Numbers = list[float | None]


class MarkerMotion(BaseModel):
    marker: str
    x: Numbers
    y: Numbers
    z: Numbers | None
    doubtful: list[bool]
    residual: Numbers | None = Field(description="Of the triangulation, in pixels.")


class DistanceMotion(BaseModel):
    id: str
    name: str
    side: Side
    length: Numbers
    doubtful: list[bool]


class MotionOut(BaseModel):
    """In the head's frame: x to the patient's left, y up, z forward. Filled and smoothed as `basis` says."""

    basis: Basis
    why_2d: str | None = Field(description="Why a video with several views is not measured in 3D.")
    cautions: list[str] = Field(description="What a reader of any position should know.")
    frames: list[int]
    times: list[float]
    markers: list[MarkerMotion]
    distances: list[DistanceMotion]


class MovementsIn(Frozen):
    movements: list[Movement] = Field(max_length=2000)
    revision: int | None = Field(None, description="The revision that was changed; a newer one is not overwritten.")


class MovementsOut(BaseModel):
    revision: int
    proposed: bool = Field(description="Nobody has changed them yet, so they follow the tracks.")
    movements: list[Movement]
    groups: list[int] = Field(description="For each movement, a number that those which look alike share.")


@router.get("/motion")
def get_motion(
    video_id: int, user: Reader, db: Db, shared: Shared, first: int = 0, last: int | None = None
) -> MotionOut:
    """The positions and distances that the measures are taken from."""
    video = find(db, Video, video_id)
    last = frame_count(video) - 1 if last is None else last
    check_frames(video, first, last)
    motion, rows = results.load_motion(db, video), slice(first, last + 1)
    shared.saw(user, video, "results")
    distances = [
        DistanceMotion(
            id=distance.id,
            name=distance.name,
            side=side,
            length=json_numbers(series[0][rows], 3),
            doubtful=series[1][rows].tolist(),
        )
        for distance in load_scheme(db, video.scheme_id).distances
        for side in SIDES
        if (series := motion.distance(distance.ends(side)))
    ]
    return MotionOut(
        basis=motion.basis,
        cautions=list(motion.cautions),
        why_2d=results.why_flat(db, video),
        frames=list(range(first, last + 1)),
        times=np.round(motion.times[rows], 6).tolist(),
        markers=[_marker_motion(motion, column, rows) for column in range(len(motion.markers))],
        distances=distances,
    )


@router.get("/analysis")
def get_analysis_settings(video_id: int, user: Reader, db: Db) -> AnalysisSettings:
    return results.settings_of(db, find(db, Video, video_id))


@router.put("/analysis")
def put_analysis_settings(video_id: int, settings: AnalysisSettings, user: Clinician, db: Db) -> AnalysisSettings:
    """How this video is scaled, filled and smoothed for measuring. The tracks themselves never change."""
    video = find(db, Video, video_id)
    results.save_settings(db, video, settings)
    audit.record(db, user.name, "change", video, "analysis settings")
    db.commit()
    return settings


@router.get("/movements")
def get_movements(video_id: int, user: Reader, db: Db, shared: Shared) -> MovementsOut:
    video = find(db, Video, video_id)
    shared.saw(user, video, "results")
    return _movements_out(db, video)


@router.put("/movements")
def put_movements(video_id: int, given: MovementsIn, user: Clinician, db: Db) -> MovementsOut:
    """Replaces the movements. They then stay as they are when the tracks change."""
    video = find(db, Video, video_id)
    results.load_motion(db, video)
    results.save_movements(db, video, given.movements, given.revision)
    audit.record(db, user.name, "change", video, "movements")
    db.commit()
    return _movements_out(db, video)


@router.delete("/movements", status_code=204)
def reset_movements(video_id: int, user: Clinician, db: Db) -> None:
    """Goes back to the proposed movements."""
    video = find(db, Video, video_id)
    results.save_movements(db, video, None)
    audit.record(db, user.name, "change", video, "movements")
    db.commit()


@router.get("/movements/suggestions")
def suggest_movement_names(video_id: int, user: Reader, db: Db) -> list[str | None]:
    """For each movement, the kind that it resembles at the patient's nearest other visit. It stores nothing."""
    return results.suggested_kinds(db, find(db, Video, video_id))


@router.get("/measures")
def get_video_measures(
    video_id: int,
    user: Reader,
    db: Db,
    shared: Shared,
    movement: Annotated[int | None, Query(ge=0, description="Only the movement at this place in the list.")] = None,
) -> list[MovementMeasures]:
    """The measures of each movement, named or not."""
    video = find(db, Video, video_id)
    movements = results.movements_of(db, video)
    if movement is not None and movement >= len(movements):
        raise NotFoundError(f"there is no movement {movement}: the video has {len(movements)}, counted from 0")
    shared.saw(user, video, "results")
    return results.measure(db, video, movements if movement is None else [movements[movement]])


def _movements_out(db: Session, video: Video) -> MovementsOut:
    analysis, movements = db.get(Analysis, video.id), results.movements_of(db, video)
    return MovementsOut(
        revision=analysis.revision if analysis else 0,
        proposed=analysis is None or analysis.movements is None,
        movements=movements,
        groups=repetition_groups(results.load_motion(db, video), movements),
    )


def _marker_motion(motion: FaceMotion, column: int, rows: slice) -> MarkerMotion:
    x, y, *depth = (json_numbers(axis, 3) for axis in motion.positions[rows, column].T)
    return MarkerMotion(
        marker=motion.markers[column],
        x=x,
        y=y,
        z=depth[0] if depth else None,
        doubtful=(motion.doubtful[rows, column] | motion.head_doubtful[rows]).tolist(),
        residual=None if motion.residual is None else json_numbers(motion.residual[rows, column], 2),
    )
