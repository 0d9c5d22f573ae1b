"""The tracking methods by name. A method's module is imported only when it is asked for."""

import importlib
from typing import Any

from facetrace.errors import InputError
from facetrace.tracking.task import Method

_HERE = "facetrace.tracking.methods"
_LOCATIONS = {
    "auto": "facetrace.tracking.auto.method:METHOD",
    "tpf": f"{_HERE}.limbeck:TPF",
    "hybrid-tpf": f"{_HERE}.limbeck:HYBRID_TPF",
    "lbp-tpf": f"{_HERE}.limbeck:LBP_TPF",
    "cpf": f"{_HERE}.limbeck:CPF",
    "mcmc": f"{_HERE}.limbeck:MCMC",
    "klt": f"{_HERE}.limbeck_baselines:KLT",
    "mean-shift": f"{_HERE}.limbeck_baselines:MEAN_SHIFT",
    "condensation": f"{_HERE}.headtalk:CONDENSATION",
    "hybrid-mean-shift": f"{_HERE}.headtalk:HYBRID_MEAN_SHIFT",
    "annealed": f"{_HERE}.headtalk:ANNEALED",
    "sok": f"{_HERE}.headtalk:SOK",
    "kams": f"{_HERE}.headtalk:KAMS",
    "colour-texture": f"{_HERE}.colour_texture:COLOUR_TEXTURE",
    "colour-texture-kalman": f"{_HERE}.colour_texture:COLOUR_TEXTURE_KALMAN",
    "colour-moments": f"{_HERE}.zhao_liu:COLOUR_MOMENTS",
    "difference": f"{_HERE}.pellarin_andersen:DIFFERENCE",
    "eye": f"{_HERE}.pellarin_andersen:EYE",
    "two-eyes": f"{_HERE}.pellarin_andersen:TWO_EYES",
}


def method_names() -> list[str]:
    return list(_LOCATIONS)


def find_method(name: str) -> Method[Any]:
    if name not in _LOCATIONS:
        raise InputError(f"there is no method '{name}'; the methods are: {', '.join(_LOCATIONS)}")
    module, attribute = _LOCATIONS[name].split(":")
    method: Method[Any] = getattr(importlib.import_module(module), attribute)
    return method


def all_methods() -> list[Method[Any]]:
    """The default first."""
    return [find_method(name) for name in _LOCATIONS]


def describe(method: Method[Any]) -> dict[str, Any]:
    """What a program needs to offer the method. `parameters` is a JSON schema of a flat object."""
    return {
        "name": method.name,
        "summary": method.summary,
        "parameters": method.options.model_json_schema(),
        "presets": {name: dict(values) for name, values in method.presets.items()},
        "needs_points": method.needs_points,
    }
