"""Still pictures, such as that of a calibration frame."""

import io
import warnings

import numpy as np
from PIL import Image as Pillow
from PIL import ImageOps

from facetrace.arrays import Image
from facetrace.errors import InputError
from facetrace.formats.table import NamedBytes

_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "WEBP")


def read_picture(source: NamedBytes, max_side: int | None = None) -> Image:
    """8-bit BGR, turned upright as its metadata says. Its size is checked before it is decoded."""
    try:
        with warnings.catch_warnings(action="ignore"):  # Pillow's own limit on size only warns at first
            picture = Pillow.open(io.BytesIO(source.data), formats=_FORMATS)
        if max_side is not None and max(picture.size) > max_side:
            raise InputError(
                f"{source.name} is {picture.width}×{picture.height}; no side may be over {max_side} pixels"
            )
        upright = ImageOps.exif_transpose(picture)
        if upright.mode.startswith(("I", "F")):  # grey with more than 8 bits, which convert() would clip to white
            grey = np.asarray(upright, float)
            upright = Pillow.fromarray((255 * grey / max(grey.max(), 1e-9)).clip(0, 255).astype(np.uint8))
        return np.ascontiguousarray(np.asarray(upright.convert("RGB"))[..., ::-1])
    except InputError:
        raise
    except (OSError, ValueError, SyntaxError, Pillow.DecompressionBombError):
        raise InputError(f"{source.name} is damaged, or not a PNG, JPEG, TIFF, BMP or WebP picture") from None
