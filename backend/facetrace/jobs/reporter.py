"""Carries a running job's progress and estimates to the database, without holding up the tracker."""

import threading
import time
from collections import deque
from typing import Self

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from facetrace.jobs.leases import StaleAttemptError, is_current, renew
from facetrace.jobs.logs import log_failure
from facetrace.store.database import Store
from facetrace.store.estimates import add_estimate
from facetrace.store.models import Job
from facetrace.tracking.task import Listener
from facetrace.tracking.tracks import Tracks

_TICK = 0.04  # seconds between two looks for a cancellation
_PROGRESS_EVERY = 0.25


class Reporter(Listener):
    """While it is entered, it renews the job's lease. Once the attempt is stale, its methods raise."""

    def __init__(self, store: Store, job: Job) -> None:
        self.revision = 0  # of the edits that the estimates follow
        self._store, self._job = store, job
        self._fraction = 0.0
        self._unsent: deque[Tracks] = deque()
        self._renewed = time.monotonic()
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
        self._unsent.append(block.cut())
        self._news.set()

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._news.set()
        self._thread.join()

    def _report(self) -> None:
        while not (self._ended.is_set() or self._stale):
            self._news.wait(_TICK)
            self._news.clear()
            try:
                # Each statement commits itself. A transaction would hold SQLite's one lock, and so hold up
                # everyone's edits, while this thread waits for the tracker to let go of the interpreter.
                with self._store.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
                    self._send(connection)
            except StaleAttemptError:
                self._stale = True
            except DBAPIError as error:  # the database may come back before the lease runs out
                log_failure(f"Reporting on job {self._job.id}", error)
                self._ended.wait(1)

    def _send(self, connection: Connection) -> None:
        while not self._ended.is_set():
            if time.monotonic() - self._renewed > _PROGRESS_EVERY:
                renew(connection, self._job, self._store.settings.lease_seconds, self._fraction)
                self._renewed = time.monotonic()
            if not self._unsent:
                break
            add_estimate(connection, self._job, self.revision, self._unsent.popleft())
        if not is_current(connection, self._job):
            raise StaleAttemptError
