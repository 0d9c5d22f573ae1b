"""Anipose's `calibration.toml`: a table for each camera, in OpenCV's camera model."""

import itertools
import json
import tomllib
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy.linalg import rq
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from facetrace.arrays import Floats
from facetrace.errors import InputError
from facetrace.formats.spreadsheet import Destination, writing
from facetrace.geometry.cameras import homogeneous, project

_HALF_HEAD = 80.0  # mm


def write_anipose(
    destination: Destination, cameras: Mapping[str, Floats], size: tuple[int, int], points: Floats | None = None
) -> None:
    """`size` is the picture's width and height. `points` (n, 3) show where the cameras must be right.

    OpenCV's model has no skew, which a DLT camera has, so the nearest camera without one is fitted over the box
    around the points, or else over a head at the origin.
    """
    volume = _volume(points)
    tables = []
    for number, (view, camera) in enumerate(cameras.items()):
        values = _fit(camera, volume)
        entries = {
            "name": view,
            "size": list(size),
            "matrix": _intrinsics(values).tolist(),
            "distortions": [0.0] * 5,
            "rotation": values[4:7].tolist(),
            "translation": values[7:].tolist(),
        }
        lines = (f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in entries.items())
        # Anipose orders cameras by sorting these names as text.
        tables.append(f"[cam_{number:0{len(str(len(cameras) - 1))}d}]\n{''.join(lines)}\n")
    with writing(destination) as file:
        file.write("".join([*tables, "[metadata]\nadjusted = false\n"]).encode())


def read_anipose(path: Path) -> dict[str, Floats]:
    """Each view's 3×4 projection. A camera with lens distortion has none."""
    cameras = {}
    for key, table in tomllib.loads(path.read_text(encoding="utf-8-sig")).items():
        if key == "metadata":
            continue
        if any(table["distortions"]) or table.get("fisheye"):
            raise InputError(f"{path}: the camera {table['name']} has lens distortion, which facetrace does not model")
        (fx, _, cx), (_, fy, cy), _ = table["matrix"]
        cameras[table["name"]] = _camera(np.array([fx, fy, cx, cy, *table["rotation"], *table["translation"]]))
    return cameras


def _volume(points: Floats | None) -> Floats:
    known = np.empty((0, 3)) if points is None else points[np.isfinite(points).all(axis=1)]
    if len(known) > 1 and (reach := float(np.ptp(known, axis=0).max()) / 2) > 0:
        centre = np.median(known, axis=0)
    else:
        centre, reach = np.zeros(3), _HALF_HEAD
    grid: Floats = centre + reach * np.array(list(itertools.product((-1, 0, 1), repeat=3)))
    return grid


def _fit(camera: Floats, volume: Floats) -> Floats:
    """fx, fy, cx, cy, a rotation vector and a translation."""
    camera = camera * np.sign(np.median(homogeneous(volume) @ camera[2]))  # the volume lies in front
    if np.linalg.cond(camera[:, :3]) > 1e12:
        raise InputError("this calibration has a parallel projection, which Anipose's cameras cannot hold")
    intrinsics, rotation = rq(camera[:, :3])
    signs = np.sign(np.diag(intrinsics))
    # A rotation cannot hold a mirror's reflection, so that goes into a negative fx.
    signs[0] *= np.sign(np.linalg.det(signs[:, None] * rotation))
    intrinsics, rotation = intrinsics * signs, signs[:, None] * rotation
    translation = np.linalg.solve(intrinsics, camera[:, 3])
    (fx, _, cx), (_, fy, cy), _ = intrinsics / intrinsics[2, 2]
    start = np.array([fx, fy, cx, cy, *Rotation.from_matrix(rotation).as_rotvec(), *translation])
    wanted = project(camera, volume)
    fit = least_squares(lambda values: (project(_camera(values), volume) - wanted).ravel(), start, x_scale="jac")
    return np.asarray(fit.x)


def _intrinsics(values: Floats) -> Floats:
    fx, fy, cx, cy = values[:4]
    return np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]])


def _camera(values: Floats) -> Floats:
    return _intrinsics(values) @ np.column_stack([Rotation.from_rotvec(values[4:7]).as_matrix(), values[7:]])
