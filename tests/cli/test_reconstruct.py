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
