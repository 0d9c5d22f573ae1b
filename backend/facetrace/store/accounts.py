"""Accounts, passwords, and the secrets that stand for them."""

import hashlib
import secrets
from datetime import timedelta
from functools import cache
from typing import get_args

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import Select, bindparam, delete, func, or_, select
from sqlalchemy.orm import Session

from facetrace.errors import InputError
from facetrace.store.database import lock_catalog
from facetrace.store.models import Credential, CredentialKind, Role, SignInAttempt, User, now
from facetrace.store.refusals import ConflictError

ROLES: tuple[Role, ...] = get_args(Role)  # each may do all that those before it may
SHORTEST_PASSWORD = 8
SIGN_IN_WINDOW = timedelta(minutes=5)
_NAMES_PER_ADDRESS = 10  # many people may share one address


def may(user: User, role: Role) -> bool:
    return ROLES.index(user.role) >= ROLES.index(role)


def user_named(db: Session, name: str) -> User | None:
    return db.scalar(select(User).where(func.lower(User.name) == func.lower(name.strip())))


def has_admin(db: Session) -> bool:
    return db.scalar(select(User.id).where(User.role == "admin", ~User.disabled).limit(1)) is not None


def add_user(db: Session, name: str, role: Role, password: str | None) -> User:
    """Without a password, the account works by token only."""
    name = name.strip()
    if not (0 < len(name) <= 100 and name.isprintable()):
        raise InputError("an account's name must have 1 to 100 printable characters")
    user = User(name=name, role=role, password_hash=None if password is None else _hash(password))
    lock_catalog(db)
    if user_named(db, name):
        raise ConflictError(f"there is already an account named {name}")
    db.add(user)
    db.flush()
    return user


def set_password(db: Session, user: User, password: str, *, spare: int | None = None) -> None:
    """Ends the account's sign-ins, but for the credential `spare`, and any lockout."""
    user.password_hash = _hash(password)
    db.execute(delete(SignInAttempt).where(SignInAttempt.name_digest == _digest(user.name.lower())))
    _end_sign_ins(db, user, spare)


def change_access(db: Session, user: User, role: Role | None, disabled: bool | None) -> None:
    lock_catalog(db)
    user.role = role or user.role
    user.disabled = user.disabled if disabled is None else disabled
    if not has_admin(db):
        raise ConflictError("that would leave no administrator; make another first")
    if user.disabled:
        _end_sign_ins(db, user)


def password_matches(user: User | None, password: str) -> bool:
    """Takes as long for an unknown name as for a known one."""
    stored = user.password_hash if user and not user.disabled else None
    try:
        return PasswordHasher().verify(stored or _decoy(), password) and stored is not None
    except VerificationError:
        return False


def begin_attempt(db: Session, name: str, address: str, limit: int) -> bool:
    """Whether a password may be tried now. The try counts as failed until `clear_attempts`. Commits."""
    lock_catalog(db)
    db.execute(delete(SignInAttempt).where(SignInAttempt.time < now() - SIGN_IN_WINDOW))
    names = db.scalars(select(SignInAttempt.name_digest).where(SignInAttempt.address == address)).all()
    digest = _digest(name.strip().lower())
    allowed = names.count(digest) < limit and len(names) < limit * _NAMES_PER_ADDRESS
    if allowed:
        db.add(SignInAttempt(name_digest=digest, address=address))
    db.commit()
    return allowed


def clear_attempts(db: Session, name: str, address: str) -> None:
    digest = _digest(name.strip().lower())
    db.execute(delete(SignInAttempt).where(SignInAttempt.name_digest == digest, SignInAttempt.address == address))


def issue(
    db: Session, kind: CredentialKind, user: User | None, *, label: str = "", lifetime: timedelta | None = None
) -> tuple[Credential, str]:
    """A new credential and its secret, which cannot be had again."""
    if user and user.disabled:
        raise ConflictError(f"the account {user.name} is disabled")
    db.execute(delete(Credential).where(Credential.kind != "token", Credential.expires_at < now()))
    secret = "ft_" + secrets.token_urlsafe(32)
    credential = Credential(kind=kind, digest=_digest(secret), user_id=user.id if user else None, label=label)
    credential.expires_at = None if lifetime is None else now() + lifetime
    db.add(credential)
    db.flush()
    return credential, secret


def holder(db: Session, kind: CredentialKind, secret: str) -> tuple[Credential, User] | None:
    """The credential and its account, unless it is unknown, has expired or the account is disabled."""
    row = db.execute(_holder_query(), {"digest": _digest(secret), "kind": kind, "now": now()}).first()
    return (row[0], row[1]) if row else None


def set_up(db: Session, key: str, name: str, password: str) -> User | None:
    """Makes the first administrator, if the key is good and there is none yet."""
    lock_catalog(db)
    keys = select(Credential.id).where(Credential.kind == "setup", Credential.digest == _digest(key))
    if has_admin(db) or db.scalar(keys) is None:
        return None
    db.execute(delete(Credential).where(Credential.kind == "setup"))
    return add_user(db, name, "admin", password)


@cache  # every request runs it
def _holder_query() -> Select[Credential, User]:
    named = Credential.digest == bindparam("digest"), Credential.kind == bindparam("kind")
    alive = or_(Credential.expires_at.is_(None), Credential.expires_at > bindparam("now"))
    return select(Credential, User).join(User).where(*named, alive, ~User.disabled)


def _end_sign_ins(db: Session, user: User, spare: int | None = None) -> None:
    db.execute(
        delete(Credential).where(Credential.user_id == user.id, Credential.kind != "token", Credential.id != spare)
    )


def _hash(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise InputError(f"the password must have at least {SHORTEST_PASSWORD} characters")
    return PasswordHasher().hash(password)


@cache
def _decoy() -> str:
    return PasswordHasher().hash(secrets.token_hex())


def _digest(secret: str) -> str:
    # A secret holds 256 random bits, so a fast hash is enough.
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
