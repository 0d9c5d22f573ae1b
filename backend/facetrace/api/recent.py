"""Answers from the database that stand for a second, since a page asks for dozens of frames in that time."""

import time
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from fastapi.concurrency import run_in_threadpool

_SECONDS = 1.0

Answer = TypeVar("Answer")


class RecentAnswers:
    """Use it from the event loop only."""

    def __init__(self) -> None:
        self._answers: dict[Hashable, tuple[float, Any]] = {}

    async def get(self, question: Hashable, look_up: Callable[[], Answer]) -> Answer:
        """None is never kept, so nobody can fill this with wrong tokens."""
        answers, asked = self._answers, time.monotonic()
        until, answer = answers.get(question, (0.0, None))
        if asked < until:
            known: Answer = answer
            return known
        fresh = await run_in_threadpool(look_up)
        if fresh is not None:
            answers[question] = asked + _SECONDS, fresh
        return fresh

    def clear(self) -> None:
        self._answers = {}  # a look-up that is under way writes to the old one
