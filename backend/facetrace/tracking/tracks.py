"""The result of tracking: one data structure for the whole product."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from facetrace.arrays import Floats
from facetrace.tracking.guidance import Guidance, Target
from facetrace.tracking.states import Reason, State


@dataclass(eq=False)
class Tracks:
    """Samples of some targets over consecutive frames. Row 0 is frame `first`; missing values are NaN."""

    targets: tuple[Target, ...]
    xy: Floats  # (frames, targets, 2), pixels
    state: NDArray[np.uint8]  # (frames, targets), State
    confidence: Floats  # (frames, targets), 0 to 1
    reason: NDArray[np.uint8]  # (frames, targets), Reason
    first: int = 0
    extent: Floats | None = None  # (frames, targets, 2), a region's width and height; NaN for dots
    particles: Floats | None = None  # (frames, targets, kept, 3), x, y and weight; only on request

    @classmethod
    def blank(cls, targets: Sequence[Target], frame_count: int, first: int = 0) -> Self:
        """Every sample hidden, without a position, as not tracked."""
        shape = (frame_count, len(targets))
        return cls(
            targets=tuple(targets),
            xy=np.full((*shape, 2), np.nan),
            state=np.full(shape, State.HIDDEN, np.uint8),
            confidence=np.zeros(shape),
            reason=np.full(shape, Reason.NOT_TRACKED, np.uint8),
            first=first,
        )

    @property
    def frames(self) -> range:
        return range(self.first, self.first + len(self.xy))

    @property
    def trusted(self) -> NDArray[np.bool_]:
        return self.state <= State.TRACKED

    def cut(self, frames: range | None = None, targets: Sequence[Target] | None = None) -> "Tracks":
        """A copy of some frames and targets. What these tracks do not hold comes out as not tracked."""
        frames = self.frames if frames is None else frames
        part = Tracks.blank(self.targets if targets is None else targets, len(frames), frames.start)
        part.paste(self)
        return part

    def paste(self, other: "Tracks") -> None:
        """Overwrites the frames and targets that both have with the other's samples."""
        start, stop = max(self.first, other.first), min(self.frames.stop, other.frames.stop)
        alike = self.targets == other.targets
        shared = self.targets if alike else tuple(target for target in other.targets if target in self.targets)
        if start >= stop or not shared:
            return
        if self.extent is None and other.extent is not None:
            self.extent = np.full(self.xy.shape, np.nan)
        if other.particles is not None and (
            self.particles is None or self.particles.shape[2] != other.particles.shape[2]
        ):
            self.particles = np.full((*self.state.shape, *other.particles.shape[2:]), np.nan, np.float32)
        here = slice(start - self.first, stop - self.first), self._columns(shared)
        there = slice(start - other.first, stop - other.first), other._columns(shared)
        for mine, theirs in zip(self._arrays(), other._arrays(), strict=True):
            if mine is not None:
                mine[here] = np.nan if theirs is None else theirs[there]

    def take(self, other: "Tracks", samples: NDArray[np.bool_]) -> None:
        """Overwrites some samples with those of tracks of the same frames and targets."""
        for mine, theirs in zip(self._arrays(), other._arrays(), strict=True):
            if mine is not None and theirs is not None:
                mine[samples] = theirs[samples]

    def obey(self, guidance: Guidance) -> None:
        """Writes the operator's word over the samples."""
        for accepted in guidance.accepted:
            for rows, column in self._place(accepted.target, accepted.first, len(accepted.xy)):
                xy = accepted.xy[rows + self.first - accepted.first]
                known = np.isfinite(xy).all(axis=1)
                self.xy[rows[known], column] = xy[known]
                self._judge(rows[known], column, State.MANUAL, Reason.NONE)
        for hidden in guidance.hidden:
            for rows, column in self._place(hidden.target, hidden.first, hidden.last - hidden.first + 1):
                self._judge(rows, column, State.HIDDEN, Reason.MARKED_HIDDEN)
        for point in guidance.points:
            for rows, column in self._place(point.target, point.frame, 1):
                self.xy[rows, column] = point.x, point.y
                self._judge(rows, column, State.MANUAL, Reason.NONE)
                if point.is_region:
                    if self.extent is None:
                        self.extent = np.full(self.xy.shape, np.nan)
                    self.extent[rows, column] = np.array([point.width, point.height], float)

    def _columns(self, targets: tuple[Target, ...]) -> slice | list[int]:
        return slice(None) if targets == self.targets else [self.targets.index(target) for target in targets]

    def _arrays(self) -> tuple[NDArray[Any] | None, ...]:
        return self.xy, self.state, self.confidence, self.reason, self.extent, self.particles

    def _place(self, target: Target, first: int, count: int) -> Iterator[tuple[NDArray[np.intp], int]]:
        """The rows and column of a target's frames, if these tracks hold any of them."""
        start, stop = max(first, self.first), min(first + count, self.frames.stop)
        if start < stop and target in self.targets:
            yield np.arange(start, stop) - self.first, self.targets.index(target)

    def _judge(self, rows: NDArray[np.intp], column: int, state: State, reason: Reason) -> None:
        self.state[rows, column] = state
        self.reason[rows, column] = reason
        self.confidence[rows, column] = 1.0 if state == State.MANUAL else 0.0
