"""The report of one visit: a summary, a page for each movement, and the formulas."""

from collections.abc import Sequence

from facetrace.clinical.figures import DEFINITIONS, Figure, Measure, MovementMeasures
from facetrace.clinical.report import wording
from facetrace.clinical.report.charts import PAIR_LABEL_WIDTH, draw_curves, draw_pairs, draw_paths
from facetrace.clinical.report.paper import DRAWING, MUTED, WARNING, Column, Paper
from facetrace.clinical.report.wording import shown
from facetrace.clinical.schemes import SIDES
from facetrace.clinical.visits import Result, VisitResults

_EACH_SIDE: tuple[Measure, ...] = ("rest", "peak", "excursion", "peak_speed", "rise_time")
_BOTH_SIDES: tuple[Measure, ...] = ("rest_difference", "peak_difference", "ratio", "delay")
_BARS_A_CHART = 12


def session_report(visit: VisitResults) -> bytes:
    with DRAWING:
        paper = Paper(f"Facial movement: {visit.patient}, {visit.date}", f"{visit.date} · {visit.patient}")
        paper.heading("Facial movement report", size=18)
        facts = [
            ("Patient", visit.patient),
            ("Visit", str(visit.date)),
            ("Affected side", wording.affected_text(visit.affected_side)),
            ("Clinician's grade", wording.grades_text(visit)),
            ("Remark", visit.remark),
        ]
        paper.facts([(name, value) for name, value in facts if value])
        for caution in visit.cautions:
            paper.paragraph(caution, colour=WARNING)
        if not visit.results:
            paper.paragraph("There are no measures yet: track a video of this visit, and name its movements.")
            return paper.pdf()
        _summary(paper, visit)
        for result in visit.results:
            paper.new_page()
            _movement(paper, result)
        paper.new_page()
        wording.write_method(paper, [visit])
        return paper.pdf()


def _summary(paper: Paper, visit: VisitResults) -> None:
    by_basis: dict[tuple[str, str], list[MovementMeasures]] = {}
    for measures in (result.measures for result in visit.results):
        by_basis.setdefault((measures.basis.label, measures.basis.unit), []).append(measures)
    for (label, unit), movements in by_basis.items():
        paper.heading(f"Summary ({label})")
        pairs = [(measures.name, measures.headline) for measures in movements]
        for start in range(0, len(pairs), _BARS_A_CHART):
            some = pairs[start : start + _BARS_A_CHART]
            (axes,) = paper.charts(55 + 26 * len(some), label_width=PAIR_LABEL_WIDTH)
            draw_pairs(axes, some, visit.affected_side, "How far each side moves", unit)
        columns = [Column("Movement", 3.2, False), Column("Excursion of", 3.4, False)]
        columns += [Column(f"Right ({unit})", 1.2), Column(f"Left ({unit})", 1.1), Column("Ratio", 1.1)]
        columns += [Column(wording.heading("rest_difference", unit), 1.8)]
        columns += [Column(f"Synkinesis {side} ({unit})", 1.6) for side in SIDES]
        paper.table(columns, [_summary_row(measures) for measures in movements])
    synkinesis = "Synkinesis is the largest displacement of a marker that the movement should leave still."
    paper.paragraph(f"{wording.READING} {synkinesis}", size=7, colour=MUTED)
    paper.paragraph(wording.LEGEND, size=7, colour=MUTED)


def _summary_row(measures: MovementMeasures) -> list[str]:
    headline = measures.headline
    both = [measures.figure(measures.main_subject, measure) for measure in ("ratio", "rest_difference")]
    synkinesis = [wording.largest_synkinesis(measures, side) for side in SIDES]
    return [measures.name, headline.name, *map(shown, (headline.right, headline.left, *both, *synkinesis))]


def _movement(paper: Paper, result: Result) -> None:
    measures, movement = result.measures, result.measures.movement
    paper.heading(measures.name, size=14)
    frames = f"rest in frame {movement.rest}, peak in {movement.peak}, end in {movement.end}"
    paper.paragraph(
        f"{measures.basis.label}. {result.recording.name}: {result.choice}; {frames}.", size=7.5, colour=MUTED
    )
    for note in measures.notes:
        paper.paragraph(note, colour=WARNING)
    paper.space(6)
    if measures.main_subject is None:
        draw_paths(paper.charts(215)[0], measures)
    else:
        curves, paths = paper.charts(215, (1.15, 1))
        draw_curves(curves, measures, measures.main_subject, measures.headline.name)
        draw_paths(paths, measures)
    _distance_tables(paper, measures)
    _marker_table(paper, measures)
    paper.paragraph(wording.LEGEND, size=7, colour=MUTED)
    for reason, names in _reasons(measures.figures).items():
        paper.paragraph(f"{', '.join(names)}: {reason}", size=7, colour=MUTED)


def _distance_tables(paper: Paper, measures: MovementMeasures) -> None:
    names = {figure.subject: figure.subject_name for figure in measures.figures if figure.measure == "rest"}
    if not names:
        return
    subjects, unit = sorted(names, key=lambda subject: subject != measures.main_subject), measures.basis.unit
    columns = [Column("Distance", 2.2, False), Column("Side", 0.7, False)]
    paper.table(
        [*columns, *(Column(wording.heading(measure, unit), 1.4) for measure in _EACH_SIDE)],
        [
            [
                names[subject] if side == "right" else "",
                side,
                *(shown(measures.figure(subject, m, side)) for m in _EACH_SIDE),
            ]
            for subject in subjects
            for side in SIDES
        ],
    )
    sense = "Left against right" if measures.affected_side == "left" else "Right against left"
    paper.table(
        [Column(sense, 2.2, False), *(Column(wording.heading(measure, unit), 1.925) for measure in _BOTH_SIDES)],
        [[names[subject], *(shown(measures.figure(subject, m)) for m in _BOTH_SIDES)] for subject in subjects],
    )


def _marker_table(paper: Paper, measures: MovementMeasures) -> None:
    unit = measures.basis.unit
    sites: dict[tuple[str, int], dict[str, str]] = {}
    for figure in (figure for figure in measures.figures if figure.measure == "displacement"):
        site, column = figure.subject_name or figure.subject, "left" if figure.side == "left" else "right"
        free_row = next(row for row in range(len(sites) + 1) if column not in sites.get((site, row), {}))
        sites.setdefault((site, free_row), {})[column] = figure.subject
    rows = []
    for (site, _), markers in sites.items():
        figures = {(f.subject, f.measure): f for f in measures.figures if f.subject in markers.values()}
        cells = [
            shown(figures[markers[side], measure]) if side in markers else ""
            for measure in ("displacement", "marker_speed")
            for side in SIDES
        ]
        synkinetic = any(measure == "synkinesis" for _, measure in figures)
        rows.append([f"{site} ({', '.join(markers.values())})" + (": synkinesis" if synkinetic else ""), *cells])
    if rows:
        columns = [Column(f"Displacement,\n{side} ({unit})", 1.5) for side in ("right, middle", "left")]
        columns += [Column(f"Peak speed,\n{side} ({unit}/s)", 1.5) for side in ("right, middle", "left")]
        paper.table([Column("Marker", 3.4, False), *columns], rows)


def _reasons(figures: Sequence[Figure]) -> dict[str, dict[str, None]]:
    """The measures that lack a value somewhere, by the reason."""
    reasons: dict[str, dict[str, None]] = {}
    for figure in figures:
        if figure.value is None:
            reasons.setdefault(figure.note, {})[DEFINITIONS[figure.measure].name] = None
    return reasons
