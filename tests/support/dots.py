"""Scenes of plain dots with known truth, and short ways to track them."""

from dataclasses import replace

import cv2
import numpy as np

from facetrace.tracking.clip import ArrayClip
from facetrace.tracking.guidance import Guidance, Point
from facetrace.tracking.run import track
from facetrace.tracking.task import Task
from tests.support.clips import skin

SIZE = 7.0


def paint(image, x, y, size=SIZE, ink=(40, 30, 30)):
    left, top = max(int(x - size), 0), max(int(y - size), 0)
    patch = image[top : max(int(y + size) + 2, 0), left : max(int(x + size) + 2, 0)]
    rows, columns = np.indices(patch.shape[:2])
    cover = np.clip(size / 2 + 0.5 - np.hypot(columns + left - x, rows + top - y), 0, 1)[..., None]
    patch[:] = np.round(patch + cover * (np.array(ink) - patch))


def film(truth, picture=(240, 180), shown=None, sizes=SIZE, seed=0, **pen):
    """Images of dots at `truth` (frames, dots, 2), each where `shown` (frames, dots) allows."""
    shading = cv2.resize(np.random.default_rng(seed).uniform(0.6, 1.15, (4, 5)), picture, interpolation=cv2.INTER_CUBIC)
    background, images = (skin(picture, seed) * shading[..., None]).clip(0, 255).astype(np.uint8), []
    for frame, (places, size) in enumerate(zip(truth, np.broadcast_to(sizes, len(truth)), strict=True)):
        images.append(background.copy())
        for x, y in places if shown is None else places[shown[frame]]:
            paint(images[-1], x, y, size, **pen)
    return images


def swaying(homes, frames, reach=10.0):
    """Dots that circle together, each with a small wobble of its own."""
    time, own = np.arange(frames)[:, None], np.arange(len(homes))
    across = reach * np.sin(0.12 * time) + np.sin(0.3 * time + own)
    down = reach * (np.cos(0.09 * time) - 1) + np.cos(0.23 * time + 2 * own)
    return np.array(homes, float) + np.stack([across, down], axis=2)


def click(truth, frame, dot, **changes):
    x, y = truth[frame, dot].tolist()
    return replace(Point(frame=frame, marker=f"M{dot}", x=x, y=y, size=SIZE), **changes)


def clicks(truth, frame=0):
    return [click(truth, frame, dot) for dot in range(truth.shape[1])]


def run(images, points, hidden=(), **task):
    return track(Task(ArrayClip(images), Guidance(tuple(points), tuple(hidden)), **task))


def errors(tracks, truth):
    return np.linalg.norm(tracks.xy - truth, axis=2)
