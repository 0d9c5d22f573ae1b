"""What a tracker may ask of a video."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import cv2
import numpy as np

from facetrace.arrays import Floats, Image


class Planes(NamedTuple):
    """A picture as decoders hold it. Each chroma sample covers 2×2 luma pixels; the range may be limited."""

    luma: Image
    blue: Image
    red: Image


class Picture(Protocol):
    """One upright frame. Each form is made when first asked for; none may be written to."""

    @property
    def number(self) -> int: ...

    @property
    def bgr(self) -> Image: ...

    @property
    def planes(self) -> Planes: ...


class Clip(Protocol):
    @property
    def width(self) -> int: ...

    @property
    def height(self) -> int: ...

    @property
    def times(self) -> Floats:
        """Each frame's time in seconds from the first."""

    def pictures(self, first: int, last: int) -> Iterator[Picture]:
        """Frames `first` to `last`, both included; backwards when `last` is the smaller."""


def planes_of(bgr: Image) -> Planes:
    luma, red, blue = cv2.split(cv2.cvtColor(bgr, cv2.COLOR_BGR2YCrCb))

    def halved(plane: Image) -> Image:
        even = cv2.copyMakeBorder(plane, 0, plane.shape[0] % 2, 0, plane.shape[1] % 2, cv2.BORDER_REPLICATE)
        return cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)

    return Planes(luma, halved(blue), halved(red))


class ArrayPicture:
    """A picture held in memory, BGR or grey."""

    def __init__(self, number: int, image: Image) -> None:
        self.number = number
        self.bgr = image if image.ndim == 3 else cv2.cvtColor(image, cv2.COLOR_GRAY2BGR)

    @cached_property
    def planes(self) -> Planes:
        return planes_of(self.bgr)


class ArrayClip:
    """A clip made from 8-bit images, BGR or grey, at a fixed rate."""

    def __init__(self, images: Sequence[Image], rate: float = 25.0) -> None:
        self._images = images
        self.height, self.width = images[0].shape[:2]
        self.times: Floats = np.arange(len(images), dtype=np.float64) / rate

    def pictures(self, first: int, last: int) -> Iterator[Picture]:
        step = 1 if last >= first else -1
        return (ArrayPicture(number, self._images[number]) for number in range(first, last + step, step))
