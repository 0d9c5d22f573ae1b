"""What a route may ask for, as annotated types. A route states its role by taking Reader, Clinician or Admin."""

from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, HTTPException, Query, Request
from fastapi.security import HTTPBearer
from pydantic import BaseModel, StringConstraints
from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session
from starlette.requests import HTTPConnection

from facetrace.api.services import Services
from facetrace.store.accounts import may
from facetrace.store.database import LARGEST_ID
from facetrace.store.models import Role, User

Item = TypeVar("Item")

Line = Annotated[str, StringConstraints(strip_whitespace=True, max_length=255, pattern=r"^[^\x00-\x1f]*$")]
Title = Annotated[Line, StringConstraints(min_length=1)]
Notes = Annotated[str, StringConstraints(max_length=20_000, pattern=r"^[^\x00]*$")]
IdFilter = Annotated[int | None, Query(ge=0, le=LARGEST_ID)]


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

    def of(self, query: Select[Item]) -> Select[Item]:
        return query.limit(self.limit).offset(self.offset)


async def _window(
    limit: Annotated[int, Query(ge=1, le=500)] = 50, offset: Annotated[int, Query(ge=0, le=LARGEST_ID)] = 0
) -> Window:
    return Window(limit, offset)


Paging = Annotated[Window, Depends(_window)]


def count(db: Session, query: Select[Any]) -> int:
    return db.execute(select(func.count()).select_from(query.order_by(None).subquery())).scalar_one()
