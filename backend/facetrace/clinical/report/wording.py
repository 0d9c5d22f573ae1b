"""Text that both reports share."""

from collections.abc import Iterable

from facetrace.clinical.figures import DEFINITIONS, AffectedSide, Figure, Measure, MovementMeasures
from facetrace.clinical.report.paper import MUTED, Column, Paper
from facetrace.clinical.visits import VisitResults

LEGEND = (
    "* rests on hidden, uncertain or filled-in samples, or an unsure head pose.   – cannot be given. "
    "Left and right are the patient's."
)
READING = (
    "The ratio is the affected side's excursion over the healthy side's: 1 is symmetric. "
    "A negative excursion shortens the distance."
)


def affected_text(side: AffectedSide | None) -> str:
    return side.capitalize() if side else "Not given, so there are no ratios"


def grades_text(visit: VisitResults) -> str:
    return "; ".join(f"{grade.scale} {grade.value}" for grade in visit.grades)


def shown(figure: Figure | None) -> str:
    return figure.text if figure else "–"


def heading(measure: Measure, length_unit: str) -> str:
    name, unit, _ = DEFINITIONS[measure]
    return f"{name} ({unit.format(length=length_unit)})" if unit else name


def largest_synkinesis(measures: MovementMeasures, side: str) -> Figure | None:
    found = [f for f in measures.figures if (f.measure, f.side) == ("synkinesis", side) and f.value is not None]
    return max(found, key=lambda figure: figure.value or 0, default=None)


def write_method(paper: Paper, visits: Iterable[VisitResults]) -> None:
    paper.need(330)
    paper.heading("Formulas")
    rows = [(name, unit.format(length="mm") or "–", formula) for name, unit, formula in DEFINITIONS.values()]
    paper.table([Column("Measure", 3, False), Column("Unit", 1, False), Column("Formula", 10, False)], rows)
    paper.paragraph(
        "Distances are straight lines, not paths over the skin. Lid markers sit on skin, so their distance is not "
        "lagophthalmos. No ratio is given where the healthy side's excursion is within noise. Figures in 2D and in 3D "
        "cannot be compared. Grades are the clinician's own: markers cannot give one.",
        size=7.5,
        colour=MUTED,
    )
    paper.heading("How the figures were made")
    for visit in visits:
        for video, basis in dict.fromkeys((result.recording, result.measures.basis) for result in visit.results):
            tracking = f" Tracked with {video.tracking}." if video.tracking else ""
            paper.paragraph(
                f"{visit.date}, {video.name}: {basis.label}.{tracking} {basis.head} {basis.processing}", size=7.5
            )
