"""Starts that need no click."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import cv2

from facetrace.arrays import Floats, Image
from facetrace.errors import InputError
from facetrace.tracking.guidance import Point
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.tracker import state_at
from facetrace.tracking.task import Task

LOOK_EVERY = 5  # frames, until something is found
DETECTION_SIDE = 640  # pixels; larger pictures are shrunk to this for the face detector


def with_start(task: Task, marker: str, find: Callable[[Frame], Floats | None]) -> Task:
    """The task as it is if it has points, and else with a region where `find` first gives a state."""
    if task.guidance.points:
        return task
    before: Image | None = None
    for picture in task.clip.pictures(task.span[0], task.span[-1]):
        task.listener.progress(0.0)
        if (picture.number - task.span[0]) % LOOK_EVERY == 0:
            state = find(Frame(picture.bgr, before=None if before is None else Frame(before)))
            if state is not None:
                x, y, width, height = state[:4].tolist()
                point = Point(frame=picture.number, marker=marker, x=x, y=y, width=width, height=height)
                return replace(task, guidance=replace(task.guidance, points=(point,)), changed=None)
        before = picture.bgr
    raise InputError(f"no {marker} was found in the video: place it yourself, with a width and height")


class FaceDetector:
    """Viola and Jones's cascade, with the frontal-face model that OpenCV ships."""

    def __init__(self) -> None:
        folder = Path(cv2.__file__).parent / "data"
        self._cascade = cv2.CascadeClassifier(str(folder / "haarcascade_frontalface_default.xml"))

    def __call__(self, frame: Frame) -> Floats | None:
        """The largest face."""
        shrink = max(max(frame.width, frame.height) / DETECTION_SIDE, 1.0)
        shape = max(round(frame.width / shrink), 1), max(round(frame.height / shrink), 1)
        grey, least = cv2.resize(frame.grey, shape, interpolation=cv2.INTER_AREA), max(min(shape) // 10, 24)
        faces = self._cascade.detectMultiScale(grey, scaleFactor=1.1, minNeighbors=5, minSize=(least, least))
        if not len(faces):
            return None
        # The detector's order depends on its threads, so ties are broken by position.
        left, top, width, height = (shrink * side for side in max(faces, key=lambda box: (box[2], box[0], box[1])))
        return state_at(left + (width - 1) / 2, top + (height - 1) / 2, width, height)
