"""Small pictures and clips in memory, for the tests of the papers' methods."""

import cv2
import numpy as np

from facetrace.tracking.clip import ArrayClip
from facetrace.tracking.guidance import Guidance, Point
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.tracker import Start, state_at
from facetrace.tracking.task import Task

SKIN, INK, DOT = (140, 165, 210), (60, 130, 40), 9.0


def noise_picture(seed=0, shape=(47, 61, 3)):
    """Not square, so that swapped axes show."""
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


def start_on(image, x, y, width, height=None, seed=0):
    return Start(Frame(image), state_at(x, y, width, height or width), np.random.default_rng(seed))


def dot_images(paths, shape=(96, 128)):
    """A dot for each column of `paths` (frames, dots, 2), left out where it is NaN."""
    rng, images = np.random.default_rng(1), []
    for places in paths:
        image = np.full((*shape, 3), SKIN, np.uint8)
        for x, y in places[np.isfinite(places[:, 0])]:
            cv2.circle(image, (round(x * 16), round(y * 16)), round(DOT * 8), INK, cv2.FILLED, cv2.LINE_AA, 4)
        noisy = cv2.GaussianBlur(image, (0, 0), 0.8) + rng.normal(0, 1.5, (*shape, 1))
        images.append(noisy.clip(0, 255).astype(np.uint8))
    return images


def wandering(frames=24, starts=((35, 40), (90, 55))):
    """Paths that set out from rest."""
    swing = 1 - np.cos(np.arange(frames) / 6)
    return np.array(starts, float) + (swing[:, None] * (6, 8))[:, None]


def click(paths, frame, column=0, **more):
    x, y = paths[frame, column]
    return Point(**{"frame": frame, "marker": f"M{column}", "x": x, "y": y, "size": DOT} | more)


def dot_task(paths, points=None, hidden=(), accepted=(), **more):
    points = points or [click(paths, 0, column) for column in range(paths.shape[1])]
    return Task(ArrayClip(dot_images(paths)), Guidance(tuple(points), tuple(hidden), tuple(accepted)), **more)


def distances(tracks, paths):
    return np.linalg.norm(tracks.xy - paths, axis=2)
