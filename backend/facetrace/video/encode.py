"""Writes pictures as an H.264 video."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter

from facetrace.arrays import Floats, Image

_TICK = Fraction(1, 90000)
_BT601 = 6  # as numbered in ITU-T H.273


def write_video(
    path: Path | str,
    images: Iterable[Image],
    *,
    rate: float = 25,
    times: Floats | Sequence[float] | None = None,
    pixel_aspect: float = 1,
    crf: int = 18,
) -> None:
    """Writes BGR images as MP4, at `times` (seconds) or at a fixed rate.

    An odd width or height grows by one at the right or bottom, since players need even sides.
    """
    with av.open(f"file:{Path(path).resolve()}", "w", format="mp4", options={"movflags": "faststart"}) as container:
        options = {"crf": str(crf), "preset": "veryfast"}
        stream = container.add_stream("libx264", rate=Fraction(rate).limit_denominator(1001), options=options)
        assert isinstance(stream, av.VideoStream)
        codec, converter = stream.codec_context, VideoReformatter()
        codec.time_base, codec.pix_fmt, codec.colorspace = _TICK, "yuv420p", _BT601
        codec.sample_aspect_ratio = Fraction(pixel_aspect).limit_denominator(1000)
        for number, image in enumerate(images):
            even = cv2.copyMakeBorder(image, 0, image.shape[0] % 2, 0, image.shape[1] % 2, cv2.BORDER_REPLICATE)
            if number == 0:
                codec.height, codec.width = even.shape[:2]
            frame = converter.reformat(
                av.VideoFrame.from_ndarray(np.asarray(even, np.uint8), format="bgr24"),
                format="yuv420p",
                dst_colorspace=Colorspace.ITU601,
                dst_color_range=ColorRange.MPEG,
            )
            frame.time_base = _TICK
            frame.pts = round((number / rate if times is None else float(times[number])) / _TICK)
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
