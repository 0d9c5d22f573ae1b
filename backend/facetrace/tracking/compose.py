"""Makes a method from parts."""

from collections.abc import Callable, Mapping
from typing import Any

from facetrace.tracking.follow import Recipe, follow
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
