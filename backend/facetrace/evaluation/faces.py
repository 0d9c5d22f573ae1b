"""Random faces with painted dots and exact truth, made to fail a tracker in the ways that real ones do.

Lid dots are slivers that open and touch in a blink; a pout hides the lower lip's dots; a finger passes;
moles, pupils and lashes look like ink; quick movements blur; the light flickers.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from facetrace.arrays import Floats, Image
from facetrace.evaluation.faces_drawing import Portrait
from facetrace.evaluation.faces_motion import Performance, Pose
from facetrace.tracking.guidance import Point, Target

_SITES = {
    "BP": (31, -31),
    "UE": (32, -7.3),
    "LE": (32, 8.6),
    "AN": (16, 41),
    "MU": (12, 59),
    "MC": (30, 70),
    "ML": (12, 83),
}
_SKINS = np.array([[165.0, 185, 225], [130, 160, 205], [90, 125, 170], [50, 70, 105]])  # BGR, light to dark
INKS = {
    "black": (35, 30, 32),
    "brown": (35, 50, 80),
    "blue": (150, 60, 40),
    "green": (70, 150, 40),
    "white": (225, 228, 230),
}
_FINGER_RADIUS = 8.5  # millimetres


@dataclass(frozen=True)
class FaceOptions:
    """What is left as None is drawn from the seed."""

    frame_count: int = 200
    ink: str | None = None  # a key of INKS
    dot_size: float | None = None  # pixels
    grey: bool = False
    finger: bool = True


class SyntheticFace:
    """`xy` is (frames, targets, 2); `shown` is the share of each dot that is not covered, (frames, targets)."""

    def __init__(self, seed: int, options: FaceOptions = FaceOptions()) -> None:
        rng = np.random.default_rng(seed)
        self.options, self._seed = options, seed
        self.ink = options.ink or str(rng.choice(list(INKS)))
        self.dot_size = options.dot_size or float(np.exp(rng.uniform(np.log(3.2), np.log(13))))
        millimetres = rng.uniform(2.8, 4.6)
        skin = (
            _SKINS[rng.integers(2, 4) if self.ink == "white" else rng.integers(0, 3)] * rng.uniform(0.9, 1.1, 3) ** 0.5
        )
        self._performance = Performance(rng, options.frame_count, rng.uniform(0.2, 1.5), rng.uniform(1.5, 4))
        self._portrait = Portrait(rng, self._performance, skin, self.dot_size / millimetres)
        self.width, self.height = self._portrait.width, self._portrait.height

        sites = {
            f"{side}{code}": (sign * x, y) for code, (x, y) in _SITES.items() for side, sign in (("R", -1), ("L", 1))
        }
        sites["PH"] = (0, 56)
        self.targets = tuple(Target("front", name) for name in sites)
        self._dots = np.array(list(sites.values()), float)
        self._dots += rng.normal(0, 1, self._dots.shape) * np.where(abs(self._dots[:, 1:]) < 10, (1.5, 0.2), (1, 0.7))
        self._radii = millimetres / 2 * rng.uniform(0.88, 1.05, len(sites))
        gaps = np.linalg.norm(self._portrait.moles[:, None] - self._dots, axis=2).min(axis=1)
        self._portrait.moles[gaps < 1.5 * millimetres] += (0, 8)
        self._finger_start = rng.uniform(0.3, 0.7) * options.frame_count
        self._finger_tip = self._dots[rng.integers(4, len(sites))] - (0, 6)
        self._shutter, self._flicker, self._noise = rng.uniform(0.2, 0.7), rng.uniform(0, 0.06), rng.uniform(1, 3.5)

        poses = [self._performance.pose(frame) for frame in range(options.frame_count)]
        self.xy: Floats = np.array([self._portrait.to_pixels(pose, self._dots) for pose in poses])
        self.shown: Floats = np.array([self._shown(frame, pose) for frame, pose in enumerate(poses)])

    @property
    def points(self) -> tuple[Point, ...]:
        """Exact clicks in the first frame."""
        return tuple(
            Point(frame=0, marker=target.marker, x=x, y=y, size=self.dot_size)
            for target, (x, y) in zip(self.targets, self.xy[0].tolist(), strict=True)
        )

    def images(self) -> Iterator[Image]:
        rng, ink = np.random.default_rng([self._seed, 1]), np.array(INKS[self.ink], float)
        on_left, on_right = rng.uniform(0.75, 1.1, 2)
        light = np.linspace(on_left, on_right, self.width, dtype=np.float32)[:, None]
        speeds = np.linalg.norm(np.diff(self.xy, axis=0, append=self.xy[-1:]), axis=2).max(axis=1)
        for frame, speed in enumerate(np.maximum(speeds, np.roll(speeds, 1))):
            count = int(min(1 + 2.5 * speed * self._shutter / self.dot_size, 6))
            exposure = np.zeros((self.height, self.width, 3), np.float32)
            for time in frame + self._shutter * ((np.arange(count) + 0.5) / count - 0.5):
                pose = self._performance.pose(time)
                exposure += self._portrait.draw(pose, self._dots, self._radii, ink, self._finger(time, pose))
            image = cv2.GaussianBlur(exposure, (0, 0), 0.5) * (light * np.float32(rng.normal(1, self._flicker) / count))
            image += self._noise * rng.standard_normal((self.height, self.width, 1), np.float32)
            if self.options.grey:
                image = cv2.cvtColor(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR)
            yield image.clip(0, 255).astype(np.uint8)

    def _finger(self, time: float, pose: Pose) -> Floats | None:
        """Its tip comes up from below, rests for a second on a dot, and leaves."""
        away = abs(time - self._finger_start) - 12
        if not self.options.finger or away > 8:
            return None
        (tip,) = self._portrait.to_pixels(pose, self._finger_tip[None])
        return np.asarray(tip + np.array([0, self.height * (max(away, 0) / 8) ** 2]))

    def _shown(self, frame: int, pose: Pose) -> list[float]:
        lips = self._portrait.lip_outlines(pose)[0].astype(np.float32)
        finger, shares = self._finger(frame, pose), []
        for dot, radius, centre in zip(self._dots, self._radii, self.xy[frame], strict=True):
            probes = centre + 0.8 * (self._portrait.dot_outline(pose, dot, radius)[::2] - centre)
            free = np.array([cv2.pointPolygonTest(lips, probe.tolist(), False) < 0 for probe in probes])
            free &= ((probes >= 0) & (probes <= (self.width - 1, self.height - 1))).all(axis=1)
            if finger is not None:
                beside = np.hypot(probes[:, 0] - finger[0], np.minimum(probes[:, 1] - finger[1], 0))
                free &= beside > _FINGER_RADIUS * self._portrait.scale
            shares.append(float(free.mean()))
        return shares
