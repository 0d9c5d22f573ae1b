"""After a gap or a jump, is the path still on the same dot?

A path is cut into pieces wherever it is unseen or takes an unlikely step. A piece with a point in it is the
dot. Another is believed only if it looks like one that is, and lies where the dot can be.
"""

from typing import NamedTuple

import numpy as np

from facetrace.arrays import Bools, Floats
from facetrace.tracking.auto.candidates import SIGNATURE_SCALE
from facetrace.tracking.auto.evidence import NOWHERE, Evidence
from facetrace.tracking.auto.solving import Solution

_ALIKE = 0.3  # unlikeness within which two looks are the same dot's
_NEAR = 1.6  # dot sizes
_LEAP = 2.2  # dot sizes in one frame, both in the picture and among the neighbours
_SAMPLES = 24  # looks kept of each piece
_MOST_LOOKS = 600


class _Piece(NamedTuple):
    start: int
    stop: int
    looks: Floats


def check_identities(evidence: Evidence, solution: Solution) -> None:
    """Marks the pieces that are not believed. One that is also out of place, and unlike the dot, is dropped."""
    columns = evidence.reported
    for column, (believed, strays) in [(column, _examine(evidence, solution, column)) for column in columns]:
        solution.slots[strays, column], solution.sure[strays, column] = NOWHERE, False
        solution.disbelieved[:, column] = (solution.slots[:, column] != NOWHERE) & ~believed


def _examine(evidence: Evidence, solution: Solution, column: int) -> tuple[Bools, Bools]:
    """The frames of the pieces that are believed, and of those that are plainly something else."""
    pinned = evidence.pinned[:, column]
    believed, strays = np.zeros((2, len(pinned)), bool)
    looks, waiting = [], []
    for piece in _pieces(evidence, solution, column):
        if pinned[piece.start : piece.stop].any():
            believed[piece.start : piece.stop] = True
            looks.append(piece.looks)
        else:
            waiting.append(piece)
    company = _company(evidence, solution, column)
    for _ in range(3):  # a piece that is believed vouches for more looks
        known = np.concatenate(looks)
        known = known[:: -(-len(known) // _MOST_LOOKS)]
        doubted = []
        for piece in waiting:
            rows = slice(piece.start, piece.stop)
            accompanied = company[rows].mean() > 0.5
            placed = (_fits_in if accompanied else _returns_in_place)(evidence, solution, column, piece, believed)
            alike = _looks_right(evidence, solution, column, piece, known)
            strays[rows] = accompanied and not placed and not alike
            if placed and alike:
                believed[rows] = True
                looks.append(piece.looks)
            else:
                doubted.append(piece)
        waiting = doubted
    return believed, strays


def _pieces(evidence: Evidence, solution: Solution, column: int) -> list[_Piece]:
    slots = solution.slots[:, column]
    seen = slots != NOWHERE
    places = np.stack([solution.xy[:, column], solution.offset[:, column]], axis=1)
    steps = np.linalg.norm(np.diff(places, axis=0, prepend=places[:1]), axis=2)
    leaps = steps.min(axis=1) > _LEAP * evidence.inks.size[column]
    edges = np.flatnonzero(np.diff(seen, prepend=False) | solution.broken[:, column] | (leaps & seen)).tolist()
    pieces = []
    for start, stop in zip(edges, [*edges[1:], len(seen)], strict=True):
        if seen[start]:
            rows = np.arange(
                start, stop, -(-(stop - start) // _SAMPLES) if not evidence.pinned[start:stop, column].any() else 2
            )
            pieces.append(
                _Piece(start, stop, evidence.candidates.signature[rows, column, slots[rows]] / SIGNATURE_SCALE)
            )
    return pieces


def _company(evidence: Evidence, solution: Solution, column: int) -> Bools:
    """The frames in which enough of the view's other targets are sure to say where this one can be."""
    others = (evidence.views == evidence.views[column]) & np.isfinite(evidence.rest[:, 0])
    others[column] = False
    return np.asarray(solution.sure[:, others].sum(axis=1) >= max(2, 0.4 * others.sum()))


def _fits_in(evidence: Evidence, solution: Solution, column: int, piece: _Piece, believed: Bools) -> bool:
    """Among its neighbours, it comes near to a place where the dot is believed to have been."""
    own, known = solution.offset[piece.start : piece.stop, column], solution.offset[believed, column]
    own, known = own[:: -(-len(own) // _SAMPLES)], known[:: -(-len(known) // _MOST_LOOKS)]
    return bool(np.linalg.norm(own[:, None] - known, axis=2).min() < _NEAR * evidence.inks.size[column])


def _returns_in_place(evidence: Evidence, solution: Solution, column: int, piece: _Piece, believed: Bools) -> bool:
    """Without company: it comes back where it went, or there is nothing else that it could be."""
    known, xy = np.flatnonzero(believed), solution.xy[:, column]
    edge = known[abs(known - np.clip(known, piece.start, piece.stop - 1)).argmin()]
    jump = np.linalg.norm(xy[edge] - xy[np.clip(edge, piece.start, piece.stop - 1)])
    alone = not solution.has_twin[column] and (evidence.views == evidence.views[column]).sum() <= 4
    return bool(alone or jump < 2 * evidence.inks.size[column])


def _looks_right(evidence: Evidence, solution: Solution, column: int, piece: _Piece, known: Floats) -> bool:
    rows = np.arange(piece.start, piece.stop)
    slots, found = solution.slots[rows, column], evidence.candidates
    squares = (piece.looks**2).sum(axis=1)[:, None] + (known**2).sum(axis=1) - 2 * piece.looks @ known.T
    familiar = np.quantile(squares.min(axis=1), 0.25) < _ALIKE
    # A look that is new, such as a lid's dot when the eye first shuts, must be a clean disc of the right ink.
    length, breadth, _, closure = np.median(found.shape[rows, column, slots], axis=0)
    clean = np.median(found.likeness[rows, column, slots]) > 2 and closure > 0.8 and breadth > 0.7 * length
    return bool((familiar or clean) and solution.score[rows, column].mean() > 1)
