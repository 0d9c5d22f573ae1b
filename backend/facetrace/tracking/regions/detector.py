"""Proposes places anywhere in the picture that look like a target."""

import cv2

from facetrace.arrays import Floats, Image
from facetrace.tracking.parts.correlation import ScoreMap
from facetrace.tracking.parts.frame import Frame, patch
from facetrace.tracking.parts.tracker import EXTENT, Start, X, Y, size_of

SAMPLES_ACROSS_TARGET = 12
LONGEST_SIDE = 480  # samples of the shrunken picture, however small the target
SCENE_SIDE = 2.5  # of the surroundings that are sought along with the target after a camera jump, in its sides
SAME_SCENE = 0.7  # the correlation that they must reach


class Detector:
    """Correlates a thumbnail of the target with the picture, shrunk to match."""

    def __init__(self, start: Start) -> None:
        pitch = max(start.size / SAMPLES_ACROSS_TARGET, max(start.frame.bgr.shape) / LONGEST_SIDE)
        self._samples = start.size / pitch
        self._look = self._thumbnail(start.frame, start.state)

    def learn(self, frame: Frame, state: Floats, rate: float) -> None:
        seen = patch(frame.bgr, state[X], state[Y], (self._look.shape[1], self._look.shape[0]), self._pitch(state))
        self._look = cv2.addWeighted(self._look, 1 - rate, seen, rate, 0)

    def propose(
        self, frame: Frame, state: Floats, count: int, as_in: tuple[Frame, Floats] | None = None
    ) -> list[Floats]:
        """The state moved to each of the best places, none of them within half a target of another.

        With `as_in`, what is sought is the target as that one frame shows it.
        """
        look = self._thumbnail(*as_in) if as_in else self._look
        found, proposals = self._search(frame, look, self._pitch(state)), []
        for _ in range(count):
            proposal = state.copy()
            proposal[X], proposal[Y], _ = found.peak()
            proposals.append(proposal)
            _, _, _, cell = cv2.minMaxLoc(found.scores)
            cv2.circle(found.scores, cell, round(self._samples / 2), (-1.0,), cv2.FILLED)
        return proposals

    def same_scene(self, earlier: Frame, state: Floats, frame: Frame) -> Floats | None:
        """Where the target has gone together with its surroundings, as it does when the camera jumps."""
        moved = state.copy()
        scene = self._thumbnail(earlier, state, SCENE_SIDE)
        moved[X], moved[Y], score = self._search(frame, scene, self._pitch(state)).peak()
        if score < SAME_SCENE:
            return None
        # Not if that place looked so before: then it is a twin, as in a mirror or a second panel.
        before = cv2.matchTemplate(self._thumbnail(earlier, moved, SCENE_SIDE), scene, cv2.TM_CCOEFF_NORMED)
        return moved if before[0, 0] < SAME_SCENE else None

    def _pitch(self, state: Floats) -> float:
        return size_of(state) / self._samples

    def _thumbnail(self, frame: Frame, state: Floats, scale: float = 1.0) -> Image:
        columns, rows = (max(round(scale * side / self._pitch(state)), 3) for side in state[EXTENT])
        return patch(frame.bgr, state[X], state[Y], (columns, rows), self._pitch(state))

    def _search(self, frame: Frame, look: Image, pitch: float) -> ScoreMap:
        # The rim lets a target be found that is partly out of the picture.
        shape = round(frame.width / pitch) + look.shape[1], round(frame.height / pitch) + look.shape[0]
        x, y = (frame.width - 1) / 2, (frame.height - 1) / 2
        scores: Image = cv2.matchTemplate(patch(frame.bgr, x, y, shape, pitch), look, cv2.TM_CCOEFF_NORMED)
        return ScoreMap(scores, x - pitch * (scores.shape[1] - 1) / 2, y - pitch * (scores.shape[0] - 1) / 2, pitch)
