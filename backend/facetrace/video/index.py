"""What one decode from the start learns about a video. Headers are not trusted."""

import io
import json
from contextlib import closing
from dataclasses import dataclass, fields
from pathlib import Path
from typing import NamedTuple, Self

import av
import numpy as np

from facetrace.arrays import Floats, Ints
from facetrace.errors import InputError
from facetrace.video.orientation import Orientation
from facetrace.video.source import Source, fingerprint

NO_STAMP = np.iinfo(np.int64).min


class SizeLimits(NamedTuple):
    max_frames: int
    max_side: int


@dataclass(frozen=True, eq=False)
class VideoIndex:
    times: Floats  # seconds from the first frame
    stamps: Ints  # the decoder's own timestamps, or NO_STAMP
    fingerprints: Ints
    key_frames: Ints  # frame numbers
    width: int  # of the upright picture, as are height and pixel_aspect
    height: int
    pixel_aspect: float  # a pixel's width over its height
    interlaced: bool
    rotation: int  # degrees anticlockwise by which the stored picture is turned
    orientation: Orientation
    warning: str | None = None

    @property
    def frame_count(self) -> int:
        return len(self.times)

    def to_bytes(self) -> bytes:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays = {name: values.pop(name) for name in list(values) if isinstance(values[name], np.ndarray)}
        buffer = io.BytesIO()
        np.savez_compressed(buffer, facts=json.dumps(values), **arrays)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        with np.load(io.BytesIO(data)) as stored:
            values = dict(stored)
        facts = json.loads(str(values.pop("facts")))
        return cls(**values | facts | {"orientation": Orientation(*facts["orientation"])})


def build_index(path: Path | str, *, name: str | None = None, limits: SizeLimits | None = None) -> VideoIndex:
    """Decodes the whole file. `name` is what messages call it."""
    path, name = Path(path), name or str(path)
    with closing(Source(path, name=name)) as source:
        index = _scan(source, name, limits)
    if index is None or index.warning:
        with closing(Source(path, name=name, threaded=False)) as source:
            index = _scan(source, name, limits)
    if index is None:
        raise InputError(f"{name} has no frame that can be decoded: it is cut off or damaged")
    return index


def stamp_of(frame: av.VideoFrame) -> int:
    return NO_STAMP if frame.pts is None else frame.pts


def describe(source: Source, first: av.VideoFrame, stamps: Ints) -> VideoIndex:
    """The part of an index that follows from the first frame and the timestamps."""
    orientation, stream = Orientation.of(first), source.stream
    aspect = float(stream.sample_aspect_ratio or stream.codec_context.sample_aspect_ratio or 1)
    return VideoIndex(
        times=_times(stamps, float(stream.time_base or 0), float(stream.guessed_rate or 25)),
        stamps=stamps,
        fingerprints=np.zeros(0, np.uint32),
        key_frames=np.zeros(0, np.int64),
        width=first.height if orientation.transposed else first.width,
        height=first.width if orientation.transposed else first.height,
        pixel_aspect=1 / aspect if orientation.transposed else aspect,
        interlaced=first.interlaced_frame,
        rotation=first.rotation,
        orientation=orientation,
    )


def ends_early(source: Source, stamps: Ints) -> bool:
    """Whether the header promises clearly more than there is."""
    stream, container = source.stream, source.container
    if container.format.name == "mpegts":  # it promises nothing, but is written in packets of a fixed size
        return all((container.size or 0) % size for size in (188, 192, 204))
    known = stamps[stamps != NO_STAMP]
    if len(known) == 0 or not stream.time_base:
        return False
    unit = float(stream.time_base)
    longest_step = float(np.diff(np.sort(known)).max(initial=0)) * unit or 1.0
    if "avi" in container.format.name:
        promised = stream.frames * unit
    elif "matroska" in container.format.name:
        clock = stream.metadata.get("DURATION", "").split(":")
        promised = sum(float(part) * 60**power for power, part in enumerate(reversed(clock)) if _is_number(part))
    elif stream.frames > source.packet_count:  # an edit list may leave packets out, and shortens the duration too
        promised = (stream.duration or 0) * unit
    else:
        return False
    return promised > float(known.max()) * unit + 3 * longest_step


def _is_number(text: str) -> bool:
    return text.replace(".", "", 1).isdecimal()


def _scan(source: Source, name: str, limits: SizeLimits | None) -> VideoIndex | None:
    first, warning, interlaced = None, None, False
    rows: list[tuple[int, int, bool, bool]] = []
    _check_limits(name, limits, source.stream.width, source.stream.height, 0)
    for frame in source.frames():
        first = first or frame
        _check_limits(name, limits, frame.width, frame.height, len(rows) + 1)
        if (frame.width, frame.height, frame.format.name) != (first.width, first.height, first.format.name):
            warning = f"The picture's size or format changes at frame {len(rows)}. Only the frames before it are used."
            break
        interlaced |= frame.interlaced_frame
        rows.append((stamp_of(frame), fingerprint(frame), frame.key_frame, frame.is_corrupt))
    damaged = source.damaged or any(corrupt for *_, corrupt in rows)
    while rows and rows[-1][3]:  # a half-written last frame is patched up with old pixels
        rows.pop()
    if first is None or not rows:
        return None
    stamps, fingerprints, is_key, _ = np.array(rows, np.int64).T
    if warning is None and (damaged or ends_early(source, stamps)):
        warning = f"The file is cut off or damaged. The {len(rows)} frames that can be decoded are used."
    learned = {
        "fingerprints": fingerprints.astype(np.uint32),
        "key_frames": np.flatnonzero(is_key),
        "interlaced": interlaced,
        "warning": warning,
    }
    return VideoIndex(**vars(describe(source, first, stamps.copy())) | learned)


def _check_limits(name: str, limits: SizeLimits | None, width: int, height: int, frame_count: int) -> None:
    if limits and max(width, height) > limits.max_side:
        limit = f"{limits.max_side} pixels a side (FACETRACE_MAX_PICTURE_SIDE)"
        raise InputError(f"{name} has a {width}×{height} picture; the limit is {limit}")
    if limits and frame_count > limits.max_frames:
        raise InputError(f"{name} has more frames than the limit of {limits.max_frames} (FACETRACE_MAX_FRAMES)")


def _times(stamps: Ints, unit: float, rate: float) -> Floats:
    """Strictly rising times. Where stamps are missing or start again, the usual step stands in."""
    known = stamps != NO_STAMP
    seconds = np.where(known, stamps * unit, np.nan)
    ordered = np.sort(seconds[known])
    # AVI stamps B-frames in the order of decoding: the right times, a few places off.
    if (np.diff(ordered) > 0).all() and (abs(np.argsort(seconds[known]) - np.arange(len(ordered))) <= 16).all():
        seconds[known] = ordered
    steps = np.diff(seconds)
    usable = steps > 0
    if usable.all() and known.all():
        return np.asarray(seconds - seconds[0]).round(9)
    steps[~usable] = np.median(steps[usable]) if usable.any() else 1 / rate
    return np.concatenate([[0.0], np.cumsum(steps)]).round(9)
