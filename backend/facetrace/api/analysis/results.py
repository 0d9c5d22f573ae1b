"""Results of a session, of a patient's sessions side by side, and of many patients."""

import datetime as dt
import io
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Annotated, Literal

from fastapi import APIRouter, Body, Depends, Query, Response
from pydantic import BaseModel, Field
from sqlalchemy import Select, select
from sqlalchemy.orm import Session, contains_eager

from facetrace.api.analysis.replies import attachment, sends
from facetrace.api.dependencies import Clinician, Db, IdFilter, Paging, Reader, Shared, count
from facetrace.clinical.figures import DEFINITIONS, DISCLAIMER, Measure
from facetrace.clinical.visits import (
    TABLE_COLUMNS,
    Cell,
    ComparedMovement,
    Grade,
    VisitResults,
    compare_visits,
    formula_rows,
    table_rows,
)
from facetrace.errors import InputError
from facetrace.formats.spreadsheet import XLSX_MEDIA_TYPE, write_csv, write_xlsx
from facetrace.store import audit
from facetrace.store.analysis_models import Analysis
from facetrace.store.analysis_results import grades_of, save_grades, visit_results
from facetrace.store.database import find
from facetrace.store.models import Patient, Video, Visit

router = APIRouter(tags=["measures"])

_XLSX_ROWS = 100_000  # a workbook is built in memory
Sessions = Annotated[list[int] | None, Query(alias="session_id", description="These sessions only; may be repeated.")]


class DefinitionOut(BaseModel):
    name: str
    unit: str = Field(description="px stands for mm where a video has no scale.")
    formula: str


class Definitions(BaseModel):
    measures: dict[Measure, DefinitionOut]
    disclaimer: str


class Comparison(BaseModel):
    visits: list[VisitResults] = Field(description="Those with measures, the earliest first.")
    movements: list[ComparedMovement]


class MeasureTable(BaseModel):
    columns: tuple[str, ...]
    rows: list[tuple[Cell, ...]]
    total: int = Field(description="How many sessions match. `limit` and `offset` count sessions, not rows.")


class Cohort:
    """The sessions and figures that a table of measures holds."""

    def __init__(
        self,
        patient_id: IdFilter = None,
        movement: Annotated[str | None, Query(description="A movement's id, or the operator's name for it.")] = None,
        since: dt.date | None = None,
        until: dt.date | None = None,
        approved: Annotated[bool, Query(description="Only results from approved videos.")] = False,
        detail: Annotated[Literal["main", "all"], Query(description="main: the main distance, synkinesis.")] = "main",
    ) -> None:
        analysed = select(Video.session_id).join(Analysis).where(Analysis.movements.is_not(None))
        query = select(Visit).join(Patient).options(contains_eager(Visit.patient)).where(Visit.id.in_(analysed))
        query = query.where(Visit.date >= (since or dt.date.min), Visit.date <= (until or dt.date.max))
        query = query if patient_id is None else query.where(Visit.patient_id == patient_id)
        self.sessions: Select[Visit] = query.order_by(Patient.code, Visit.date, Visit.id)
        self._movement, self._approved, self._main_only = movement, approved, detail == "main"

    def rows(self, db: Session, visits: Sequence[Visit]) -> Iterator[tuple[Cell, ...]]:
        for visit in visits:
            found = visit_results(db, visit)
            kept = [result for result in found.results if self._movement in (None, result.measures.movement.kind)]
            kept = [result for result in kept if result.recording.approved or not self._approved]
            yield from table_rows([found.model_copy(update={"results": kept})], main_only=self._main_only)


@router.get("/measures/definitions")
async def get_definitions(user: Reader) -> Definitions:
    measures = {
        measure: DefinitionOut(name=name, unit=unit.format(length="mm"), formula=formula)
        for measure, (name, unit, formula) in DEFINITIONS.items()
    }
    return Definitions(measures=measures, disclaimer=DISCLAIMER)


@router.get("/measures")
def list_measures(
    cohort: Annotated[Cohort, Depends()], user: Reader, db: Db, shared: Shared, window: Paging
) -> MeasureTable:
    """A row for each figure of each session's best repetitions, over all patients."""
    shared.saw(user, "measures")
    rows = list(cohort.rows(db, db.scalars(window.of(cohort.sessions)).all()))
    return MeasureTable(columns=TABLE_COLUMNS, rows=rows, total=count(db, cohort.sessions))


@router.get("/measures/file", **sends("text/csv", XLSX_MEDIA_TYPE))
def download_measures(
    cohort: Annotated[Cohort, Depends()], user: Reader, db: Db, format: Literal["csv", "xlsx"] = "csv"
) -> Response:
    """The whole table. The workbook has the formulas on a second sheet."""
    visits = db.scalars(cohort.sessions).all()
    file, rows = io.BytesIO(), chain([TABLE_COLUMNS], cohort.rows(db, visits))
    if format == "csv":
        write_csv(file, rows, for_excel=True)
    else:
        sheet = list(islice(rows, _XLSX_ROWS + 2))
        if len(sheet) > _XLSX_ROWS + 1:
            raise InputError(f"the table has over {_XLSX_ROWS:,} rows; take it as CSV, or choose fewer figures")
        write_xlsx(file, {"Measures": sheet, "Formulas": formula_rows()})
    for patient in dict.fromkeys(visit.patient for visit in visits):
        audit.record(db, user.name, "export", patient, f"table of measures, {format}")
    db.commit()
    return attachment(
        file.getvalue(), "text/csv" if format == "csv" else XLSX_MEDIA_TYPE, "measures", suffix=f".{format}"
    )


@router.get("/sessions/{session_id}/measures")
def get_session_measures(session_id: int, user: Reader, db: Db, shared: Shared) -> VisitResults:
    """The best repetition of each named movement, over the session's videos."""
    visit = find(db, Visit, session_id)
    shared.saw(user, visit, "measures")
    return visit_results(db, visit)


@router.get("/sessions/{session_id}/grades")
def get_grades(session_id: int, user: Reader, db: Db, shared: Shared) -> tuple[Grade, ...]:
    visit = find(db, Visit, session_id)
    shared.saw(user, visit, "measures")
    return grades_of(db, visit)


@router.put("/sessions/{session_id}/grades")
def put_grades(
    session_id: int, grades: Annotated[list[Grade], Body(max_length=20)], user: Clinician, db: Db
) -> list[Grade]:
    """The clinician's own grades for this visit."""
    visit = find(db, Visit, session_id)
    save_grades(db, visit, grades)
    audit.record(db, user.name, "change", visit, "grades")
    db.commit()
    return grades


@router.get("/sessions/{session_id}/report", **sends("application/pdf"))
def download_session_report(session_id: int, user: Reader, db: Db) -> Response:
    from facetrace.clinical.report.session import session_report

    visit = find(db, Visit, session_id)
    pdf = session_report(visit_results(db, visit))
    audit.record(db, user.name, "export", visit, "report")
    db.commit()
    return attachment(pdf, "application/pdf", visit.patient.code, str(visit.date), "report", suffix=".pdf")


@router.get("/patients/{patient_id}/comparison")
def get_comparison(patient_id: int, user: Reader, db: Db, shared: Shared, sessions: Sessions = None) -> Comparison:
    """The patient's visits side by side. 2D figures are never compared with 3D ones."""
    patient = find(db, Patient, patient_id)
    shared.saw(user, patient, "measures")
    visits = _measured_visits(db, patient, sessions)
    return Comparison(visits=visits, movements=compare_visits(visits))


@router.get("/patients/{patient_id}/report", **sends("application/pdf"))
def download_comparison_report(patient_id: int, user: Reader, db: Db, sessions: Sessions = None) -> Response:
    from facetrace.clinical.report.comparison import comparison_report

    patient = find(db, Patient, patient_id)
    pdf = comparison_report(_measured_visits(db, patient, sessions))
    audit.record(db, user.name, "export", patient, "comparison report")
    db.commit()
    return attachment(pdf, "application/pdf", patient.code, "comparison", suffix=".pdf")


def _measured_visits(db: Session, patient: Patient, chosen: Sequence[int] | None) -> list[VisitResults]:
    visits = db.scalars(select(Visit).where(Visit.patient_id == patient.id).order_by(Visit.date, Visit.id)).all()
    if strangers := set(chosen or ()) - {visit.id for visit in visits}:
        raise InputError(f"session {min(strangers)} does not belong to patient {patient.id}")
    found = (visit_results(db, visit) for visit in visits if not chosen or visit.id in chosen)
    return [visit for visit in found if visit.results]
