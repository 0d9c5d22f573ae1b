"""The one door to tracking: checks the task, runs a method, and holds the result to the operator's word."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from facetrace.errors import InputError
from facetrace.tracking.guidance import Guidance
from facetrace.tracking.methods import find_method
from facetrace.tracking.task import Listener, Method, Task
from facetrace.tracking.tracks import Tracks


def track(task: Task, method: str | Method[Any] = "auto", params: Mapping[str, Any] | None = None) -> Tracks:
    """Tracks of every target over the whole clip. What the task leaves out stays as in `task.previous`."""
    chosen = find_method(method) if isinstance(method, str) else method
    options = chosen.parse(params or {})
    _check(task, chosen)
    found = chosen.run(replace(task, listener=_Obedient(task.listener, task.guidance)), options)
    result = Tracks.blank(task.guidance.targets or found.targets, len(task.clip.times))
    if task.previous is not None:
        result.paste(task.previous)
    result.paste(found.cut(task.span))
    result.obey(task.guidance)
    task.listener.progress(1.0)
    return result


def _check(task: Task, method: Method[Any]) -> None:
    frame_count, guidance = len(task.clip.times), task.guidance
    if method.needs_points and not guidance.points:
        raise InputError(f"there is no point to track from: {method.name} needs at least one")
    if task.seed < 0:
        raise InputError(f"the seed is {task.seed}; it must be 0 or more")
    if not 0 <= task.span.start < task.span.stop <= frame_count:
        asked = f"{task.span.start} to {task.span.stop - 1}"
        raise InputError(f"frames {asked} cannot be tracked: the video's frames are 0 to {frame_count - 1}")
    for point in guidance.points:
        point.check(frame_count, task.clip.width, task.clip.height)
    for target in guidance.targets:
        if len({point.is_region for point in guidance.points_of(target)}) > 1:
            raise InputError(f"{target} has a width and height in some points but not in others")


class _Obedient(Listener):
    """Keeps live estimates from contradicting the operator."""

    def __init__(self, listener: Listener, guidance: Guidance) -> None:
        self._listener, self._guidance = listener, guidance

    def progress(self, fraction: float) -> None:
        self._listener.progress(fraction)

    def estimates(self, block: Tracks) -> None:
        obeyed = block.cut()
        obeyed.obey(self._guidance)
        self._listener.estimates(obeyed)
