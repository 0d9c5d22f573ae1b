"""The clips that a benchmark can name."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from facetrace.bundled import bundled_folder
from facetrace.errors import InputError
from facetrace.evaluation import scenes
from facetrace.evaluation.truth import Case, open_folder

DEFAULT_CLIPS = ("face", "crossing", "head", "demo-before")


def _demo(visit: str) -> Case:
    return replace(open_folder(bundled_folder("demo") / visit), name=f"demo-{visit}")


BUILT_IN: dict[str, Callable[[], Case]] = {
    "face": scenes.face,
    "demo-before": partial(_demo, "before"),
    "demo-after": partial(_demo, "after"),
    "crossing": scenes.crossing,
    **{f"clutter-{level}": partial(scenes.clutter, level) for level in scenes.CLUTTER_LEVELS},
    "head": partial(scenes.HeadScene().draw, "head"),
    "head-turning": partial(scenes.HeadScene(180, turn=1.0, zoom=0, light=0.35).draw, "head-turning"),
    "head-walking": partial(scenes.HeadScene(120, zoom=0, pan=3, bounce=6).draw, "head-walking", 1),
    "eyes": partial(scenes.HeadScene(turn=0.3, eyes=True).draw, "eyes"),
}


def find_case(name: str) -> Callable[[], Case]:
    """How to load a built-in clip or a folder. Loading is left until it is needed, as some clips are held in memory."""
    if name in BUILT_IN:
        return BUILT_IN[name]
    if Path(name).is_dir():
        return partial(open_folder, Path(name))
    raise InputError(f"'{name}' is neither a folder nor a built-in clip; those are: {', '.join(BUILT_IN)}")
