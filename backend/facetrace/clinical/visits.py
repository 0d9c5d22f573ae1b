"""A visit's results, and how they compare with the same patient's other visits."""

import datetime
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from pydantic import Field, computed_field

from facetrace.arrays import Floats
from facetrace.clinical.figures import DEFINITIONS, AffectedSide, Figure, Measure, MovementMeasures
from facetrace.clinical.motion import Frozen
from facetrace.clinical.schemes import SIDES, Name

_ALIKE = 0.8  # a cosine; low enough for a weak side to have recovered in between


class Grade(Frozen):
    """The clinician's own grade. Dots cannot give one."""

    scale: Name = Field(description="Such as House-Brackmann, Sunnybrook or eFACE.")
    value: Name


class Recording(Frozen):
    """The video that a result comes from."""

    video_id: int
    name: str
    approved: bool = False
    tracking: str = Field("", description="The method, seed and version that made the tracks.")


class Result(Frozen):
    """The repetition that stands for one kind of movement at a visit."""

    measures: MovementMeasures
    recording: Recording
    repetition: int = Field(description="Which of the visit's repetitions this is, from 1.")
    repetitions: int

    @computed_field  # type: ignore[prop-decorator]
    @property
    def choice(self) -> str:
        if self.repetitions == 1:
            return "the only repetition"
        how = "picked by the operator" if self.measures.movement.best else "picked automatically"
        return f"repetition {self.repetition} of {self.repetitions}, {how}"


class VisitResults(Frozen):
    session_id: int
    patient: str
    affected_side: AffectedSide | None
    date: datetime.date
    grades: tuple[Grade, ...] = ()
    remark: str = ""
    results: tuple[Result, ...] = ()
    notes: tuple[str, ...] = Field((), description="Why a video gives no result.")

    @computed_field  # type: ignore[prop-decorator]
    @property
    def cautions(self) -> tuple[str, ...]:
        """All that a reader should know. Where several videos give results, each caution names its own."""
        videos = dict.fromkeys(result.recording for result in self.results)
        unapproved = [f"The tracks of {video.name} have not been approved." for video in videos if not video.approved]
        of_movements = (
            f"{result.recording.name}: {note}" if len(videos) > 1 else note
            for result in self.results
            for note in result.measures.notes
        )
        return tuple(dict.fromkeys((*unapproved, *self.notes, *of_movements)))

    def result(self, kind: str | None) -> Result | None:
        return next((result for result in self.results if result.measures.movement.kind == kind), None)


def best_repetitions(candidates: Iterable[tuple[Recording, MovementMeasures]]) -> tuple[Result, ...]:
    """One result for each named kind: the operator's pick, or else the largest of those that rest on sure samples."""
    by_kind: dict[str, list[tuple[Recording, MovementMeasures]]] = {}
    for recording, measures in candidates:
        if measures.movement.kind is not None:
            by_kind.setdefault(measures.movement.kind, []).append((recording, measures))
    results = []
    for repetitions in by_kind.values():
        merits = [_merit(measures) for _, measures in repetitions]
        best = merits.index(max(merits))
        recording, measures = repetitions[best]
        results.append(Result(measures=measures, recording=recording, repetition=best + 1, repetitions=len(merits)))
    return tuple(results)


def _merit(measures: MovementMeasures) -> tuple[bool, bool, bool, bool, float]:
    figures = [measures.figure(measures.main_subject, "excursion", side) for side in SIDES]
    main = [f for f in figures if f] or [f for f in measures.figures if f.measure == "displacement"]
    sure = all(figure.value is not None and not figure.doubtful for figure in main)
    size = max((abs(figure.value or 0) for figure in main), default=0.0)
    return measures.movement.best, measures.basis.dimensions == "3D", measures.basis.unit == "mm", sure, size


def likely_kind(measures: MovementMeasures, earlier: VisitResults) -> str | None:
    """The kind of the earlier visit's movement whose markers went most nearly the same way, if any did."""
    shifts, likeness = _shifts(measures), {}
    for result in earlier.results:
        others = _shifts(result.measures)
        here, there = (np.ravel([of[marker] for marker in shifts if marker in others]) for of in (shifts, others))
        likeness[result.measures.movement.kind] = float(
            here @ there / (np.linalg.norm(here) * np.linalg.norm(there) or 1)
        )
    return max((kind for kind in likeness if likeness[kind] >= _ALIKE), key=likeness.__getitem__, default=None)


def _shifts(measures: MovementMeasures) -> dict[str, Floats]:
    paths = measures.drawing.paths if measures.drawing else ()
    return {path.marker: np.subtract(path.points[-1], path.points[0]) for path in paths}


class ComparedFigure(Frozen):
    subject: str
    subject_name: str
    measure: Measure
    side: str
    figures: tuple[Figure | None, ...] = Field(description="One for each visit.")
    change: Figure | None = Field(description="The last visit's value less the first's, of those that are comparable.")


class ComparedMovement(Frozen):
    """One kind of movement over the visits that measured it alike: 2D never stands beside 3D, nor px beside mm."""

    kind: str
    name: str
    main_subject: str | None
    dimensions: str
    unit: str
    visits: tuple[int, ...] = Field(description="The indices of the visits that are compared here.")
    rows: tuple[ComparedFigure, ...]

    def row(self, subject: str | None, measure: Measure, side: str = "both") -> ComparedFigure | None:
        wanted = subject, measure, side
        return next((row for row in self.rows if (row.subject, row.measure, row.side) == wanted), None)


def compare_visits(visits: Sequence[VisitResults]) -> list[ComparedMovement]:
    """Visits in the order of time."""
    groups: dict[tuple[str, str, str], dict[int, MovementMeasures]] = {}
    for index, visit in enumerate(visits):
        for measures in (result.measures for result in visit.results):
            key = str(measures.movement.kind), measures.basis.dimensions, measures.basis.unit
            groups.setdefault(key, {})[index] = measures
    compared = []
    for (kind, dimensions, unit), members in groups.items():
        series = list(members.values())
        compared.append(
            ComparedMovement(
                kind=kind,
                name=series[-1].name,
                main_subject=next((m.main_subject for m in series if m.main_subject), None),
                dimensions=dimensions,
                unit=unit,
                visits=tuple(members),
                rows=tuple(_rows(series)),
            )
        )
    return compared


def _rows(series: Sequence[MovementMeasures]) -> Iterator[ComparedFigure]:
    tables = [{(f.subject, f.measure, f.side): f for f in measures.figures} for measures in series]
    for (subject, measure, side), example in {key: f for table in tables for key, f in table.items()}.items():
        figures = tuple(table.get((subject, measure, side)) for table in tables)
        yield ComparedFigure(
            subject=subject,
            subject_name=example.subject_name,
            measure=measure,
            side=side,
            figures=figures,
            change=_change(figures),
        )


def _change(figures: Sequence[Figure | None]) -> Figure | None:
    first, last = figures[0], figures[-1]
    if len(figures) < 2 or not first or not last or first.value is None or last.value is None:
        return None
    if "px" in last.unit:  # a pixel is another length in each video
        return None
    doubtful = first.doubtful or last.doubtful
    return last.model_copy(update={"value": round(last.value - first.value, 4), "doubtful": doubtful, "note": ""})


TABLE_COLUMNS = (
    *("patient", "affected_side", "date", "session_id", "video_id", "video", "approved", "grades"),
    *("movement", "movement_name", "repetition", "rest_frame", "peak_frame", "end_frame", "dimensions", "scale"),
    *("subject", "subject_name", "measure", "side", "value", "unit", "doubtful", "note", "head", "processing"),
)
Cell = str | int | float | None


def table_rows(visits: Iterable[VisitResults], *, main_only: bool = False) -> Iterator[tuple[Cell, ...]]:
    """One row of TABLE_COLUMNS for each figure. `main_only` keeps each movement's main distance and its synkinesis."""
    for visit in visits:
        grades = "; ".join(f"{grade.scale}: {grade.value}" for grade in visit.grades)
        for result in visit.results:
            measures, video = result.measures, result.recording
            movement, basis = measures.movement, measures.basis
            origin = (
                *(visit.patient, visit.affected_side, visit.date.isoformat(), visit.session_id),
                *(video.video_id, video.name, _yes(video.approved), grades, movement.kind, measures.name),
                *(result.choice, movement.rest, movement.peak, movement.end, basis.dimensions, basis.scale),
            )
            headline = measures.headline.right, measures.headline.left
            for f in measures.figures:
                if not main_only or f.subject == measures.main_subject or f.measure == "synkinesis" or f in headline:
                    note = " ".join(filter(None, (f.note, *measures.notes)))
                    figure = f.subject, f.subject_name, f.measure, f.side, f.value, f.unit, _yes(f.doubtful), note
                    yield *origin, *figure, basis.head, basis.processing


def formula_rows() -> list[tuple[str, ...]]:
    rows = [(measure, name, unit.format(length="mm"), text) for measure, (name, unit, text) in DEFINITIONS.items()]
    return [("measure", "name", "unit", "formula"), *rows]


def _yes(flag: bool) -> str:
    return "yes" if flag else "no"
