"""Who is asking."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import update
from sqlalchemy.exc import OperationalError
from starlette.requests import HTTPConnection

from facetrace.store.accounts import holder
from facetrace.store.database import Store
from facetrace.store.models import Credential, CredentialKind, User, now

COOKIE = "facetrace_sign_in"
_USE_NOTED_EVERY = timedelta(minutes=1)


@dataclass(frozen=True)
class Caller:
    user: User
    credential_id: int


def presented(connection: HTTPConnection) -> tuple[CredentialKind, str] | None:
    """The token or, failing that, the cookie. Neither is ever taken from the URL, which proxies log."""
    scheme, _, token = connection.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return "token", token.strip()
    return ("cookie", connection.cookies[COOKIE]) if COOKIE in connection.cookies else None


def identify(store: Store, connection: HTTPConnection, *, counts_as_use: bool = True) -> Caller | None:
    """Asks the database, so that a revocation holds in every process."""
    secret = presented(connection)
    if secret is None:
        return None
    with store.session() as db:
        found = holder(db, *secret)
        if found is None:
            return None
        credential, user = found
        caller = Caller(user, credential.id)
        db.expunge(user)
        if counts_as_use and (credential.last_used_at is None or now() - credential.last_used_at > _USE_NOTED_EVERY):
            used = update(Credential).where(Credential.id == credential.id).values(last_used_at=now())
            if credential.kind == "cookie":
                used = used.values(expires_at=now() + timedelta(hours=store.settings.sign_in_hours))
            with suppress(OperationalError):  # a full disk must not lock out the administrator who can free it
                db.execute(used)
                db.commit()
        return caller
