"""Reads a video's log of edits, and works out which of them stand."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from functools import cache, cached_property

from pydantic import TypeAdapter
from sqlalchemy import select
from sqlalchemy.orm import Session

from facetrace.store.actions import Action, Change, Redo, Span, Undo
from facetrace.store.ledger import Ledger
from facetrace.store.memo import memo_of
from facetrace.store.models import Edit, Video
from facetrace.tracking.guidance import Guidance, Target


@dataclass(frozen=True)
class Entry:
    revision: int
    key: str | None
    client: str | None
    user: str
    time: datetime
    kind: str
    change: Change  # of an undo or redo, the change that it acts on
    refers_to: int | None
    outdates: tuple[Span, ...] = ()

    @property
    def summary(self) -> str:
        return f"{self.kind.title()}: {self.change.summary()}" if self.refers_to else self.change.summary()

    def overlaps(self, other: "Entry") -> bool:
        """Whether both concern one target in one frame."""
        return any(
            mine.first <= theirs.last and theirs.first <= mine.last
            for target in self.spans.keys() & other.spans.keys()
            for mine in self.spans[target]
            for theirs in other.spans[target]
        )

    @cached_property
    def spans(self) -> dict[Target, list[Span]]:
        """By target, with neighbours joined: an import may place a point in every frame."""
        joined: dict[Target, list[Span]] = defaultdict(list)
        for span in sorted(self.change.spans()):
            spans = joined[span.target]
            if spans and span.first <= spans[-1].last + 1:
                spans[-1] = spans[-1]._replace(last=max(span.last, spans[-1].last))
            else:
                spans.append(span)
        return dict(joined)


class EditLog:
    """The log up to one revision. It never changes, so threads share it."""

    def __init__(self, entries: tuple[Entry, ...] = ()) -> None:
        self.entries = entries  # revision n is entries[n - 1]
        self._undone: set[int] = set()
        self._redoable: dict[str, list[int]] = defaultdict(list)
        for entry in entries:
            if entry.refers_to is None:
                self._redoable[entry.user].clear()
            elif entry.kind == "undo":
                self._undone.add(entry.refers_to)
                self._redoable[entry.user].append(entry.refers_to)
            else:
                self._undone.remove(self._redoable[entry.user].pop())

    @property
    def revision(self) -> int:
        return len(self.entries)

    @cached_property
    def standing(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.refers_to is None and entry.revision not in self._undone]

    @cached_property
    def ledger(self) -> Ledger:
        ledger = Ledger()
        for entry in self.standing:
            entry.change.apply(ledger)
        return ledger

    @cached_property
    def guidance(self) -> Guidance:
        return self.ledger.guidance()

    def to_undo(self, user: str) -> Entry | None:
        return next((entry for entry in reversed(self.standing) if entry.user == user), None)

    def to_redo(self, user: str) -> Entry | None:
        revisions = self._redoable.get(user)
        return self.entries[revisions[-1] - 1] if revisions else None


def load_log(db: Session, video: Video) -> EditLog:
    """The log at `video.revision`. Only entries that this process has not seen are read."""
    memo = memo_of(db, video.id)
    known: EditLog = memo.get("log") or EditLog()
    if known.revision >= video.revision:
        return known if known.revision == video.revision else EditLog(known.entries[: video.revision])
    entries = list(known.entries)
    unseen = Edit.revision.between(known.revision + 1, video.revision)
    for row in db.scalars(select(Edit).where(Edit.video_id == video.id, unseen).order_by(Edit.revision)):
        action = _action_reader().validate_python(row.action)
        change = entries[(row.refers_to or 0) - 1].change if isinstance(action, Undo | Redo) else action
        outdates = tuple(Span(Target(view, marker), first, last) for view, marker, first, last in row.outdates)
        entries.append(
            Entry(row.revision, row.key, row.client, row.user, row.time, action.kind, change, row.refers_to, outdates)
        )
    log = memo["log"] = EditLog(tuple(entries))
    return log


@cache
def _action_reader() -> TypeAdapter[Action]:
    return TypeAdapter(Action)
