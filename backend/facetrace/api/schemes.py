"""Marker schemes."""

from fastapi import APIRouter
from pydantic import BaseModel, computed_field
from sqlalchemy import select

from facetrace.api.dependencies import Clinician, Db, Reader
from facetrace.clinical.schemes import Scheme
from facetrace.store import audit, schemes
from facetrace.store.database import find
from facetrace.store.models import SavedScheme

router = APIRouter(tags=["schemes"])


class SchemeOut(BaseModel):
    id: int
    scheme: Scheme

    @computed_field(description="It changes whenever the scheme does.")  # type: ignore[prop-decorator]
    @property
    def version(self) -> str:
        return schemes.version_of(self.scheme)


@router.get("/schemes")
def list_schemes(user: Reader, db: Db) -> list[SchemeOut]:
    saved = db.scalars(select(SavedScheme).order_by(SavedScheme.id))
    return [SchemeOut(id=one.id, scheme=Scheme.model_validate(one.definition)) for one in saved]


@router.post("/schemes", status_code=201)
def add_scheme(scheme: Scheme, user: Clinician, db: Db) -> SchemeOut:
    saved = schemes.add_scheme(db, scheme)
    audit.record(db, user.name, "create", saved)
    db.commit()
    return SchemeOut(id=saved.id, scheme=scheme)


@router.get("/schemes/{scheme_id}")
def get_scheme(scheme_id: int, user: Reader, db: Db) -> SchemeOut:
    return SchemeOut(id=scheme_id, scheme=schemes.load_scheme(db, scheme_id))


@router.put("/schemes/{scheme_id}")
def change_scheme(scheme_id: int, scheme: Scheme, user: Clinician, db: Db, version: str | None = None) -> SchemeOut:
    """With the `version` that was edited, someone else's change since then is not overwritten."""
    saved = schemes.change_scheme(db, scheme_id, scheme, version)
    audit.record(db, user.name, "change", saved)
    db.commit()
    return SchemeOut(id=scheme_id, scheme=scheme)


@router.delete("/schemes/{scheme_id}", status_code=204)
def delete_scheme(scheme_id: int, user: Clinician, db: Db) -> None:
    saved = find(db, SavedScheme, scheme_id)
    audit.record(db, user.name, "delete", saved)
    schemes.delete_scheme(db, saved)
    db.commit()
