"""Carries a running job's progress and estimates to the database, without holding up the tracker."""

import threading
import time
from collections import deque
from typing import Self

from sqlalchemy.exc import DBAPIError

from facetrace.jobs.leases import StaleAttemptError, is_current, renew
from facetrace.jobs.logs import log_failure
from facetrace.store.database import Store
from facetrace.store.estimates import estimate_row
from facetrace.store.models import Estimate, Job
from facetrace.tracking.task import Listener
from facetrace.tracking.tracks import Tracks

_TICK = 0.04  # seconds between two writes of estimates, and between two looks for a cancellation
_PROGRESS_EVERY = 0.25


class Reporter(Listener):
    """While it is entered, it renews the job's lease. Once the attempt is stale, its methods raise."""

    def __init__(self, store: Store, job: Job) -> None:
        self.revision = 0  # of the edits that the estimates follow
        self._store, self._job = store, job
        self._fraction = 0.0
        self._unsent: deque[Estimate] = deque()
        self._stale = False
        self._news, self._ended = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._report, name=f"job {job.id}", daemon=True)

    def progress(self, fraction: float) -> None:
        if self._stale:
            raise StaleAttemptError
        self._fraction = min(max(float(fraction), self._fraction), 0.99)  # 1 means that the result is stored

    def estimates(self, block: Tracks) -> None:
        if self._stale:
            raise StaleAttemptError
        self._unsent.append(estimate_row(self._job.id, self.revision, block))
        self._news.set()

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._news.set()
        self._thread.join()

    def _report(self) -> None:
        renewed = time.monotonic()
        while not self._ended.is_set():
            self._news.wait(_TICK)
            self._news.clear()
            try:
                if self._unsent or time.monotonic() - renewed > _PROGRESS_EVERY:
                    self._write()
                    renewed = time.monotonic()
                    self._ended.wait(_TICK)
                else:
                    self._check()
            except StaleAttemptError:
                self._stale = True
                return
            except DBAPIError as error:  # the database may come back before the lease runs out
                log_failure(f"Reporting on job {self._job.id}", error)
                self._ended.wait(1)

    def _write(self) -> None:
        rows = [self._unsent.popleft() for _ in range(len(self._unsent))]
        with self._store.session() as db:
            renew(db, self._job, self._store.settings.lease_seconds, self._fraction)
            db.add_all(rows)
            db.commit()

    def _check(self) -> None:
        with self._store.session() as db:
            if not is_current(db, self._job):
                raise StaleAttemptError
