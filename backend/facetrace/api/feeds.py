"""What each socket still has to tell its client.

A feed remembers what it has sent and reads the rest from the database. Nothing queues up for a slow client.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

from pydantic_core import to_json
from sqlalchemy import Integer, Select, bindparam, func, select
from sqlalchemy.orm import Session

from facetrace.api.edits import edit_state, entry_out
from facetrace.api.jobs import find_job
from facetrace.api.records import JobOut, VideoOut, video_out
from facetrace.api.review import stretches_out
from facetrace.arrays import Floats
from facetrace.formats.tracks_json import estimates_message
from facetrace.jobs.clips import open_clip
from facetrace.store.database import Store, find
from facetrace.store.edit_log import EditLog, load_log
from facetrace.store.estimates import LiveBlock, load_estimates
from facetrace.store.models import UNFINISHED, Job, Video
from facetrace.store.results import brought_up_to_date, hull, load_results
from facetrace.store.samples import differences
from facetrace.tracking.guidance import Target
from facetrace.tracking.tracks import Tracks

_SAMPLES_A_MESSAGE = 4000  # about 200 kB; common clients refuse messages over 1 MB


@dataclass(frozen=True)
class Estimates:
    """Turned into text piece by piece, as the client takes it."""

    tracks: Tracks
    times: Floats
    revision: int
    live: bool


News = dict[str, Any] | Estimates


class Feed(Protocol):
    video_id: int
    ended: bool

    def poll(self, db: Session) -> Iterable[News]:
        """What has happened since the last call. Raises NotFoundError once the video is deleted."""


def texts(news: Iterable[News]) -> Iterator[str]:
    for item in news:
        if isinstance(item, Estimates):
            frames, step = item.tracks.frames, max(_SAMPLES_A_MESSAGE // max(len(item.tracks.targets), 1), 1)
            for start in range(0, len(frames) if item.tracks.targets else 0, step):
                message = estimates_message(item.tracks.cut(frames[start : start + step]), item.times)
                yield to_json(message | {"revision": item.revision, "live": item.live}).decode()
        else:
            yield to_json(item).decode()


class JobFeed:
    def __init__(self, store: Store, job: Job) -> None:
        self.video_id, self.ended = job.video_id, False
        self._store, self._job_id = store, job.id
        self._job: JobOut | None = None
        self._last_block = 0

    def poll(self, db: Session) -> Iterator[News]:
        job = JobOut.model_validate(find_job(db, self._job_id))  # first, so that a job that is done has its tracks
        video = find(db, Video, self.video_id)
        times, log = open_clip(self._store, db, video).times, load_log(db, video)
        self.ended = job.status not in UNFINISHED
        for block in load_estimates(db, job.id, self._last_block):
            self._last_block = block.id
            yield Estimates(_present(block, log), times, log.revision, live=True)
        if self.ended:
            yield Estimates(load_results(db, video).tracks, times, log.revision, live=False)
        if job != self._job:
            self._job = job
            yield {"type": "job", "job": job}
        if self.ended:
            yield {"type": "end", "status": job.status, "error": job.error}


class VideoFeed:
    ended = False

    def __init__(self, store: Store, video_id: int, user: str) -> None:
        self.video_id = video_id
        self._store, self._user = store, user
        self._video: VideoOut | None = None
        self._jobs: dict[int, JobOut] = {}
        self._stamp: tuple[int, int] | None = None  # the revision and the tracks' version
        self._attempt: tuple[int, int] | None = None  # the job and attempt whose live estimates the client has
        self._last_block = 0
        self._shown: Tracks | None = None  # what the client holds

    def poll(self, db: Session) -> Iterator[News]:
        first_time = self._video is None
        jobs = self._read_jobs(db)  # first, so that a job that is done has its tracks
        video = find(db, Video, self.video_id)
        stamp = video.revision, video.tracks_version
        changed = self._stamp != stamp
        if changed:
            entries = load_log(db, video).entries[self._stamp[0] :] if self._stamp else ()
            yield {
                "type": "edits",
                "state": edit_state(db, video, self._user),
                "entries": list(map(entry_out, entries)),
            }
        self._stamp = stamp
        if (shown := video_out(db, video.id)) != self._video:
            self._video = shown
            yield {"type": "video", "video": shown}
        if video.status == "ready":
            yield from self._estimates(db, video, next((job for job in jobs if job.status == "running"), None), changed)
            if changed:
                yield {"type": "stretches", "stretches": stretches_out(load_results(db, video).stretches)}
        yield from ({"type": "job", "job": job} for job in jobs if job != self._jobs.get(job.id))
        self._jobs = {job.id: job for job in jobs}
        if first_time:
            yield {"type": "synced"}

    def _read_jobs(self, db: Session) -> list[JobOut]:
        """Those that are unfinished or were so last time, and the newest."""
        were_unfinished = [job.id for job in self._jobs.values() if job.status in UNFINISHED]
        values = {"video": self.video_id, "newest": max(self._jobs, default=None), "were_unfinished": were_unfinished}
        return [JobOut.model_validate(job) for job in db.scalars(_jobs_query(), values)]

    def _estimates(self, db: Session, video: Video, running: JobOut | None, changed: bool) -> Iterator[Estimates]:
        attempt = (running.id, running.attempt) if running else None
        # Live estimates go stale with an edit, and void with their attempt.
        start_over = changed or (self._attempt is not None and attempt != self._attempt)
        blocks = load_estimates(db, running.id, 0 if start_over else self._last_block) if running else []
        if start_over:
            self._attempt, self._last_block = None, 0
        if blocks:
            self._attempt, self._last_block = attempt, blocks[-1].id
        times, log = open_clip(self._store, db, video).times, load_log(db, video)
        live = [_present(block, log) for block in blocks]
        if start_over or self._shown is None:
            shown = load_results(db, video).tracks.cut()
            for part in live:
                shown.paste(part)
            parts, self._shown = _changed_parts(self._shown, shown), shown
        else:
            parts = live
            for part in live:
                self._shown.paste(part)
        return (Estimates(part, times, log.revision, live=bool(live)) for part in parts)


@cache
def _jobs_query() -> Select[Job]:
    own = Job.video_id == bindparam("video"), Job.kind != "index"
    newest = func.coalesce(bindparam("newest", type_=Integer), select(func.max(Job.id)).where(*own).scalar_subquery())
    wanted = Job.status.in_(UNFINISHED) | Job.id.in_(bindparam("were_unfinished", expanding=True)) | (Job.id >= newest)
    return select(Job).where(*own, wanted).order_by(Job.id)


def _present(block: LiveBlock, log: EditLog) -> Tracks:
    """A live block as it stands after the edits made since its job started."""
    if block.revision >= log.revision:
        return block.tracks
    remaining = [target for target in block.tracks.targets if target in log.ledger.targets]
    return brought_up_to_date(block.tracks.cut(targets=remaining), block.revision, log)


def _changed_parts(old: Tracks | None, new: Tracks) -> list[Tracks]:
    if old is None:
        return [new.cut()]
    differs = differences(old.cut(targets=new.targets), new)
    targets_by_frames: dict[range, list[Target]] = defaultdict(list)
    for target, samples in zip(new.targets, differs.T, strict=True):
        targets_by_frames[hull(samples) if target in old.targets else new.frames].append(target)
    return [new.cut(frames, targets) for frames, targets in targets_by_frames.items() if frames]
