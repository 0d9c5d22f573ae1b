"""What `auto` does with regions."""

from facetrace.tracking.follow import Recipe, follow
from facetrace.tracking.regions.tracker import RegionTracker
from facetrace.tracking.task import Task
from facetrace.tracking.tracks import Tracks


def track_regions(task: Task) -> Tracks:
    """Tracks of the task's changed targets, all of them regions, over its span."""
    return follow(task, Recipe(RegionTracker, witness=False))
