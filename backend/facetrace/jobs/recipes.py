"""The record of how a video's tracks were made."""

from typing import Any

from facetrace import __version__
from facetrace.store.models import Job
from facetrace.tracking.methods import find_method


def recipe_of(job: Job) -> dict[str, Any]:
    """It lists every parameter's value, so a later change of a default does not change its meaning."""
    params = find_method(job.method).parse(job.params).model_dump(mode="json")
    return {"method": job.method, "params": params, "seed": job.seed, "version": __version__}


def layered(recipe: dict[str, Any], beneath: dict[str, Any] | None) -> dict[str, Any]:
    """The recipe of tracks of which `recipe` has replaced a part. `over` names what made the rest."""
    if beneath is None:
        return recipe
    return beneath if recipe.items() <= beneath.items() else {**recipe, "over": beneath}
