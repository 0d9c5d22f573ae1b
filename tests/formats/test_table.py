import csv
import io
import zipfile
from datetime import date, datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from facetrace.errors import InputError
from facetrace.formats.calibration import read_known_points, read_observations
from facetrace.formats.import_list import read_import_list
from facetrace.formats.point_import import ImportChoices, import_points
from facetrace.formats.points import read_points
from facetrace.formats.spreadsheet import write_xlsx
from facetrace.formats.table import NamedBytes
from facetrace.formats.tracks_csv import read_tracks
from facetrace.tracking.guidance import Point
from tests.support.exchange import text_file

seeded = settings(derandomize=True, deadline=None, max_examples=150, database=None)
coordinates = st.integers(0, 4_000_000).map(lambda n: n / 1000)
names = st.sampled_from(["RMC", "Müller", "lèvre sup", "Añá", "a,b", "a;b", 'the "big" one', "007", "#1"])
points = st.builds(
    Point,
    frame=st.integers(0, 99_999),
    view=st.sampled_from(["front", "left", "cam 2"]),
    marker=names,
    x=coordinates,
    y=coordinates,
    size=st.sampled_from([None, 4.0, 7.5]),
)


@st.composite
def as_people_save(draw, header, rows):
    """The same table in some country's spreadsheet, with some of the things that people add."""
    separator = draw(st.sampled_from(",;\t"))
    mark = draw(st.sampled_from(".," if separator != "," else "."))
    spell = draw(st.sampled_from([str, str.upper, str.title, " {} ".format]))
    order = draw(st.permutations(range(len(header))))
    lines = [[spell(header[n]) for n in order]]
    for row in rows:
        cells = [f"{cell:.4f}".replace(".", mark) if isinstance(cell, float) else cell for cell in row]
        lines += [[cells[n] for n in order], *draw(st.sampled_from([[], [], [[]], [[""] * len(header)]]))]
    if draw(st.booleans()):
        lines = [[*line, "remark" if line is lines[0] else ""] for line in lines]
    title = draw(st.sampled_from([[], [["Visit of 4 March, frame 0; x and y"], []], [[f"sep={separator}"]]]))
    text = io.StringIO()
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    ending = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending).writerows(title + lines)
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]))
    return text_file(text.getvalue(), encoding=encoding)


def workbook(rows, before=None):
    book = openpyxl.Workbook()
    sheet = book.active
    if before:
        sheet.append(before)
        sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(content := io.BytesIO())
    return NamedBytes("list.xlsx", content.getvalue())


@seeded
@given(st.data(), st.lists(points, min_size=1, max_size=5, unique_by=lambda point: (point.frame, point.target)))
def test_points_are_the_same_however_they_were_saved(data, expected):
    header = ["frame", "view", "marker", "x", "y", "size"]
    rows = [[getattr(point, column) for column in header] for point in expected]
    assert read_points(data.draw(as_people_save(header, rows))) == expected


@seeded
@given(st.data(), st.dates(date(1990, 1, 1), date(2060, 1, 1)), names)
def test_a_list_is_the_same_however_it_was_saved(data, day, patient):
    spelling = data.draw(
        st.sampled_from(["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d %B %Y", "%b %d, %Y", "%d-%b-%y"])
    )
    file = data.draw(as_people_save(["patient", "date", "file"], [[patient, day.strftime(spelling), "a b.mp4"]]))
    (row,), _ = read_import_list(file)
    assert (row.video.patient, row.video.date, row.video.file) == (patient, day, "a b.mp4")


@seeded
@given(st.data(), st.sampled_from([read_points, read_tracks, read_observations, read_import_list, "import"]))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(data, read):
    intact = data.draw(
        st.sampled_from(
            [
                b"frame,time,view,point,marker,x,y,state,patient,date,file\n0,0,front,P,RMC,1.5,2,manual,7,1.2.26,a\n",
                b"view,point,X,Y,Z,x,y\nfront,P1,1,2,3,4,5\n",
                b"pt1_cam1_X,pt1_cam1_Y\n1,2\n",
                b"scorer,s,s\nbodyparts,a,a\ncoords,x,y\n0,1,2\n",
            ]
        )
    )
    start, length = data.draw(st.integers(0, len(intact))), data.draw(st.integers(0, 6))
    junk = data.draw(st.binary(max_size=6) | st.sampled_from([b'"', b"\n", b",", b"1e999", b"9" * 30]))
    file = NamedBytes("bad.csv", intact[:start] + junk + intact[start + length :])
    message = "bad.csv"
    try:
        import_points(file, ImportChoices(8)) if read == "import" else read(file)
    except InputError as error:
        message = str(error)
    assert message.startswith("bad.csv")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Müller-Lefèvre"),
        ("cp1252", "Søren Muñoz"),
        ("cp1252", "Þórður Guðjónsson"),
        ("cp1252", "Fâdö Liçmôvî"),
        ("cp1250", "Jiří Dvořák, Černý"),
        ("cp1250", "Łukasz Wiśniewski"),
        ("cp1251", "Иванов улыбка"),
        ("cp1253", "Παπαδόπουλος"),
        ("cp1254", "Çağlar Işık"),
        ("cp932", "笑顔のテスト"),
        ("gbk", "张伟微笑"),
        ("cp850", "Müller"),
        ("mac_roman", "Müller Lefèvre"),
    ],
)
def test_a_code_page_is_told_from_the_words_or_the_doubt_is_named(encoding, name):
    (row,), notes = read_import_list(text_file(f"patient;date;file\r\n{name};04.03.2026;a.mp4\r\n", encoding=encoding))
    assert row.video.patient == name
    assert "does not state its encoding" in notes[0]


def test_a_name_that_fits_several_code_pages_is_refused_with_its_readings():
    file = text_file("patient,date,file\nP1,2026-03-04,a.mp4\n김민가,2026-03-04,b.mp4\n", encoding="cp949")
    (plain, doubtful), _ = read_import_list(file)
    assert plain.video.patient == "P1"
    assert "'김민가' (cp949)" in doubtful.problem
    assert "CSV UTF-8" in doubtful.problem
    assert read_import_list(file, encoding="cp949")[0][1].video.patient == "김민가"


@pytest.mark.parametrize(
    ("text", "frame", "x"),
    [
        ("frame;marker;x;y\n0;A;576,469;2,584", 0, 576.469),
        ("frame;marker;x;y\n1.200;A;1.576,5;2", 1200, 1576.5),
        ("frame;marker;x;y\n0;A;1.234;2,5", 0, 1234),
        ("frame;marker;x;y\n0;A;1.234;2.5", 0, 1.234),
        ('frame,marker,x,y\n"1,200",A,"1,576.5",2', 1200, 1576.5),
        ("frame,marker,x,y\n3.000,A,1.234,2", 3, 1.234),
        ("frame\tmarker\tx\ty\n0\tA\t1\u202f576,5\t2", 0, 1576.5),
        ("frame;marker;x;y\n0;A;1'576.5;2", 0, 1576.5),
        ("Frame #,Marker,X (px),Y [px]\n0,A,−0.25,1.5E+02", 0, -0.25),
        ("frame  marker  x  y\n 7  A  1.5  2", 7, 1.5),
    ],
)
def test_number_spellings(text, frame, x):
    (point,) = read_points(text_file(text))
    assert (point.frame, point.x) == (frame, x)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("frame;marker;x;y\n0;A;1.234;2", "line 2: x is '1.234', which may mean 1234 or 1.234"),
        ("frame,marker,x,y\n0,A,1,5,2,5", "line 2: it has 6 cells, but line 1 has 4"),
        ("title\n\nframe,marker,x,y\n0,A,NaN,2", "line 4: x is 'NaN', which is not a number"),
        ("frame,marker,x,y\n0,A,1e999,2", "too large"),
        ("frame,marker,x,y\n0.5,A,1,2", "frames are whole numbers"),
        ("frame,marker,x,y\n-1,A,1,2", "frames are whole numbers"),
        ("frame,marker,x,y\n0,,1,2", "line 2: marker is empty"),
        ('frame,marker,x,y\n0,"A,1,2\n1,B",1,2', "closing quote"),
        ("frame,marker,x,y\n0,A,1,2\n0,A,1,3", r"line 3: A \(front\) has another point in frame 0, on line 2"),
        ("frame,marker,x,y,width\n0,A,1,2,9", "both a width and a height"),
        ("frame,marker,x,y,state\n0,A,1,2,unsure", "state is 'unsure'"),
        ("frame,marker,x,X,y\n0,A,1,2,3", "two columns for x"),
        ("frame,name,x,y\n0,A,1,2", r"has no column marker; its header \(line 1\) has frame, name, x, y"),
        ("frame,marker,x,y\n", "a header but no points"),
        (" \n", "is empty"),
        ("\x00\x00\x00\x18ftypmp42\x00\x00\x01", "not a table"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(text, message):
    with pytest.raises(InputError, match=f"^points.csv.*{message}"):
        read_points(text_file(text, "points.csv"))


def test_a_capitalised_view_meets_the_calibration_and_names_are_composed():
    (point,) = read_points(text_file("frame,view,marker,x,y\n0,Front,Le\u0300vre\u200b,1,2"))
    assert point.target == ("front", "Lèvre")


@pytest.mark.parametrize(
    "text",
    [
        "view,point,X,Y,Z,x,y\nfront,P,1,2,3,4,5",
        "x,y,view,point,Z,Y,X\n4,5,front,P,3,2,1",
        "VIEW,POINT,X,Y,Z,X,Y\nfront,P,1,2,3,4,5",
        "view,point,x,y,x,y,z\nfront,P,4,5,1,2,3",
        "View;Point;x;y;z;X;Y\nfront;P;1;2;3;4;5",
        "view, point, X (px), Y (px), Z (mm), X (mm), Y (mm)\nfront, P, 4, 5, 3, 1, 2",
        "view,point,x,y,x [cm],y_cm,z (in metres)\nfront,P,4,5,0.1,0.2,0.003",
    ],
)
def test_a_calibration_tells_millimetres_from_pixels(text):
    assert read_observations(text_file(text)) == [("front", "P", (1, 2, 3), (4, 5))]
    assert read_known_points(text_file(text)) == {"P": (1, 2, 3)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("view,point,X,X,Y,Y,Z\nfront,P,1,2,3,4,5", "does not show which is in mm"),
        ("view,point,X (px),Y,Z,x (px),y\nfront,P,1,2,3,4,5", "is in px, but X must be in mm"),
        ("view,point,X,Y,Z\nfront,P,1,2,3", "has no column x, y"),
        ("view,point,X,Y,Z,x,y\nfront,P,1,2,3,4,5\nfront,P,1,2,3,4,6", "point P is given twice"),
    ],
)
def test_an_unclear_calibration_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_observations(text_file(text))


def listed(*cells, **options):
    rows, _ = read_import_list(text_file("patient;date;file\n" + "".join(f"P;{cell};a\n" for cell in cells)), **options)
    return [row.problem or row.video.date for row in rows]


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-03-25T14:05:00+01:00", "2026-3-25 9:05", "25.3.26", "25/03/2026", "3/25/26 2:05 PM", "25-03-2026"),
        *("25. März 2026", "25 mars 2026", "25 de marzo de 2026", "Wednesday, March 25th, 2026", "25MAR2026"),
        *("2026年3月25日", "2026. 3. 25.", "46106"),
    ],
)
def test_date_spellings(cell):
    assert listed(cell) == [date(2026, 3, 25)]


def test_a_date_that_reads_both_ways_needs_the_column_or_the_user_to_decide():
    assert "may be 3 April or 4 March" in listed("03/04/2026")[0]
    assert "may be 3 April or 4 March" in listed("03/04/2026", "25/04/2026", "04/25/2026")[0]
    assert "may be 3 April or 4 March" in listed("03/04/2026", "25.04.2026")[0]
    assert listed("03/04/2026", "25/04/2026")[0] == date(2026, 4, 3)
    assert listed("03/04/2026", "04/25/2026")[0] == date(2026, 3, 4)
    assert listed("03/04/2026", date_order="month-first") == [date(2026, 3, 4)]
    assert listed("04/04/2026") == [date(2026, 4, 4)]


@pytest.mark.parametrize(
    ("cell", "message"),
    [("31.02.2026", "not a day of the calendar"), ("26-03-25", "four digits"), ("March 2026", "not a date")],
)
def test_a_bad_date_spoils_only_its_row(cell, message):
    bad, good = listed(cell, "2026-03-25")
    assert message in bad
    assert good == date(2026, 3, 25)


def test_a_workbook_gives_typed_cells_from_whichever_sheet_has_the_table():
    rows = [["Videos"], [], [None, "Patient ID", "Date", "File name"], [None, 12, datetime(2026, 4, 3, 9, 30), "é.mp4"]]
    (row,), notes = read_import_list(workbook(rows, before=["Read me"]))
    assert (row.line, row.video.patient, row.video.date, row.video.file) == (4, "12", date(2026, 4, 3), "é.mp4")
    assert notes == []


def test_what_a_list_leaves_unread_or_reads_by_a_guess_is_noted():
    rows = [["patient", "date", "file", "Side of palsy", "Ward"], ["P", "40326", "a", "L", "3"]]
    write_xlsx(content := io.BytesIO(), {"March": rows, "Notes": [["none"]], "April": rows})
    (row,), notes = read_import_list(NamedBytes("list.xlsx", content.getvalue()))
    assert row.video.affected_side == "left"
    assert [note[:26] for note in notes] == [
        "Only the sheet March is re",
        "These columns are not used",
        "Dates such as 40326 are re",
    ]
    assert "not April" in notes[0]
    assert notes[1].endswith(": Ward.")


def test_an_order_that_the_dates_contradict_is_refused():
    with pytest.raises(InputError, match="to be read month first, but its dates with a day above 12 are day first"):
        listed("03/04/2026", "25/04/2026", date_order="month-first")


def test_a_workbook_keeps_the_leading_zeros_that_it_shows():
    book = openpyxl.load_workbook(io.BytesIO(workbook([["patient", "date", "file"], [7, "2026-03-04", "a"]]).data))
    book.active["A2"].number_format = "000"
    book.save(content := io.BytesIO())
    assert read_import_list(NamedBytes("list.xlsx", content.getvalue()))[0][0].video.patient == "007"


def test_numbers_typed_as_text_in_a_workbook_are_not_taken_for_thousands():
    header = ["frame", "marker", "x", "y"]
    (point,) = read_points(workbook([header, [0, "A", "576,469", "2,584"]]))
    assert (point.x, point.y) == (576.469, 2.584)
    with pytest.raises(InputError, match="may mean 2584 or"):
        read_points(workbook([header, [0, "A", 1.234, "2,584"]]))


def test_what_is_no_workbook_is_named():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "<a/>")
    with pytest.raises(InputError, match=r"damaged or not an \.xlsx"):
        read_points(NamedBytes("list.ods", content.getvalue()))
    with pytest.raises(InputError, match="old or password-protected"):
        read_points(NamedBytes("list.xls", b"\xd0\xcf\x11\xe0" + bytes(100)))


def test_points_in_millimetres_are_not_taken_for_pixels():
    with pytest.raises(InputError, match=r"'x \(mm\)' is in mm, but x must be in pixels"):
        read_points(text_file("frame,marker,x (mm),y (mm)\n0,A,1,2"))


def test_times_in_milliseconds_become_seconds_and_a_remark_is_no_unit():
    tracks, times = read_tracks(text_file("frame,time (ms),marker,x (across),y\n0,0,A,1,2\n1,40,A,1,2"))
    assert (times.tolist(), tracks.xy[1, 0].tolist()) == ([0, 0.04], [1, 2])
