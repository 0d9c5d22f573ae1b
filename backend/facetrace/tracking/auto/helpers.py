"""Enlists the dots that the operator has not placed, as nameless targets.

A target that is nearly alone has no neighbours to say where it can be, and nothing keeps it off the next dot.
"""

import numpy as np

from facetrace.tracking.auto.candidates import Candidates, search
from facetrace.tracking.auto.palette import Palette
from facetrace.tracking.clip import Picture
from facetrace.tracking.guidance import Point, Target
from facetrace.tracking.task import Task

_ENOUGH = 14  # targets, helpers included
_REACH = 25.0  # dot sizes
_LEAST_LIKENESS = 1.0
_KEPT = 40


def enlist_helpers(task: Task, sought: list[Target], picture: Picture) -> list[Point]:
    """Points on the blobs that are most like the sought dots in this picture, and nearest to them."""
    wanted = _ENOUGH - len(task.guidance.targets)
    if wanted <= 0:
        return []
    here = [point for point in task.guidance.points if point.frame == picture.number]
    leaders = [point for point in here if point.target in sought]
    palette, found = Palette(len(leaders)), Candidates.none(len(leaders), _KEPT)
    palette.learn(picture.planes, dict(enumerate(leaders)))
    sizes, centres = palette.inks.size, np.array([(point.x, point.y) for point in leaders])
    search(picture.planes, palette.inks, np.isfinite(sizes), centres, _REACH * sizes, found, focus=0.1)

    taken = np.array([(point.x, point.y) for point in here])
    if task.previous is not None:
        others = [target for target in task.guidance.targets if target not in sought]
        taken = np.vstack([taken, task.previous.cut(range(picture.number, picture.number + 1), others).xy[0]])
    helpers: list[Point] = []
    alike = found.likeness > _LEAST_LIKENESS
    for leader, slot in np.argwhere(alike)[np.argsort(-found.rank[alike], kind="stable")].tolist():
        xy, size = found.xy[leader, slot], float(sizes[leader])
        if len(helpers) < wanted and not (np.hypot(*(taken - xy).T) < 1.2 * size).any():
            taken, (x, y), name = np.vstack([taken, xy]), xy.tolist(), f"\0{len(helpers)}"  # no marker has that name
            helpers.append(Point(frame=picture.number, view=leaders[leader].view, marker=name, x=x, y=y, size=size))
    return helpers
