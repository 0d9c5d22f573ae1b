"""The server's side of running jobs: noticing work, and noticing workers that are lost."""

import threading
import time

from facetrace.jobs.leases import claimable, release
from facetrace.jobs.logs import log_failure
from facetrace.store.catalog import remove_discarded
from facetrace.store.database import Store

_ROUND_SECONDS = 1.0


class Dispatcher:
    """By itself it starts no worker, and leaves the jobs to those of another process."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.stopping = threading.Event()
        self._news = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="dispatcher", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        """Says that there may be a new job. Without it, a job waits for the next round."""
        self._news.set()

    def stop(self) -> None:
        self.stopping.set()
        self._news.set()
        self._thread.join()

    def wait_until_warm(self) -> None:
        """Returns when this machine's workers, if it has any, have compiled the default method."""

    def hand_out(self) -> None:
        """Tells the workers that a job can be claimed."""

    def _watch(self) -> None:
        next_round = 0.0
        while not self.stopping.is_set():
            self._news.clear()
            try:
                if time.monotonic() >= next_round:
                    next_round = time.monotonic() + _ROUND_SECONDS
                    release(self.store)
                    remove_discarded(self.store)
                with self.store.session() as db:
                    waiting = db.scalar(claimable().limit(1))
                if waiting:
                    self.hand_out()
            except Exception as error:  # the database or the broker may come back
                log_failure("Handing out jobs", error)
            if not self.stopping.is_set():
                self._news.wait(_ROUND_SECONDS)
