"""Plans the sweeps through one scene: forwards from the first point, then backwards from each that came as news."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from facetrace.arrays import Bools
from facetrace.tracking.auto.evidence import Evidence
from facetrace.tracking.auto.scenes import LAG, CutWatch
from facetrace.tracking.auto.sweep import Sweep
from facetrace.tracking.clip import Clip, Picture

_AGREED_FRAMES = 5  # a backward sweep drops a target once it has matched the forward one for so long

OnFrame = Callable[[int, Sweep], None]


def gather(clip: Clip, onwards: Iterable[Picture], evidence: Evidence, on_frame: OnFrame) -> None:
    """Fills in the evidence, and narrows it to the scene of the first point.

    `onwards` are the pictures from that point to the evidence's end. `on_frame` hears each frame's number.
    """
    sweep, news = Sweep(evidence), np.zeros_like(evidence.seen)
    for row in _rows(onwards, evidence, sweep, 1, lambda _: evidence.sought):
        news[row] = sweep.surprised & evidence.clicked[row]
        _record(evidence, row, sweep, sweep.active)
        on_frame(evidence.frames[row], sweep)
    news[0] = news[evidence.scene.stop :] = news[:, ~evidence.sought] = False
    while news[evidence.scene.start :].any():
        _backwards(clip, evidence, news, on_frame)
    evidence.palette.rewind()
    evidence.narrow_to_scene()


def _backwards(clip: Clip, evidence: Evidence, news: Bools, on_frame: OnFrame) -> None:
    """Goes back from the last of the news until nothing is left to mend, and strikes out the news that it meets."""
    sweep, agreed = Sweep(evidence), np.zeros(len(evidence.targets))
    start = int(np.flatnonzero(news.any(axis=1))[-1])
    pictures = clip.pictures(evidence.frames[start], evidence.frames[evidence.scene.start])
    for row in _rows(pictures, evidence, sweep, -1, lambda row: news[row] | sweep.active):
        same = evidence.seen[row] & sweep.seen & (np.hypot(*(evidence.xy[row] - sweep.xy).T) < 0.4 * evidence.inks.size)
        agreed = np.where(same & ~news[row], agreed + 1, 0)
        _record(evidence, row, sweep, sweep.active & (sweep.seen | ~evidence.seen[row]))
        on_frame(evidence.frames[row], sweep)
        handed_over = evidence.pinned[row] & ~news[row] & np.isfinite(evidence.xy[row - 1, :, 0])
        sweep.active &= (agreed < _AGREED_FRAMES) & ~handed_over
        news[row] = False
        if not sweep.active.any():
            return


def _rows(
    pictures: Iterable[Picture], evidence: Evidence, sweep: Sweep, direction: int, wake: Callable[[int], Bools]
) -> Iterator[int]:
    """Steps a sweep towards one end of the scene, and brings that end closer if it meets a cut."""
    watch, scene, row = CutWatch(), evidence.scene, 0
    back = None
    evidence.palette.rewind()
    for picture in pictures:
        row = picture.number - evidence.frames.start
        sweep.step(row, picture.planes, wake(row))
        if watch.sees_cut(picture.planes.luma, sweep.steps):
            back = LAG
            break
        yield row
    back = watch.last_cut() if back is None else back
    if back is not None and direction > 0:
        evidence.scene = range(scene.start, row - back)
    elif back is not None and row + back < evidence.first_row():  # later frames have been watched going forwards
        evidence.scene = range(row + back + 1, scene.stop)


def _record(evidence: Evidence, row: int, sweep: Sweep, targets: Bools) -> None:
    evidence.xy[row, targets], evidence.seen[row, targets] = sweep.xy[targets], sweep.seen[targets]
    evidence.slots[row, targets] = sweep.slots[targets]
