"""Patients and their sessions."""

from fastapi import APIRouter
from sqlalchemy import select

from facetrace.api.dependencies import (
    Admin,
    Clinician,
    Code,
    Db,
    IdFilter,
    Line,
    Listing,
    Notes,
    Paging,
    Reader,
    RequestBody,
    Shared,
    VisitDate,
    count,
)
from facetrace.api.records import PatientOut, SessionOut, containing, patients_out, session_out, session_rows
from facetrace.store import audit
from facetrace.store.catalog import change_record, check_code_is_free
from facetrace.store.database import find
from facetrace.store.models import AffectedSide, Patient, Visit

router = APIRouter(tags=["patients and sessions"])


class NewPatient(RequestBody):
    code: Code
    affected_side: AffectedSide | None = None
    notes: Notes = ""


class PatientChange(RequestBody):
    code: Code | None = None
    affected_side: AffectedSide | None = None
    notes: Notes | None = None


class NewSession(RequestBody):
    patient_id: int
    date: VisitDate
    label: Line = ""
    notes: Notes = ""


class SessionChange(RequestBody):
    patient_id: int | None = None
    date: VisitDate | None = None
    label: Line | None = None
    notes: Notes | None = None


@router.get("/patients")
def list_patients(user: Reader, db: Db, shared: Shared, paging: Paging, q: Line = "") -> Listing[PatientOut]:
    """By code. `q` searches codes and notes."""
    shared.saw(user, "patient", "list")
    patients = select(Patient).order_by(Patient.code)
    if q:
        patients = patients.where(containing(Patient.code, q) | containing(Patient.notes, q))
    return Listing(items=patients_out(db, db.scalars(paging.of(patients)).all()), total=count(db, patients))


@router.post("/patients", status_code=201)
def add_patient(body: NewPatient, user: Clinician, db: Db) -> PatientOut:
    check_code_is_free(db, body.code)
    db.add(patient := Patient(**body.model_dump()))
    audit.record(db, user.name, "create", patient)
    db.commit()
    return PatientOut.model_validate(patient)


@router.get("/patients/{patient_id}")
def get_patient(patient_id: int, user: Reader, db: Db, shared: Shared) -> PatientOut:
    patient = find(db, Patient, patient_id)
    shared.saw(user, patient)
    return patients_out(db, [patient])[0]


@router.patch("/patients/{patient_id}")
def change_patient(patient_id: int, body: PatientChange, user: Clinician, db: Db) -> PatientOut:
    patient = find(db, Patient, patient_id)
    if body.code is not None:
        check_code_is_free(db, body.code, patient.id)
    changes = body.model_dump(exclude_none=True) | body.model_dump(include={"affected_side"}, exclude_unset=True)
    change_record(db, patient, changes, user.name)
    db.commit()
    return patients_out(db, [patient])[0]


@router.delete("/patients/{patient_id}", status_code=204)
def erase_patient(patient_id: int, admin: Admin, db: Db, shared: Shared) -> None:
    """Erases the patient with all sessions, videos and results. It cannot be undone."""
    shared.delete(db, find(db, Patient, patient_id), admin)


@router.get("/sessions")
def list_sessions(
    user: Reader, db: Db, shared: Shared, paging: Paging, patient_id: IdFilter = None
) -> Listing[SessionOut]:
    """Newest first."""
    shared.saw(user, "session", "list")
    sessions = session_rows().order_by(Visit.date.desc(), Visit.id.desc())
    if patient_id is not None:
        sessions = sessions.where(Visit.patient_id == patient_id)
    rows = db.execute(paging.of(sessions))
    return Listing(items=[SessionOut.model_validate(row) for row in rows], total=count(db, sessions))


@router.post("/sessions", status_code=201)
def add_session(body: NewSession, user: Clinician, db: Db) -> SessionOut:
    find(db, Patient, body.patient_id)
    db.add(visit := Visit(**body.model_dump()))
    audit.record(db, user.name, "create", visit)
    db.commit()
    return session_out(db, visit.id)


@router.get("/sessions/{session_id}")
def get_session(session_id: int, user: Reader, db: Db, shared: Shared) -> SessionOut:
    visit = find(db, Visit, session_id)
    shared.saw(user, visit)
    return session_out(db, visit.id)


@router.patch("/sessions/{session_id}")
def change_session(session_id: int, body: SessionChange, user: Clinician, db: Db) -> SessionOut:
    """A new `patient_id` moves the session."""
    visit = find(db, Visit, session_id)
    if body.patient_id is not None:
        find(db, Patient, body.patient_id)
    change_record(db, visit, body.model_dump(exclude_none=True), user.name)
    db.commit()
    return session_out(db, visit.id)


@router.delete("/sessions/{session_id}", status_code=204)
def delete_session(session_id: int, user: Clinician, db: Db, shared: Shared) -> None:
    shared.delete(db, find(db, Visit, session_id), user)
