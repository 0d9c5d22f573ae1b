"""A video's motion, movements and measures, and a session's results, from what is stored."""

import hashlib
import json
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import select
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from facetrace import __version__
from facetrace.clinical.figures import MovementMeasures
from facetrace.clinical.measures import measure_movement
from facetrace.clinical.motion import AnalysisSettings, FaceMotion, face_motion
from facetrace.clinical.movements import Movement, propose_movements
from facetrace.clinical.visits import Grade, Recording, VisitResults, best_repetitions, likely_kind
from facetrace.errors import InputError
from facetrace.store.analysis import calibration_cautions, cameras_for_video, lock_session, mismatch
from facetrace.store.analysis_models import Analysis, CachedMeasures, Grading, SavedCalibration
from facetrace.store.database import lock_video
from facetrace.store.memo import memo_of
from facetrace.store.models import Video, Visit
from facetrace.store.refusals import ConflictError
from facetrace.store.results import load_results
from facetrace.store.schemes import load_scheme
from facetrace.store.videos import check_frames, stored_index
from facetrace.video.index import VideoIndex

_MEASURES = TypeAdapter(list[MovementMeasures])


def settings_of(db: Session, video: Video) -> AnalysisSettings:
    analysis = db.get(Analysis, video.id)
    return AnalysisSettings.model_validate(analysis.settings if analysis else {})


def save_settings(db: Session, video: Video, settings: AnalysisSettings) -> None:
    if scale := settings.scale:
        check_frames(video, scale.frame, scale.frame)
        if any(x > (video.width or 0) or y > (video.height or 0) for x, y in (scale.start, scale.end)):
            raise InputError(f"an end of the scale lies outside the {video.width}×{video.height} picture")
    _locked_analysis(db, video).settings = settings.model_dump(mode="json")


def load_motion(db: Session, video: Video) -> FaceMotion:
    """Shared between threads, so it must not be changed."""
    if not video.tracked and not _has_imported_tracks(db, video):
        raise ConflictError(f"video {video.id} has not been tracked yet, so there is nothing to measure")
    memo, inputs = memo_of(db, video.id), _digest(db, video)
    known: tuple[str, FaceMotion] | None = memo.get("motion")
    if known and known[0] == inputs:
        return known[1]
    index = VideoIndex.from_bytes(stored_index(db, video))
    tracks, scheme = load_results(db, video).tracks, load_scheme(db, video.scheme_id)
    cameras = cameras_for_video(db, video)
    motion = face_motion(tracks, index.times, scheme, settings_of(db, video), cameras, index.pixel_aspect)
    if motion.basis.dimensions == "3D":
        motion = replace(motion, cautions=(*motion.cautions, *calibration_cautions(db, video)))
    memo["motion"] = inputs, motion
    return motion


def why_flat(db: Session, video: Video) -> str | None:
    """Why a video that was filmed in several views is measured in 2D, if it is."""
    motion = load_motion(db, video)
    views = dict.fromkeys(target.view for target in load_results(db, video).tracks.targets)
    if motion.basis.dimensions == "3D" or not motion.settings.use_3d or len(views) < 2:
        return None
    saved = db.get(SavedCalibration, video.session_id)
    if saved is None or saved.cameras is None:
        return "This session has no usable calibration, so only one view is measured."
    names = f"The calibration has the views {', '.join(saved.cameras)}, and no marker is tracked in two of those."
    return mismatch(saved, video) or names


def saved_movements(db: Session, video: Video) -> list[Movement] | None:
    analysis = db.get(Analysis, video.id)
    if analysis is None or analysis.movements is None:
        return None
    return [Movement.model_validate(movement) for movement in analysis.movements]


def movements_of(db: Session, video: Video) -> list[Movement]:
    """The operator's, or else those proposed from the present tracks."""
    saved = saved_movements(db, video)
    return propose_movements(load_motion(db, video)) if saved is None else saved


def save_movements(
    db: Session, video: Video, movements: Sequence[Movement] | None, seen_revision: int | None = None
) -> None:
    """Stores them in the order of time; None goes back to the proposed ones. A pick replaces the session's earlier
    pick of that kind. The caller commits."""
    picks = [movement.kind for movement in movements or () if movement.best]
    if None in picks or len(set(picks)) < len(picks):
        raise InputError("only a named movement can be the best, and only one of each name")
    for movement in movements or ():
        check_frames(video, movement.rest, movement.end)
    lock_session(db, video.visit)
    analysis = _locked_analysis(db, video)
    if seen_revision not in (None, analysis.revision):
        raise ConflictError("someone else has changed these movements meanwhile, so your last change was not saved")
    ordered = sorted(movements or (), key=lambda movement: (movement.rest, movement.peak))
    analysis.movements = None if movements is None else [movement.model_dump() for movement in ordered]
    analysis.revision += 1
    others = select(Analysis).join(Video).where(Video.session_id == video.session_id, Video.id != video.id)
    for other in db.scalars(others):
        if any(movement["best"] and movement["kind"] in picks for movement in other.movements or ()):
            other.movements = [m | {"best": m["best"] and m["kind"] not in picks} for m in other.movements or ()]
            other.revision += 1


def measure(db: Session, video: Video, movements: Sequence[Movement]) -> list[MovementMeasures]:
    motion, scheme = load_motion(db, video), load_scheme(db, video.scheme_id)
    return [measure_movement(motion, movement, scheme, video.visit.patient.affected_side) for movement in movements]


def grades_of(db: Session, visit: Visit) -> tuple[Grade, ...]:
    grading = db.get(Grading, visit.id)
    return tuple(Grade.model_validate(grade) for grade in (grading.grades if grading else ()))


def save_grades(db: Session, visit: Visit, grades: Sequence[Grade]) -> None:
    lock_session(db, visit)
    db.merge(Grading(session_id=visit.id, grades=[grade.model_dump() for grade in grades]))


def visit_results(db: Session, visit: Visit) -> VisitResults:
    """The best repetition of each named movement over the session's videos."""
    candidates, notes = [], []
    for video in db.scalars(select(Video).where(Video.session_id == visit.id).order_by(Video.id)).all():
        named = [movement for movement in saved_movements(db, video) or () if movement.kind is not None]
        if not named:
            if video.tracked:
                notes.append(f"{video.name} is tracked, but none of its movements is named.")
            continue
        try:
            candidates += [(_recording(video), measures) for measures in _cached_measures(db, video, named)]
        except InputError as error:
            notes.append(f"{video.name}: {error}.")
    return VisitResults(
        session_id=visit.id,
        patient=visit.patient.code,
        affected_side=visit.patient.affected_side,
        date=visit.date,
        grades=grades_of(db, visit),
        remark=". ".join(filter(None, (visit.label, visit.notes))),
        results=best_repetitions(candidates),
        notes=tuple(notes),
    )


def suggested_kinds(db: Session, video: Video) -> list[str | None]:
    """For each movement, the name of the most similar one at the patient's nearest other visit that has any."""
    others = select(Visit).where(Visit.patient_id == video.visit.patient_id, Visit.id != video.session_id)
    nearest = sorted(db.scalars(others), key=lambda visit: abs(visit.date - video.visit.date))
    earlier = next((found for visit in nearest if (found := visit_results(db, visit)).results), None)
    movements = movements_of(db, video)
    if earlier is None:
        return [None] * len(movements)
    return [likely_kind(measures, earlier) for measures in measure(db, video, movements)]


def _has_imported_tracks(db: Session, video: Video) -> bool:
    """Whole trajectories from another program arrive as points."""
    tracks = load_results(db, video).tracks
    return bool(tracks.targets) and bool(tracks.trusted.mean() > 0.5)


def _recording(video: Video) -> Recording:
    recipe = video.recipe or {}
    parts = [str(recipe.get("method", "")), *(f"{key} {recipe[key]}" for key in ("seed", "version") if key in recipe)]
    tracking = ", ".join(filter(None, parts))
    return Recording(video_id=video.id, name=video.name, approved=video.approved_by is not None, tracking=tracking)


def _cached_measures(db: Session, video: Video, movements: Sequence[Movement]) -> list[MovementMeasures]:
    inputs = _digest(db, video, video.visit.patient.affected_side, [movement.model_dump() for movement in movements])
    current = CachedMeasures.video_id == video.id, CachedMeasures.inputs == inputs
    if stored := db.scalar(select(CachedMeasures.measures).where(*current)):
        return _MEASURES.validate_json(zlib.decompress(stored))
    measures = measure(db, video, movements)
    # Only a cache: a full disk, or another request that writes the same row, must not fail the reading.
    with suppress(DBAPIError), Session(db.get_bind()) as own:
        own.merge(
            CachedMeasures(
                video_id=video.id, inputs=inputs, measures=zlib.compress(_MEASURES.dump_json(measures, round_trip=True))
            )
        )
        own.commit()
    return measures


def _digest(db: Session, video: Video, *more: Any) -> str:
    """Changes whenever the video's motion, or anything in `more`, may have changed."""
    cameras = {view: camera.tolist() for view, camera in cameras_for_video(db, video).items()}
    chosen = load_scheme(db, video.scheme_id).model_dump(), settings_of(db, video).model_dump()
    inputs = __version__, video.revision, video.tracks_version, cameras, chosen, more
    return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()


def _locked_analysis(db: Session, video: Video) -> Analysis:
    lock_video(db, video.id)
    analysis = db.get(Analysis, video.id, populate_existing=True)
    if analysis is None:
        db.add(analysis := Analysis(video_id=video.id, revision=0, settings={}))
    return analysis
