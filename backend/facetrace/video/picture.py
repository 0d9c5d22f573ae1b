"""A decoded frame as an upright 8-bit picture."""

import threading
from functools import cache, cached_property

import av
import cv2
import numpy as np
from av.video.reformatter import VideoReformatter

from facetrace.arrays import Floats, Image
from facetrace.tracking.clip import Planes, planes_of
from facetrace.video.orientation import Orientation
from facetrace.video.source import plane_array

_PQ, _HLG = 16, 18  # transfer characteristics, as numbered in ITU-T H.273
_BT2020_TO_BT709 = np.array([[1.1187, -0.1006, -0.0182], [-0.0083, 1.1329, -0.1246], [-0.0728, -0.5876, 1.6605]])  # BGR


class _Converters(threading.local):
    """Setting a converter up costs more than using it, and threads cannot share one."""

    def __init__(self) -> None:
        self.bgr, self.planes = VideoReformatter(), VideoReformatter()


_converters = _Converters()


class DecodedPicture:
    def __init__(self, number: int, frame: av.VideoFrame, orientation: Orientation) -> None:
        self.number = number
        self._frame, self._orientation = frame, orientation
        self._transfer = frame.color_trc
        self._lock = threading.Lock()  # converting changes the frame's tags for a moment

    @property
    def byte_count(self) -> int:
        return sum(plane.buffer_size for plane in self._frame.planes)

    def to_bgr(self) -> Image:
        """As `bgr`, but not kept."""
        with self._lock:
            image: Image = _converters.bgr.reformat(self._frame, format="bgr24", threads=1).to_ndarray()
        if self._transfer in (_PQ, _HLG):
            # The gamut matrix belongs in linear light; on coded values it is close, and several times as fast.
            image = cv2.transform(cv2.LUT(image, _tone_curve(self._transfer)), _BT2020_TO_BT709)
        return np.ascontiguousarray(self._orientation.apply(image))

    @cached_property
    def bgr(self) -> Image:
        return self.to_bgr()

    @cached_property
    def planes(self) -> Planes:
        frame = self._frame
        if not frame.format.is_planar or frame.format.is_rgb or frame.width % 2 or frame.height % 2:
            return planes_of(self.bgr)
        if frame.format.name not in ("yuv420p", "yuvj420p"):
            with self._lock:
                frame = _converters.planes.reformat(frame, format="yuv420p", threads=1)
        if frame.planes[0].line_size < 0:
            return planes_of(self.bgr)
        # Rows without padding: kernels are compiled anew for each memory layout.
        return Planes(*(np.ascontiguousarray(self._orientation.apply(plane_array(frame, n))) for n in range(3)))


@cache
def _tone_curve(transfer: int) -> Image:
    """From HDR code values to an ordinary screen's, with reference white (ITU-R BT.2408) just below full white."""
    signal = np.linspace(0, 1, 256)
    light = _pq_nits(signal) / 203 if transfer == _PQ else (_hlg_light(signal) / _hlg_light(np.array(0.75))) ** 1.2
    knee = 0.6
    shown = np.where(light < knee, light, knee + (1 - knee) * np.tanh((light - knee) / (1 - knee)))
    return np.asarray(np.round(255 * shown ** (1 / 2.4)), np.uint8)


def _pq_nits(signal: Floats) -> Floats:
    power = signal ** (1 / 78.84375)
    return np.asarray(10000 * (np.maximum(power - 0.8359375, 0) / (18.8515625 - 18.6875 * power)) ** (1 / 0.1593017578))


def _hlg_light(signal: Floats) -> Floats:
    return np.where(signal <= 0.5, signal**2 / 3, (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12)
