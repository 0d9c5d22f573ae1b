"""A video file as a clip."""

from collections.abc import Generator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Self

from facetrace.errors import InputError
from facetrace.video.index import VideoIndex, build_index
from facetrace.video.picture import DecodedPicture
from facetrace.video.seeking import frames_from

_REVERSE_PIXELS = 100_000_000  # held at once while reading backwards: 48 frames of 1080p


class Video:
    """Frames by number. It holds no file open, and threads may share it."""

    def __init__(self, path: Path | str, index: VideoIndex) -> None:
        self.path, self.index = Path(path), index
        self.width, self.height, self.times = index.width, index.height, index.times

    @classmethod
    def open(cls, path: Path | str) -> Self:
        return cls(path, build_index(path))

    def check_frame(self, number: int) -> None:
        if not 0 <= number < len(self.times):
            raise InputError(f"there is no frame {number}: the video's frames are 0 to {len(self.times) - 1}")

    def picture(self, number: int) -> DecodedPicture:
        (picture,) = self.pictures(number, number)
        return picture

    def pictures(self, first: int, last: int) -> Generator[DecodedPicture]:
        """Frames `first` to `last`, both included; backwards when `last` is the smaller."""
        self.check_frame(first)
        self.check_frame(last)
        return self._forwards(first, last) if first <= last else self._backwards(first, last)

    def _forwards(self, first: int, last: int) -> Generator[DecodedPicture]:
        with closing(frames_from(self.path, self.index, first)) as frames:
            for number, frame in islice(frames, last - first + 1):
                yield DecodedPicture(number, frame, self.index.orientation)

    def _backwards(self, first: int, last: int) -> Generator[DecodedPicture]:
        """In batches that grow, since many readers stop after a few frames."""
        largest = max(_REVERSE_PIXELS // (self.width * self.height), 4)
        top, batch_size = first, min(24, largest)
        while top >= last:
            batch = list(self._forwards(max(top - batch_size + 1, last), top))
            top, batch_size = top - batch_size, min(4 * batch_size, largest)
            while batch:
                yield batch.pop()
