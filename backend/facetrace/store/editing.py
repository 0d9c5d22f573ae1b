"""Checks an operator's action and writes it to the log."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace

import numpy as np
from pydantic import ValidationError
from sqlalchemy.orm import Session

from facetrace.errors import InputError
from facetrace.limits import Limits
from facetrace.store import audit
from facetrace.store.actions import (
    Accept,
    Action,
    Change,
    Delete,
    FrameRange,
    Place,
    Placement,
    Redo,
    Rename,
    Span,
    Swap,
    Swapped,
    Undo,
)
from facetrace.store.database import lock_video
from facetrace.store.edit_log import EditLog, Entry, load_log
from facetrace.store.memo import keep_private
from facetrace.store.models import Edit, Video, now
from facetrace.store.refusals import ConflictError, LimitError
from facetrace.store.results import load_results
from facetrace.store.videos import check_frames, picture_bounds
from facetrace.tracking.guidance import Point, Target
from facetrace.tracking.states import Reason


@dataclass(frozen=True)
class Sender:
    """Who sends an edit. With `base_revision`, others' later edits of the same frames refuse it."""

    user: str
    key: str | None = None
    client: str | None = None
    base_revision: int | None = None


class EditConflictError(ConflictError):
    def __init__(self, other: Entry) -> None:
        super().__init__(f"{other.user} has changed this in the meantime: {other.summary}")
        self.other = other


def place_points(db: Session, video: Video, points: Iterable[Point], user: str, limits: Limits) -> None:
    """Adds or replaces points, as one step of the log. The caller commits."""
    try:
        placements = [Placement(**asdict(point)) for point in points]
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f"a point's {problem['loc'][0]} cannot be {problem['input']!r}: {problem['msg']}") from None
    if placements:
        apply_edit(db, video, Place(points=placements), Sender(user), limits)


def apply_edit(db: Session, video: Video, action: Action, sender: Sender, limits: Limits) -> tuple[Entry, bool]:
    """The log's entry for the action, and whether it is new rather than sent again. The caller commits."""
    load_log(db, video)  # reads most of the log before the lock is taken
    video = lock_video(db, video.id)
    log = load_log(db, video)
    if sender.key is not None and (earlier := next((e for e in log.entries if e.key == sender.key), None)):
        same = (earlier.user, earlier.kind) == (sender.user, action.kind)
        if not same or (not isinstance(action, Undo | Redo) and action.spans() != earlier.change.spans()):
            raise ConflictError(f"the id {sender.key} has been used for another edit")
        return earlier, False

    entry = _entry_for(log, action, sender)
    _check_for_conflict(log, entry, sender)
    if entry.refers_to is None:
        action = _checked(db, video, log, entry.change)
        entry = replace(entry, change=action)
    after = EditLog((*log.entries, entry))
    if len(after.ledger.targets) > max(limits.max_targets, len(log.ledger.targets)):
        raise LimitError(f"a video may have at most {limits.max_targets} targets", "max_targets")
    for target in entry.spans:
        if len({point.is_region for point in after.ledger.points(target).values()}) > 1:
            raise InputError(f"{target} would have a width and height in some points but not in others")
    entry = replace(entry, outdates=_outdated(log, after, entry))

    keep_private(db)
    row = Edit(video_id=video.id, revision=entry.revision, key=entry.key, client=entry.client, user=entry.user)
    row.time, row.refers_to, row.action = entry.time, entry.refers_to, action.model_dump(exclude_none=True)
    row.outdates = [[*span.target, span.first, span.last] for span in entry.outdates]
    db.add(row)
    video.revision = entry.revision
    video.withdraw_approval()
    audit.record(db, sender.user, "edit", video, f"{entry.kind}, revision {entry.revision}")
    return entry, True


def _entry_for(log: EditLog, action: Action, sender: Sender) -> Entry:
    if isinstance(action, Undo | Redo):
        earlier = log.to_undo(sender.user) if isinstance(action, Undo) else log.to_redo(sender.user)
        if earlier is None:
            raise ConflictError(f"there is nothing to {action.kind}")
        change, refers_to = earlier.change, earlier.revision
    else:
        change, refers_to = action, None
    return Entry(log.revision + 1, sender.key, sender.client, sender.user, now(), action.kind, change, refers_to)


def _check_for_conflict(log: EditLog, entry: Entry, sender: Sender) -> None:
    unseen = () if sender.base_revision is None else log.entries[sender.base_revision :]
    rivals = [other for other in unseen if sender.client is None or other.client != sender.client]
    if entry.refers_to is not None:
        rivals += [other for other in log.standing if other.revision > entry.refers_to and other.user != entry.user]
    for other in reversed(rivals):
        if other.overlaps(entry):
            raise EditConflictError(other)


def _outdated(before: EditLog, after: EditLog, entry: Entry) -> tuple[Span, ...]:
    if isinstance(entry.change, Accept) and entry.kind != "undo":
        return ()  # it agrees with the tracker
    return tuple(
        Span(target, first, last)
        for target in entry.spans
        for first, last in after.ledger.outdated_since(before.ledger, target)
    )


def _checked(db: Session, video: Video, log: EditLog, change: Change) -> Change:
    """The change as it is stored: with the positions that it rests on filled in."""
    bounds = picture_bounds(video)
    if isinstance(change, Place):
        placed: dict[tuple[Target, int], Placement] = {}
        for placement in change.points:
            placement.point().check(*bounds)
            if placed.setdefault((placement.target, placement.frame), placement) != placement:
                raise InputError(f"{placement.target} has two points in frame {placement.frame}; keep one")
        return change
    for target in [change.target] if isinstance(change, Rename) else [span.target for span in change.spans()]:
        if target not in log.ledger.targets:
            raise ConflictError(f"{target} has no point in this video")
    if isinstance(change, Rename) and change.renamed in log.ledger.targets:
        raise ConflictError(f"{change.renamed} has been placed already; swap the two, or remove that one first")
    if isinstance(change, Delete) and change.frame not in log.ledger.points(change.target):
        raise ConflictError(f"{change.target} has no point in frame {change.frame}")
    if isinstance(change, FrameRange):
        check_frames(video, change.first, change.last)
    if isinstance(change, Accept):
        return _with_positions(db, video, change)
    if isinstance(change, Swap):
        check_frames(video, change.frame, change.frame)
        if change.a.target == change.b.target:
            raise InputError(f"{change.a.target} cannot be swapped with itself")
        sides = {name: _located(db, video, side, change.frame) for name, side in (("a", change.a), ("b", change.b))}
        return change.model_copy(update=sides)
    return change


def _with_positions(db: Session, video: Video, accept: Accept) -> Accept:
    if accept.x is None and accept.y is None:
        x, y = _stored_positions(db, video, accept.target, accept.first, accept.last)
        return accept.model_copy(update={"x": x, "y": y})
    count = accept.last - accept.first + 1
    if not len(accept.x or ()) == len(accept.y or ()) == count:
        raise InputError(f"x and y must each hold {count} values, one for each accepted frame")
    # An estimate may lie a little outside the picture, but not further than the picture is large.
    reach = max(picture_bounds(video)[1:])
    xy = np.array([accept.x, accept.y], float)
    if ((xy < -reach) | (xy > 2 * reach)).any():
        raise InputError(f"the positions accepted for {accept} lie far outside the picture")
    return accept


def _located(db: Session, video: Video, side: Swapped, frame: int) -> Swapped:
    x, y = side.x, side.y
    if x is None:
        (x,), (y,) = _stored_positions(db, video, side.target, frame, frame)
    if x is None or y is None:
        raise ConflictError(f"{side.target} has no position in frame {frame} to swap; place it there instead")
    Point(frame=frame, view=side.view, marker=side.marker, x=x, y=y).check(*picture_bounds(video))
    return side.model_copy(update={"x": x, "y": y})


def _stored_positions(db: Session, video: Video, target: Target, first: int, last: int) -> list[list[float | None]]:
    """The x values and the y values."""
    part = load_results(db, video).tracks.cut(range(first, last + 1), [target])
    if np.isin(part.reason, (Reason.OUTDATED, Reason.NOT_TRACKED)).any():
        raise ConflictError(f"{target} has not been tracked there since its last edit; track it first")
    return [[None if np.isnan(value) else value for value in axis] for axis in part.xy[:, 0].T.tolist()]
