"""Clips that show their own frame number, in the forms that make decoding awkward."""

from dataclasses import dataclass, field
from fractions import Fraction

import av
import numpy as np

BITS = 7
FRAMES = 50


@dataclass(frozen=True)
class Form:
    suffix: str = "mp4"
    codec: str = "libx264"
    pixels: str = "yuv420p"
    size: tuple = (128, 64)  # upright
    options: dict = field(default_factory=lambda: {"x264-params": "keyint=12:bframes=3:b-adapt=0:scenecut=0"})
    steps: tuple = (40,)  # milliseconds, in turn
    cut: int = 0  # frames that an edit list leaves out
    rotation: int = 0
    mirrored: bool = False
    aspect: Fraction | None = None
    transfer: int | None = None
    muxer: dict = field(default_factory=dict)


def numbered_image(number, size):
    """Bars that spell the number in the top half; a bright corner at the bottom left, to tell the way up."""
    width, height = size
    image = np.full((height, width, 3), 30, np.uint8)
    bit_of_column = np.arange(width) * BITS // width
    image[: height // 2, (number >> bit_of_column) & 1 == 1] = 220
    image[height // 2 :, : width // 4] = 220
    return image


def shown_number(grey):
    height, width = grey.shape
    assert grey[height * 3 // 4, width // 8] > 128 > grey[height * 3 // 4, width * 7 // 8], "not upright"
    return sum(int(grey[height // 4, (2 * bit + 1) * width // (2 * BITS)] > 128) << bit for bit in range(BITS))


def write_numbered(path, form, frames=FRAMES):
    """Returns the times of the frames that a player shows."""
    starts = np.cumsum([0, *np.resize(form.steps, frames + form.cut - 1)])
    starts -= starts[form.cut]
    unit = Fraction(1, 1000) if len(form.steps) > 1 else Fraction(form.steps[0], 1000)
    with av.open(str(path), "w", options=form.muxer) as container:
        stream = container.add_stream(form.codec, rate=25, options=form.options)
        stream.width, stream.height = form.size[::-1] if form.rotation % 180 else form.size
        stream.pix_fmt, stream.codec_context.time_base = form.pixels, unit
        if form.aspect:
            stream.codec_context.sample_aspect_ratio = form.aspect
        if form.transfer:
            stream.codec_context.color_trc = form.transfer
        if form.rotation or form.mirrored:
            stream.set_display_rotation(form.rotation, hflip=form.mirrored)
        for number, start in enumerate(starts, -form.cut):
            image = numbered_image(number % 2**BITS, form.size)
            image = np.rot90(image[:, ::-1] if form.mirrored else image, -form.rotation // 90)
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(image), format="bgr24")
            frame.pts, frame.time_base = int(Fraction(int(start), 1000) / unit), unit
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return starts[form.cut :] / 1000
