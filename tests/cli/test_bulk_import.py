import csv
import datetime as dt
import os
import unicodedata

import pytest
from sqlalchemy import select
from typer.testing import CliRunner

from facetrace.cli.main import build_app
from facetrace.errors import InputError
from facetrace.formats.spreadsheet import write_xlsx
from facetrace.jobs.bulk_import_folder import Folder, FolderFile
from facetrace.settings import Settings
from facetrace.store.database import Store
from facetrace.store.models import Job, Patient, Video


class Importer:
    def __init__(self, root, clip):
        self.root, self.folder, self._clip = root, root / "videos", clip.read_bytes()

    def add(self, *names, same_as=None):
        """Videos that differ in a few bytes after their end."""
        for name in names:
            (path := self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(self._clip + os.fsencode(same_as or name))

    def run(self, rows, *options):
        """The status and message of each row. `result` then holds the command's."""
        write_xlsx(self.root / "list.xlsx", {"Videos": [["Patient", "Date", "File", "Affected side"], *rows]})
        paths = ["--list", self.root / "list.xlsx", "--data", self.root / "data", "--report", self.root / "report.csv"]
        self.result = CliRunner().invoke(build_app("import"), ["import", *map(str, [self.folder, *paths]), *options])
        assert self.result.exception is None or isinstance(self.result.exception, InputError), self.result.exception
        with (self.root / "report.csv").open(encoding="utf-8-sig") as report:
            return [(row["status"], row["message"]) for row in csv.DictReader(report)]

    def store(self):
        return Store.open(Settings(data=self.root / "data"))

    def stored(self):
        with self.store() as store, store.session() as db:
            videos = db.scalars(select(Video).order_by(Video.id)).all()
            assert len(db.scalars(select(Job)).all()) == len(videos)
            return [(video.visit.patient.code, str(video.visit.date), video.session_id, video.name) for video in videos]


@pytest.fixture
def importer(tmp_path, dots):
    return Importer(tmp_path, dots.path)


def test_a_dry_run_foretells_the_import_and_a_second_run_adds_nothing(importer):
    importer.add(unicodedata.normalize("NFD", "2026/Lächeln.mp4"), "笑顔.MOV", "улыбка.mp4", "forgotten.mp4")
    rows = [
        ["007", dt.date(2026, 3, 4), "2026\\Lächeln.mp4", "Left"],
        ["007", "4 March 2026", "笑顔.mov"],
        ["007", "25.06.2026", "улыбка"],
    ]
    assert importer.run(rows, "--dry-run") == [("ready", "new patient"), ("ready", ""), ("ready", "new session")]
    assert "Not in the list: forgotten.mp4" in importer.result.output
    assert importer.stored() == []
    assert [status for status, _ in importer.run(rows)] == ["imported"] * 3
    expected = [
        ("007", "2026-03-04", 1, "Lächeln.mp4"),
        ("007", "2026-03-04", 1, "笑顔.MOV"),
        ("007", "2026-06-25", 2, "улыбка.mp4"),
    ]
    assert importer.stored() == expected
    assert importer.run(rows) == [("duplicate", "already imported")] * 3
    assert (importer.result.exit_code, importer.stored()) == (0, expected)
    assert len(list(importer.folder.rglob("*.*"))) == 4
    with importer.store() as store, store.session() as db:
        assert db.scalar(select(Patient.affected_side)) == "left"


def test_each_bad_row_is_reported_and_the_good_ones_are_imported(importer):
    importer.add("a.mp4", "b.mp4", "c.mp4", "d.mp4", "e.mp4")
    (importer.folder / "text.mp4").write_text("not a video")
    (importer.folder / "list.mp4").write_text("#EXTM3U\na.mp4\n")
    cases = [
        (["P1", "2026-03-04", "a.mp4"], "imported", "new patient"),
        (["P2", "2026-03-04", "e.mp4"], "problem", "line 4 has the same file"),
        (["P7", "2026-03-04", "e.mp4"], "problem", "line 3 has the same file"),
        (["P1", "2026-03-04", "A.MP4"], "duplicate", "the same as line 2"),
        (["p1", "2026-03-04", "b.mp4"], "problem", "spells this patient P1"),
        (["P3", "03/04/2026", "c.mp4"], "problem", "may be 3 April or 4 March"),
        (["1,23457E+11", "2026-03-04", "d.mp4"], "problem", "rounded the patient's code"),
        (["P4", "2026-03-04", "gone.mp4"], "problem", "the folder has no file gone.mp4"),
        (["P5", "2026-03-04", "text.mp4"], "problem", "is not a video"),
        (["P6", "2026-03-04", "list.mp4"], "problem", "is a playlist"),
        (["", "2026-03-04", "c.mp4"], "problem", "patient is empty"),
    ]
    for (_, status, message), found in zip(cases, importer.run([row for row, _, _ in cases]), strict=True):
        assert found[0] == status
        assert message in found[1]
    assert "list.xlsx, line 3: " in str(importer.result.exception)
    assert importer.stored() == [("P1", "2026-03-04", 1, "a.mp4")]


def test_a_corrected_code_does_not_bring_the_video_in_again(importer):
    importer.add("a.mp4")
    importer.run([["P1", "2026-03-04", "a.mp4"]])
    with importer.store() as store, store.session() as db:
        db.scalar(select(Patient)).code = "P-0001"
        db.commit()
    assert importer.run([["P1", "2026-03-04", "a.mp4"]]) == [
        ("duplicate", "already imported, as a.mp4 of P-0001 on 2026-03-04")
    ]


def test_a_copy_is_skipped_in_its_session_and_pointed_out_in_another_patients(importer):
    importer.add("a.mp4", "a copy.mp4", "b.mp4", same_as="a")
    rows = [["P1", "2026-03-04", "a.mp4"], ["P1", "2026-03-04", "a copy.mp4"], ["P2", "2026-03-05", "b.mp4"]]
    assert importer.run(rows)[1:] == [
        ("duplicate", "the same content as line 2"),
        ("imported", "new patient; the same content as line 2"),
    ]


@pytest.mark.parametrize(
    ("typed", "found"),
    [
        ("p1/smile.mp4", "p1/smile.mp4"),
        ("./P2\\SMILE.MP4", "p2/smile.mp4"),
        ('"D:\\Videos\\p1\\smile.mp4"', "p1/smile.mp4"),
        ("blink", "p1/blink.mp4"),
        ("smile.mp4", "may be p1/smile.mp4 or p2/smile.mp4"),
        ("p2/blink.mp4", "no file p2/blink.mp4, but it has p1/blink.mp4"),
        ("D:\\Videos\\p2\\blink.mp4", "no file"),
        ("../p1/smile.mp4", "points outside"),
        ("/", "no file"),
    ],
)
def test_a_name_finds_its_file_but_never_another_patients(typed, found):
    folder = Folder(
        FolderFile(path, 1) for path in ("p1/smile.mp4", "p2/smile.mp4", "p1/blink.mp4", ".trash/blink.mp4")
    )
    if " " in found:
        with pytest.raises(InputError, match=found):
            folder.find(typed)
    else:
        assert folder.find(typed).path == found


def test_a_second_run_brings_back_a_file_that_the_store_has_lost(importer):
    importer.add("a.mp4")
    importer.run(rows := [["FP-1", "2026-03-25", "a.mp4", "L"]])
    with importer.store() as store, store.session() as db:
        video = db.scalars(select(Video)).one()
        assert video.visit.patient.affected_side == "left"
        (file := store.media.path(video.sha256)).unlink()
    assert importer.run(rows) == [("imported", "it replaces a stored file that is missing or damaged")]
    assert file.read_bytes() == (importer.folder / "a.mp4").read_bytes()
    assert len(importer.stored()) == 1


def test_rows_that_disagree_about_the_side_are_both_refused_and_a_dry_run_makes_no_folder(importer):
    importer.add("a.mp4", "b.mp4")
    assert importer.run([["W", "2026-01-01", "a.mp4", "left"], ["W", "2026-02-01", "b.mp4", "right"]], "--dry-run") == [
        ("problem", "line 3 gives this patient another affected side, right"),
        ("problem", "line 2 gives this patient another affected side, left"),
    ]
    assert not (importer.root / "data").exists()
