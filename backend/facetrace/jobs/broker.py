"""Workers on other machines, under Celery. A message carries only a job's id; the job's row stays the truth."""

import threading
from datetime import timedelta
from typing import Any

from sqlalchemy import or_, update

from facetrace.errors import InputError
from facetrace.jobs.dispatch import Dispatcher
from facetrace.jobs.leases import QUICK_KINDS, claimable
from facetrace.jobs.logs import log_failure
from facetrace.settings import Settings
from facetrace.store.database import Store
from facetrace.store.models import Job, now

_TASK = "facetrace.run_job"
_QUICK_QUEUE, _LONG_QUEUE = "facetrace.quick", "facetrace.long"


class BrokerDispatcher(Dispatcher):
    """Announces each claimable job, and again if nobody has claimed it after a lease's time."""

    def __init__(self, store: Store) -> None:
        super().__init__(store)
        self._celery = _celery_app(store.settings)

    def stop(self) -> None:
        super().stop()
        self._celery.close()

    def hand_out(self) -> None:
        # On a queued job, `lease_until` says until when its last message is trusted to arrive.
        unannounced = or_(Job.lease_until.is_(None), Job.lease_until < now())
        until = now() + timedelta(seconds=self.store.settings.lease_seconds)
        with self.store.session() as db:
            for job in db.scalars(claimable().where(unannounced)).all():
                ours = (
                    update(Job).where(Job.id == job.id, Job.status == "queued", unannounced).values(lease_until=until)
                )
                announce = db.scalar(ours.returning(Job.id))
                db.commit()
                if announce:
                    queue = _QUICK_QUEUE if job.kind in QUICK_KINDS else _LONG_QUEUE
                    self._celery.send_task(_TASK, [job.id], queue=queue, retry=False)


def work(settings: Settings, processes: int, quick_only: bool) -> None:
    """Runs jobs until it is stopped."""
    from facetrace.jobs.runner import run_jobs, warm_up

    app = _celery_app(settings)
    store = Store.open(settings)
    store.close()  # the forked processes must not share connections

    def run_job(job_id: int) -> None:
        try:
            run_jobs(store, claimable().where(Job.id == job_id))
        except Exception as error:  # Celery would log its message too
            log_failure(f"Job {job_id}", error)

    def start_warming(**_: Any) -> None:
        threading.Thread(target=warm_up, daemon=True).start()

    from celery.signals import worker_process_init

    worker_process_init.connect(start_warming, weak=False)
    app.task(name=_TASK)(run_job)
    queues = _QUICK_QUEUE if quick_only else f"{_QUICK_QUEUE},{_LONG_QUEUE}"
    options = ["--without-gossip", "--without-mingle", "--without-heartbeat", "--loglevel=WARNING"]
    app.worker_main(["--quiet", "worker", f"--concurrency={processes}", f"--queues={queues}", *options])


def _celery_app(settings: Settings) -> Any:
    try:
        from celery import Celery
    except ImportError:
        raise InputError("a broker needs facetrace's 'celery' extra: pip install '.[celery]'") from None
    app = Celery("facetrace", broker=settings.broker_url, set_as_current=False)
    app.conf.update(
        # Redis would hand a late-acknowledged message out again after an hour, even while its job runs.
        task_acks_late=False,
        task_ignore_result=True,
        worker_prefetch_multiplier=1,
        worker_disable_prefetch=True,  # a busy worker must not sit on a message that an idle one could take
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
    )
    return app
