"""Draws a made-up face, with the things that dots are mistaken for: pupils, lashes, nostrils, moles."""

import math

import cv2
import numpy as np

from facetrace.arrays import Floats, Image
from facetrace.evaluation.faces_motion import EYE_X, MOUTH_HALF_WIDTH, MOUTH_Y, Performance, Pose

_FINE = 2  # the canvas has this many samples to a pixel
_SUBPIXEL_BITS = 4
_ALONG = np.linspace(-1, 1, 15)
_ARCH = 1 - _ALONG**2
_CIRCLE = np.stack([np.cos(np.arange(16) * np.pi / 8), np.sin(np.arange(16) * np.pi / 8)], axis=1)


class Portrait:
    """One face's looks. `scale` is pixels to a millimetre."""

    def __init__(self, rng: np.random.Generator, performance: Performance, skin: Floats, scale: float) -> None:
        self.performance, self.skin, self.scale = performance, skin, scale
        self.width, self.height = 2 * round(100 * scale), 2 * round(110 * scale)
        self._origin = np.array([self.width / 2, 0.37 * self.height])
        self._hair = rng.uniform(15, 45) * np.array([0.8, 1.0, 1.3])
        self._iris = rng.permutation([[25, 45, 70], [25, 30, 40], [120, 100, 70]])[0].astype(float)
        self._lips = skin * np.array([0.7, 0.58, 0.88])
        self._lashes = rng.uniform(-0.9, 0.9, (2, 26))
        self.moles = np.column_stack(
            [rng.uniform(-50, 50, 8), rng.choice([-45, 25, 35, 50, 92], 8) + rng.normal(0, 4, 8)]
        )
        self._mole_radii = rng.uniform(0.7, 1.7, 8)
        self._backdrop_image = (
            self._mottled(rng, rng.uniform(70, 170) + rng.uniform(-25, 25, 3), 14, 12).clip(0, 255).astype(np.uint8)
        )
        pores = self._mottled(rng, skin, 0.8, 0.035 * skin.mean())
        blotches = self._mottled(rng, skin * 0, 9, 0.05 * skin.mean())
        self._skin_image = (pores + blotches).clip(0, 255).astype(np.uint8)

    def to_pixels(self, pose: Pose, points: Floats) -> Floats:
        return np.asarray(self.performance.place(pose, points) * self.scale + self._origin)

    def draw(self, pose: Pose, dots: Floats, radii: Floats, ink: Floats, finger: Floats | None) -> Image:
        """`dots` are on the resting skin; `finger` is the pixel at its tip."""
        canvas = self._head(pose)
        for mole, radius in zip(self.moles, self._mole_radii, strict=True):
            self._fill(canvas, self.to_pixels(pose, mole + radius * _CIRCLE), self.skin * np.array([0.42, 0.48, 0.58]))
        for side, lashes in zip((-1, 1), self._lashes, strict=True):
            self._eye(canvas, pose, side, lashes)
            nostril = np.array([9.0 * side, 47]) + _CIRCLE * (3, 1.7)
            self._fill(canvas, self.to_pixels(pose, nostril), self.skin * 0.3)
        for dot, radius in zip(dots, radii, strict=True):
            self._fill(canvas, self.dot_outline(pose, dot, radius), ink)
        self._mouth(canvas, pose)
        if finger is not None:
            tip, knuckle = finger, finger + np.array([0, 2.0 * self.height])
            self._line(canvas, np.array([tip, knuckle]), self.skin * 0.7, 17)
            self._line(canvas, np.array([tip, knuckle]), self.skin * 1.05, 15)
        return cv2.resize(canvas, (self.width, self.height), interpolation=cv2.INTER_AREA)

    def dot_outline(self, pose: Pose, dot: Floats, radius: float) -> Floats:
        """An ellipse that stretches with the skin. On the upper lid it is a sliver until the eye closes."""
        centre, right, left, below, above = self.to_pixels(
            pose, dot + np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])
        )
        across, down = (right - left) / 2, (below - above) / 2
        if -10 < dot[1] < 0:
            down = np.array([-across[1], across[0]]) * (0.4 + 0.6 * pose.lids)
        return np.asarray(centre + radius * _CIRCLE @ np.array([across, down]))

    def lip_outlines(self, pose: Pose) -> tuple[Floats, Floats]:
        """The lips with the mouth inside them, and the gap alone. A pout rolls the lower lip over the skin below."""
        x, arch = MOUTH_HALF_WIDTH * _ALONG, _ARCH**0.7

        def band(above: float, below: float) -> Floats:
            upper, lower = (
                np.column_stack([x, MOUTH_Y - 0.5 - above * arch]),
                np.column_stack([x, MOUTH_Y + 0.5 + below * arch]),
            )
            return self.to_pixels(pose, np.vstack([upper, lower[::-1]]))

        return band(6.5 + pose.pucker, 8 + 8 * pose.pucker), band(2 * pose.smile, 2 * pose.smile)

    def _head(self, pose: Pose) -> Image:
        corners = np.array([[-60.0, -40], [60, -40], [0, 110]])
        still = pose._replace(brows=0, lids=0, smile=0, pucker=0, jaw=0)
        before, after = (corners * self.scale + self._origin) * _FINE, self.to_pixels(still, corners) * _FINE
        warp = cv2.getAffineTransform(before.astype(np.float32), after.astype(np.float32))
        skin = cv2.warpAffine(self._skin_image, warp, self._skin_image.shape[1::-1], borderMode=cv2.BORDER_REFLECT)
        face = np.zeros(skin.shape[:2], np.uint8)
        self._fill(face, self.to_pixels(pose, _CIRCLE * (76, 102) + (0, 25)), np.array([255.0]))
        return cv2.copyTo(skin, face, self._backdrop_image.copy())

    def _eye(self, canvas: Image, pose: Pose, side: int, lashes: Floats) -> None:
        x = side * EYE_X + 14 * _ALONG
        upper, lower = (self.to_pixels(pose, np.column_stack([x, y])) for y in (-0.01 - 5 * _ARCH, 0.01 + 5 * _ARCH))
        (eye,) = self.to_pixels(pose._replace(lids=0), np.array([[side * EYE_X, 0.0]]))
        left, top = np.maximum((eye - 22 * self.scale).astype(int), 0)
        corner, patch = (
            np.array([left, top]),
            canvas[_FINE * top :, _FINE * left :][: int(88 * self.scale), : int(88 * self.scale)],
        )
        if patch.size:
            ball, opening = np.full_like(patch, 200), np.zeros(patch.shape[:2], np.uint8)
            for shift, radius, colour in (
                (0, 5.8, self._iris),
                (0, 2.0, np.full(3, 12.0)),
                (1.5, 0.8, np.full(3, 255.0)),
            ):
                self._fill(ball, eye - corner + self.scale * (radius * _CIRCLE + (shift, -shift)), colour)
            self._fill(opening, np.vstack([upper, lower[::-1]]) - corner, np.array([255.0]))
            patch[opening > 127] = ball[opening > 127]
        self._line(canvas, self.to_pixels(pose, np.column_stack([x, -4 - 6.5 * _ARCH])), self.skin * 0.7, 0.7)
        self._line(canvas, self.to_pixels(pose, np.column_stack([x + 7 * _ALONG, -17 - 4 * _ARCH])), self._hair, 4)
        self._line(canvas, upper, self._hair, 0.9)
        for number, along in enumerate(lashes):
            lid = upper if number % 3 else lower
            root = np.array([np.interp(along, _ALONG, lid[:, axis]) for axis in range(2)])
            length = -0.9 + 4 * pose.lids if number % 3 else 1.8
            self._line(
                canvas,
                np.array([root, root + self.scale * np.array([along, length])]),
                (self._hair + self.skin) / 2,
                0.2,
            )

    def _mouth(self, canvas: Image, pose: Pose) -> None:
        lips, gap = self.lip_outlines(pose)
        self._fill(canvas, lips, self._lips)
        self._fill(canvas, gap, np.array([25.0, 20, 45]))
        if pose.smile > 0.3:
            for x in np.arange(-15, 16, 6):
                tooth = np.array([x, MOUTH_Y - 0.6]) + _CIRCLE * (2.6, 0.1)
                self._line(canvas, self.to_pixels(pose, tooth[[0, 8]]), np.array([190.0, 205, 210]), 2.2 * pose.smile)

    def _mottled(self, rng: np.random.Generator, colour: Floats, grain: float, spread: float) -> Floats:
        cells = rng.normal(0, spread, (math.ceil(220 / grain), math.ceil(200 / grain))).astype(np.float32)
        noise = cv2.resize(cells, (_FINE * self.width, _FINE * self.height), interpolation=cv2.INTER_CUBIC)
        return np.asarray(colour + noise[..., None], np.float32)

    def _fill(self, canvas: Image, outline: Floats, colour: Floats) -> None:
        cv2.fillPoly(canvas, [_fixed_point(outline)], colour.tolist(), cv2.LINE_AA, _SUBPIXEL_BITS)

    def _line(self, canvas: Image, points: Floats, colour: Floats, millimetres: float) -> None:
        thickness = max(round(millimetres * self.scale * _FINE), 1)
        cv2.polylines(canvas, [_fixed_point(points)], False, colour.tolist(), thickness, cv2.LINE_AA, _SUBPIXEL_BITS)


def _fixed_point(pixels: Floats) -> Image:
    return np.asarray(np.round(((pixels + 0.5) * _FINE - 0.5) * 2**_SUBPIXEL_BITS), np.int32)
