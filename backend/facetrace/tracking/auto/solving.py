"""Chooses every target's path over the whole clip, learns from the sure frames, and chooses again."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from facetrace.arrays import Bools, Floats, Ints
from facetrace.tracking.auto.appearance import familiarity
from facetrace.tracking.auto.candidates import EMPTY, KEPT
from facetrace.tracking.auto.choosing import SAME_BLOB
from facetrace.tracking.auto.evidence import NOWHERE, Evidence, Skin
from facetrace.tracking.auto.neighbours import Expectation, bridged
from facetrace.tracking.auto.paths import Trellis, best_path, chain, link_costs
from facetrace.tracking.kernel import kernel

_ROUNDS = 3
SURE = 4.0  # the margin from which a sample teaches
_UNSEEN = -1.0
_PLAIN_LINK = 6.0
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
    vouched: Bools  # an unbroken chain of plain steps leads here from a point
    broken: Bools  # the step into this frame is not a plain one
    has_twin: Bools  # (targets,): a blob that is no target has been seen near it, and looks just like it


class Solver:
    def __init__(self, evidence: Evidence) -> None:
        self._evidence, self._skin = evidence, evidence.skin()
        self._columns = np.flatnonzero(evidence.solvable)
        shape = evidence.seen.shape
        self.solution = Solution(
            evidence.slots.copy(),
            evidence.xy.copy(),
            evidence.seen & self._skin.placed,
            *np.zeros((4, *shape), np.float32),
            *np.zeros((2, *shape), bool),
            np.zeros(shape[1], bool),
        )

        self._holds = np.where(self.solution.sure, np.where(evidence.sought, 2, 5), 0).astype(np.float32)

    def solve(self, on_progress: Callable[[float], None]) -> Solution:
        solution, skin = self.solution, self._skin
        for number in range(_ROUNDS):
            priors = _Priors(self._evidence, skin, solution, learned=number > 0)
            for done, column in enumerate(self._columns):
                self._solve_target(int(column), priors, learned=number > 0)
                on_progress((number + (done + 1) / len(self._columns)) / _ROUNDS)
        guides = solution.sure
        expected = skin.positions.taught(solution.xy, guides).expect(solution.xy, guides)
        informed = expected.covariance[..., 0] < (10 * skin.unit) ** 2
        seen = solution.slots != NOWHERE
        for column in self._columns:
            path, shown = solution.xy[:, [column]], seen[:, [column]]
            alone = bridged(path, shown, np.zeros_like(path), memory=np.inf)
            guided = bridged(path, shown, np.where(informed[:, [column], None], expected.xy[:, [column]], alone))
            guessed = self._evidence.partners.onto_lines(column, guided[:, 0], solution.xy, guides)
            solution.xy[:, column] = np.where(shown, path[:, 0], guessed)
        return solution

    def _solve_target(self, column: int, priors: "_Priors", learned: bool) -> None:
        evidence, solution, found = self._evidence, self.solution, self._evidence.candidates
        xy, likeness, signature = (
            np.ascontiguousarray(array[:, column]) for array in (found.xy, found.likeness, found.signature)
        )
        pinned, rows = evidence.pinned[:, column], np.arange(len(xy))
        pins = np.where(pinned, evidence.slots[:, column], NOWHERE)
        strain_cost, strain = priors.strain(column, xy)
        size = evidence.inks.size[column]
        claims = _claims(xy, solution.xy, self._holds, column, SAME_BLOB * size)
        view_cost = np.minimum(
            np.log1p((evidence.partners.miss(column, xy, solution.xy, solution.sure) / (0.5 * size + 1)) ** 4), 3
        )
        unseen = np.where(pins == NOWHERE, _UNSEEN, 10 * EMPTY)
        trellis = Trellis(xy, signature, likeness.astype(float), unseen, *priors.steps(column))

        # What a point is, and what its rivals are not, holds for as long as they can be followed without doubt.
        told, marks = np.zeros(len(xy), bool), np.zeros(likeness.shape)
        told[[row for row, points in evidence.points.items() if column in points and pins[row] != NOWHERE]] = True
        for row in np.flatnonzero(told):
            chain(trellis, row, int(pins[row]), 1.0, marks)
        vouched = marks.max(axis=1) > 0
        apart = np.linalg.norm(xy - xy[rows, marks.argmax(axis=1), None], axis=2) > size
        rivals = vouched[:, None] & apart & (likeness > -2)
        marks[rivals] = -1
        for row, slot in np.argwhere(rivals & ~(np.roll(vouched, 1) & np.roll(vouched, -1))[:, None]):
            chain(trellis, row, slot, -1.0, marks)
        claims[(marks > 0) & (claims < _VOUCHED_HOLD)] = 0
        solution.has_twin[column] = (rivals & (likeness > 1.5) & (claims == 0)).any()

        # Looks that a point vouches for count for more than those that the tracker has taught itself.
        first_hand = familiarity(signature, likeness, marks > 0, (marks < 0) & (claims == 0), told)
        chosen = np.arange(KEPT) == solution.slots[:, column, None]
        teaches = (solution.sure[:, column] & (first_hand[rows, solution.slots[:, column]] > -0.5))[:, None] & (
            likeness > EMPTY
        )
        is_dot = (teaches & chosen & (marks >= 0)) | (marks > 0)
        is_other = ((teaches & ~chosen & (marks <= 0)) | (marks < 0)) & (claims == 0) & (likeness > -2)
        known = 0.6 * (first_hand + familiarity(signature, likeness, is_dot, is_other, told)) if learned else first_hand
        score = likeness + known + np.where(marks > 0, 1.5, 4 * marks) - strain_cost - view_cost
        trellis.score[:] = score - claims * (1 if learned else 0.5)
        trellis.score[evidence.covered[:, column]] = EMPTY
        trellis.score[(pins != NOWHERE)[:, None] & (np.arange(KEPT) != pins[:, None])] = 10 * EMPTY

        slots, through = best_path(trellis)
        seen = slots != NOWHERE
        through[rows[seen], slots[seen]] = -np.inf
        solution.slots[:, column], solution.xy[seen, column] = slots, xy[rows, slots][seen]
        solution.over_rival[:, column], solution.over_unseen[:, column] = (
            -through[:, :KEPT].max(axis=1),
            -through[:, KEPT],
        )
        solution.score[:, column], solution.strain[:, column] = score[rows, slots], strain[rows, slots]
        solution.vouched[:, column] = seen & (marks[rows, slots] > 0)
        solution.sure[:, column] = seen & (through.max(axis=1) < -SURE) & (trellis.score[rows, slots] > 0)
        solution.broken[:, column] = link_costs(trellis, slots) > _PLAIN_LINK
        hold = np.where(solution.vouched[:, column], _VOUCHED_HOLD, np.clip(solution.score[:, column] + 2, 1, 6))
        self._holds[:, column] = hold * seen


class _Priors:
    """What the other targets say about each target's positions and steps."""

    def __init__(self, evidence: Evidence, skin: Skin, solution: Solution, learned: bool) -> None:
        xy, sure = np.nan_to_num(solution.xy), solution.sure
        steps, stepped = np.diff(xy, axis=0, prepend=xy[:1]), sure & np.roll(sure, 1, axis=0)
        stepped[0] = False
        self._unit, self._pace = skin.unit, evidence.pace
        self._general = skin.positions.expect(xy, sure)
        self._learned = _calibrated(skin.positions.expect_unseen(xy, sure), xy, sure) if learned else None
        self._steps = skin.steps.expect_unseen(steps, stepped) if learned else skin.steps.expect(steps, stepped)

    def strain(self, column: int, xy: Floats) -> tuple[Floats, Floats]:
        """The cost of each candidate's place, and its squared deviations under the general model."""
        general = _column(self._general, column).surprise(xy)
        cost = np.log1p(general / 4)
        if self._learned is None:
            return 1.5 * cost, general
        # A movement that is made only once surprises the learned model, so its say is limited.
        return cost + np.minimum(0.6 * np.log1p(_column(self._learned, column).surprise(xy) / 8), 2.5), general

    def steps(self, column: int) -> tuple[Floats, Floats]:
        steps, covariance = _column(self._steps, column)
        floor = (0.12 * self._unit) ** 2 * self._pace + 0.1 * (steps**2).sum(axis=1)
        return np.cumsum(steps, axis=0), covariance + floor[:, None] * (1, 0, 1)


def _column(expectation: Expectation, column: int) -> Expectation:
    return Expectation(expectation.xy[:, column], expectation.covariance[:, column])


def _calibrated(expected: Expectation, xy: Floats, sure: Bools) -> Expectation:
    """Widens the covariances to what the model really misses by: for each target, and for each frame."""
    surprise = np.log1p(expected.surprise(xy[:, :, None])[..., 0]) * sure
    by_frame = np.maximum(np.expm1(surprise.sum(axis=1) / np.maximum(sure.sum(axis=1), 1)), 1)
    by_target = np.maximum(np.expm1(surprise.sum(axis=0) / np.maximum(sure.sum(axis=0), 1)), 1)
    return Expectation(expected.xy, expected.covariance * np.maximum(by_frame[:, None], by_target)[..., None])


@kernel
def _claims(candidates: Floats, others: Floats, holds: Floats, column: int, near: float) -> Floats:
    """For each of a target's candidates, how firmly another target holds that blob."""
    claims = np.zeros(candidates.shape[:2])
    for frame in range(len(candidates)):
        for other in range(others.shape[1]):
            for slot in range(candidates.shape[1] if other != column and holds[frame, other] > 0 else 0):
                dx, dy = (
                    candidates[frame, slot, 0] - others[frame, other, 0],
                    candidates[frame, slot, 1] - others[frame, other, 1],
                )
                if dx * dx + dy * dy < near * near:
                    claims[frame, slot] = max(claims[frame, slot], holds[frame, other])
    return claims
