"""Serves the application over HTTP."""

import errno
import socket
from collections.abc import Callable

import uvicorn

from facetrace.api.app import create_app
from facetrace.errors import InputError
from facetrace.jobs.broker import BrokerDispatcher
from facetrace.jobs.dispatch import Dispatcher
from facetrace.jobs.local import LocalWorkers
from facetrace.store.database import Store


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


def dispatcher_for(store: Store) -> Dispatcher:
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
