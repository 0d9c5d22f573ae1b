"""The marker schemes that users have saved."""

import hashlib

from sqlalchemy import func, select, update
from sqlalchemy.orm import Session

from facetrace.clinical.schemes import Scheme, vienna_scheme
from facetrace.store.database import find, lock_catalog
from facetrace.store.models import SavedScheme, Video
from facetrace.store.refusals import ConflictError


def add_preset(db: Session) -> None:
    """Gives a new database its first scheme, and commits."""
    if db.scalar(select(SavedScheme.id).limit(1)) is None:
        lock_catalog(db)
        if db.scalar(select(SavedScheme.id).limit(1)) is None:
            add_scheme(db, vienna_scheme())
        db.commit()


def add_scheme(db: Session, scheme: Scheme) -> SavedScheme:
    saved = SavedScheme(definition=scheme.model_dump(mode="json"))
    db.add(saved)
    db.flush()
    return saved


def change_scheme(db: Session, scheme_id: int, scheme: Scheme, seen_version: str | None) -> SavedScheme:
    """Videos whose layout the scheme no longer has take its first."""
    lock_catalog(db)
    saved = find(db, SavedScheme, scheme_id)
    present = Scheme.model_validate(saved.definition)
    if seen_version not in (None, version_of(present)) and scheme != present:
        raise ConflictError("someone else has changed this scheme meanwhile, so yours was not saved")
    saved.definition = scheme.model_dump(mode="json")
    layouts = [layout.id for layout in scheme.layouts]
    stranded = update(Video).where(Video.scheme_id == saved.id, Video.layout.not_in(layouts))
    db.execute(stranded.values(layout=first_layout(scheme)))
    return saved


def version_of(scheme: Scheme) -> str:
    return hashlib.sha256(scheme.model_dump_json().encode()).hexdigest()[:16]


def delete_scheme(db: Session, saved: SavedScheme) -> None:
    lock_catalog(db)
    if users := db.scalar(select(func.count()).where(Video.scheme_id == saved.id)):
        raise ConflictError(f"this scheme cannot be deleted while videos use it ({users} now)")
    if db.scalar(select(func.count(SavedScheme.id))) == 1:
        raise ConflictError("the only scheme cannot be deleted")
    db.delete(saved)


def load_scheme(db: Session, scheme_id: int) -> Scheme:
    return Scheme.model_validate(find(db, SavedScheme, scheme_id).definition)


def first_layout(scheme: Scheme) -> str:
    return scheme.layouts[0].id if scheme.layouts else "single"
