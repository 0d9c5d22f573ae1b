"""The report of a patient's visits side by side."""

from collections import Counter
from collections.abc import Sequence

from facetrace.clinical.figures import Measure, MovementMeasures
from facetrace.clinical.report import wording
from facetrace.clinical.report.charts import PAIR_LABEL_WIDTH, draw_curves, draw_pairs, draw_ratios
from facetrace.clinical.report.paper import DRAWING, MUTED, WARNING, Column, Paper
from facetrace.clinical.report.wording import shown
from facetrace.clinical.visits import ComparedFigure, ComparedMovement, VisitResults, compare_visits
from facetrace.errors import InputError

MAX_VISITS = 8  # as many columns as a page holds
_CHARTS_A_ROW = 3
_ROWS: tuple[Measure, ...] = (
    *("excursion", "ratio", "rest", "peak", "rest_difference", "peak_difference"),
    *("peak_speed", "rise_time", "delay"),
)


def comparison_report(visits: Sequence[VisitResults]) -> bytes:
    """Visits of one patient, in the order of time."""
    if not 1 <= len(visits) <= MAX_VISITS:
        raise InputError(f"a comparison takes 1 to {MAX_VISITS} visits with measures, and there are {len(visits)}")
    patient, compared = visits[0].patient, compare_visits(visits)
    with DRAWING:
        paper = Paper(f"Facial movement over time: {patient}", f"{visits[0].date} to {visits[-1].date} · {patient}")
        paper.heading("Facial movement over time", size=18)
        paper.facts([("Patient", patient), ("Affected side", wording.affected_text(visits[0].affected_side))])
        paper.facts([(str(v.date), ". ".join(filter(None, (wording.grades_text(v), v.remark))) or "–") for v in visits])
        for visit in visits:
            for caution in visit.cautions:
                paper.paragraph(f"{visit.date}: {caution}", colour=WARNING)
        if max(Counter(movement.kind for movement in compared).values(), default=0) > 1:
            paper.paragraph(
                "Some visits were measured in another way (2D or 3D, mm or px). They are shown apart.", colour=WARNING
            )
        _summary(paper, visits, compared)
        for movement in compared:
            paper.new_page()
            _movement(paper, visits, movement)
        paper.new_page()
        wording.write_method(paper, visits)
        return paper.pdf()


def _summary(paper: Paper, visits: Sequence[VisitResults], compared: Sequence[ComparedMovement]) -> None:
    paper.heading("Summary")
    rows, ratios = [], []
    for movement in compared:
        label = _title(movement)
        for number, row in enumerate(_figure_rows(movement, ("excursion", "ratio"))):
            by_visit = dict(zip(movement.visits, row.figures, strict=True))
            figures = [by_visit.get(index) for index in range(len(visits))]
            rows.append(["" if number else label, _label(row, movement.unit), *map(shown, figures), _change(row)])
            if row.measure == "ratio" and any(figure and figure.value is not None for figure in figures):
                ratios.append((label, figures))
    if ratios:
        paper.space(9 * ((len(visits) - 1) // _CHARTS_A_ROW))  # for the legend's further lines
        (axes,) = paper.charts(min(55 + 20 * len(ratios), 500), label_width=PAIR_LABEL_WIDTH)
        draw_ratios(axes, [str(visit.date) for visit in visits], ratios)
    columns = [Column("Movement", 2.6, False), Column("Measure", 2.6, False)]
    paper.table([*columns, *_visit_columns(visits)], rows, size=7.5 if len(visits) < 6 else 6)
    paper.paragraph(f"{wording.READING} Change is the last visit less the first.", size=7, colour=MUTED)
    paper.paragraph(wording.LEGEND, size=7, colour=MUTED)


def _movement(paper: Paper, visits: Sequence[VisitResults], movement: ComparedMovement) -> None:
    members = [visits[index] for index in movement.visits]
    results = [(visit, result) for visit in members if (result := visit.result(movement.kind))]
    paper.heading(_title(movement), size=14)
    for visit, result in results:
        paper.paragraph(f"{visit.date}: {result.measures.basis.label}; {result.choice}.", size=7.5, colour=MUTED)
        for note in result.measures.notes:
            paper.paragraph(f"{visit.date}: {note}", size=7.5, colour=WARNING)
    paper.space(6)
    headlines = [result.measures.headline for _, result in results]
    alike = len({headline.name for headline in headlines}) == 1
    pairs = [(str(v.date) if alike else f"{v.date} {h.name}", h) for v, h in zip(members, headlines, strict=True)]
    (axes,) = paper.charts(55 + 30 * len(pairs), label_width=60 if alike else PAIR_LABEL_WIDTH)
    title = headlines[0].name if alike else "How far each side moves"
    draw_pairs(axes, pairs, visits[0].affected_side, title, movement.unit)
    if movement.main_subject is not None:
        _curves(paper, [(str(visit.date), result.measures) for visit, result in results], movement.main_subject)
    rows = _figure_rows(movement, _ROWS) + [row for row in movement.rows if row.measure == "synkinesis"]
    paper.table(
        [Column("Measure", 5, False), *_visit_columns(members)],
        [[_label(row, movement.unit), *map(shown, row.figures), _change(row)] for row in rows],
        size=7.5 if len(members) < 6 else 6,
    )
    paper.paragraph(wording.LEGEND, size=7, colour=MUTED)


def _curves(paper: Paper, series: Sequence[tuple[str, MovementMeasures]], subject: str) -> None:
    """A chart for each visit, all on one scale."""
    across = min(len(series), _CHARTS_A_ROW)
    charts = [axes for _ in range(0, len(series), across) for axes in paper.charts(170, [1] * across)]
    for axes, (date, measures) in zip(charts, series, strict=False):
        draw_curves(axes, measures, subject, date)
    limits = [limit for axes in charts[: len(series)] for limit in axes.get_ylim()]
    for index, axes in enumerate(charts):
        axes.set_ylim(min(limits), max(limits))
        axes.set_visible(index < len(series))


def _figure_rows(movement: ComparedMovement, measures: Sequence[Measure]) -> list[ComparedFigure]:
    """These measures of the main distance; without one, the displacements of the site that moves most."""
    rows = [row for m in measures for row in movement.rows if (row.subject, row.measure) == (movement.main_subject, m)]
    moved = [row for row in movement.rows if row.measure == "displacement"]
    if rows or not moved:
        return rows
    largest = max(moved, key=lambda row: max(figure.value or 0 for figure in row.figures if figure))
    return [row for row in moved if row.subject_name == largest.subject_name]


def _visit_columns(visits: Sequence[VisitResults]) -> list[Column]:
    return [*(Column(str(visit.date), 1.5) for visit in visits), Column("Change", 1.2)]


def _label(row: ComparedFigure, unit: str) -> str:
    name = wording.heading(row.measure, unit)
    if row.measure in ("synkinesis", "displacement"):
        return f"{name}, {row.side} {row.subject_name} ({row.subject})"
    return name if row.side == "both" else f"{name}, {row.side}"


def _change(row: ComparedFigure) -> str:
    text = shown(row.change)
    return f"+{text}" if text[0].isdigit() and text.strip("0.*") else text


def _title(movement: ComparedMovement) -> str:
    return f"{movement.name} ({movement.dimensions}{', px' if movement.unit == 'px' else ''})"
