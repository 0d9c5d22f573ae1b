"""Decodes from any frame on, with the same result as a decode from the start.

FFmpeg's seek lands near a time, not on a frame, and the first frames after it may lack their references.
So no frame after a seek is believed until its timestamp and fingerprint are found in the index.
"""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from fractions import Fraction
from itertools import islice
from pathlib import Path

import av
import numpy as np

from facetrace.errors import InputError
from facetrace.video.index import NO_STAMP, VideoIndex, stamp_of
from facetrace.video.source import Source, fingerprint

Numbered = tuple[int, av.VideoFrame]
_KEY_FRAMES_BACK = (0, 1, 3)  # where to try, before starting from the top
_UNINDEXED_LEAD = 0.5  # seconds: MPEG streams are searched by decoding time, which runs ahead of display time


def key_frame_before(index: VideoIndex, number: int, back: int = 0) -> int:
    """The key frame at or before a frame, or `back` key frames earlier; 0 when there is none."""
    place = int(np.searchsorted(index.key_frames, number, "right")) - 1 - back
    return int(index.key_frames[place]) if place >= 0 else 0


def frames_from(path: Path, index: VideoIndex, first: int) -> Generator[Numbered]:
    """Frame `first` and all after it, deinterlaced if need be."""
    start = max(first - 1, 0) if index.interlaced else first  # the deinterlacer looks one frame back
    with closing(_stored_frames(path, index, start)) as stored:
        yield from islice(deinterlaced(stored), first - start, None) if index.interlaced else stored


def deinterlaced(frames: Iterable[Numbered]) -> Iterator[Numbered]:
    """One frame for each stored frame, showing the moment of its first field."""
    graph, waiting = None, []
    for number, frame in frames:
        if graph is None:
            graph = av.filter.Graph()
            source = graph.add_buffer(
                width=frame.width, height=frame.height, format=frame.format, time_base=Fraction(1)
            )
            graph.link_nodes(source, graph.add("bwdif", "mode=send_frame:deint=interlaced"), graph.add("buffersink"))
            graph.configure()
        frame.pts = number
        graph.vpush(frame)
        waiting.append(number)
        if len(waiting) > 1:
            yield waiting.pop(0), graph.vpull()
    if graph is not None:
        graph.vpush(None)
        yield waiting.pop(), graph.vpull()


def _stored_frames(path: Path, index: VideoIndex, first: int) -> Generator[Numbered]:
    wanted = first
    for key in (key_frame_before(index, first, back) for back in _KEY_FRAMES_BACK):
        if wanted > 0 and (key == 0 or index.stamps[key] != NO_STAMP):
            with closing(Source(path, threaded=index.warning is None)) as source:
                for frame in _verified(source, index, key, wanted):
                    yield wanted, frame
                    wanted += 1
        if key == 0 or wanted == index.frame_count:
            break
    if wanted < index.frame_count:
        with closing(Source(path, threaded=index.warning is None)) as source:
            for frame in islice(source.frames(), wanted, index.frame_count):
                yield wanted, frame
                wanted += 1
    if wanted < index.frame_count:
        raise InputError(f"frame {wanted} can no longer be decoded: the video's file has changed or is damaged")


def _verified(source: Source, index: VideoIndex, key: int, wanted: int) -> Iterator[av.VideoFrame]:
    """Frames from `wanted` on, for as long as the index vouches for them."""
    stamp, mark = index.stamps[wanted], index.fingerprints[wanted]
    if np.count_nonzero((index.stamps == stamp) & (index.fingerprints == mark)) > 1:
        return
    patience = 2 * (wanted - key) + 64
    found = False
    for count, frame in enumerate(_after_seek(source, index, key, wanted)):
        if stamp_of(frame) == index.stamps[wanted] and fingerprint(frame) == index.fingerprints[wanted]:
            yield frame
            found, wanted = True, wanted + 1
        elif found or count > patience:
            return
        if wanted == index.frame_count:
            return


def _after_seek(source: Source, index: VideoIndex, key: int, wanted: int) -> Iterator[av.VideoFrame]:
    if key > 0:
        unindexed = source.container.format.name in ("mpegts", "mpeg")
        lead = int(_UNINDEXED_LEAD / (source.stream.time_base or 1)) if unindexed else 0
        try:
            source.container.seek(int(index.stamps[key]) - lead, stream=source.stream)
        except av.FFmpegError:
            return
    in_order = index.stamps[0] != NO_STAMP and bool((index.stamps[1:] > index.stamps[:-1]).all())
    started = key == 0
    for packet in source.packets():
        started |= packet.is_keyframe
        if started:
            # On the way, frames that no other frame refers to need no decoding.
            passing = in_order and packet.pts is not None and packet.pts < index.stamps[wanted]
            source.stream.codec_context.skip_frame = "NONREF" if passing else "DEFAULT"
            yield from source.decode(packet)
    yield from source.decode(None)
