"""One pass through the video: gathers candidates, guided by a frame-by-frame guess of where each target is."""

import numpy as np

from facetrace.arrays import Bools, Floats, Ints
from facetrace.tracking.auto.candidates import EMPTY, SIGNATURE_LENGTH, Candidates, search
from facetrace.tracking.auto.choosing import Guess, Start, choose
from facetrace.tracking.auto.evidence import NOWHERE, Evidence, Skin
from facetrace.tracking.auto.misses import find_misses
from facetrace.tracking.auto.palette import REFRESH_EVERY
from facetrace.tracking.auto.relocating import find_pattern
from facetrace.tracking.clip import Planes

_NEAR, _WIDE, _JERK, _FARTHEST = 2.0, 4.5, 9.0, 40.0  # search radii, in the skin's unit
_DRAW = 0.25  # share of the way to its expected place that an unseen target moves in a frame
_OUT_OF_LAYOUT = 16.0  # squared deviations
_LEAP = 1.5  # units in one frame
_HEALTHY = 0.65  # of a view's usual quality: below it, the whole group may be off


class Sweep:
    """Follows the active targets through consecutive frames, in either direction."""

    def __init__(self, evidence: Evidence) -> None:
        count = len(evidence.targets)
        self.evidence = evidence
        self.active: Bools = np.zeros(count, bool)
        self.xy: Floats = np.full((count, 2), np.nan)
        self.seen: Bools = np.zeros(count, bool)
        self.slots: Ints = np.full(count, NOWHERE)
        self.sure: Bools = np.zeros(count, bool)  # safe to show as tracked before the future is known
        self.surprised: Bools = np.zeros(count, bool)  # a point in this frame was not where the guess was
        self.steps: Floats = np.zeros((0, 2))  # of the targets seen in this frame and the one before
        self._defiant: Bools = np.zeros(count, bool)  # put against the layout by a point, and in sight ever since
        self._velocity = np.zeros((count, 2))
        self._unseen_for = np.zeros(count)
        self._looks = np.zeros((count, 2, SIGNATURE_LENGTH), np.int8)
        self._usual_quality = np.full(count, 3.0)
        self._pattern = np.full((count, 2), np.nan)  # where the targets were when their view was last healthy
        self._views = [evidence.views == view for view in np.unique(evidence.views)]
        self._troubled_for = [0] * len(self._views)
        self._skin: Skin | None = None

    def step(self, row: int, planes: Planes, wake: Bools) -> None:
        """Moves on to a frame. Targets in `wake` that have a point in it become active."""
        evidence, found = self.evidence, self.evidence.candidates.at(row)
        before, seen_before = self.xy, self.seen
        self.xy, self.seen = evidence.xy[row].copy(), evidence.seen[row] & ~self.active
        self.slots = np.full(len(before), NOWHERE)
        self.sure, self.surprised = np.zeros((2, len(before)), bool)
        if self.active.any():
            self._follow(row, planes, found, before, seen_before)
        if evidence.pinned[row].any():
            self._obey_pins(row, planes, found, wake)
        if not np.isfinite(evidence.rest).all():
            self._place_newcomers()
        chosen = self.slots != NOWHERE
        self._looks[chosen, 0] = found.signature[chosen, self.slots[chosen]]
        if row % REFRESH_EVERY == 0:
            plain = np.flatnonzero(self.sure & ~evidence.pinned[row])
            evidence.palette.refresh(
                plain, found.tint[plain, self.slots[plain]], found.shape[plain, self.slots[plain], 0]
            )
        stepped = self.seen & seen_before & ~self.surprised
        self._velocity = np.where(stepped[:, None], self.xy - before, 0.0)
        self.steps = self._velocity[stepped]
        self._defiant &= self.seen
        self._unseen_for = np.where(self.seen, 0, self._unseen_for + 1)

    def _follow(self, row: int, planes: Planes, found: Candidates, before: Floats, seen_before: Bools) -> None:
        evidence, inks = self.evidence, self.evidence.inks
        skin = self._skin = self._skin or evidence.skin()
        speed, unit = np.hypot(*self._velocity.T), skin.unit * max(evidence.pace[row], 1) ** 0.5
        variance = (
            skin.unit**2 * (0.3**2 * evidence.pace[row] + 0.4**2 * np.minimum(self._unseen_for, 10)) + speed**2 / 4
        )
        standing = np.where(self.seen[:, None], self.xy, np.nan)
        is_open = self.active & ~evidence.covered[row]
        drift = 0.6 * self._velocity
        start = Start(before, seen_before, drift, variance, is_open, standing, self._looks, inks.size, self._defiant)

        reach = np.minimum(_NEAR * unit + speed + 0.5 * unit * self._unseen_for, _WIDE * unit)
        search(planes, inks, is_open, before + start.drift, reach, found)
        guess = choose(found, start, skin)
        missing = is_open & seen_before & (guess.quality < 0.3 * self._usual_quality)
        # The guess may be on the wrong blob, so also look where the neighbours say the target is.
        known = guess.expected.covariance[:, 0] < (_WIDE * skin.unit) ** 2
        astray = is_open & known & (np.hypot(*(guess.xy - guess.expected.xy).T) > 1.5 * skin.unit)
        search(planes, inks, astray, guess.expected.xy, _NEAR * unit, found)
        search(planes, inks, missing, before, _WIDE * unit, found)
        if (missing | astray).any():
            guess = choose(found, start, skin)

        healthy = np.zeros_like(is_open)
        for number, view in enumerate(self._views):
            group = view & is_open
            if not group.any():
                continue
            self._troubled_for[number] = 0 if self._is_healthy(guess, group) else self._troubled_for[number] + 1
            if self._troubled_for[number] or _is_scattered(start, guess, group, skin.unit):
                start, guess = self._relocate(planes, found, start, guess, group, self._troubled_for[number], skin)
            healthy[group] = not self._troubled_for[number] or self._is_healthy(guess, group)
        self._adopt(guess, healthy, seen_before, skin)

    def _is_healthy(self, guess: Guess, group: Bools) -> bool:
        return bool(guess.quality[group].sum() >= _HEALTHY * self._usual_quality[group].sum())

    def _relocate(
        self, planes: Planes, found: Candidates, start: Start, guess: Guess, group: Bools, waited: int, skin: Skin
    ) -> tuple[Start, Guess]:
        """Looks for the group's pattern further and further afield, and less and less often.

        `waited` counts the frames of poor health. It is 0 for a group that is only scattered.
        """
        guides = self.evidence.views[np.isfinite(start.standing[:, 0])]
        if (waited > 4 and waited % min(waited // 4 + 1, 12)) or (guides == self.evidence.views[group][0]).sum() > 2:
            return start, guess
        # Too few dots form no pattern: far away, any blob would do.
        reach = min(_JERK + 2 * max(waited - 1, 0), _FARTHEST if group.sum() > 3 else _JERK) * skin.unit
        inks = self.evidence.inks
        pattern = find_pattern(planes, inks, self._looks, group, self._pattern, reach, skin.unit)
        if pattern is None:
            return start, guess
        moved = start._replace(
            xy=np.where(group[:, None], pattern, start.xy),
            drift=np.where(group[:, None], 0.0, start.drift),
            variance=np.where(group, (0.7 * skin.unit) ** 2, start.variance),
        )
        trial = found.copy()
        trial.rank[group] -= 3  # makes room for the new place's blobs
        search(planes, inks, group, moved.xy, 1.5 * _NEAR * skin.unit, trial)
        other = choose(trial, moved, skin)
        lead = other.quality[group].sum() - guess.quality[group].sum()
        if lead < 1 + (0.1 * self._usual_quality[group].sum() if waited else 1):
            return start, guess
        for mine, better in zip(found, trial, strict=True):
            mine[...] = better
        return moved, other

    def _adopt(self, guess: Guess, healthy: Bools, seen_before: Bools, skin: Skin) -> None:
        known = guess.expected.covariance[:, 0] < (_WIDE * skin.unit) ** 2
        drawn = (known & ~guess.seen)[:, None]
        xy = np.where(drawn, guess.xy + _DRAW * (guess.expected.xy - guess.xy), guess.xy)
        for column in np.flatnonzero(self.evidence.partners.paired & self.active & ~guess.seen).tolist():
            xy[column] = self.evidence.partners.onto_lines(column, xy[[column]], xy[None], guess.seen[None])[0]
        self.xy, self.seen, self.slots = np.where(self.active[:, None], xy, self.xy), guess.seen, guess.slots
        self.sure = healthy & seen_before & (guess.margin > 3) & (guess.quality > 1.5)
        self._pattern[healthy] = self.xy[healthy]
        self._usual_quality[healthy] += 0.02 * (np.maximum(guess.quality, 1) - self._usual_quality)[healthy]

    def _obey_pins(self, row: int, planes: Planes, found: Candidates, wake: Bools) -> None:
        evidence = self.evidence
        points = evidence.points.get(row, {})
        if any(wake[column] for column in points):  # the others' inks help to tell a faint dot from its lashes
            new = evidence.clicked[row] & evidence.sought & ~evidence.has_ink
            evidence.palette.learn(planes, points)
            for column in find_misses(evidence, row, planes, new, self.xy):
                evidence.missed[row, column] = True
                evidence.palette.forget(column)
        woken = wake & evidence.clicked[row] & evidence.has_ink
        pinned = evidence.pinned[row] & (self.active | woken)
        if not pinned.any():
            return
        pins, size = evidence.pins[row], evidence.inks.size
        self.surprised = pinned & ~(self.active & self.seen & (np.hypot(*(self.xy - pins).T) < np.maximum(size / 2, 3)))
        search(planes, evidence.inks, self.surprised, pins, _NEAR * size, found)
        search(planes, evidence.inks, self.surprised, pins, _WIDE * size, found)  # meets the dot's look-alikes
        for column in np.flatnonzero(pinned).tolist():
            self.slots[column] = slot = _pinned_slot(found, column, pins[column], size[column])
            self.xy[column] = self._pattern[column] = found.xy[column, slot]
            self.seen[column] = self.sure[column] = True
            if column in points:
                self._looks[column, 1] = found.signature[column, slot]
        self.active |= woken
        self._dismiss_helpers_at(self.surprised & ~evidence.helping)
        if self._skin:
            expected = self._skin.positions.expect_one(self.xy, self.seen & self._skin.placed)
            self._defiant |= self.surprised & (expected.surprise(self.xy[:, None])[:, 0] > _OUT_OF_LAYOUT)

    def _dismiss_helpers_at(self, targets: Bools) -> None:
        """A helper's blob has turned out to be a target's dot."""
        gaps = np.linalg.norm(self.xy[:, None] - self.xy[targets], axis=2) / self.evidence.inks.size[targets]
        ousted = self.evidence.helping & self.seen & (gaps < 0.7).any(axis=1)
        self.evidence.dismiss(ousted)
        self.active[ousted] = self.seen[ousted] = self.sure[ousted] = False

    def _place_newcomers(self) -> None:
        """Enters targets seen for the first time into the layout, less what their neighbours have moved."""
        rest = self.evidence.rest
        placed = np.isfinite(rest[:, 0])
        for column in np.flatnonzero(self.seen & ~placed):
            guides = self.seen & placed
            weights = 1 / (((self.xy[guides] - self.xy[column]) ** 2).sum(axis=1) + 1)
            moved = weights @ (self.xy - rest)[guides] / weights.sum() if guides.any() else 0.0
            rest[column], self._skin = self.xy[column] - moved, None


def _is_scattered(start: Start, guess: Guess, group: Bools, unit: float) -> bool:
    """After a jerk, a part of the group may land on its neighbours' dots, which look as good as its own."""
    followed = group & start.seen
    steps = (guess.xy - start.xy)[followed & guess.seen]
    if len(steps) < 3 or np.hypot(*steps.T).max() < _LEAP * unit:
        return False
    in_step = np.hypot(*(steps - np.median(steps, axis=0)).T) < _LEAP * unit
    return bool(followed.sum() - in_step.sum() > 1)


def _pinned_slot(found: Candidates, column: int, pin: Floats, size: float) -> int:
    """The blob that a pin means. Where there is none, the pin itself becomes a candidate."""
    miss = np.hypot(*(found.xy[column] - pin).T)
    fit = np.where(
        miss < max(0.6 * size, 3.5), found.likeness[column] - 0.5 * (miss / np.hypot(1.6, 0.1 * size)) ** 2, EMPTY
    )
    if fit.max() > -6:
        return int(fit.argmax())
    slot = int(found.rank[column].argmin())
    found.xy[column, slot], found.likeness[column, slot], found.rank[column, slot] = pin, -3, -EMPTY
    found.signature[column, slot], found.shape[column, slot] = 0, 1
    return slot
