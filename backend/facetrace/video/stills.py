"""Frames as JPEG files for the browser, quickly in any order."""

import math
import os
import sys
import threading
import time
from collections import OrderedDict
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from facetrace.video.picture import DecodedPicture
from facetrace.video.reader import Video
from facetrace.video.seeking import key_frame_before
from facetrace.video.still_files import StillFiles, encode_jpeg

_PICTURE_BYTES = 400_000_000  # decoded frames kept, over all videos
_BACKWARD_PIXELS = 100_000_000  # decoded ahead of someone who steps backwards
_OPEN_VIDEOS = 24
_RETRY_SECONDS = 60
_CURSORS_A_VIDEO = 3
_NEARBY = 16  # frames: requests made together arrive this far out of order


@dataclass(eq=False)
class _Cursor:
    """A running decoder, and the frame that it yields next."""

    pictures: Generator[DecodedPicture]
    position: int


@dataclass(eq=False)
class _OpenVideo:
    video: Video
    cursors: list[_Cursor] = field(default_factory=list)
    lock: threading.Lock = field(default_factory=threading.Lock)
    make_files_after: float = 0.0

    def close(self) -> None:
        with self.lock:
            while self.cursors:
                self.cursors.pop().pictures.close()


class Stills:
    """For frames that have no file yet, it keeps decoders running and recent frames decoded. Threads may share it."""

    def __init__(self, files: StillFiles) -> None:
        self._files = files
        self._makers = ThreadPoolExecutor(2, "stills")
        self._lock = threading.Lock()
        self._videos: OrderedDict[Path, _OpenVideo] = OrderedDict()
        self._pictures: OrderedDict[tuple[_OpenVideo, int], DecodedPicture] = OrderedDict()
        self._byte_count = 0

    def jpeg(self, video: Video, number: int) -> bytes:
        video.check_frame(number)
        if ready := self._files.read(video, number):
            return ready
        opened = self._open(video)
        self._make_files(opened)
        return encode_jpeg(self._picture(opened, number))

    def picture(self, video: Video, number: int) -> DecodedPicture:
        """It stays in the cache, so use its `to_bgr()`, which keeps no copy."""
        video.check_frame(number)
        return self._picture(self._open(video), number)

    def forget(self, path: Path) -> None:
        """Drops what memory holds of a video."""
        with self._lock:
            opened = self._videos.pop(Path(path), None)
        if opened:
            opened.close()
            with self._lock:
                for key in [key for key in self._pictures if key[0] is opened]:
                    self._byte_count -= self._pictures.pop(key).byte_count

    def close(self) -> None:
        for path in list(self._videos):
            self.forget(path)
        self._makers.shutdown(cancel_futures=True)

    def _open(self, video: Video) -> _OpenVideo:
        with self._lock:
            opened = self._videos.setdefault(video.path, _OpenVideo(video))
            self._videos.move_to_end(video.path)
            surplus = list(self._videos)[:-_OPEN_VIDEOS]
        for path in surplus:
            self.forget(path)
        return opened

    def _make_files(self, opened: _OpenVideo) -> None:
        """In the background. If there was no room for them all, it is tried again after a while."""
        with self._lock:
            if time.monotonic() < opened.make_files_after:
                return
            opened.make_files_after = math.inf

        def make() -> None:
            _give_way()
            self._files.make(opened.video, lambda: self._videos.get(opened.video.path) is opened)
            opened.make_files_after = time.monotonic() + _RETRY_SECONDS

        self._makers.submit(make)

    def _picture(self, opened: _OpenVideo, number: int) -> DecodedPicture:
        picture = self._cached(opened, number)
        if picture is None:
            with opened.lock:
                picture = self._cached(opened, number) or self._decode(opened, number)
        return picture

    def _cached(self, opened: _OpenVideo, number: int) -> DecodedPicture | None:
        with self._lock:
            if (opened, number) in self._pictures:
                self._pictures.move_to_end((opened, number))
            return self._pictures.get((opened, number))

    def _keep(self, opened: _OpenVideo, picture: DecodedPicture) -> None:
        with self._lock:
            if self._videos.get(opened.video.path) is opened and (opened, picture.number) not in self._pictures:
                self._pictures[opened, picture.number] = picture
                self._byte_count += picture.byte_count
            while self._byte_count > _PICTURE_BYTES:
                self._byte_count -= self._pictures.popitem(last=False)[1].byte_count

    def _decode(self, opened: _OpenVideo, number: int) -> DecodedPicture:
        cursor = self._take_cursor(opened, number)
        while True:
            picture = next(cursor.pictures)
            self._keep(opened, picture)
            if picture.number == number:
                break
        cursor.position = number + 1
        opened.cursors.append(cursor)
        if len(opened.cursors) > _CURSORS_A_VIDEO:
            opened.cursors.pop(0).pictures.close()
        return picture

    def _take_cursor(self, opened: _OpenVideo, number: int) -> _Cursor:
        """A decoder that is about to reach the frame, or a new one."""
        video = opened.video
        key = key_frame_before(video.index, number)
        reach = max((number - key) // 2, _NEARBY)  # a fresh decoder skips about half of the frames on its way
        behind = [cursor for cursor in opened.cursors if 0 <= number - cursor.position <= reach]
        if behind:
            nearest = max(behind, key=lambda cursor: cursor.position)
            opened.cursors.remove(nearest)
            return nearest
        stepping_back = any(self._cached(opened, number + ahead) for ahead in range(1, _NEARBY))
        lead = _BACKWARD_PIXELS // (video.width * video.height) if stepping_back else 0
        start = max(number - lead, key)
        return _Cursor(video.pictures(start, len(video.times) - 1), start)


def _give_way() -> None:
    if sys.platform == "linux":  # where a thread has a priority of its own: tracking and people come first
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 19)
