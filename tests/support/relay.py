"""A TCP relay on loopback that a test can break, as a network does."""

import socket
import threading
from contextlib import suppress
from urllib.parse import urlsplit


class Relay:
    """Listens on `port` and passes everything on to the server at `url`."""

    def __init__(self, url):
        self._server_address = ("127.0.0.1", urlsplit(url).port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self._sockets, self._lock = [], threading.Lock()
        self._broken = self._losing_replies = False
        threading.Thread(target=self._accept, daemon=True).start()

    def lose_replies(self):
        """Requests still reach the server, but nothing comes back."""
        self._losing_replies = True

    def cut(self):
        with self._lock:
            self._broken = True
            while self._sockets:
                _close(self._sockets.pop())

    def mend(self):
        self._broken = self._losing_replies = False

    def close(self):
        self.cut()
        _close(self._listener)

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                with self._lock:
                    if self._broken:
                        _close(client)
                        continue
                    server = socket.create_connection(self._server_address)
                    self._sockets += [client, server]
                threading.Thread(target=self._pass_on, args=(client, server, False), daemon=True).start()
                threading.Thread(target=self._pass_on, args=(server, client, True), daemon=True).start()

    def _pass_on(self, source, destination, is_reply):
        with suppress(OSError):
            while data := source.recv(65536):
                if not (is_reply and self._losing_replies):
                    destination.sendall(data)
        _close(source)
        _close(destination)


def _close(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()
