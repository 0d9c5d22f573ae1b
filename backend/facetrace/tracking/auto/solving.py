"""Chooses every target's path over the whole clip, learns from the sure frames, and chooses again."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from facetrace.arrays import Bools, Floats, Ints
from facetrace.tracking.auto.appearance import familiarity
from facetrace.tracking.auto.candidates import EMPTY, KEPT, UNLIKELY
from facetrace.tracking.auto.choosing import SAME_BLOB
from facetrace.tracking.auto.evidence import NOWHERE, Evidence
from facetrace.tracking.auto.paths import Trellis, best_path, breaks
from facetrace.tracking.auto.priors import Priors, Strain
from facetrace.tracking.auto.vouching import Vouched, vouch
from facetrace.tracking.kernel import kernel

_ROUNDS = 3
_NEIGHBOURS = 8.0  # in the skin's unit: how far apart two targets may be, and still be confused
SURE = 4.0  # the margin from which a sample teaches
_UNSEEN = -1.0  # the score of a frame in which the target is none of its candidates
_BARRED = 10 * EMPTY
_MOST_AGAINST_A_POINT = 2.5  # the strain that a blob can cost when a point vouches for it
_VOUCHED_HOLD = 8.0  # what it costs to take a blob from a target that a point vouches for


@dataclass
class Solution:
    """Arrays of (frames, targets)."""

    slots: Ints
    xy: Floats  # a guess where unseen
    sure: Bools
    over_rival: Floats  # log odds of the best path against the best that takes another blob in this frame
    over_unseen: Floats  # and against the best that takes none
    score: Floats  # of the chosen candidate
    strain: Floats  # squared deviations from where the neighbours expect it
    offset: Floats  # (frames, targets, 2): from where the neighbours expect it
    vouched: Bools  # an unbroken chain of plain steps leads here from a point
    broken: Bools  # the step into this frame is not a plain one
    disbelieved: Bools  # the path may be on another blob than the dot
    disputed: Bools  # the points before and after are on different blobs
    has_twin: Bools  # (targets,): a blob that is no target has been seen near it, and looks just like it


class Solver:
    def __init__(self, evidence: Evidence) -> None:
        self._evidence, self._skin = evidence, evidence.skin()
        self._columns: list[int] = np.flatnonzero(evidence.solvable).tolist()
        shape = evidence.seen.shape
        numbers = "over_rival", "over_unseen", "score", "strain"
        self.solution = Solution(
            evidence.slots.copy(),
            evidence.xy.copy(),
            evidence.seen & self._skin.placed,
            **{name: np.zeros(shape, np.float32) for name in numbers},
            offset=np.zeros((*shape, 2), np.float32),
            vouched=np.zeros(shape, bool),
            broken=np.zeros(shape, bool),
            disbelieved=np.zeros(shape, bool),
            disputed=np.zeros(shape, bool),
            has_twin=np.zeros(shape[1], bool),
        )
        self._holds = np.where(self.solution.sure, np.where(evidence.sought, 2, 5), 0).astype(np.float32)
        self._vouched: dict[int, Vouched] = {}

    def solve(self, on_progress: Callable[[float], None]) -> Solution:
        solution = self.solution
        for number in range(_ROUNDS):
            self._release_crossed()
            priors = Priors(self._skin, solution.xy, solution.sure, self._evidence.pace, learned=number > 0)
            for done, column in enumerate(self._columns):
                self._solve_target(column, priors, learned=number > 0)
                on_progress((number + (done + 1) / len(self._columns)) / _ROUNDS)
        return solution

    def _release_crossed(self) -> None:
        """Two targets that have taken each other's dots each bar the other's way back, unless both let go."""
        solution, skin = self.solution, self._skin
        holding = (self._holds > 0) & skin.placed
        crossed = _crossed(solution.xy, holding, skin.rest, skin.views, _NEIGHBOURS * skin.unit)
        crossed &= self._evidence.solvable & ~solution.vouched & ~self._evidence.pinned
        self._holds[crossed], solution.sure[crossed] = 0, False

    def _solve_target(self, column: int, priors: Priors, learned: bool) -> None:
        evidence, solution, found = self._evidence, self.solution, self._evidence.candidates
        xy, likeness = found.xy[:, column].copy(), found.likeness[:, column]
        signature = found.signature[:, column].copy()
        size, pins = evidence.inks.size[column], evidence.slots[:, column]
        pinned = evidence.pinned[:, column] & (pins != NOWHERE)
        trellis = Trellis(
            xy, signature, likeness.astype(float), np.where(pinned, _BARRED, _UNSEEN), *priors.steps(column)
        )
        claims = _claims(xy, solution.xy, self._holds, column, SAME_BLOB * size)
        if column not in self._vouched:
            self._vouched[column] = vouch(trellis, pinned & evidence.clicked[:, column], pins, size, claims > 0)
        vouched = self._vouched[column]
        solution.disputed[:, column] = vouched.disputed
        claims[vouched.is_dot & (claims < _VOUCHED_HOLD)] = 0
        solution.has_twin[column] = (vouched.is_other & (likeness > 1.5) & (claims == 0)).any()

        looks = self._taught_looks(column, trellis, claims > 0) if learned else vouched.familiarity
        strain = priors.strain(column, xy)
        strain_cost = np.where(vouched.is_dot, np.minimum(strain.cost, _MOST_AGAINST_A_POINT), strain.cost)
        view_miss = evidence.partners.miss(column, xy, solution.xy, solution.sure) / (0.5 * size + 1)
        score = likeness + looks + 1.5 * vouched.is_dot - 4 * vouched.is_other - strain_cost
        score -= np.minimum(np.log1p(view_miss**4), 3)
        # At first the others' claims are only the sweep's guesses.
        trellis.score[:] = score - claims * (1 if learned else 0.5)
        trellis.score[evidence.covered[:, column]] = EMPTY
        trellis.score[pinned[:, None] & (np.arange(KEPT) != pins[:, None])] = _BARRED
        self._take_best_path(column, trellis, score, strain)

    def _taught_looks(self, column: int, trellis: Trellis, claimed: Bools) -> Floats:
        """Familiarity by the points and by the sure frames. A frame that the points speak against teaches nothing."""
        vouched, slots = self._vouched[column], self.solution.slots[:, column]
        chosen = np.arange(KEPT) == slots[:, None]
        teaches = (self.solution.sure[:, column] & (vouched.familiarity[np.arange(len(slots)), slots] > -0.5))[:, None]
        is_dot = vouched.is_dot | (teaches & chosen & ~vouched.is_other)
        is_other = (vouched.is_other | (teaches & ~chosen & ~vouched.is_dot)) & ~claimed & (trellis.score > UNLIKELY)
        taught = familiarity(trellis.signature, trellis.score, is_dot, is_other, self._evidence.clicked[:, column])
        return 0.6 * (vouched.familiarity + taught)

    def _take_best_path(self, column: int, trellis: Trellis, score: Floats, strain: Strain) -> None:
        solution = self.solution
        slots, through = best_path(trellis)
        seen, chosen = slots != NOWHERE, (np.arange(len(slots)), slots)
        through[seen, slots[seen]] = -np.inf
        solution.slots[:, column], solution.xy[seen, column] = slots, trellis.xy[chosen][seen]
        solution.over_rival[:, column] = -through[:, :KEPT].max(axis=1)
        solution.over_unseen[:, column] = -through[:, KEPT]
        solution.score[:, column], solution.strain[:, column] = score[chosen], strain.general[chosen]
        solution.offset[:, column] = strain.offset[chosen]
        solution.vouched[:, column] = seen & self._vouched[column].is_dot[chosen]
        solution.sure[:, column] = seen & (through.max(axis=1) < -SURE) & (trellis.score[chosen] > 0)
        solution.broken[:, column] = breaks(trellis, slots)
        firm = solution.vouched[:, column] & ~self._evidence.helping[column]
        self._holds[:, column] = seen * np.where(firm, _VOUCHED_HOLD, np.clip(score[chosen] + 2, 1, 6))


@kernel
def _crossed(xy: Floats, holding: Bools, rest: Floats, views: Ints, near: float) -> Bools:
    """Where a target lies on the wrong side of a near neighbour."""
    crossed = np.zeros(holding.shape, np.bool_)
    for one in range(len(rest)):
        for other in range(one):
            across, down = rest[one, 0] - rest[other, 0], rest[one, 1] - rest[other, 1]
            for frame in range(len(xy) if views[one] == views[other] and across**2 + down**2 < near**2 else 0):
                along = (xy[frame, one, 0] - xy[frame, other, 0]) * across + (
                    xy[frame, one, 1] - xy[frame, other, 1]
                ) * down
                if along < 0 and holding[frame, one] and holding[frame, other]:
                    crossed[frame, one] = crossed[frame, other] = True
    return crossed


@kernel
def _claims(candidates: Floats, others: Floats, holds: Floats, column: int, near: float) -> Floats:
    """For each of a target's candidates, how firmly another target holds that blob."""
    claims = np.zeros(candidates.shape[:2])
    for frame in range(len(candidates)):
        for other in range(others.shape[1]):
            x, y, hold = others[frame, other, 0], others[frame, other, 1], holds[frame, other]
            for slot in range(candidates.shape[1] if other != column and hold > 0 else 0):
                if (candidates[frame, slot, 0] - x) ** 2 + (candidates[frame, slot, 1] - y) ** 2 < near * near:
                    claims[frame, slot] = max(claims[frame, slot], hold)
    return claims
