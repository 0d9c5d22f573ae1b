"""Keeps other web sites from using a signed-in browser, or a browser inside the hospital, against the server."""

import ipaddress
import socket
from urllib.parse import urlsplit

from starlette.datastructures import Headers

# Nobody on the internet can own a name with these endings, so nobody there can point one at this server.
_PRIVATE_ENDINGS = (".localhost", ".local", ".lan", ".internal", ".home.arpa")


class Origins:
    def __init__(self, allowed_hosts: str) -> None:
        named = [name.strip().lower().rpartition("://")[2].rstrip("/") for name in allowed_hosts.split(",")]
        self._named = set(filter(None, named))
        self._hosts = {_host_of(name) for name in self._named} | {socket.gethostname().lower()}

    def host_problem(self, headers: Headers) -> str | None:
        host = _host_of(headers.get("host", ""))
        if not host:
            return "the request has no usable Host header"
        is_private = "." not in host or host.endswith(_PRIVATE_ENDINGS) or _is_address(host)
        if is_private or host in self._hosts or "*" in self._named:
            return None
        return f"this server does not answer to the name {host}; if it should, set FACETRACE_ALLOWED_HOSTS={host}"

    def origin_problem(self, headers: Headers) -> str | None:
        """For writes and WebSockets. Programs send neither header, and browsers cannot forge them."""
        origin = headers.get("origin")
        if origin is None:
            foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        else:
            # Behind a proxy that rewrites Host, the page's origin is one of the allowed names.
            foreign = origin.lower().partition("://")[2] not in {headers.get("host", "").lower(), *self._named}
        return (
            "requests from another site's page are refused; behind a proxy, see FACETRACE_ALLOWED_HOSTS"
            if foreign
            else None
        )


def _host_of(authority: str) -> str:
    try:
        return "" if "@" in authority else (urlsplit(f"//{authority}").hostname or "").removesuffix(".")
    except ValueError:
        return ""


def _is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True
