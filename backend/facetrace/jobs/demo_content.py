"""The patient that `facetrace demo` shows."""

from datetime import date
from pathlib import Path

from facetrace.bundled import bundled_folder
from facetrace.formats.points import read_points
from facetrace.jobs.runner import run_jobs
from facetrace.store.catalog import add_video
from facetrace.store.database import Store, find
from facetrace.store.editing import place_points
from facetrace.store.media import Arrival
from facetrace.store.models import Patient, Video, Visit

_VISITS = {"before": date(2025, 3, 3), "after": date(2025, 11, 17)}


def load_demo(store: Store, user: str) -> None:
    """Fills an empty store. It runs the jobs itself, before the server starts."""
    with store.session() as db:
        patient = Patient(code="DEMO-001")
        visits = {name: Visit(patient=patient, date=day, label=f"{name} surgery") for name, day in _VISITS.items()}
        db.add_all(visits.values())
        db.commit()
    for name, visit in visits.items():
        _add_placed_video(store, visit, bundled_folder("demo") / name, user)


def _add_placed_video(store: Store, visit: Visit, folder: Path, user: str) -> Video:
    with Arrival(store.media, visit.id, store.settings.max_upload_bytes) as arrival:
        arrival.copy(folder / "video.mp4")
        video_id = add_video(store, visit.id, arrival.path, f"{folder.name}.mp4", user, arrival.finish()).id
    run_jobs(store)
    with store.session() as db:
        video = find(db, Video, video_id)
        video.layout = "mirrors"
        place_points(db, video, read_points(folder / "points.csv"), user, store.settings)
        db.commit()
        return video
