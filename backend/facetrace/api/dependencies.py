"""What a route may ask for, as annotated types. A route states its role by taking Reader, Clinician or Admin."""

import datetime as dt
import re
import unicodedata
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, HTTPException, Query, Request
from fastapi.dependencies.utils import get_flat_params
from fastapi.security import HTTPBearer
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, StringConstraints
from sqlalchemy import GenerativeSelect, Select, func, select
from sqlalchemy.orm import Session
from starlette.requests import HTTPConnection

from facetrace.api.services import Services
from facetrace.errors import InputError
from facetrace.store.accounts import may
from facetrace.store.database import LARGEST_ID
from facetrace.store.models import Role, User

Item = TypeVar("Item")
Selection = TypeVar("Selection", bound=GenerativeSelect)

Line = Annotated[str, StringConstraints(strip_whitespace=True, max_length=255, pattern=r"^[^\x00-\x1f]*$")]
Title = Annotated[Line, StringConstraints(min_length=1)]
Notes = Annotated[str, StringConstraints(max_length=20_000, pattern=r"^[^\x00]*$")]
IdFilter = Annotated[int | None, Query(ge=0, le=LARGEST_ID)]
Code = Annotated[Title, AfterValidator(lambda code: unicodedata.normalize("NFC", code))]


def _visit_date(text: object) -> dt.date:
    """Pydantic alone would take a number for a Unix time, and 0026 for a year."""
    if isinstance(text, str) and re.fullmatch(r"(19|20|21)\d\d-\d\d-\d\d", text):
        return dt.date.fromisoformat(text)
    raise ValueError("it must be a date such as 2026-03-14, between 1900 and 2199")


VisitDate = Annotated[dt.date, BeforeValidator(_visit_date)]


class RequestBody(BaseModel):
    """A request's body. A mistyped field is refused, since its default might do harm."""

    model_config = ConfigDict(extra="forbid")


async def refuse_unknown_parameters(request: Request) -> None:
    """A mistyped filter must not give another patient's data. Names that start with _ are left for defeating caches."""
    if asked := [name for name in request.query_params if not name.startswith("_")]:
        fields = get_flat_params(request.scope["route"].dependant)
        known = [field.alias for field in fields if field.alias not in request.path_params]
        if unknown := [name for name in asked if name not in known]:
            takes = ", ".join(known) or "none"
            raise InputError(f"the URL has the unknown parameter '{unknown[0][:40]}'; this route takes {takes}")


async def _services(connection: HTTPConnection) -> Services:
    services: Services = connection.app.state.services
    return services


Shared = Annotated[Services, Depends(_services)]


def _db(shared: Shared) -> Iterator[Session]:
    with shared.store.session() as db:
        yield db


# The route commits. The session closes before the reply is sent, so a slow client holds no connection.
Db = Annotated[Session, Depends(_db, scope="function")]

_bearer = HTTPBearer(auto_error=False)  # the gate reads the header; this only tells OpenAPI of it


def _at_least(role: Role) -> Callable[..., Awaitable[User]]:
    async def signed_in(request: Request, _: Annotated[object, Depends(_bearer)]) -> User:
        user: User = request.state.caller.user
        if not may(user, role):
            raise HTTPException(403, f"this needs the {role} role, and {user.name} has the {user.role} role")
        return user

    return signed_in


Reader = Annotated[User, Depends(_at_least("reader"))]
Clinician = Annotated[User, Depends(_at_least("clinician"))]
Admin = Annotated[User, Depends(_at_least("admin"))]


class Listing(BaseModel, Generic[Item]):
    items: list[Item]
    total: int


@dataclass(frozen=True)
class Window:
    limit: int
    offset: int

    def of(self, query: Selection) -> Selection:
        return query.limit(self.limit).offset(self.offset)


async def _window(
    limit: Annotated[int, Query(ge=1, le=500)] = 50, offset: Annotated[int, Query(ge=0, le=LARGEST_ID)] = 0
) -> Window:
    return Window(limit, offset)


Paging = Annotated[Window, Depends(_window)]


def count(db: Session, query: Select[*tuple[Any, ...]]) -> int:
    return db.execute(select(func.count()).select_from(query.order_by(None).subquery())).scalar_one()
