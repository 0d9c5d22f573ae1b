"""What a run of edits comes to: each target's points, and its hidden and accepted frames."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field, replace

from facetrace.arrays import Floats
from facetrace.tracking.guidance import AcceptedRange, Guidance, HiddenRange, Point, Target

LAST_FRAME = 2**31 - 1


@dataclass(frozen=True, eq=False)
class Mark:
    """Frames `first` to `last`, accepted at the positions `xy`, or hidden if there are none."""

    first: int
    last: int
    xy: Floats | None = None

    def within(self, first: int, last: int) -> list["Mark"]:
        """The part of it in these frames, if any."""
        first, last = max(first, self.first), min(last, self.last)
        if first > last:
            return []
        if (first, last) == (self.first, self.last):
            return [self]
        return [Mark(first, last, None if self.xy is None else self.xy[first - self.first : last - self.first + 1])]

    @property
    def identity(self) -> tuple[int, int, bytes | None]:
        return self.first, self.last, None if self.xy is None else self.xy.tobytes()


@dataclass
class _Account:
    points: dict[int, Point] = field(default_factory=dict)
    marks: list[Mark] = field(default_factory=list)  # they never overlap

    def marks_within(self, first: int, last: int) -> list[Mark]:
        return [part for mark in self.marks for part in mark.within(first, last)]


class Ledger:
    """An undo can take away what a later edit was made on, so an edit of a missing target does nothing."""

    def __init__(self) -> None:
        self._accounts: dict[Target, _Account] = {}

    @property
    def targets(self) -> tuple[Target, ...]:
        return tuple(self._accounts)

    def points(self, target: Target) -> dict[int, Point]:
        return self._accounts.get(target, _Account()).points

    def place(self, target: Target, points: dict[int, Point]) -> None:
        self._accounts.setdefault(target, _Account()).points.update(points)

    def delete(self, target: Target, frame: int) -> None:
        self.points(target).pop(frame, None)
        if not self.points(target):
            self.remove(target)

    def remove(self, target: Target) -> None:
        self._accounts.pop(target, None)

    def rename(self, old: Target, new: Target) -> None:
        if old not in self._accounts or new in self._accounts:
            return
        account = self._accounts[old]
        account.points = {frame: replace(point, marker=new.marker) for frame, point in account.points.items()}
        self._accounts = {new if target == old else target: own for target, own in self._accounts.items()}

    def clear(self, target: Target, first: int, last: int) -> None:
        if account := self._accounts.get(target):
            account.marks = account.marks_within(0, first - 1) + account.marks_within(last + 1, LAST_FRAME)

    def mark(self, target: Target, mark: Mark) -> None:
        if account := self._accounts.get(target):
            self.clear(target, mark.first, mark.last)
            account.marks.append(mark)

    def swap(self, frame: int, a: Target, a_xy: tuple[float, float], b: Target, b_xy: tuple[float, float]) -> None:
        """Exchanges what was said of frames from `frame` on, and places each target where the other was."""
        if a not in self._accounts or b not in self._accounts:
            return
        old = {a: self._accounts[a], b: self._accounts[b]}
        for target, other, (x, y) in ((a, b, b_xy), (b, a, a_xy)):
            own, others = old[target], old[other]
            points = {at: point for at, point in own.points.items() if at < frame}
            points |= {at: point for at, point in others.points.items() if at >= frame}
            nearest = (
                points[min(points, key=lambda at: abs(at - frame))] if points else others.points[max(others.points)]
            )
            points[frame] = replace(nearest, frame=frame, x=x, y=y)
            self._accounts[target] = _Account(
                {at: replace(point, view=target.view, marker=target.marker) for at, point in points.items()},
                own.marks_within(0, frame - 1) + others.marks_within(frame, LAST_FRAME),
            )

    def guidance(self) -> Guidance:
        accounts = self._accounts.items()
        marks = [(target, mark) for target, account in accounts for mark in sorted(account.marks, key=_start)]
        return Guidance(
            points=tuple(account.points[frame] for _, account in accounts for frame in sorted(account.points)),
            hidden=tuple(HiddenRange(target, mark.first, mark.last) for target, mark in marks if mark.xy is None),
            accepted=tuple(AcceptedRange(target, mark.first, mark.xy) for target, mark in marks if mark.xy is not None),
        )

    def outdated_since(self, before: "Ledger", target: Target) -> list[tuple[int, int]]:
        """The frames whose tracking may change: from each difference out to the nearest points that stayed."""
        old, new = before._accounts.get(target, _Account()), self._accounts.get(target, _Account())
        steady = {frame for frame, point in new.points.items() if old.points.get(frame) == point}
        differences = [(frame, frame) for frame in (old.points.keys() | new.points.keys()) - steady]
        marks = {mark.identity for mark in old.marks} ^ {mark.identity for mark in new.marks}
        differences += [(first, last) for first, last, _ in marks]
        anchors = [-1, *sorted(steady), LAST_FRAME + 1]
        reached = {
            (anchors[bisect_left(anchors, first) - 1] + 1, anchors[bisect_right(anchors, last)] - 1)
            for first, last in differences
        }
        return sorted(reached)


def _start(mark: Mark) -> int:
    return mark.first
