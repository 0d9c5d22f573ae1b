"""One target's best path through its candidates over the whole clip, and how much better it is than any other."""

import math
from typing import NamedTuple

import numpy as np

from facetrace.arrays import Bools, Floats, Ints
from facetrace.tracking.auto.candidates import EMPTY, Signatures, unlikeness
from facetrace.tracking.auto.evidence import NOWHERE
from facetrace.tracking.kernel import kernel

_LONGEST_SKIP = 4  # frames; across a longer gap only the neighbours say where the target comes back
_VANISH = 6.0  # the cost of going out of sight for longer, and of coming back
_SKIP = 5.5
_UNLIKELY_STEP = 6.0
_RIVAL_LEAD = 1.5
_BEYOND_DOUBT = 3.0  # a step that costs less than this, and this much less than any other


class Trellis(NamedTuple):
    """All that is known of one target. Scores and costs are logarithms of odds."""

    xy: Floats  # (frames, KEPT, 2)
    signature: Signatures
    score: Floats  # (frames, KEPT)
    unseen: Floats  # (frames,): the score of showing in none of them
    carried: Floats  # (frames, 2): the sum of the steps that the neighbours expect
    spread: Floats  # (frames, 3): the covariance of the step into each frame


@kernel
def link_cost(trellis: Trellis, frame: int, slot: int, later: int, later_slot: int) -> float:
    """The cost of going from a candidate to one in a later frame."""
    dx = (
        trellis.xy[later, later_slot, 0]
        - trellis.xy[frame, slot, 0]
        - trellis.carried[later, 0]
        + trellis.carried[frame, 0]
    )
    dy = (
        trellis.xy[later, later_slot, 1]
        - trellis.xy[frame, slot, 1]
        - trellis.carried[later, 1]
        + trellis.carried[frame, 1]
    )
    xx, xy, yy = 0.0, 0.0, 0.0
    for step in range(frame + 1, later + 1):
        xx, xy, yy = xx + trellis.spread[step, 0], xy + trellis.spread[step, 1], yy + trellis.spread[step, 2]
    surprise = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / (xx * yy - xy * xy) / (later - frame)
    unlike = unlikeness(trellis.signature[frame, slot], trellis.signature[later, later_slot])
    return min(1.7 * math.log1p(surprise / 2), 7.0) + min(2.5 * unlike, 2.5) + (_SKIP if later > frame + 1 else 0.0)


@kernel
def best_path(trellis: Trellis) -> tuple[Ints, Floats]:
    """Viterbi, run both ways. Returns each frame's slot, and the best total through each slot.

    The totals are (frames, KEPT + 1), the last column for being unseen, and the best path's are 0.
    """
    frames, kept = trellis.score.shape
    forward, backward = _totals(trellis, 1), _totals(trellis, -1)
    through = np.empty((frames, kept + 1))
    for frame in range(frames):
        for slot in range(kept):
            through[frame, slot] = forward[frame, slot] + backward[frame, slot] - trellis.score[frame, slot]
        through[frame, kept] = forward[frame, kept] + backward[frame, kept] - trellis.unseen[frame]
    for frame in range(frames):  # paths that skip a few frames are unseen in them too
        skipped = 0.0
        for later in range(frame + 2, min(frame + _LONGEST_SKIP + 1, frames)):
            skipped += trellis.unseen[later - 1]
            best = _best_skip(trellis, forward, backward, frame, later) + skipped
            for between in range(frame + 1, later):
                through[between, kept] = max(through[between, kept], best)
    slots = np.empty(frames, np.int64)
    for frame in range(frames):
        slot = through[frame].argmax()
        top = through[frame, slot]
        slots[frame] = slot if slot < kept else NOWHERE
        for other in range(kept + 1):
            through[frame, other] -= top
    return slots, through


@kernel
def _totals(trellis: Trellis, direction: int) -> Floats:
    """The best total of a path that ends at each slot, coming from the start (1) or from the end (-1)."""
    frames, kept = trellis.score.shape
    totals, tops = np.empty((frames, kept + 1)), np.empty(frames)
    for done in range(frames):
        frame = done if direction > 0 else frames - 1 - done
        away = totals[frame - direction, kept] if done else 0.0
        for slot in range(kept):
            best, skipped = away - (_VANISH if done else 0.0), 0.0
            for gap in range(1, min(done, _LONGEST_SKIP) + 1 if trellis.score[frame, slot] > EMPTY / 2 else 0):
                other = frame - direction * gap
                for source in range(kept):
                    total = totals[other, source] + skipped
                    if total - (_SKIP if gap > 1 else 0.0) > best:
                        ends = (other, source, frame, slot) if direction > 0 else (frame, slot, other, source)
                        best = max(best, total - link_cost(trellis, *ends))
                skipped += trellis.unseen[other]
            totals[frame, slot] = best + trellis.score[frame, slot]
        totals[frame, kept] = (max(away, tops[frame - direction] - _VANISH) if done else 0.0) + trellis.unseen[frame]
        tops[frame] = totals[frame, :kept].max()
    return totals


@kernel
def _best_skip(trellis: Trellis, forward: Floats, backward: Floats, frame: int, later: int) -> float:
    kept = trellis.score.shape[1]
    slot, later_slot = int(forward[frame, :kept].argmax()), int(backward[later, :kept].argmax())
    best = forward[frame, slot] + backward[later, later_slot] - link_cost(trellis, frame, slot, later, later_slot)
    for slot in range(kept):
        for later_slot in range(kept):
            total = forward[frame, slot] + backward[later, later_slot]
            if total - _SKIP > best:
                best = max(best, total - link_cost(trellis, frame, slot, later, later_slot))
    return float(best)


@kernel
def chain(trellis: Trellis, frame: int, slot: int, marked: Bools, stops: Bools) -> None:
    """Marks a candidate, and those around it for as long as each plainly continues the last, short of a stop."""
    marked[frame, slot] = True
    for direction in (-1, 1):
        at, held = frame, slot
        while 0 <= at + direction < len(marked) and not stops[at + direction]:
            onward = at + direction
            best, cheapest, second = _successors(trellis, at, held, onward)
            if cheapest > _BEYOND_DOUBT or second < cheapest + _BEYOND_DOUBT or marked[onward, best]:
                break
            if _successors(trellis, onward, best, at)[0] != held:  # that blob was there already
                break
            at, held = onward, best
            marked[at, held] = True


@kernel
def _successors(trellis: Trellis, frame: int, slot: int, beside: int) -> tuple[int, float, float]:
    """The candidate in the frame before or after that continues one best, its cost, and the next lowest cost."""
    best, cheapest, second = -1, np.inf, np.inf
    for other in range(trellis.score.shape[1]):
        if trellis.score[beside, other] > EMPTY / 2:
            ends = (frame, slot, beside, other) if beside > frame else (beside, other, frame, slot)
            cost = link_cost(trellis, *ends)
            second = min(second, max(cost, cheapest))
            if cost < cheapest:
                best, cheapest = other, cost
    return best, cheapest, second


@kernel
def breaks(trellis: Trellis, slots: Ints) -> Bools:
    """The frames in which a path may have changed blobs: its step is unlikely, or another blob explains it better."""
    broken = np.zeros(len(slots), np.bool_)
    for frame in range(1, len(slots)):
        before, after = slots[frame - 1], slots[frame]
        if before != NOWHERE and after != NOWHERE:
            cost = link_cost(trellis, frame - 1, before, frame, after)
            if cost > _RIVAL_LEAD:
                rival = min(
                    _successors(trellis, frame, after, frame - 1)[1], _successors(trellis, frame - 1, before, frame)[1]
                )
                broken[frame] = cost > min(_UNLIKELY_STEP, rival + _RIVAL_LEAD)
    return broken
