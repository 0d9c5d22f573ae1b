"""Makes a method from parts."""

from collections.abc import Callable, Mapping
from typing import Any

from facetrace.tracking.follow import Recipe, follow
from facetrace.tracking.parts.tracker import Start, Tracker
from facetrace.tracking.task import Method, OptionsT


def compose(
    name: str,
    summary: str,
    options: type[OptionsT],
    recipe: Callable[[OptionsT], Recipe],
    paper: Mapping[str, Any] | None = None,
) -> Method[OptionsT]:
    """A method that follows each target by the recipe for its options. `paper` becomes the preset of that name."""
    presets = {} if paper is None else {"paper": paper}
    return Method(name, summary, options, lambda task, chosen: follow(task, recipe(chosen)), presets)


def compose_each(
    name: str,
    summary: str,
    options: type[OptionsT],
    tracker: Callable[[Start, OptionsT], Tracker],
    paper: Mapping[str, Any] | None = None,
) -> Method[OptionsT]:
    """A method whose targets take no notice of each other: `tracker` makes one tracker for one start."""
    return compose(name, summary, options, lambda chosen: Recipe(lambda start: tracker(start, chosen)), paper)
