import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).parents[2]
TRACKS, CALIBRATION = ROOT / "demo/before/truth.csv", ROOT / "demo/before/calibration.csv"


def reconstruct(calibration, out):
    command = [sys.executable, "-m", "facetrace", "reconstruct", TRACKS, "--calibration", calibration, "--out", out]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_the_demos_true_pixels_give_its_true_points(tmp_path):
    assert reconstruct(CALIBRATION, tmp_path / "3d.csv").returncode == 0
    found, truth = pd.read_csv(tmp_path / "3d.csv"), pd.read_csv(ROOT / "tests/data/demo-before/truth3d.csv")
    assert list(found.columns) == ["frame", "time", "marker", "X", "Y", "Z", "state", "residual"]
    both = truth.merge(found, on=["frame", "marker"], how="left")
    errors = np.linalg.norm(both[["X_x", "Y_x", "Z_x"]].to_numpy() - both[["X_y", "Y_y", "Z_y"]].to_numpy(), axis=1)
    assert np.median(errors) < 0.1
    assert errors.max() < 0.5


def test_a_mislabelled_calibration_is_refused_with_its_file_and_points(tmp_path):
    text = CALIBRATION.read_text().replace("301.25,467.69", "@").replace("35.98,513.1", "301.25,467.69")
    (tmp_path / "frame.csv").write_text(text.replace("@", "35.98,513.1"))
    run = reconstruct(tmp_path / "frame.csv", tmp_path / "3d.csv")
    assert run.returncode == 1
    assert run.stderr.strip().endswith("frame.csv: Mislabelled in view right: P1 and P14 are swapped.")
    assert not (tmp_path / "3d.csv").exists()


def test_with_the_mirrors_names_exchanged_nothing_is_trusted(tmp_path):
    table = pd.read_csv(CALIBRATION)
    table.replace({"view": {"left": "right", "right": "left"}}).to_csv(tmp_path / "frame.csv", index=False)
    assert "names may be exchanged" in reconstruct(tmp_path / "frame.csv", tmp_path / "3d.csv").stderr
    assert set(pd.read_csv(tmp_path / "3d.csv")["state"]) == {"uncertain"}


def test_a_poor_calibration_is_warned_of(tmp_path):
    table = pd.read_csv(CALIBRATION)
    table[["x", "y"]] += np.random.default_rng(1).uniform(-4.5, 4.5, (len(table), 2))
    table.to_csv(tmp_path / "frame.csv", index=False)
    assert "The calibration is poor" in reconstruct(tmp_path / "frame.csv", tmp_path / "3d.csv").stderr
