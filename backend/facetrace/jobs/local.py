"""Worker processes on the server's own machine, kept alive and warm."""

import json
import signal
import subprocess
import sys
import threading
from contextlib import suppress

from facetrace.jobs.dispatch import Dispatcher
from facetrace.jobs.leases import release, worker_name
from facetrace.jobs.logs import log_failure, logger
from facetrace.store.database import Store

WAKE, WARM_UP = b"wake\n", b"warm up\n"


class LocalWorkers(Dispatcher):
    """`count` workers for any job, and one more that keeps itself free for corrections and new uploads."""

    def __init__(self, store: Store, count: int) -> None:
        super().__init__(store)
        self._processes: set[subprocess.Popen[bytes]] = set()
        self._spawning = threading.Lock()
        self._warming = threading.Lock()  # the first compiles the kernels, and the others load them from disk
        self._warm = threading.Event()
        self._keepers = [
            threading.Thread(target=self._keep_alive, args=(place == 0,), name="worker keeper", daemon=True)
            for place in range(count + 1)
        ]

    def start(self) -> None:
        super().start()
        for keeper in self._keepers:
            keeper.start()

    def stop(self) -> None:
        super().stop()
        with self._spawning:
            for process in self._processes:
                process.kill()  # a worker holds nothing that is not in the database
        for keeper in self._keepers:
            keeper.join()

    def wait_until_warm(self) -> None:
        self._warm.wait()

    def hand_out(self) -> None:
        with self._spawning:
            processes = list(self._processes)
        for process in processes:
            _tell(process, WAKE)

    def _keep_alive(self, quick: bool) -> None:
        while not self.stopping.is_set():
            try:
                self._run_worker(quick)
            except Exception as error:
                log_failure("Keeping a worker alive", error)
            self.wake()
            self.stopping.wait(1)

    def _run_worker(self, quick: bool) -> None:
        """Returns when the process has ended."""
        with self._spawning:
            if self.stopping.is_set():
                return
            command = [sys.executable, "-P", "-m", "facetrace.jobs.worker"]
            process = subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            name = worker_name(process.pid)
            brief = {"name": name, "quick": quick, "settings": self.store.settings.model_dump(mode="json")}
            _tell(process, json.dumps(brief).encode() + b"\n")
            self._processes.add(process)
        with process:
            threading.Thread(target=self._warm_up, args=(process,), daemon=True).start()
            process.wait()
            with self._spawning:
                self._processes.remove(process)
        # A service manager stops the whole group at once, and that is no fault of the job.
        if crashed := not self.stopping.is_set() and process.returncode != -signal.SIGTERM:
            logger.warning("A worker ended with code %d; starting another.", process.returncode)
        release(self.store, name, crashed=crashed)

    def _warm_up(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdout
        with self._warming, suppress(OSError, ValueError):
            _tell(process, WARM_UP)
            process.stdout.readline()
        self._warm.set()


def _tell(process: "subprocess.Popen[bytes]", line: bytes) -> None:
    assert process.stdin
    with suppress(OSError, ValueError):  # it has died, and its keeper will see to that
        process.stdin.write(line)
