"""Serves the application over HTTP."""

import errno
import gc
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

import cv2
import numpy as np
import uvicorn

from facetrace.api.app import create_app
from facetrace.errors import InputError
from facetrace.jobs.broker import BrokerDispatcher
from facetrace.jobs.dispatch import Dispatcher
from facetrace.jobs.local import LocalWorkers
from facetrace.store.database import Store
from facetrace.tracking.methods import all_methods
from facetrace.tracking.snap import snap


class Server(uvicorn.Server):
    def __init__(self, store: Store, dispatcher: Dispatcher, on_ready: Callable[[], None]) -> None:
        config = uvicorn.Config(
            create_app(store, dispatcher),
            # A request's URL can hold a search for a patient's code. The audit trail says who did what.
            access_log=False,
            log_config=None,
            log_level="warning",
            server_header=False,
            forwarded_allow_ips=store.settings.trusted_proxies,
            ws_max_size=4096,
            ws_per_message_deflate=False,  # it would compress on the event loop, and hold up everyone
            timeout_keep_alive=75,
            timeout_graceful_shutdown=3,
        )
        super().__init__(config)
        self._on_ready = on_ready

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if self.started:
            self._on_ready()


def serve(store: Store, listener: socket.socket, greeting: str) -> None:
    """Prints the greeting when requests are answered, and returns when the server is stopped."""
    dispatcher = _dispatcher_for(store)
    # An edit lets go of the interpreter at each of its many database calls. By default it waits 5 ms to get it back.
    sys.setswitchinterval(0.0001)

    def on_ready() -> None:
        print(greeting, flush=True)
        threading.Thread(target=_warm_up, args=(dispatcher,), daemon=True).start()

    with suppress(KeyboardInterrupt):
        Server(store, dispatcher, on_ready).run([listener])


def _warm_up(dispatcher: Dispatcher) -> None:
    """Loads the methods and the kernels that snapping needs, so that the first click is as quick as the rest."""
    dispatcher.wait_until_warm()
    snap(cv2.circle(np.full((64, 64, 3), 180, np.uint8), (32, 32), 4, (30, 30, 30), -1), 32.0, 32.0)
    all_methods()
    gc.freeze()  # or each full collection would walk through all that was imported, while everyone waits


def _dispatcher_for(store: Store) -> Dispatcher:
    if store.settings.broker_url:
        return BrokerDispatcher(store)
    return LocalWorkers(store, store.settings.workers) if store.settings.workers else Dispatcher(store)


def listen(host: str, port: int) -> socket.socket:
    """Port 0 takes any free port."""
    try:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address[:2], family=family, backlog=2048)
    except OSError as error:
        cause = "it is in use; choose another with --port" if error.errno == errno.EADDRINUSE else error.strerror
        raise InputError(f"cannot listen on {host}, port {port}: {cause}") from None
    # Connections inherit this. Without it, a reply's body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
