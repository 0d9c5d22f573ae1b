from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from sqlalchemy import update

from facetrace.jobs.leases import QUICK_KINDS, StaleAttemptError, claim, claimable, hold, release, renew
from facetrace.settings import Settings
from facetrace.store.database import Store
from facetrace.store.models import Job, Patient, Video, Visit, now
from tests.support.server import scratch_database


@pytest.fixture
def store(tmp_path):
    """It has videos 1 to 3."""
    with scratch_database() as url, Store.open(Settings(data=tmp_path, database_url=url)) as store:
        with store.session() as db:
            visit = Visit(patient=Patient(code="1"), date=date(2026, 1, 1))
            db.add_all(Video(visit=visit, name="", sha256="", size=1, scheme_id=1, layout="") for _ in range(3))
            db.commit()
        yield store


def queue(store, *jobs):
    with store.session() as db:
        db.add_all(Job(video_id=video_id, kind=kind) for video_id, kind in jobs)
        db.commit()


def reread(store, kind, record_id):
    with store.session() as db:
        return db.get(kind, record_id)


def test_racing_workers_get_one_job_of_each_video(store):
    queue(store, *[(video_id, "track") for video_id in (1, 2, 3)] * 2)
    with ThreadPoolExecutor(8) as pool:
        jobs = pool.map(lambda number: claim(store, str(number), claimable()), range(8))
    assert sorted(job.id for job in jobs if job) == [1, 2, 3]


def test_corrections_and_uploads_go_first(store):
    queue(store, (1, "track"), (2, "index"), (3, "retrack"))
    assert [claim(store, "a", claimable()).kind, claim(store, "b", claimable()).kind] == ["retrack", "index"]
    assert claim(store, "c", claimable(QUICK_KINDS)) is None


def test_a_lease_that_runs_out_passes_the_job_on_and_silences_the_old_worker(store):
    queue(store, (1, "track"))
    old = claim(store, "old", claimable())
    release(store)
    assert claim(store, "new", claimable()) is None
    with store.session() as db:
        db.execute(update(Job).values(lease_until=now()))
        db.commit()
    release(store)
    new = claim(store, "new", claimable())
    assert (new.id, new.attempt) == (old.id, 2)
    for write in (hold, lambda db, job: renew(db.connection(), job, 10, 0.5)):
        with store.session() as db:
            write(db, new)
            with pytest.raises(StaleAttemptError):
                write(db, old)


def test_a_job_that_kills_its_worker_three_times_fails_but_restarts_do_not_count(store):
    queue(store, (1, "index"))
    for crashed in (False, True, False, True, False, True):
        assert claim(store, "worker", claimable())
        release(store, "worker", crashed=crashed)
    for record in (reread(store, Job, 1), reread(store, Video, 1)):
        assert record.status == "failed"
        assert "worker died 3 times" in record.error
