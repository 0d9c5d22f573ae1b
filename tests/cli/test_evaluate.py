"""`facetrace methods`, `evaluate`, `benchmark` and `experiments`."""

import csv
import json

import cv2
import numpy as np
import pytest
from typer.testing import CliRunner

from facetrace.cli.main import build_app
from facetrace.errors import InputError
from facetrace.evaluation.catalogue import BUILT_IN
from facetrace.evaluation.experiments import limbeck
from facetrace.tracking.methods import method_names
from facetrace.video.encode import write_video
from tests.support.scenes import DOT, dot_images, wandering


def run(*words):
    result = CliRunner().invoke(build_app(words[0]), list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def write_positions(path, paths):
    rows = [f"{frame},M{column},{x},{y},{DOT}" for frame, row in enumerate(paths) for column, (x, y) in enumerate(row)]
    path.write_text("\n".join(["frame,marker,x,y,size", *rows]))
    return path


def table_row(text, *start):
    rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines())
    return next(row[len(start) :] for row in rows if tuple(row[: len(start)]) == start)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The first of two dots leaps out of reach in frame 8."""
    folder, paths = tmp_path_factory.mktemp("leap", numbered=False), wandering(16, starts=[(20, 20), (95, 20)])
    paths[8:, 0] += (30, 50)
    write_video(folder / "video.mp4", dot_images(paths))
    write_positions(folder / "truth.csv", paths)
    return folder


def test_methods_are_listed():
    assert [method["name"] for method in json.loads(run("methods", "--json"))] == method_names()
    assert [line.split()[0] for line in run("methods").splitlines()] == method_names()
    assert next(line for line in run("methods", "kams").splitlines() if "particles " in line).split()[1:3] == [
        "40",
        "100",
    ]


def test_evaluate_scores_a_tracks_file(tmp_path):
    paths = wandering(6)
    truth, tracks = write_positions(tmp_path / "truth.csv", paths), write_positions(tmp_path / "found.csv", paths + 2)
    results = json.loads(run("evaluate", tracks, "--truth", truth, "--json", "--plot", tmp_path / "errors.png"))
    assert (results["rmse"], results["tracked%"], results["clicks"]) == (pytest.approx(2), 100, None)
    assert results["error_over_time"] == pytest.approx([8**0.5] * 6)
    assert cv2.imread(str(tmp_path / "errors.png")).std() > 0
    assert run("evaluate", tracks, "--truth", truth).split()[:2] == ["rmse", "2.000"]


def test_evaluate_tracks_a_video_and_counts_corrections(folder):
    inputs = "--truth", folder / "truth.csv", "--video", folder / "video.mp4"
    results = json.loads(run("evaluate", *inputs, "--method", "tpf:particles=100", "--json"))
    assert (results["tracked%"], results["until_lost%"], results["clicks"], results["silent%"]) == (75, 75, 1, 0)
    assert results["rmse_after"] < 0.3
    assert results["seconds"] > 0


def test_benchmark_writes_tables_and_plots(folder, tmp_path):
    methods = "--method", "cpf", "--method", "klt", "--method", "two-eyes"
    summary = run("benchmark", folder, "crossing", *methods, "--seeds", 2, "--frames", 16, "--out", tmp_path)
    with (tmp_path / "results.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 2 * 5
    errors = [float(row["rmse"]) for row in rows if (row["clip"], row["method"]) == ("leap", "cpf")]
    assert table_row(summary, "leap", "cpf")[0] == f"{np.mean(errors):.2f} ± {np.std(errors, ddof=1):.2f}"
    assert table_row(summary, "cpf", "klt") == ["0", "0", "0.00", "1"]
    assert "two-eyes was not run on crossing" in summary
    assert (tmp_path / "summary.md").read_text(encoding="utf-8").strip() == summary.strip()
    assert all(cv2.imread(str(tmp_path / name)).std() > 0 for name in ("rmse.png", "error-over-time.png"))


def test_the_demo_and_the_synthetic_face_bring_their_truth():
    demo, face = BUILT_IN["demo-before"](), BUILT_IN["face"](frame_count=3)
    for case in (demo, face):
        np.testing.assert_allclose([(point.x, point.y) for point in case.points], case.truth.xy[0], atol=0.01)


def test_experiments_set_our_results_beside_the_papers(folder, monkeypatch):
    monkeypatch.setitem(limbeck.SEQUENCES, 16, "S4")
    report = run("experiments", folder, "--seeds", 1, "--frames", 5)
    assert report.count("## ") == 6
    assert table_row(report, "leap", "thesis, S4")[:2] == ["4.52", "1.51"]
    assert float(table_row(report, "leap", "defaults")[1]) < 0.3
    assert table_row(report, "kams", "here")[0].startswith("1 of 1")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("evaluate --truth {0}/truth.csv", "give either a tracks file"),
        ("evaluate {1}/one.csv --truth {0}/truth.csv", r"one.csv does not fit .* no position of M1"),
        ("evaluate {1}/one.csv --truth {1}/odd.csv", "odd.csv, line 2: visible is 'maybe'"),
        ("evaluate {1}/one.csv --truth {1}/one.csv --plot {1}/plot.txt", "ends in .png"),
        ("evaluate --video {0}/video.mp4 --truth {1}/one.csv", "goes on to frame 19, but .* has 16 frames"),
        ("evaluate --video {0}/video.mp4 --truth {0}/truth.csv --points {1}/one.csv", "no visible point for M1"),
        ("evaluate {1}/one.csv --truth {1}/first.csv", "is it the points file"),
        ("benchmark nowhere --out {1}", "neither a folder nor a built-in clip"),
        ("benchmark {1} --out {1}", "is not a clip"),
        ("benchmark --method tpf:particles --out {1}", "NAME:KEY=VALUE"),
        ("benchmark --method tpf:particles=-1 --out {1}", "'particles' of tpf"),
        ("benchmark crossing --method two-eyes --out {1}", "nothing could be run"),
    ],
)
def test_bad_input_is_named(folder, tmp_path, words, message):
    write_positions(tmp_path / "one.csv", wandering(20)[:, :1])
    write_positions(tmp_path / "first.csv", wandering(1))
    (tmp_path / "odd.csv").write_text("frame,marker,x,y,visible\n0,M0,1,1,maybe\n")
    with pytest.raises(InputError, match=message):
        run(*(word.format(folder, tmp_path) for word in words.split()))
