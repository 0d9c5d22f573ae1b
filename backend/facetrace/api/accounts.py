"""The administrator's routes: accounts, tokens and the audit trail."""

from datetime import datetime, timedelta

from fastapi import APIRouter
from pydantic import Field
from sqlalchemy import select

from facetrace.api.dependencies import Admin, Db, IdFilter, Line, Listing, Paging, RequestBody, Title, count
from facetrace.api.records import Record
from facetrace.api.sign_in import Password, UserOut
from facetrace.store import accounts, audit
from facetrace.store.database import find
from facetrace.store.models import AuditEntry, Credential, Patient, Role, User
from facetrace.store.refusals import NotFoundError

router = APIRouter(tags=["accounts"])


class NewUser(RequestBody):
    name: Title
    role: Role
    password: Password | None = None


class UserChange(RequestBody):
    role: Role | None = None
    disabled: bool | None = None
    password: Password | None = None


class NewToken(RequestBody):
    user_id: int
    label: Line = ""
    expires_in_days: float | None = Field(None, gt=0, le=36_500)


class TokenOut(Record):
    id: int
    user_id: int
    user: str
    label: str
    created_at: datetime
    expires_at: datetime | None
    last_used_at: datetime | None


class IssuedToken(TokenOut):
    token: str = Field(description="It cannot be shown again.")


class AuditOut(Record):
    id: int
    time: datetime
    user: str
    action: str
    subject: str
    subject_id: int | None
    patient_id: int | None
    patient_code: str | None = Field(description="Null once the patient is erased.")
    detail: str


@router.get("/users")
def list_users(admin: Admin, db: Db) -> list[UserOut]:
    return [UserOut.model_validate(user) for user in db.scalars(select(User).order_by(User.name))]


@router.post("/users", status_code=201)
def add_user(body: NewUser, admin: Admin, db: Db) -> UserOut:
    user = accounts.add_user(db, body.name, body.role, body.password)
    audit.record(db, admin.name, "create", user, user.role)
    db.commit()
    return UserOut.model_validate(user)


@router.patch("/users/{user_id}")
def change_user(user_id: int, body: UserChange, admin: Admin, db: Db) -> UserOut:
    """Disabling an account ends its sign-ins and sockets, and stops its tokens until it is enabled again."""
    user = find(db, User, user_id)
    if body.password is not None:
        accounts.set_password(db, user, body.password)
    accounts.change_access(db, user, body.role, body.disabled)
    changes = body.model_dump(exclude_none=True)
    detail = ", ".join(name if name == "password" else f"{name}={value}" for name, value in changes.items())
    audit.record(db, admin.name, "change", user, detail)
    db.commit()
    return UserOut.model_validate(user)


@router.get("/tokens")
def list_tokens(admin: Admin, db: Db) -> list[TokenOut]:
    tokens = select(*Credential.__table__.c, User.name.label("user")).join(User).where(Credential.kind == "token")
    return [TokenOut.model_validate(row) for row in db.execute(tokens.order_by(Credential.id))]


@router.post("/tokens", status_code=201)
def add_token(body: NewToken, admin: Admin, db: Db) -> IssuedToken:
    user = find(db, User, body.user_id)
    lifetime = None if body.expires_in_days is None else timedelta(days=body.expires_in_days)
    credential, secret = accounts.issue(db, "token", user, label=body.label, lifetime=lifetime)
    audit.record(db, admin.name, "create", credential, f"for {user.name}")
    db.commit()
    return IssuedToken.model_validate({"last_used_at": None, **vars(credential), "user": user.name, "token": secret})


@router.delete("/tokens/{token_id}", status_code=204)
def revoke_token(token_id: int, admin: Admin, db: Db) -> None:
    credential = find(db, Credential, token_id)
    if credential.kind != "token":
        raise NotFoundError(f"there is no token {token_id}")
    audit.record(db, admin.name, "revoke", credential)
    db.delete(credential)
    db.commit()


@router.get("/audit")
def list_audit(
    admin: Admin, db: Db, paging: Paging, user: Line = "", action: Line = "", patient_id: IdFilter = None
) -> Listing[AuditOut]:
    """Newest first."""
    filters = {"user": user or None, "action": action or None, "patient_id": patient_id}
    entries = select(*AuditEntry.__table__.c).filter_by(
        **{key: value for key, value in filters.items() if value is not None}
    )
    named = entries.add_columns(Patient.code.label("patient_code")).outerjoin(
        Patient, Patient.id == AuditEntry.patient_id
    )
    rows = db.execute(paging.of(named.order_by(AuditEntry.id.desc())))
    return Listing(items=[AuditOut.model_validate(row) for row in rows], total=count(db, entries))
