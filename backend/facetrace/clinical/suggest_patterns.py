"""Lays a pattern of markers over the dots in a picture. Patterns are complex numbers x + iy, in millimetres."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from facetrace.arrays import Floats, Ints

Places = NDArray[np.complex128]

SLACK = 4.0  # millimetres by which a painted dot differs from the pattern, with the face's own build
_MOST_ROLL = np.radians(30)
_REFINED = 12  # rough fits that are followed up


class Fit(NamedTuple):
    score: float
    dots: Ints  # for each marker, a dot's number or -1
    scale: float  # pixels to a millimetre
    expected: Places  # for each marker, from the other markers' dots
    spread: Floats  # of that expectation, in pixels


def best_fit(pattern: Places, dots: Places, scales: Floats, worth: Floats) -> Fit | None:
    """If dot a is a marker, `scales[a]` bounds the pixels to a millimetre, and dot b counts `worth[a, b]` (0 to 1)."""
    fits = [
        _refine(pattern, dots, worth[anchor], turn, shift)
        for anchor, turn, shift in _rough_fits(pattern, dots, scales, worth)
    ]
    return max(fits, key=lambda fit: fit.score, default=None)


def expect(pattern: Places, matched: Ints, dots: Places, turn: complex) -> tuple[Places, Floats]:
    """Each marker's place and spread from the others, by Gaussian process regression on the misfit."""
    centred = pattern - pattern.mean()
    gaps = abs(centred[:, None] - centred)
    stretch = 0.1**2 * (centred[:, None] * centred.conj()).real
    covariance = 1e6 + stretch + 2.5**2 * np.exp(-0.5 * (gaps / 25) ** 2) + 2.5**2 * np.eye(len(pattern))
    misfit = dots[matched] / turn - pattern
    places, spreads = np.empty_like(pattern), np.empty(len(pattern))
    for marker in range(len(pattern)):
        others = np.flatnonzero((matched >= 0) & (np.arange(len(pattern)) != marker))
        weights = np.linalg.solve(covariance[np.ix_(others, others)], covariance[others, marker])
        places[marker] = (pattern[marker] + weights @ misfit[others]) * turn
        spreads[marker] = np.sqrt(covariance[marker, marker] - weights @ covariance[others, marker]) * abs(turn)
    return places, spreads


def _rough_fits(pattern: Places, dots: Places, scales: Floats, worth: Floats) -> list[tuple[int, complex, complex]]:
    """Tries pairs of dots as pairs of far-apart markers. Returns the best as (a dot, turn and scale, shift)."""
    spans = abs(pattern[:, None] - pattern)
    pairs = np.argwhere(np.triu(spans > 0.45 * spans.max()))
    first, second = np.nonzero(worth > 0.4)
    tried: list[tuple[float, int, complex, complex]] = []
    for one, other in pairs[:: max(len(pairs) // 16, 1)]:
        turns = (dots[second] - dots[first]) / (pattern[other] - pattern[one])
        fits = (abs(np.angle(turns)) < _MOST_ROLL) & (scales[first, 0] < abs(turns))
        fits &= abs(turns) < scales[first, 1]
        anchors, turns = first[fits], turns[fits]
        shifts = dots[anchors] - turns * pattern[one]
        misses = abs(
            ((dots - shifts[:, None]) / turns[:, None])[:, None].astype(np.complex64)
            - pattern[:, None].astype(np.complex64)
        )
        scores = (
            (np.maximum(1 - (misses / (2 * SLACK)) ** 2, 0) * worth[anchors, None]).max(axis=2, initial=0).sum(axis=1)
        )
        tried += [(scores[at], anchors[at], turns[at], shifts[at]) for at in np.argsort(-scores)[:3]]
    return [fit[1:] for fit in sorted(tried, key=lambda fit: -fit[0])[:_REFINED]]


def _refine(pattern: Places, dots: Places, worth: Floats, turn: complex, shift: complex) -> Fit:
    places, spreads = pattern * turn + shift, np.full(len(pattern), SLACK * abs(turn))
    for _ in range(4):
        gains = worth * np.maximum(1 - (abs(places[:, None] - dots) / (3 * spreads[:, None])) ** 2, 0) ** 2
        markers, chosen = linear_sum_assignment(gains, maximize=True)
        kept = gains[markers, chosen] > 0.15
        matched = np.full(len(pattern), -1)
        matched[markers[kept]] = chosen[kept]
        if kept.sum() < 3:
            return Fit(0.0, matched, abs(turn), places, spreads)
        turn = complex(np.polyfit(pattern[markers[kept]], dots[chosen[kept]], 1)[0])
        places, spreads = expect(pattern, matched, dots, turn)
    return Fit(float(gains[markers, chosen].sum()), matched, abs(turn), places, spreads)
