"""Who saw, changed, exported or deleted what."""

from sqlalchemy.orm import Session

from facetrace.store.database import noun
from facetrace.store.models import AuditEntry, Base, Credential, Patient, Video, Visit

COMMAND_LINE = "(command line)"


def record(db: Session, user: str, action: str, subject: Base | str, detail: str = "") -> None:
    """Adds an entry to `db`'s transaction. `detail` must hold no patient code, file name or free text."""
    db.flush()
    entry = AuditEntry(user=user, action=action, detail=detail, patient_id=_patient_id(subject))
    if isinstance(subject, str):
        entry.subject = subject
    else:
        entry.subject = subject.kind if isinstance(subject, Credential) else noun(type(subject))
        entry.subject_id = getattr(subject, "id", None)
    db.add(entry)


def _patient_id(subject: Base | str) -> int | None:
    match subject:
        case Patient():
            return subject.id
        case Visit():
            return subject.patient_id
        case Video():
            return subject.visit.patient_id
    return None
