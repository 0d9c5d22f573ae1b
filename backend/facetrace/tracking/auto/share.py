"""Progress of a part of a run."""

from facetrace.tracking.task import Listener
from facetrace.tracking.tracks import Tracks


class Share(Listener):
    """Passes progress on as running from `start` to `end` of the whole."""

    def __init__(self, listener: Listener, start: float, end: float) -> None:
        self._listener, self._start, self._end = listener, start, end

    def progress(self, fraction: float) -> None:
        self._listener.progress(self._start + fraction * (self._end - self._start))

    def estimates(self, block: Tracks) -> None:
        self._listener.estimates(block)
