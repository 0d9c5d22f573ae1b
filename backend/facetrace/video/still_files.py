"""Stills made ahead of time, so that showing a frame takes no decoding. Any of them may be deleted at any moment."""

import os
import secrets
import shutil
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import cv2

from facetrace.errors import InputError
from facetrace.video.picture import DecodedPicture
from facetrace.video.reader import Video

_JPEG_QUALITY = 92
_JPEG_START, _JPEG_END = b"\xff\xd8", b"\xff\xd9"
_IN_USE_SECONDS = 60


def encode_jpeg(picture: DecodedPicture) -> bytes:
    return cv2.imencode(".jpg", picture.to_bgr(), (cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY))[1].tobytes()


class StillFiles:
    """A folder for each video, named as the video's file, with a JPEG for each frame. Processes may share them.

    Whoever deletes a video deletes its folder afterwards; in that order, none is made again.
    """

    def __init__(self, folder: Path, most_bytes: int) -> None:
        self._folder, self._most_bytes = folder, most_bytes

    def read(self, video: Video, number: int) -> bytes | None:
        own = self._folder / video.path.name
        try:
            jpeg = (own / f"{number}.jpg").read_bytes()
            if jpeg.startswith(_JPEG_START) and jpeg.endswith(_JPEG_END):
                os.utime(own)
                return jpeg
            (own / f"{number}.jpg").unlink()  # a power cut has left it half written
        except OSError:
            pass
        return None

    def make(self, video: Video, go_on: Callable[[], bool] = lambda: True) -> None:
        """Makes those that are missing, as far as there is room. It never fails, since frames can do without."""
        own = self._folder / video.path.name
        with suppress(OSError, InputError):
            own.mkdir(mode=0o700, exist_ok=True)
            if not video.path.exists():
                own.rmdir()
            present = {file.name for file in own.iterdir()}
            missing = [number for number in range(len(video.times)) if f"{number}.jpg" not in present]
            if missing and self._most_bytes:
                self._write(video, missing[0], missing[-1], own, go_on)

    def _write(self, video: Video, first: int, last: int, own: Path, go_on: Callable[[], bool]) -> None:
        unfinished, room = own / f"{secrets.token_hex(8)}.part", None
        with closing(video.pictures(first, last)) as pictures:
            for picture in pictures:
                jpeg = encode_jpeg(picture)
                if room is None:
                    room = self._make_room(own, len(jpeg) * (last - first + 1))
                room -= len(jpeg)
                if room < 0 or not go_on():
                    return
                unfinished.write_bytes(jpeg)
                unfinished.replace(own / f"{picture.number}.jpg")

    def _make_room(self, own: Path, expected_bytes: int) -> int:
        """Removes the stills that nobody has looked at for longest, and gives the bytes that `own` may grow by."""
        sizes = {folder: _bytes_in(folder) for folder in self._folder.iterdir()}
        used = sum(sizes.values())
        budget = min(self._most_bytes, (shutil.disk_usage(self._folder).free + used) // 10)
        share = budget // 2 - sizes.pop(own, 0)  # one long video must not push out all the others
        wanted = min(2 * expected_bytes, share)  # later frames may be larger than the first
        for folder in sorted(sizes, key=_last_use):
            if used + wanted <= budget or time.time() - _last_use(folder) < _IN_USE_SECONDS:
                break
            shutil.rmtree(folder, ignore_errors=True)
            used -= sizes[folder]
        return min(budget - used, share)


def _bytes_in(folder: Path) -> int:
    total = 0
    with suppress(OSError), os.scandir(folder) as files:
        for file in files:
            with suppress(FileNotFoundError):
                total += file.stat().st_size
    return total


def _last_use(folder: Path) -> float:
    try:
        return folder.stat().st_mtime
    except FileNotFoundError:
        return 0.0
