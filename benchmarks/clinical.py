"""How exact 3D positions, excursions and proposed movements are on a clip with known truth.

    python benchmarks/clinical.py CLIP_FOLDER... [--tracks FILE]

A folder holds video.*, points.csv and movements.csv, and for the 3D figures calibration.csv and truth3d.csv. The clip
is tracked from its points alone, unless --tracks gives the result of an earlier run.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from facetrace.arrays import Floats
from facetrace.clinical.measures import measure_movement
from facetrace.clinical.motion import FaceMotion, face_motion
from facetrace.clinical.movements import Movement, propose_movements
from facetrace.clinical.reconstruction import reconstruct
from facetrace.clinical.schemes import SIDES, vienna_scheme
from facetrace.clinical.tracks3d import Tracks3D
from facetrace.formats.calibration import read_cameras
from facetrace.formats.table import read_table
from facetrace.formats.tracks3d_csv import read_tracks3d
from facetrace.formats.tracks_csv import read_tracks


def track(clip: Path, out: Path) -> Path:
    inputs = [next(clip.glob("video.*")), "--points", clip / "points.csv"]
    if (clip / "calibration.csv").exists():
        inputs += ["--calibration", clip / "calibration.csv"]
    subprocess.run([sys.executable, "-m", "facetrace", "track", *map(str, inputs), "--out", str(out)], check=True)
    return out


def report_positions(found: Tracks3D, truth: Tracks3D) -> None:
    columns = [found.markers.index(marker) for marker in truth.markers]
    errors = np.nan_to_num(np.linalg.norm(found.xyz[:, columns] - truth.xyz, axis=2), nan=1e6)  # missing counts as far
    trusted = found.trusted[:, columns]
    median, high = np.percentile(errors, [50, 95])
    print(f"  3D error, all samples: median {median:.3f} mm, 95th percentile {high:.3f} mm")
    print(f"  trusted: {trusted.mean():.1%} of samples, of which {(errors[trusted] > 2).mean():.2%} are over 2 mm off")


def match(proposed: list[Movement], spans: list[tuple[int, int]]) -> list[Movement]:
    """A true movement is found if exactly one proposal peaks inside it, and the two share half of their frames."""
    found = []
    for first, last in spans:
        inside = [movement for movement in proposed if first <= movement.peak <= last]
        if len(inside) == 1:
            rest, end = inside[0].rest, inside[0].end
            if min(last, end) - max(first, rest) >= (max(last, end) - min(first, rest)) / 2:
                found.append(inside[0])
    return found


def report_excursions(motion: FaceMotion, movements: list[Movement], truth: Tracks3D) -> None:
    """The true excursion is the unsmoothed true distance in the peak frame less that in the rest frame."""
    scheme = vienna_scheme()
    measured = [measure_movement(motion, movement, scheme) for movement in movements]
    for distance in scheme.distances:
        errors, marked = [], []
        for side in SIDES:
            first, second = (truth.xyz[:, truth.markers.index(end)] for end in distance.ends(side))
            lengths: Floats = np.linalg.norm(first - second, axis=1)
            for measures in measured:
                figure, movement = measures.figure(distance.id, "excursion", side), measures.movement
                value = np.inf if figure is None or figure.value is None else figure.value
                errors.append(abs(value - (lengths[movement.peak] - lengths[movement.rest])))
                marked.append(figure is None or figure.doubtful)
        summary = f"median {np.median(errors):.2f} mm, largest {max(errors):.2f} mm"
        print(f"  {distance.name}, {len(errors)} excursions: error {summary}; {sum(marked)} marked as doubtful")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("clips", nargs="+", type=Path)
    parser.add_argument("--tracks", type=Path)
    arguments = parser.parse_args()
    for clip in arguments.clips:
        with tempfile.TemporaryDirectory() as folder:
            tracks, times = read_tracks(arguments.tracks or track(clip, Path(folder) / "tracks.csv"))
        cameras = read_cameras(clip / "calibration.csv") if (clip / "calibration.csv").exists() else {}
        rows = read_table(clip / "movements.csv", ("first", "last"), ()).rows()
        spans = [(row.frame("first"), row.frame("last")) for row in rows]
        print(clip.name)
        motion = face_motion(tracks, times, vienna_scheme(), cameras=cameras)
        proposed = propose_movements(motion)
        found = match(proposed, spans)
        print(f"  movements: {len(found)} of {len(spans)} found, {len(proposed) - len(found)} other proposals")
        if cameras and found:
            truth, _ = read_tracks3d(clip / "truth3d.csv")
            report_positions(reconstruct(tracks, times, cameras), truth)
            report_excursions(motion, found, truth)


if __name__ == "__main__":
    main()
