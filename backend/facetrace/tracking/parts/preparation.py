"""Limbeck's preprocessing (section 5.1)."""

from dataclasses import dataclass

import cv2
import numpy as np

from facetrace.arrays import Image
from facetrace.tracking.parts.frame import Frame

MASK_SIDE = 256  # the mask is worked out at about this size


def face_mask(bgr: Image, least_cr: float, least_blob: float) -> Image:
    """255 on skin, by algorithm 5.1: Cr above a threshold, holes closed, blobs under a share of the picture dropped."""
    height, width = bgr.shape[:2]
    shrink = max(max(height, width) // MASK_SIDE, 1)
    red = cv2.cvtColor(np.ascontiguousarray(bgr[::shrink, ::shrink]), cv2.COLOR_BGR2YCrCb)[..., 1]
    skin = cv2.morphologyEx((red > least_cr).astype(np.uint8), cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8))
    outlines, _ = cv2.findContours(skin, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    faces = [outline for outline in outlines if cv2.contourArea(outline) >= least_blob * skin.size]
    mask = cv2.drawContours(np.zeros_like(skin), faces, -1, (255,), cv2.FILLED)
    # A rim is added, or markers at the edge of the face would be cut in two.
    return cv2.resize(cv2.dilate(mask, np.ones((5, 5), np.uint8)), (width, height), interpolation=cv2.INTER_NEAREST)


@dataclass(frozen=True)
class Preprocessing:
    bilateral_side: int = 0  # 0 for no filter
    bilateral_sigma: float = 1.0
    least_cr: float | None = None  # None for no mask
    least_blob: float = 0.005

    def __call__(self, bgr: Image) -> Frame:
        if self.bilateral_side:
            bgr = cv2.bilateralFilter(bgr, self.bilateral_side, self.bilateral_sigma, self.bilateral_sigma)
        if self.least_cr is None:
            return Frame(bgr)
        face = face_mask(bgr, self.least_cr, self.least_blob)
        return Frame(cv2.copyTo(bgr, face, np.full_like(bgr, 255)), face)
