"""A local worker process. It hears from the server on standard input, and ends when that closes."""

import json
import os
import signal
import sys
import threading

from facetrace.jobs.leases import ALL_KINDS, QUICK_KINDS, claimable
from facetrace.jobs.local import WARM_UP
from facetrace.jobs.logs import log_failure, start_logging
from facetrace.jobs.runner import run_jobs, warm_up
from facetrace.settings import Settings
from facetrace.store.database import Store


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group; the server stops its workers
    brief = json.loads(sys.stdin.buffer.readline() or "null")
    if brief is None:
        return
    settings = Settings(**brief["settings"])
    start_logging(settings.debug)
    store = Store(settings, durable=False)
    jobs = claimable(QUICK_KINDS if brief["quick"] else ALL_KINDS)
    news = threading.Event()
    threading.Thread(target=_listen, args=(news,), daemon=True).start()
    while True:
        news.clear()
        try:
            run_jobs(store, jobs, brief["name"])
        except Exception as error:  # the database may come back
            log_failure("Running jobs", error)
        news.wait()


def _listen(news: threading.Event) -> None:
    for line in sys.stdin.buffer:
        if line == WARM_UP:
            threading.Thread(target=_warm_up, daemon=True).start()
        else:
            news.set()
    os._exit(0)  # the server is gone; the next one takes over the job when its lease runs out


def _warm_up() -> None:
    warm_up()
    print("warm", flush=True)


if __name__ == "__main__":
    main()
