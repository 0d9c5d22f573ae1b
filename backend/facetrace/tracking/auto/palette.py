"""Every target's ink through a run: learned from its first point, then kept up with light and compression."""

from collections.abc import Mapping

import numpy as np

from facetrace.arrays import Bools, Floats, Ints
from facetrace.tracking.auto.candidates import Inks
from facetrace.tracking.auto.ink import CHROMA_GAIN, Click, Ink, learn_inks, mix_for, same_pen, without_wrong_size
from facetrace.tracking.clip import Planes
from facetrace.tracking.guidance import Point

REFRESH_EVERY = 3  # frames
_RATE = 0.22  # at each refresh
_STEADY = 1.15  # a change of size by less is blur or a turn of the head
_LEAST_CLARITY = 0.5  # of the blob under a click, below which the click means something else
_CLICK_SHARE = 0.3  # never forgotten, so that an ink cannot drift into something else


class Palette:
    def __init__(self, count: int) -> None:
        self.inks = Inks(
            np.full(count, np.nan), np.zeros((count, 3)), np.ones(count), np.ones(count), np.ones((count, 3))
        )
        self._clicked: dict[int, Ink] = {}
        self._first_sizes, self._first_lengths = np.full((2, count), np.nan)
        self._zoom = 1.0
        self._sieves = np.zeros((count, 3, 3))
        self._first, self._lately = np.ones((2, count, 3))  # tints
        self._edge_share = np.ones(count)  # contrast over tint: what the outline sees of the middle's colour

    def learn(self, planes: Planes, points: Mapping[int, Point]) -> None:
        """From the points of those targets, by column, that have no ink yet."""
        new = {
            column: without_wrong_size(planes, Click(point.x, point.y, point.size))
            for column, point in points.items()
            if column not in self._clicked
        }
        if not new:
            return
        known = list(self._clicked.values())
        found = learn_inks(planes, list(new.values()), known)
        plain_dots = [ink for ink in (*known, *found) if ink and ink.enclosed]
        for column, ink in zip(new, found, strict=True):
            # What is open on one side may be a corner, unless its pen also made a plain dot.
            if ink and ink.clarity > _LEAST_CLARITY and any(same_pen(ink, dot) for dot in plain_dots):
                self._clicked[column], self._sieves[column] = ink, ink.sieve
                self._first[column] = self._lately[column] = ink.tint
                self._first_sizes[column], self._first_lengths[column] = ink.size, ink.length
                self._edge_share[column] = ink.contrast / (mix_for(ink.sieve, ink.tint) @ ink.tint)
        for column, ink in self._clicked.items():
            # A dot that was clicked as a sliver may open to be as bold as the same pen's boldest.
            boldest = max(_boldness(other) for other in self._clicked.values() if same_pen(ink, other))
            self.inks.headroom[column] = max(boldest / _boldness(ink), min(1 / ink.roundness, 2))
        self._mix()

    def clicked_blob(self, column: int) -> tuple[float, float]:
        """Where the blob is that taught a target's ink."""
        return self._clicked[column][:2]

    def forget(self, column: int) -> None:
        self._clicked.pop(column, None)
        self._first_sizes[column] = self.inks.size[column] = np.nan

    def exemplars(self) -> Bools:
        """The targets that were clicked as plain discs, of a pen that made another."""
        discs = {column: ink for column, ink in self._clicked.items() if ink.enclosed and ink.roundness > 0.7}
        chosen = np.zeros(len(self._first), bool)
        for column, ink in discs.items():
            chosen[column] = any(same_pen(ink, other) for other in discs.values() if other is not ink)
        return chosen

    def rewind(self) -> None:
        """Back to the inks as they were clicked."""
        self._lately[:], self._zoom = self._first, 1.0
        self._mix()

    def refresh(self, targets: Ints, tints: Floats, lengths: Floats) -> None:
        """Takes in the targets that were surely seen: their tints, and their lengths over their sizes."""
        if len(lengths):  # all dots grow as the camera comes nearer
            grown = np.sort(lengths * self.inks.size[targets] / self._first_lengths[targets])[len(lengths) // 2]
            self._zoom += _RATE * (min(max(grown, 0.4), 2.5) - self._zoom)
        # A lid's dot is bolder with the eye shut. That must not make the sliver seem faint when the eye opens.
        bolder = np.linalg.norm(tints * CHROMA_GAIN, axis=1) / np.linalg.norm(
            self._first[targets] * CHROMA_GAIN, axis=1
        )
        tints = tints / np.maximum(bolder, 1)[:, None]
        self._lately[targets] += _RATE * (tints - self._lately[targets])
        self._mix()

    def _mix(self) -> None:
        inks = self.inks
        zoom = min(max(1.0, self._zoom / _STEADY), self._zoom * _STEADY)
        inks.size[:] = np.maximum(self._first_sizes * zoom, 3.0)
        inks.tint[:] = _CLICK_SHARE * self._first + (1 - _CLICK_SHARE) * self._lately
        inks.weights[:] = mix_for(self._sieves, inks.tint)
        inks.contrast[:] = self._edge_share * (inks.weights * inks.tint).sum(axis=1)


def _boldness(ink: Ink) -> float:
    return float(np.linalg.norm(ink.tint * CHROMA_GAIN))
