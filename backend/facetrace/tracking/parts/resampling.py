"""Resamplers: each takes weights that sum to 1 and draws as many indices."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from facetrace.arrays import Floats, Ints

Resampler = Callable[[Floats, np.random.Generator], Ints]
ResamplerName = Literal["systematic", "multinomial"]


def systematic(weights: Floats, rng: np.random.Generator) -> Ints:
    """One draw, then even steps: a particle of weight w gets N·w copies, rounded up or down."""
    return _owners(weights, (rng.random() + np.arange(len(weights))) / len(weights))


def multinomial(weights: Floats, rng: np.random.Generator) -> Ints:
    """Independent draws."""
    return _owners(weights, rng.random(len(weights)))


def resampler_named(name: ResamplerName) -> Resampler:
    return systematic if name == "systematic" else multinomial


def effective_size(weights: Floats) -> float:
    return float(1 / (weights @ weights))


def normalised(weights: Floats) -> Floats:
    """Weights that sum to 1; equal ones if all were 0."""
    total = weights.sum()
    return weights / total if total > 0 else np.full(len(weights), 1 / len(weights))


def _owners(weights: Floats, draws: Floats) -> Ints:
    edges = weights.cumsum()
    return np.asarray(edges[:-1].searchsorted(draws * edges[-1], side="right"))
