"""The things that an operator can do to a video. They are stored in this form, so change them only by adding."""

from functools import cached_property
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, StringConstraints, model_validator

from facetrace.store.ledger import LAST_FRAME, Ledger, Mark
from facetrace.tracking.guidance import Point, Target
from facetrace.tracking.stretches import runs

Name = Annotated[str, StringConstraints(min_length=1, max_length=100, pattern=r"^[^\x00-\x1f]+$")]


class Span(NamedTuple):
    """A target's frames `first` to `last`, both included."""

    target: Target
    first: int
    last: int


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")  # a mistyped `view` would move the front view's point


class TargetName(_Strict):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    view: Name = "front"
    marker: Name

    @property
    def target(self) -> Target:
        return Target(self.view, self.marker)


class Placement(TargetName):
    """A point. With `width` and `height` the target is a region."""

    frame: int
    x: float
    y: float
    size: float | None = Field(None, description="The dot's diameter in pixels.")
    width: float | None = None
    height: float | None = None

    def point(self) -> Point:
        return Point(**vars(self))


class FrameRange(TargetName):
    first: int
    last: int

    def spans(self) -> list[Span]:
        return [Span(self.target, self.first, self.last)]

    def __str__(self) -> str:
        frames = f"frame {self.first}" if self.first == self.last else f"frames {self.first} to {self.last}"
        return f"{self.target} in {frames}"


class Place(_Strict):
    kind: Literal["place"] = "place"
    points: list[Placement] = Field(min_length=1)

    def apply(self, ledger: Ledger) -> None:
        for target, points in self._by_target.items():
            ledger.place(target, points)

    def spans(self) -> list[Span]:
        return [Span(point.target, point.frame, point.frame) for point in self.points]

    def summary(self) -> str:
        first, count = self.points[0], len(self.points)
        return f"Place {count} points" if count > 1 else f"Place {first.target} in frame {first.frame}"

    @cached_property  # an import places a point in every frame, and each later edit applies it anew
    def _by_target(self) -> dict[Target, dict[int, Point]]:
        grouped: dict[Target, dict[int, Point]] = {}
        for placement in self.points:
            grouped.setdefault(placement.target, {})[placement.frame] = placement.point()
        return grouped


class Delete(TargetName):
    kind: Literal["delete"] = "delete"
    frame: int

    def apply(self, ledger: Ledger) -> None:
        ledger.delete(self.target, self.frame)

    def spans(self) -> list[Span]:
        return [Span(self.target, self.frame, self.frame)]

    def summary(self) -> str:
        return f"Delete the point of {self.target} in frame {self.frame}"


class Remove(TargetName):
    kind: Literal["remove"] = "remove"

    def apply(self, ledger: Ledger) -> None:
        ledger.remove(self.target)

    def spans(self) -> list[Span]:
        return [Span(self.target, 0, LAST_FRAME)]

    def summary(self) -> str:
        return f"Remove {self.target}"


class Rename(TargetName):
    kind: Literal["rename"] = "rename"
    to: Name = Field(description="The new name, which no other marker of that view may have.")

    @property
    def renamed(self) -> Target:
        return Target(self.view, self.to)

    def apply(self, ledger: Ledger) -> None:
        ledger.rename(self.target, self.renamed)

    def spans(self) -> list[Span]:
        return [Span(target, 0, LAST_FRAME) for target in (self.target, self.renamed)]

    def summary(self) -> str:
        return f"Rename {self.target} to {self.to}"


class Hide(FrameRange):
    kind: Literal["hide"] = "hide"

    def apply(self, ledger: Ledger) -> None:
        ledger.mark(self.target, Mark(self.first, self.last))

    def summary(self) -> str:
        return f"Hide {self}"


class Accept(FrameRange):
    kind: Literal["accept"] = "accept"
    x: list[float | None] | None = Field(None, description="The positions seen; by default the stored ones.")
    y: list[float | None] | None = None

    def apply(self, ledger: Ledger) -> None:
        xy = np.array([self.x, self.y], float).T
        known = np.isfinite(xy).all(axis=1)
        ledger.mark(self.target, Mark(self.first, self.last))
        for start, stop in runs(known):
            ledger.mark(self.target, Mark(self.first + start, self.first + stop - 1, xy[start:stop]))

    def summary(self) -> str:
        return f"Accept {self}"


class Clear(FrameRange):
    kind: Literal["clear"] = "clear"

    def apply(self, ledger: Ledger) -> None:
        ledger.clear(self.target, self.first, self.last)

    def summary(self) -> str:
        return f"Clear the marks on {self}"


class Swapped(TargetName):
    """A target and where it was before the swap; by default its stored position."""

    x: float | None = None
    y: float | None = None

    @model_validator(mode="after")
    def _both_or_neither(self) -> Self:
        if (self.x is None) != (self.y is None):
            raise ValueError("give both x and y, or neither")
        return self

    @property
    def xy(self) -> tuple[float, float]:
        if self.x is None or self.y is None:
            raise ValueError("a swap is applied only once its positions are filled in")
        return self.x, self.y


class Swap(_Strict):
    kind: Literal["swap"] = "swap"
    frame: int
    a: Swapped
    b: Swapped

    def apply(self, ledger: Ledger) -> None:
        ledger.swap(self.frame, self.a.target, self.a.xy, self.b.target, self.b.xy)

    def spans(self) -> list[Span]:
        return [Span(side.target, self.frame, LAST_FRAME) for side in (self.a, self.b)]

    def summary(self) -> str:
        return f"Swap {self.a.target} and {self.b.target} from frame {self.frame}"


class Undo(_Strict):
    kind: Literal["undo"] = "undo"


class Redo(_Strict):
    kind: Literal["redo"] = "redo"


Change = Place | Delete | Remove | Rename | Hide | Accept | Clear | Swap
Action = Annotated[Change | Undo | Redo, Field(discriminator="kind")]
