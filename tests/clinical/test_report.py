import datetime
import io

import numpy as np
import pypdf
import pytest

from facetrace.clinical.measures import measure_movement
from facetrace.clinical.movements import Movement
from facetrace.clinical.report.comparison import comparison_report
from facetrace.clinical.report.lettering import width, wrap
from facetrace.clinical.report.session import session_report
from facetrace.clinical.visits import (
    TABLE_COLUMNS,
    Grade,
    Recording,
    VisitResults,
    best_repetitions,
    compare_visits,
    table_rows,
)
from tests.support.analysis import RAW, SCHEME, motion_of, smile

TIMES = np.arange(75) / 25
VIDEO = Recording(video_id=1, name="smile.mp4")


def measures(right=4.0, left=10.0, *, kind="smile", best=False, use_3d=True, without=()):
    motion = motion_of(smile(TIMES, right, left), TIMES, RAW.model_copy(update={"use_3d": use_3d}), without=without)
    return measure_movement(motion, Movement(rest=4, peak=45, end=70, kind=kind, best=best), SCHEME, "right")


def visit(month, *movements, patient="P-1", **more):
    results = best_repetitions((VIDEO, movement) for movement in movements)
    date = datetime.date(2026, month, 1)
    return VisitResults(session_id=month, patient=patient, affected_side="right", date=date, results=results, **more)


def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(pdf)).pages]


def test_the_operators_pick_stands_and_otherwise_the_largest_repetition():
    (largest,) = visit(1, measures(left=8), measures(left=11), measures(left=20, kind=None)).results
    assert largest.choice == "repetition 2 of 2, picked automatically"
    (picked,) = visit(1, measures(left=8, best=True), measures(left=11)).results
    assert picked.choice == "repetition 1 of 2, picked by the operator"


def test_visits_are_compared_only_with_those_measured_alike():
    flat = measures(use_3d=False)
    solid, in_pixels = compare_visits([visit(1, measures(2)), visit(2, flat), visit(3, measures(7)), visit(4, flat)])
    assert (solid.visits, in_pixels.visits) == ((0, 2), (1, 3))
    assert solid.row("mouth", "ratio").change.value == pytest.approx(0.5)
    assert in_pixels.row("mouth", "excursion", "left").change is None
    assert in_pixels.row("mouth", "ratio").change.value == 0


def test_each_row_of_the_table_says_what_its_figure_is():
    rows = [dict(zip(TABLE_COLUMNS, row, strict=True)) for row in table_rows([visit(1, measures())], main_only=True)]
    (row,) = (row for row in rows if (row["measure"], row["side"]) == ("excursion", "left"))
    assert [row[name] for name in ("patient", "value", "unit", "dimensions", "doubtful")] == [
        "P-1",
        -10,
        "mm",
        "3D",
        "no",
    ]
    assert {row["subject"] for row in rows} == {"mouth", "RUE", "LUE", "RLE", "LLE"}


def test_the_session_report_holds_the_figures_the_formulas_and_typed_names_as_text():
    name = r"Müller-Ωμέγα 张伟 $\frac{x$ <b>"
    grades = [Grade(scale="House-Brackmann", value="IV")]
    text = pages(session_report(visit(1, measures(), measures(kind="$own_{$"), patient=name, grades=grades)))
    assert len(text) == 4
    for words in (
        name,
        "Visit 2026-01-01",
        "House-Brackmann IV",
        "−4.0",
        "−10.0",
        "0.40",
        "3D, scaled by",
        "have not been approved",
    ):
        assert words in text[0]
    assert text[2].count("$own_{$") == 1
    assert "d(peak) − d(rest)" in text[3]
    assert all("not a certified medical device" in page for page in text)


def test_an_incomplete_visit_still_gets_a_report():
    text = pages(session_report(visit(1, measures(use_3d=False, without=["RTR", "LTR", "CN"]))))
    assert "Displacement of mouth" in text[0]
    assert all("Head movement is not taken out" in page for page in text)
    assert "no measures yet" in pages(session_report(visit(1, remark="long " * 3000)))[-1]


def test_the_comparison_shows_the_change_and_keeps_2d_apart():
    text = pages(comparison_report([visit(1, measures(2)), visit(2, measures(use_3d=False)), visit(3, measures(7))]))
    assert "+0.50" in text[0]
    assert "shown apart" in text[0]
    assert "2026-02-01" not in text[1]
    assert "Smile with closed lips (2D, px)" in text[2]


def test_long_text_is_wrapped_to_the_page_and_none_is_lost():
    lines = wrap("A few words and " + "W" * 60, 100, 10)
    assert width("W", 10) == pytest.approx(9.9, abs=0.1)
    assert max(width(line, 10) for line in lines) <= 100
    assert (lines[0], "".join(lines[1:])) == ("A few words and", "W" * 60)
