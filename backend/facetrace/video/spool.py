"""Stills made ahead of time, for videos whose key frames are too far apart for a quick jump."""

import os
import shutil
import sys
import tempfile
import threading
from contextlib import closing, suppress
from pathlib import Path

import cv2
import numpy as np

from facetrace.errors import InputError
from facetrace.video.index import VideoIndex
from facetrace.video.picture import DecodedPicture
from facetrace.video.reader import Video

_QUICK_PIXELS = 120_000_000  # about what two cores decode in a fifth of a second
_MOST_BYTES = 4_000_000_000
_JPEG_QUALITY = 92


def encode_jpeg(picture: DecodedPicture) -> bytes:
    return cv2.imencode(".jpg", picture.to_bgr(), (cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY))[1].tobytes()


def needs_spool(index: VideoIndex) -> bool:
    longest_run = int(np.diff(index.key_frames, prepend=0, append=index.frame_count).max())
    return longest_run * index.width * index.height > _QUICK_PIXELS


class Spool:
    """Encodes every frame in the background. Its file has no name, so no face outlives the process on disk."""

    def __init__(self, video: Video, folder: Path | None) -> None:
        self._lock = threading.Lock()
        self._ends = [0]
        self._file = None
        with suppress(OSError):  # without room for a spool, frames are decoded as they are asked for
            self._room = min(_MOST_BYTES, shutil.disk_usage(folder or tempfile.gettempdir()).free // 10)
            self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115 (closed by `close`)
            threading.Thread(target=self._fill, args=(video,), name="spool", daemon=True).start()

    def get(self, number: int) -> bytes | None:
        """The frame's JPEG, if it has been made."""
        with self._lock, suppress(OSError):
            if self._file and number + 1 < len(self._ends):
                self._file.seek(self._ends[number])
                return self._file.read(self._ends[number + 1] - self._ends[number])
        return None

    def close(self) -> None:
        with self._lock, suppress(OSError):
            file, self._file = self._file, None
            if file:
                file.close()

    def _fill(self, video: Video) -> None:
        if sys.platform == "linux":  # where a thread has a priority of its own: tracking and people come first
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 19)
        with suppress(OSError, InputError), closing(video.pictures(0, len(video.times) - 1)) as pictures:
            for picture in pictures:
                jpeg = encode_jpeg(picture)
                with self._lock:
                    if self._file is None or self._ends[-1] > self._room:
                        return
                    self._file.seek(self._ends[-1])
                    self._file.write(jpeg)
                    self._file.flush()
                    self._ends.append(self._ends[-1] + len(jpeg))
