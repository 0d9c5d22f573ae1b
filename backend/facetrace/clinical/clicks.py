"""A calibration as the operator makes it: the frame's known points, and clicks on them in a picture."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from facetrace.arrays import Image
from facetrace.clinical.motion import Frozen, Pixel
from facetrace.clinical.schemes import Name
from facetrace.geometry.calibration import Observation, calibrate
from facetrace.geometry.cameras import fit_camera, project
from facetrace.geometry.outliers import CHECKABLE, click_tolerance

Coordinate = Annotated[float, Field(ge=-1e6, le=1e6)]


class KnownPoint(Frozen):
    """In mm."""

    name: Name
    X: Coordinate
    Y: Coordinate
    Z: Coordinate

    @property
    def xyz(self) -> tuple[float, float, float]:
        return self.X, self.Y, self.Z


class Click(Frozen):
    view: Name
    point: Name
    x: Pixel
    y: Pixel


class Clicks(Frozen):
    points: tuple[KnownPoint, ...] = Field((), max_length=500)
    clicks: tuple[Click, ...] = Field((), max_length=2000)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        names = Counter(point.name for point in self.points)
        for name, count in names.items():
            if count > 1:
                raise ValueError(f"{count} known points are called {name}")
        for (view, point), count in Counter((click.view, click.point) for click in self.clicks).items():
            if point not in names:
                raise ValueError(f"there is a click for {point}, which is not a known point")
            if count > 1:
                raise ValueError(f"there are {count} clicks for {point} in view {view}")
        if len({click.view for click in self.clicks}) > 20:
            raise ValueError("a calibration has at most 20 views")
        return self

    @classmethod
    def of(cls, observations: list[Observation]) -> Self:
        known = {seen.point: seen.xyz for seen in observations}
        return cls(
            points=tuple(KnownPoint(name=name, X=x, Y=y, Z=z) for name, (x, y, z) in known.items()),
            clicks=tuple(Click(view=view, point=point, x=x, y=y) for view, point, _, (x, y) in observations),
        )

    def with_points(self, points: Sequence[KnownPoint]) -> "Clicks":
        """Other known points. Clicks stay if their point's name does."""
        names = {point.name for point in points}
        return Clicks(points=tuple(points), clicks=tuple(click for click in self.clicks if click.point in names))

    def observations(self, view: str | None = None) -> list[Observation]:
        known = {point.name: point.xyz for point in self.points}
        chosen = (click for click in self.clicks if view in (None, click.view))
        return [Observation(click.view, click.point, known[click.point], (click.x, click.y)) for click in chosen]


def find_the_rest(given: Clicks, bgr: Image) -> Clicks:
    """Adds a click wherever a dot lies where a view's other clicks put a known point.

    Points nearest to those clicked come first, since each one makes the next guess better. Dots that touch are
    left out: the centre of two is neither's.
    """
    from facetrace.tracking.snap import snap

    clicks, xyz = list(given.clicks), np.array([point.xyz for point in given.points])
    for view in dict.fromkeys(click.view for click in given.clicks):
        rows = given.observations(view)
        fit = calibrate(rows).views[0]
        camera = fit.camera
        if camera is None or fit.suspects or len(rows) < CHECKABLE:
            continue
        clicked = {row.point for row in rows}
        gaps = np.linalg.norm(xyz[:, None] - np.array([row.xyz for row in rows]), axis=2).min(axis=1)
        for index in (index for index in gaps.argsort().tolist() if given.points[index].name not in clicked):
            expected = project(camera, xyz)
            x, y = expected[index].tolist()
            dot = snap(bgr, x, y) if 0 <= x < bgr.shape[1] - 1 and 0 <= y < bgr.shape[0] - 1 else None
            if dot is None:
                continue
            misses = np.linalg.norm(expected - [dot.x, dot.y], axis=1)
            tolerance = click_tolerance(np.array([row.xy for row in rows]))
            if misses[index] <= tolerance and np.delete(misses, index).min() > dot.size + tolerance:
                point = given.points[index]
                clicks.append(Click(view=view, point=point.name, x=dot.x, y=dot.y))
                rows.append(Observation(view, point.name, point.xyz, (dot.x, dot.y)))
                camera = fit_camera(np.array([row.xyz for row in rows]), np.array([row.xy for row in rows]))
    return Clicks(points=given.points, clicks=tuple(clicks))
