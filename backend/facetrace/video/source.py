"""Opens a file as one local video, and decodes its packets."""

import zlib
from collections.abc import Iterator
from pathlib import Path

import av
import numpy as np
from av.stream import Disposition

from facetrace.arrays import Image
from facetrace.errors import InputError, MissingVideoError

# Only containers that hold their own pictures. Playlists and their like would make FFmpeg open other files.
# Sound formats are here so that they get the message about a missing video stream.
_CONTAINERS = (
    "mov,matroska,avi,mpegts,mpeg,mpegvideo,dv,mxf,asf,flv,ogg,nut,ivf,h264,hevc,m4v,yuv4mpegpipe,cine,gif,"
    "wav,mp3,flac,aac"
)
_PLAYLIST_SIGNS = (b"#EXTM3U", b"ffconcat", b"<MPD", b"[playlist]", b"v=0")


class Source:
    """A file's video stream, open for decoding."""

    def __init__(self, path: Path, *, name: str | None = None, threaded: bool = True) -> None:
        name = name or str(path)
        try:
            self.container = av.open(
                f"file:{path.resolve()}",
                container_options={"protocol_whitelist": "file", "format_whitelist": _CONTAINERS},
                metadata_errors="replace",
            )
        except av.FFmpegError:
            kind = InputError if path.exists() else MissingVideoError
            raise kind(f"{name} {_why_unreadable(path)}") from None
        films = [s for s in self.container.streams.video if not s.disposition & Disposition.attached_pic]
        if not films or films[0].codec_context is None:
            self.container.close()
            raise InputError(
                f"{name} " + ("is in a video format that cannot be decoded" if films else "has no video stream")
            )
        self.stream = films[0]
        # With frame threads, which frames an error takes with it depends on the number of cores.
        self.stream.thread_type = "AUTO" if threaded else "NONE"
        self.damaged = False
        self.packet_count = 0

    def close(self) -> None:
        self.container.close()

    def packets(self) -> Iterator["av.Packet[av.VideoStream]"]:
        """The packets that hold data, up to the end or to where the file cannot be read."""
        try:
            for packet in self.container.demux(self.stream):
                if packet.size:
                    self.packet_count += 1
                    self.damaged |= packet.is_corrupt
                    yield packet
        except (av.FFmpegError, IndexError):  # PyAV raises IndexError for a stream that starts in mid-file
            self.damaged = True

    def decode(self, packet: "av.Packet[av.VideoStream] | None") -> list[av.VideoFrame]:
        """The frames that a packet completes; None drains the decoder. Damage is noted and passed over."""
        try:
            return self.stream.codec_context.decode(packet)
        except av.FFmpegError:
            self.damaged = True
            return []

    def frames(self) -> Iterator[av.VideoFrame]:
        """A decode from the start: the order that defines frame numbers."""
        for packet in self.packets():
            yield from self.decode(packet)
        yield from self.decode(None)


def plane_array(frame: av.VideoFrame, number: int, row_bytes: int | None = None) -> Image:
    """A view of one plane's bytes, without the padding after each row."""
    plane = frame.planes[number]
    rows = np.frombuffer(memoryview(plane), np.uint8).reshape(-1, plane.line_size)
    return rows[: plane.height, : row_bytes or plane.width]


def fingerprint(frame: av.VideoFrame) -> int:
    """A checksum of every fourth row: enough to tell a frame from one that lacks its references."""
    layout = frame.format
    if frame.planes[0].line_size < 0:  # stored bottom up
        rows = frame.to_ndarray(format="gray")
    else:
        bits = -(-layout.components[0].bits // 8) * 8 if layout.is_planar else layout.padded_bits_per_pixel
        rows = plane_array(frame, 0, frame.width * bits // 8)
    return zlib.crc32(rows[::4].tobytes())


def _why_unreadable(path: Path) -> str:
    try:
        with path.open("rb") as file:
            head = file.read(512)
    except FileNotFoundError:
        return "does not exist"
    except OSError as error:
        return "is a folder, not a video" if path.is_dir() else f"cannot be read: {error.strerror}"
    if not head:
        return "is empty"
    if head[4:8] == b"ftyp":
        return "is cut off or damaged: the part of an MP4 or MOV file that lists its frames is missing"
    if any(sign in head for sign in _PLAYLIST_SIGNS) and b"\0" not in head:
        return "is a playlist that points at other files, not a video"
    return "is not a video, or is in a format that cannot be read"
