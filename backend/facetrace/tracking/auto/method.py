"""The default method: each kind of target goes to the tracker that suits it."""

from collections.abc import Collection
from dataclasses import replace

from facetrace.tracking.auto.share import Share
from facetrace.tracking.guidance import Target
from facetrace.tracking.states import State
from facetrace.tracking.task import Method, Options, Task
from facetrace.tracking.tracks import Tracks


class AutoOptions(Options):
    """None: one set of defaults serves every clip."""


def _run(task: Task, _: AutoOptions) -> Tracks:
    # The trackers are imported as they are needed: loading numba takes longer than tracking a short clip's region.
    targets = task.guidance.targets
    wanted = [t for t in targets if task.previous is None or task.changed is None or t in task.changed]
    regions = {point.target for point in task.guidance.points if point.is_region}
    tracks = Tracks.blank(targets, len(task.clip.times))
    if task.previous is not None:
        tracks.paste(task.previous)
    dots = [target for target in wanted if target not in regions]
    share = len(dots) / max(len(wanted), 1)
    if dots:
        tracks.paste(_track_dots(_part(task, set(targets) - regions, 0, share), dots))
    if len(dots) < len(wanted):
        from facetrace.tracking.methods.auto_region import track_regions

        found = track_regions(_part(task, regions, share, 1))
        tracks.paste(found.cut(targets=[target for target in wanted if target in regions]))
    return tracks


def _track_dots(task: Task, sought: list[Target]) -> Tracks:
    from facetrace.tracking.auto.dots import track_dots
    from facetrace.tracking.auto.retracking import retrack_dots

    if task.previous is None or task.changed is None:
        tracks, inkless = track_dots(task, sought)
    else:
        tracks, inkless = retrack_dots(task, task.previous, sought)
    if inkless:  # a line or a corner, not a dot: follow its picture instead
        from facetrace.tracking.methods.limbeck import TPF

        alone = replace(_part(task, inkless, 1, 1), previous=None, changed=None)
        followed = TPF.run(alone, TPF.options())
        for column, target in enumerate(followed.targets):
            if inkless[target]:
                seen = followed.state[:, column] != State.HIDDEN
                followed.state[seen, column], followed.confidence[seen, column] = State.UNCERTAIN, 0.25
                followed.reason[seen, column] = inkless[target]
        tracks.paste(followed)
    return tracks


def _part(task: Task, targets: Collection[Target], start: float, end: float) -> Task:
    """The task for some of the targets, whose progress runs from `start` to `end` of the whole."""
    changed = None if task.changed is None else task.changed.intersection(targets)
    return replace(
        task, guidance=task.guidance.only(targets), changed=changed, listener=Share(task.listener, start, end)
    )


METHOD = Method(
    name="auto",
    summary="The default. Learns each dot's ink, chooses its path over the whole clip, and says where it is unsure.",
    options=AutoOptions,
    run=_run,
)
