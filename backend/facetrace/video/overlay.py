"""Draws tracks on their video. Each state has a shape of its own, so the picture reads without colour too."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np
from matplotlib import get_data_path
from PIL import Image as Canvas
from PIL import ImageDraw, ImageFont

from facetrace.arrays import Floats, Image
from facetrace.tracking.clip import Clip
from facetrace.tracking.states import State
from facetrace.tracking.tracks import Tracks
from facetrace.video.encode import write_video

Colour = tuple[int, int, int]  # blue, green, red

STATE_COLOURS: dict[State, Colour] = {  # as in the page
    State.MANUAL: (255, 196, 124),
    State.TRACKED: (176, 240, 111),
    State.UNCERTAIN: (77, 193, 255),
    State.HIDDEN: (255, 204, 217),
}
_PARTICLE_COLOURS = np.array([(200, 40, 140), (255, 220, 255)])  # the lightest and the heaviest particle
_NAME_SIDES = np.array([(1, 0), (-1, 0), (0, -1), (0, 1)])  # in order of preference
_BLACK, _WHITE = (0, 0, 0), (255, 255, 255)
_FRACTION_BITS = 4  # OpenCV draws between pixels in fixed point


def write_overlay(
    path: Path,
    clip: Clip,
    tracks: Tracks,
    *,
    pixel_aspect: float = 1,
    particles: bool = False,
    on_frame: Callable[[float], None] = lambda fraction: None,
) -> None:
    """An MP4 of the tracks' frames at their own times. `on_frame` hears the progress, and may raise to stop."""
    times = clip.times[tracks.frames.start : tracks.frames.stop]
    overlay = Overlay(tracks, clip.width, clip.height, pixel_aspect=pixel_aspect, particles=particles)

    def images() -> Iterator[Image]:
        for row, picture in enumerate(clip.pictures(tracks.frames[0], tracks.frames[-1])):
            on_frame(row / len(times))
            yield overlay.draw(picture.bgr, picture.number)

    rate = (len(times) - 1) / (times[-1] - times[0]) if times[-1] > times[0] else 25
    write_video(path, images(), rate=float(rate), times=times - times[0], pixel_aspect=pixel_aspect)


class Overlay:
    """Draws each frame's samples, their names and a key to the states."""

    def __init__(
        self, tracks: Tracks, width: int, height: int, *, pixel_aspect: float = 1, particles: bool = False
    ) -> None:
        self._tracks, self._pixel_aspect = tracks, pixel_aspect
        self._particles = tracks.particles if particles else None
        self._name_offsets = _name_offsets(tracks, _Pen(np.empty((height, width, 3), np.uint8), pixel_aspect))

    def draw(self, bgr: Image, frame: int) -> Image:
        """A copy of the frame's picture, drawn on."""
        tracks, pen, row = self._tracks, _Pen(bgr.copy(), self._pixel_aspect), frame - self._tracks.first
        for cloud in () if self._particles is None else self._particles[row]:
            pen.cloud(cloud[np.isfinite(cloud).all(axis=1)])
        for column, target in enumerate(tracks.targets):
            xy, state = tracks.xy[row, column], State(tracks.state[row, column])
            if not (np.abs(xy) < 4 * max(bgr.shape)).all():  # missing, or far outside
                continue
            corner = xy + self._name_offsets[column]
            if tracks.extent is not None and np.isfinite(extent := tracks.extent[row, column]).all():
                pen.stroke([xy + _polygon(48) * extent / 2], STATE_COLOURS[state], dashed=state == State.HIDDEN)
                corner = xy + extent * (0.38, -0.38) - (0, pen.text_height)
            pen.symbol(xy, state)
            pen.text(target.marker, corner, STATE_COLOURS[state])
        pen.key(f"frame {frame}")
        return pen.image


def _name_offsets(tracks: Tracks, pen: "_Pen") -> list[Floats]:
    """Where each name's top-left corner goes, from its marker: on the freest side, and there throughout the video."""
    first_seen = np.isfinite(tracks.xy[..., 0]).argmax(axis=0)
    homes = np.nan_to_num(tracks.xy[first_seen, np.arange(len(tracks.targets))], nan=-1e6)
    taken, reaches = list(homes), [np.full(2, pen.radius)] * len(homes)
    offsets = []
    for column, target in enumerate(tracks.targets):
        half = np.array(_lettering(target.marker, pen.text_height)[0].shape[1::-1]) / 2
        centres = homes[column] + _NAME_SIDES * (half + 1.3 * pen.radius)
        gaps = (np.abs(centres[:, None] - taken) - half - reaches).max(axis=2)
        best = centres[np.minimum(np.delete(gaps, column, axis=1).min(axis=1, initial=np.inf), pen.radius).argmax()]
        taken.append(best)
        reaches.append(half)
        offsets.append(best - half - homes[column])
    return offsets


class _Pen:
    """Draws at a size that suits the picture, in shapes that come out round on non-square pixels."""

    def __init__(self, image: Image, pixel_aspect: float) -> None:
        self.image, self._squeeze = image, np.array([1 / pixel_aspect, 1])
        side = min(image.shape[:2])
        self.radius, self.text_height = max(side / 75, 5), max(round(side / 60), 9)
        self._thickness = max(round(side / 420), 1)

    def stroke(self, outlines: list[Floats], colour: Colour, *, dashed: bool = False) -> None:
        if dashed:
            outlines = [outline[n : n + 2] for outline in outlines for n in range(0, len(outline), 2)]
        fixed = [np.rint(outline * 2**_FRACTION_BITS).astype(np.int32) for outline in outlines]
        for shade, thickness in ((_BLACK, self._thickness + 1), (colour, self._thickness)):
            cv2.polylines(self.image, fixed, True, shade, thickness, cv2.LINE_AA, _FRACTION_BITS)

    def symbol(self, xy: Floats, state: State) -> None:
        """Open in the middle, so that the dot itself stays in view."""
        outline = {
            State.MANUAL: _polygon(4, turn=1 / 8) * 1.45,
            State.TRACKED: _polygon(24),
            State.UNCERTAIN: _polygon(4) * 1.55,
            State.HIDDEN: _polygon(8, turn=1 / 16) * 1.4,
        }[state]
        self.stroke([xy + outline * self.radius * self._squeeze], STATE_COLOURS[state], dashed=state == State.HIDDEN)

    def cloud(self, particles: Floats) -> None:
        """A heavier particle is larger and lighter, and is drawn on top."""
        if not len(particles):
            return
        for x, y, weight in particles[particles[:, 2].argsort()] / (1, 1, particles[:, 2].max() or 1):
            colour = (_PARTICLE_COLOURS[0] * (1 - weight) + _PARTICLE_COLOURS[1] * weight).tolist()
            size = self._thickness * (0.5 + 1.2 * np.sqrt(max(weight, 0)))
            u, v, radius = (round(np.clip(value, -1e6, 1e6) * 2**_FRACTION_BITS) for value in (x, y, size))
            cv2.circle(self.image, (u, v), radius, colour, cv2.FILLED, cv2.LINE_AA, _FRACTION_BITS)

    def text(self, text: str, corner: Floats, colour: Colour) -> int:
        """Writes from the top-left corner, as far as the picture goes. Returns the text's width."""
        edge, letters = _lettering(text, self.text_height)
        left, top = (round(value) for value in corner)
        window = self.image[max(top, 0) : max(top + len(edge), 0), max(left, 0) : max(left + edge.shape[1], 0)]
        shown = np.s_[max(-top, 0) : max(-top, 0) + len(window), max(-left, 0) : max(-left, 0) + window.shape[1]]
        window[:] = window * (1 - edge[shown]) + letters[shown] * colour
        return int(edge.shape[1])

    def key(self, caption: str) -> None:
        band = round(max(3.2 * self.radius, 1.6 * self.text_height))
        self.image[-band:] //= 3
        middle, left = len(self.image) - band / 2, 0.5 * self.radius
        top = middle - 0.7 * self.text_height
        self.text(caption, np.array([left, left]), _WHITE)
        for state in State:
            self.symbol(np.array([left + 1.5 * self.radius, middle]), state)
            left += 3.3 * self.radius
            left += self.text(state.label, np.array([left, top]), STATE_COLOURS[state]) + self.radius


def _polygon(corner_count: int, turn: float = 0) -> Floats:
    angles = 2 * np.pi * (np.arange(corner_count) / corner_count + turn)
    return np.column_stack([np.cos(angles), np.sin(angles)])


@lru_cache(maxsize=1024)
def _lettering(text: str, height: int) -> tuple[Floats, Floats]:
    """How much of each pixel (rows, columns, 1) the dark edge and the letters cover. OpenCV's fonts are ASCII only."""
    font = ImageFont.truetype(Path(get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"), height)
    size = round(font.getlength(text)) + 3, round(1.4 * height) + 2
    covers = []
    for stroke_width in (1, 0):
        canvas = Canvas.new("L", size)
        ImageDraw.Draw(canvas).text((1, 1), text, 255, font, stroke_width=stroke_width)
        covers.append(np.asarray(canvas, np.float32)[..., None] / 255)
    return np.maximum(*covers), covers[1]
