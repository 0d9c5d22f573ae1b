"""Spares a one-off run the decode that builds the index.

Most files list their frames truly in their packets. The work starts on that guess, and its own decode
checks it. If the guess was wrong, the work is done again on a real index.
"""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TypeVar

import numpy as np

from facetrace.errors import InputError
from facetrace.video.index import VideoIndex, describe, ends_early, stamp_of
from facetrace.video.picture import DecodedPicture
from facetrace.video.reader import Video
from facetrace.video.source import Source

Result = TypeVar("Result")
_NEAR_START = 4  # frames that are cheaper to decode again than to seek to


class _WrongGuessError(Exception):
    pass


class GuessedVideo:
    """A clip whose frame count and times are not yet confirmed."""

    def __init__(self, path: Path, guess: VideoIndex) -> None:
        self.path, self.index = path, guess
        self.width, self.height, self.times = guess.width, guess.height, guess.times
        self._confirmed = False

    def pictures(self, first: int, last: int) -> Iterator[DecodedPicture]:
        if first <= min(last, _NEAR_START):
            return islice(self._from_start(), first, last + 1)
        return self._indexed.pictures(first, last)

    def confirm(self) -> None:
        if not self._confirmed:
            _ = self._indexed

    @cached_property
    def _indexed(self) -> Video:
        video = Video.open(self.path)
        if video.index.warning or video.index.interlaced or not np.array_equal(video.index.stamps, self.index.stamps):
            raise _WrongGuessError
        return video

    def _from_start(self) -> Iterator[DecodedPicture]:
        with closing(Source(self.path)) as source:
            frames, shapes = source.frames(), set()
            for number, stamp in enumerate(self.index.stamps):
                frame = next(frames, None)
                if frame is None or stamp_of(frame) != stamp or frame.interlaced_frame or frame.is_corrupt:
                    raise _WrongGuessError
                shapes.add((frame.width, frame.height, frame.format.name))
                is_last = number == len(self.times) - 1
                if len(shapes) > 1 or (is_last and (next(frames, None) is not None or source.damaged)):
                    raise _WrongGuessError
                self._confirmed |= is_last
                yield DecodedPicture(number, frame, self.index.orientation)


def with_video(path: Path, work: Callable[[Video | GuessedVideo], Result]) -> Result:
    """The result of `work` on the file's true frames. `work` may be called twice."""
    guess = _guess_index(path)
    if guess is not None:
        video = GuessedVideo(path, guess)
        with suppress(_WrongGuessError):
            try:
                result = work(video)
            except InputError:
                video.confirm()  # the complaint may rest on the guess
                raise
            video.confirm()
            return result
    return work(Video.open(path))


def _guess_index(path: Path) -> VideoIndex | None:
    with closing(Source(path, threaded=False)) as source:
        first, stamps = None, []
        for packet in source.packets():
            if packet.pts is None:
                return None
            if not packet.is_discard:
                stamps.append(packet.pts)
            first = first or next(iter(source.decode(packet)), None)
        ordered = np.sort(np.array(stamps, np.int64))
        if first is None or first.interlaced_frame or source.damaged or ends_early(source, ordered):
            return None
        return describe(source, first, ordered)
