import csv
import io
import math
from datetime import date, datetime
from urllib.parse import unquote

import openpyxl
import pytest

from facetrace.formats.file_names import download_headers, safe_file_name
from facetrace.formats.spreadsheet import write_csv, write_xlsx

FORMULAS = ["=1+1", "+1", "-A1", "@SUM(A1)", " =1", "\t=1"]


def test_csv_names_never_start_a_formula_and_numbers_stay_numbers():
    write_csv(content := io.BytesIO(), [FORMULAS, [-1.5, 2, None, math.nan, "a;=1", "口角"]], for_excel=True)
    assert content.getvalue().startswith(b"\xef\xbb\xbf")
    names, values = csv.reader(io.StringIO(content.getvalue().decode("utf-8-sig")))
    assert names == [f"'{name}" for name in FORMULAS]
    assert values == ["-1.5", "2", "", "", "a;=1", "口角"]


def test_xlsx_names_are_text_cells():
    rows = [[*FORMULAS, "007", "#N/A", "a\x07"], [-1.5, date(2026, 3, 4), math.nan, None]]
    write_xlsx(content := io.BytesIO(), {"Measures": rows})
    names, values = openpyxl.load_workbook(content)["Measures"].iter_rows()
    assert [(cell.value, cell.data_type) for cell in names] == [(name, "s") for name in [*rows[0][:-1], "a\ufffd"]]
    assert [cell.value for cell in values[:4]] == [-1.5, datetime(2026, 3, 4), None, None]


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("Müller 笑顔", "Müller_笑顔.csv"),
        ("../../etc/passwd", "etc_passwd.csv"),
        ('a"\r\nSet-Cookie: b', "a_Set-Cookie_b.csv"),
        ("smile\u202egpj", "smile_gpj.csv"),
        ("NUL", "_NUL.csv"),
        ("...", "facetrace.csv"),
        ("語" * 200, "語" * 60 + ".csv"),
    ],
)
def test_a_download_has_one_plain_file_name(typed, name):
    assert safe_file_name(typed, suffix=".csv") == name
    header = download_headers(typed, suffix=".csv")["Content-Disposition"]
    assert header.isascii()
    assert header.count('"') == 2
    assert unquote(header.partition("UTF-8''")[2]) == name
