"""A picture as trackers see it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from facetrace.arrays import Image


@dataclass(eq=False)
class Frame:
    bgr: Image
    face: Image | None = None  # not 0 on the face, where a mask was asked for
    before: "Frame | None" = None  # the frame seen last, which is the later one when tracking backwards

    @cached_property
    def grey(self) -> Image:
        return cv2.cvtColor(self.bgr, cv2.COLOR_BGR2GRAY)

    @property
    def width(self) -> int:
        return int(self.bgr.shape[1])

    @property
    def height(self) -> int:
        return int(self.bgr.shape[0])

    def holds(self, x: float, y: float) -> bool:
        return -0.5 <= x <= self.width - 0.5 and -0.5 <= y <= self.height - 0.5

    def on_face(self, x: float, y: float) -> bool:
        return self.face is None or (self.holds(x, y) and bool(self.face[int(y), int(x)]))


Preparation = Callable[[Image], Frame]


def crop(image: Image, left: int, top: int, width: int, height: int) -> Image:
    """Whole pixels of an image. Beyond the border its edge is repeated."""
    if left >= 0 and top >= 0 and left + width <= image.shape[1] and top + height <= image.shape[0]:
        return image[top : top + height, left : left + width]
    rows = np.clip(np.arange(top, top + height), 0, image.shape[0] - 1)
    columns = np.clip(np.arange(left, left + width), 0, image.shape[1] - 1)
    return image.take(rows, axis=0).take(columns, axis=1)


def patch(image: Image, x: float, y: float, shape: tuple[int, int], pitch: float = 1.0) -> Image:
    """A float32 grid of `shape` (columns, rows) samples, `pitch` pixels apart, centred on (x, y)."""
    # Sampling finely and then averaging keeps detail that is finer than the grid from aliasing.
    fine = max(round(pitch), 1)
    columns, rows, step = shape[0] * fine, shape[1] * fine, pitch / fine
    left, top = x - step * (columns - 1) / 2, y - step * (rows - 1) / 2
    if step == 1 and 0 <= left < image.shape[1] - columns and 0 <= top < image.shape[0] - rows:
        samples = cv2.getRectSubPix(image, (columns, rows), (float(x), float(y)))  # several times as fast
    else:
        flags, to_image = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, np.array([[step, 0, left], [0, step, top]])
        samples = cv2.warpAffine(image, to_image, (columns, rows), flags=flags, borderMode=cv2.BORDER_REPLICATE)
    return (samples if fine == 1 else cv2.resize(samples, shape, interpolation=cv2.INTER_AREA)).astype(np.float32)
