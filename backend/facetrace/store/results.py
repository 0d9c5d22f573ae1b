"""A video's tracks: as they were stored, and as they stand after the edits made since.

Each stored sample remembers the revision that its tracking followed, and each edit the frames that it outdates.
Reading compares the two, so it does not matter in which order edits and jobs reach the database.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from facetrace.arrays import Bools, Ints
from facetrace.store.edit_log import EditLog, load_log
from facetrace.store.memo import keep_private, memo_of
from facetrace.store.models import ParticleBlock, TrackBlock, Video
from facetrace.store.samples import NEVER, pack, unpack
from facetrace.store.videos import frame_count
from facetrace.tracking.guidance import Target
from facetrace.tracking.states import Reason, State
from facetrace.tracking.stretches import Stretch, doubtful_stretches
from facetrace.tracking.tracks import Tracks


@dataclass(frozen=True, eq=False)
class Results:
    """Shared between threads: change only a `cut()` of these tracks."""

    log: EditLog
    stored: Tracks  # of the present targets, as jobs left them
    revisions: Ints  # (frames, targets)
    covered: range  # from the first frame that any job has tracked to the last

    @cached_property
    def tracks(self) -> Tracks:
        """What every reader gets."""
        return brought_up_to_date(self.stored, self.revisions, self.log)

    @cached_property
    def outdated(self) -> Bools:
        return _outdated(self.stored, self.revisions, self.log)

    @property
    def pending(self) -> Bools:
        """The samples that are outdated or were never tracked."""
        return self.outdated | np.equal(self.revisions, NEVER)

    @cached_property
    def stretches(self) -> list[Stretch]:
        return doubtful_stretches(self.tracks)


def load_results(db: Session, video: Video) -> Results:
    memo, stamp = memo_of(db, video.id), (video.revision, video.tracks_version)
    known: tuple[tuple[int, int], Results] | None = memo.get("results")
    if known and known[0] == stamp:
        return known[1]
    log = load_log(db, video)
    if known and known[0][1] == video.tracks_version and known[1].stored.targets == log.ledger.targets != ():
        results = Results(log, known[1].stored, known[1].revisions, known[1].covered)
    else:
        results = _read(db, video, log)
    memo["results"] = stamp, results
    return results


def current_tracks(db: Session, video: Video) -> Tracks:
    """The caller's own copy of the whole video's tracks, obeying the present edits."""
    return load_results(db, video).tracks.cut()


def brought_up_to_date(tracks: Tracks, revisions: Ints | int, log: EditLog) -> Tracks:
    """A copy that obeys the log, and trusts no sample that an edit has outdated since it was tracked."""
    fresh = tracks.cut()
    outdated = _outdated(tracks, revisions, log)
    fresh.xy[outdated & (fresh.state == State.MANUAL)] = np.nan  # it may be a point that has been deleted
    seen = (fresh.state != State.HIDDEN) & np.isfinite(fresh.xy[..., 0])
    fresh.state[outdated] = np.where(seen, State.UNCERTAIN, State.HIDDEN)[outdated]
    fresh.reason[outdated] = Reason.OUTDATED
    fresh.confidence[outdated] = 0
    fresh.obey(log.guidance)
    return fresh


def save_tracks(db: Session, video: Video, tracks: Tracks, revisions: Ints, targets: Collection[Target]) -> None:
    """Stores these targets of a whole video's tracks. The caller holds the video's lock, and commits."""
    keep_private(db)
    for target in targets:
        samples = pack(tracks.cut(targets=[target]), revisions[:, [tracks.targets.index(target)]])
        block = db.get(TrackBlock, (video.id, *target))
        if block is None:
            db.add(block := TrackBlock(video_id=video.id, view=target.view, marker=target.marker))
        block.samples = samples
    video.tracks_version += 1
    video.withdraw_approval()


def drop_tracks(db: Session, video: Video) -> None:
    """Makes room for a full run's result."""
    db.execute(delete(TrackBlock).where(TrackBlock.video_id == video.id))
    db.execute(delete(ParticleBlock).where(ParticleBlock.video_id == video.id))


def _read(db: Session, video: Video, log: EditLog) -> Results:
    rows = db.execute(select(TrackBlock.view, TrackBlock.marker, TrackBlock.samples).filter_by(video_id=video.id))
    blocks = {Target(view, marker): unpack(samples, [Target(view, marker)]) for view, marker, samples in rows}
    # A method that needs no points names its own targets. They stand until an edit concerns them.
    targets = log.ledger.targets or tuple(
        target
        for target in sorted(blocks)
        if not any(target in entry.spans for entry in log.entries[max(int(blocks[target][1].max()), 0) :])
    )
    stored = Tracks.blank(targets, frame_count(video))
    revisions = np.full(stored.state.shape, NEVER, np.int32)
    covered = np.zeros(frame_count(video), bool)
    for target, (block, block_revisions) in blocks.items():
        covered |= block_revisions[:, 0] != NEVER
        if target in targets:
            stored.paste(block)
            revisions[:, targets.index(target)] = block_revisions[:, 0]
    return Results(log, stored, revisions, hull(covered))


def hull(samples: Bools) -> range:
    """From the first row that holds a True to the last."""
    found = np.nonzero(samples)[0]
    return range(int(found[0]), int(found[-1]) + 1) if len(found) else range(0)


def _outdated(tracks: Tracks, revisions: Ints | int, log: EditLog) -> Bools:
    followed = np.broadcast_to(revisions, tracks.state.shape)
    tracked: Bools = followed != NEVER
    outdated = np.zeros(tracks.state.shape, bool)
    columns = {target: column for column, target in enumerate(tracks.targets)}
    for entry in log.entries[int(followed.min(initial=log.revision, where=tracked)) :]:
        for target, first, last in entry.outdates:
            if target in columns:
                where = slice(max(first - tracks.first, 0), max(last + 1 - tracks.first, 0)), columns[target]
                outdated[where] |= followed[where] < entry.revision
    return outdated & tracked
