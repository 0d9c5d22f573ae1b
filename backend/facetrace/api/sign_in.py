"""Signing in and out, and the first administrator."""

from datetime import datetime, timedelta
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel, StringConstraints
from sqlalchemy import delete
from sqlalchemy.orm import Session

from facetrace import __version__
from facetrace.api.callers import COOKIE
from facetrace.api.dependencies import Db, Reader, RequestBody, Shared, Title
from facetrace.api.records import Record
from facetrace.limits import Limits
from facetrace.settings import Settings
from facetrace.store import accounts, audit
from facetrace.store.database import find
from facetrace.store.models import Credential, Role, User

router = APIRouter(tags=["sign-in"])
link_router = APIRouter(include_in_schema=False)

Password = Annotated[str, StringConstraints(max_length=1024)]


class UserOut(Record):
    id: int
    name: str
    role: Role
    disabled: bool
    created_at: datetime


class Health(BaseModel):
    status: Literal["ok"]
    version: str
    setup_needed: bool
    user: UserOut | None


class SignIn(RequestBody):
    name: Title
    password: Password


class Setup(SignIn):
    key: Title


class PasswordChange(RequestBody):
    current: Password
    new: Password


@router.get("/health")
def health(request: Request, db: Db) -> Health:
    """Needs no account. `user` is the caller's, if there is one."""
    caller = request.state.caller
    user = UserOut.model_validate(caller.user) if caller else None
    return Health(status="ok", version=__version__, setup_needed=not accounts.has_admin(db), user=user)


@router.post("/setup")
def set_up(body: Setup, request: Request, response: Response, db: Db, shared: Shared) -> UserOut:
    """Makes the first administrator, with the key from the link that the server printed."""
    user = accounts.set_up(db, body.key, body.name, body.password)
    if user is None:
        raise HTTPException(
            403,
            "this setup link is used up or has expired; restart the server for a new one",
        )
    audit.record(db, user.name, "create", user, "admin")
    return _sign_in(db, user, request, response, shared.settings)


@router.post("/login")
def log_in(body: SignIn, request: Request, response: Response, db: Db, shared: Shared) -> UserOut:
    user = _proven(db, body.name, body.password, request, shared.settings)
    if user is None:
        raise HTTPException(401, "the name or the password is wrong")
    return _sign_in(db, user, request, response, shared.settings)


@link_router.get("/enter/{key}")
def enter(key: str, request: Request, db: Db, shared: Shared) -> Response:
    """The link that `facetrace demo` prints."""
    response = RedirectResponse("/", 303)
    if found := accounts.holder(db, "link", key):
        _sign_in(db, found[1], request, response, shared.settings)
    return response


@router.post("/logout", status_code=204)
def log_out(user: Reader, request: Request, response: Response, db: Db) -> None:
    db.execute(delete(Credential).filter_by(id=request.state.caller.credential_id, kind="cookie"))
    audit.record(db, user.name, "sign-out", user)
    db.commit()
    response.delete_cookie(COOKIE, httponly=True)


@router.get("/me")
async def get_me(user: Reader) -> UserOut:
    return UserOut.model_validate(user)


@router.post("/me/password", status_code=204)
def change_password(body: PasswordChange, user: Reader, request: Request, db: Db, shared: Shared) -> None:
    """Ends the account's other sign-ins."""
    if _proven(db, user.name, body.current, request, shared.settings) is None:
        raise HTTPException(422, "the current password is wrong")
    accounts.set_password(db, find(db, User, user.id), body.new, spare=request.state.caller.credential_id)
    audit.record(db, user.name, "change", user, "password")
    db.commit()


@router.get("/limits")
async def get_limits(user: Reader, shared: Shared) -> Limits:
    return Limits.model_validate(shared.settings.model_dump())


def _proven(db: Session, name: str, password: str, request: Request, settings: Settings) -> User | None:
    address = request.client.host if request.client else ""
    if not accounts.begin_attempt(db, name, address, settings.max_failed_sign_ins):
        seconds = int(accounts.SIGN_IN_WINDOW.total_seconds())
        message = f"too many wrong passwords; wait {seconds // 60} minutes"
        raise HTTPException(429, message, {"Retry-After": str(seconds)})
    user = accounts.user_named(db, name)
    matches = accounts.password_matches(user, password)
    if matches:
        accounts.clear_attempts(db, name, address)
    else:  # an unknown name is left out, since it may be a password typed into the wrong field
        audit.record(db, user.name if user else "(unknown)", "failed-sign-in", user or "user", address)
    db.commit()
    return user if matches else None


def _sign_in(db: Session, user: User, request: Request, response: Response, settings: Settings) -> UserOut:
    _, secret = accounts.issue(db, "cookie", user, lifetime=timedelta(hours=settings.sign_in_hours))
    audit.record(db, user.name, "sign-in", user, request.client.host if request.client else "")
    db.commit()
    response.set_cookie(COOKIE, secret, httponly=True, samesite="lax", secure=request.url.scheme == "https")
    return UserOut.model_validate(user)
