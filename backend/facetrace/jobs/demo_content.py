"""The patient that `facetrace demo` shows: a finished visit, and a later one that is ready to track."""

from datetime import date
from pathlib import Path

from facetrace.bundled import bundled_folder
from facetrace.clinical.clicks import Clicks
from facetrace.errors import InputError
from facetrace.formats.calibration import read_observations
from facetrace.formats.points import read_points
from facetrace.jobs.queue import TrackingOrder, queue_tracking
from facetrace.jobs.runner import run_jobs
from facetrace.store import analysis
from facetrace.store.analysis_results import movements_of, save_movements
from facetrace.store.catalog import add_video
from facetrace.store.database import Store, find
from facetrace.store.editing import place_points
from facetrace.store.media import Arrival
from facetrace.store.models import Job, Patient, Video, Visit, now

_VISITS = {"before": date(2025, 3, 3), "after": date(2025, 11, 17)}
_ASKED_FOR = ("brows", "close", "teeth", "pucker", "squeeze")  # in this order, at both visits


def load_demo(store: Store, user: str) -> None:
    """Fills an empty store. It runs the jobs itself, before the server starts."""
    with store.session() as db:
        patient = Patient(code="DEMO-001", affected_side="right", notes="A rendered face, not a real person.")
        visits = {name: Visit(patient=patient, date=day, label=f"{name} surgery") for name, day in _VISITS.items()}
        db.add_all(visits.values())
        db.commit()
    before, _ = (_prepare(store, visit, bundled_folder("demo") / name, user) for name, visit in visits.items())
    _finish(store, before, user)


def _prepare(store: Store, visit: Visit, folder: Path, user: str) -> int:
    """Uploads the video, places its markers and calibrates. Gives the video's id."""
    with Arrival(store.media, visit.id, store.settings.max_upload_bytes) as arrival:
        arrival.copy(folder / "video.mp4")
        video_id = add_video(store, visit.id, arrival.path, f"{folder.name}.mp4", user, arrival.finish()).id
    run_jobs(store)
    with store.session() as db:
        video = find(db, Video, video_id)
        video.layout = "mirrors"
        place_points(db, video, read_points(folder / "points.csv"), user, store.settings)
        calibration, size = analysis.change_calibration(db, visit), (video.width, video.height, video.pixel_aspect)
        analysis.set_clicks(calibration, Clicks.of(read_observations(folder / "calibration.csv")))
        analysis.set_picture(db, calibration, (folder / "calibration.png").read_bytes(), size)
        db.commit()
    return video_id


def _finish(store: Store, video_id: int, user: str) -> None:
    """Tracks, names the proposed movements and approves."""
    with store.session() as db:
        job_id = queue_tracking(db, find(db, Video, video_id), TrackingOrder(), store.settings).id
        db.commit()
    run_jobs(store)
    with store.session() as db:
        if error := find(db, Job, job_id).error:
            raise InputError(f"the demo's video could not be tracked: {error}")
        video = find(db, Video, video_id)
        proposed = movements_of(db, video)
        if len(proposed) == len(_ASKED_FOR):  # otherwise the order does not tell which is which
            named = zip(proposed, _ASKED_FOR, strict=True)
            save_movements(db, video, [movement.model_copy(update={"kind": kind}) for movement, kind in named])
            video.approved_by, video.approved_at = user, now()
        db.commit()
