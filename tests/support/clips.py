"""A plain clip with known truth, for tests that are not about the tracker."""

import cv2
import numpy as np

from facetrace.video.encode import write_video

DOT_SIZE = 8.0


def draw_dots(background, positions, size=DOT_SIZE, ink=(40, 30, 30)):
    image = background.astype(np.float32)
    rows, columns = np.indices(image.shape[:2])
    for x, y in positions:
        cover = np.clip(size / 2 + 0.5 - np.hypot(columns - x, rows - y), 0, 1)[..., None]
        image += cover * (np.float32(ink) - image)
    return image.round().astype(np.uint8)


def skin(size, seed=0):
    width, height = size
    grain = cv2.GaussianBlur(np.random.default_rng(seed).normal(0, 20, (height, width)), (0, 0), 2)
    return np.clip(np.array([135, 160, 205]) + grain[..., None], 0, 255).astype(np.uint8)


def moving_dots(path, frames=40, size=(320, 240), markers=("RMC", "LMC", "PH")):
    """Writes dark dots that circle on skin, and returns their positions, shape (frames, markers, 2)."""
    width, height = size
    place = np.arange(len(markers))
    homes = np.stack([(place + 1) * width / (len(markers) + 1), height * (0.4 + 0.2 * (place % 2))], axis=1)
    angles = np.arange(frames)[:, None] * 0.15 + place
    truth = homes + np.stack([9 * np.cos(angles), 14 * np.sin(angles)], axis=2)
    background = skin(size)
    write_video(path, (draw_dots(background, positions) for positions in truth), crf=14)
    return truth
