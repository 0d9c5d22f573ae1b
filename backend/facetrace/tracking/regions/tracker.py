"""Follows a region from frame to frame, and finds it again after a jump or after it was covered."""

import math
from typing import NamedTuple

import numpy as np

from facetrace.arrays import Floats
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.peaks import vertex
from facetrace.tracking.parts.tracker import EXTENT, POSITION, VELOCITY, Estimate, Start, size_of
from facetrace.tracking.regions.correlation_filter import CorrelationFilter, Finding, Rates
from facetrace.tracking.regions.detector import Detector
from facetrace.tracking.regions.surroundings import shift_around
from facetrace.tracking.states import Reason

# Limits on a response, as shares of its usual value.
VOUCHING, CLEAR, TRUSTED, SEEN, GLIMPSED = 0.9, 0.8, 0.6, 0.45, 0.25
FAMILIAR = 0.35  # for the lasting memory: below this, the recent one may have learnt a cover
ABRUPT = 0.5  # of the last frame's response
CLEARLY_BETTER = 1.25  # times the response nearby, for a distant place to be taken
RECENT_RATE, LASTING_RATE, USUAL_RATE = 0.08, 0.02, 0.15
SCALE_STEP, SCALE_RANGE = 1.06, (0.25, 4.0)
PERSISTENCE = 0.7  # of the velocity, from one frame to the next
CENTRING = 0.5  # of the drift that is taken back in a frame, once nothing of the old look is left
PROPOSALS = 6
DISTANCE_COST = 0.03  # of a place's merit, for each target size from where the target was
REACH, PACE = 1.5, 0.3  # target sizes that an unseen target may have gone: at once, and in each frame
MOMENT = 2  # frames: a target that turns up elsewhere within them has jumped, however far
SCALE_EVERY, SEARCH_EVERY = 3, 4  # frames
SURVEY_EVERY = 10  # frames between looks for look-alikes while all is well
RIVAL_FADING = 0.97  # from one look to the next: a look-alike that has turned away may turn back


class Sight(NamedTuple):
    frame: Frame
    state: Floats
    age: int


class RegionTracker:
    def __init__(self, start: Start) -> None:
        self._filter, self._detector = CorrelationFilter(start), Detector(start)
        self._state, self._first_size = start.state, start.size
        self._age = self._last_good = 0
        first = self._filter.find(start.frame, start.state)
        # No later frame matches the first as well as the first itself does.
        self._usual = self._usual_lasting = self._last_response = max(0.7 * first.response, 1e-3)
        self._usual_colour = self._last_colour = max(first.colour, 1e-3)
        self._rival = self._best_rival(start.frame)
        self._last_sight = self._last_trusted = Sight(Frame(start.frame.bgr), start.state, 0)
        self._frame = self._last_sight.frame
        self._anchor = start.state.copy()  # the last sight, carried along by what moves around it
        self._bystanders: list[Floats] = []
        self._maybe_rival = False  # the last leap went to something no better than a known look-alike
        self._vanished = False  # from one frame to the next, as in a jump or behind a cover
        self._unproven = False  # nothing explains the last leap, so no likeness proves that this is the target

    def step(self, frame: Frame) -> Estimate:
        self._age += 1
        earlier, self._frame = self._frame, Frame(frame.bgr)
        expected = self._state.copy()
        expected[VELOCITY] *= PERSISTENCE
        expected[POSITION] += expected[VELOCITY]
        found = self._find_near(frame, expected)
        dropped = found.response < CLEAR * min(self._usual, self._last_response)
        if dropped and (carried := self._carried_off(frame, found)):
            found = carried
            self._state = expected = carried.state
        if self._last_sight.age == self._age - 1:
            self._vanished = found.response < min(SEEN * self._usual, ABRUPT * self._last_response)
        weak = found.response < CLEAR * self._usual or found.lasting < TRUSTED * self._usual_lasting
        # While something like the target is in sight, a search of the whole picture can wait a few frames.
        every = SURVEY_EVERY if found.response >= CLEAR * self._usual else SEARCH_EVERY
        due = found.response < TRUSTED * self._usual or self._age % every == 0
        others = self._survey(frame, found) if (weak or self._maybe_rival) and due else []
        others = self._without_bystanders(others) if found.response < SEEN * self._usual else others
        if others and (better := self._elsewhere(others, found)):
            found = self._leap(better)
        else:
            found.state[VELOCITY] = (expected[VELOCITY] + found.state[POSITION] - self._state[POSITION]) / 2

        strength = found.response / self._usual
        covered = strength < TRUSTED and found.colour < SEEN * self._last_colour
        if strength < SEEN or covered:
            self._anchor[POSITION] += shift_around(self._anchor, earlier, frame)
            return self._glimpse(frame, [found, self._find_near(frame, self._anchor), *others], expected)
        self._state, self._last_response, doubt = found.state, found.response, self._doubt(found)
        if not doubt:
            if self._last_good < self._age - 1:
                doubt = Reason.WEAK_MATCH  # one good frame after a doubt may be chance
            self._last_good = self._age
        self._maybe_rival = doubt == Reason.LOOK_ALIKE
        # Edges follow the features of a turning head off to one side. Its colours stay in the middle.
        unfamiliar = min(max(1 - found.lasting / self._usual_lasting, 0), 1)
        self._state[POSITION] -= CENTRING * unfamiliar * found.drift
        self._learn(frame, found, doubt)
        if self._age % SURVEY_EVERY == 0 and not doubt:
            self._rival = max(self._best_rival(frame), RIVAL_FADING * self._rival)
        return Estimate(self._state, min(strength, 1), doubt)

    def search(self, radius: float) -> None:
        """Nothing to prepare: a weak response starts a search of the whole picture anyway."""

    def _find_near(self, frame: Frame, state: Floats) -> Finding:
        found = self._filter.find(frame, state)
        # The taper weakens what is far from the patch's centre, so a long step gets a second look.
        far = math.dist(found.state[POSITION], state[POSITION]) > 0.1 * size_of(state)
        return self._filter.find(frame, found.state) if far else found

    def _carried_off(self, frame: Frame, nearby: Finding) -> Finding | None:
        """The target, if the whole scene has jumped."""
        moved = self._detector.same_scene(self._last_sight.frame, self._last_sight.state, frame)
        if moved is None or not _apart(moved, nearby.state):
            return None
        found = self._filter.find(frame, moved)
        good = found.response >= max(nearby.response, SEEN * self._usual)
        return found if good and not self._stands_by(found) else None

    def _glimpse(self, frame: Frame, findings: list[Finding], expected: Floats) -> Estimate:
        """Keeps to what has the target's colours, in case it has turned while covered. Nothing is learnt from it."""
        likely = [
            each
            for each in findings
            if each.colour >= CLEAR * min(self._usual_colour, self._last_colour)
            and each.response >= GLIMPSED * self._usual
            and self._within_reach(each.state)
        ]
        if not likely:
            self._state = expected
            return Estimate(expected, 0.0, Reason.NOT_SEEN)
        best = max(likely, key=lambda each: self._merit(each) / (1 + _sizes_between(each.state, self._anchor)))
        self._note_leap(best.state)
        self._state = best.state
        self._state[POSITION] -= best.drift
        return Estimate(self._state, best.response / self._usual, Reason.WEAK_MATCH)

    def _doubt(self, found: Finding) -> Reason:
        if self._unproven or (self._maybe_rival and found.lasting < self._rival * CLEARLY_BETTER):
            return Reason.LOOK_ALIKE
        like_recently = found.response >= TRUSTED * self._usual
        like_of_old = found.lasting >= FAMILIAR * self._usual_lasting and found.colour >= TRUSTED * self._usual_colour
        return Reason.NONE if like_recently and like_of_old else Reason.WEAK_MATCH

    def _elsewhere(self, findings: list[Finding], nearby: Finding) -> Finding | None:
        findings = [finding for finding in findings if finding.colour >= SEEN * self._usual_colour]
        # Something that was no better than a known look-alike must not draw the tracker off a target in sight.
        least = CLEARLY_BETTER * self._rival if nearby.response >= SEEN * self._usual else 0.0
        if nearby.response < CLEAR * self._usual:
            bar = max(TRUSTED, CLEARLY_BETTER * self._merit(nearby))
            for finding in sorted(findings, key=self._merit, reverse=True):
                good = self._merit(finding) >= bar and finding.response >= least
                if good and not self._was_there(finding, self._last_sight):
                    return finding
        # What is being followed may be a cover. Only the look of old, seen clearly, is reason to leave it.
        bar = max(TRUSTED * self._usual_lasting, CLEARLY_BETTER * max(nearby.lasting, self._rival))
        for finding in sorted(findings, key=lambda finding: finding.lasting, reverse=True):
            if finding.lasting >= bar and not self._was_there(finding, self._last_trusted):
                return finding
        return None

    def _without_bystanders(self, findings: list[Finding]) -> list[Finding]:
        """Follows the look-alikes while the target is unseen, so that one that has walked on is still known."""
        verdicts = [(each, each.response >= SEEN * self._usual and self._stands_by(each)) for each in findings]
        self._bystanders = [finding.state for finding, verdict in verdicts if verdict]
        return [finding for finding, verdict in verdicts if not verdict]

    def _stands_by(self, finding: Finding) -> bool:
        known = any(not _apart(finding.state, state) for state in self._bystanders)
        return known or self._was_there(finding, self._last_sight)

    def _was_there(self, finding: Finding, sight: Sight) -> bool:
        """Whether much the same stood at that place while the target was still in sight somewhere else."""
        earlier = self._filter.find(sight.frame, finding.state)
        alike = earlier.response >= TRUSTED * finding.response
        return alike and _apart(earlier.state, sight.state) and not _apart(earlier.state, finding.state)

    def _within_reach(self, state: Floats) -> bool:
        return _sizes_between(state, self._last_sight.state) <= REACH + PACE * (self._age - self._last_sight.age)

    def _merit(self, finding: Finding) -> float:
        """The better memory's response over its usual one; less for the wrong colours, and for being far away."""
        likeness = max(finding.recent / self._usual, finding.lasting / self._usual_lasting)
        colour = min(finding.colour / (CLEAR * self._usual_colour), 1)
        return likeness * colour * (1 - DISTANCE_COST * min(_sizes_between(finding.state, self._state), 5))

    def _leap(self, to: Finding) -> Finding:
        self._note_leap(to.state)
        if to.lasting > CLEARLY_BETTER * to.recent:
            self._filter.forget_recent()
        return to

    def _note_leap(self, to: Floats) -> None:
        """A target that faded may only have turned away, and then its twin looks more like it than it does itself."""
        if _apart(to, self._state):
            self._maybe_rival, to[VELOCITY] = True, 0
            explained = self._vanished and (self._age - self._last_sight.age <= MOMENT or self._within_reach(to))
            self._unproven = not explained and _sizes_between(to, self._last_trusted.state) > 1

    def _survey(self, frame: Frame, nearby: Finding) -> list[Finding]:
        places = self._detector.propose(frame, self._state, PROPOSALS)
        if nearby.response < SEEN * self._usual and self._last_trusted.age < self._last_sight.age:
            # The detector learns only what is trusted, and so does not know the latest look.
            places += self._detector.propose(frame, self._state, PROPOSALS, self._last_sight[:2])
        return [self._filter.find(frame, place) for place in places]

    def _best_rival(self, frame: Frame) -> float:
        """The strongest lasting response to anything that is not the target."""
        places = [
            place for place in self._detector.propose(frame, self._state, PROPOSALS) if _apart(place, self._state)
        ]
        findings = [self._filter.find(frame, place) for place in places]
        return max((each.lasting for each in findings if _apart(each.state, self._state)), default=0.0)

    def _learn(self, frame: Frame, found: Finding, doubt: Reason) -> None:
        if found.response >= TRUSTED * self._usual:
            self._usual += USUAL_RATE * (found.response - self._usual)
        # Edges are kept only while the colours vouch for the target, and colours only while the edges do.
        # A turn changes the one and a light the other; a cover changes both, and so is not learnt.
        edges_rate = LASTING_RATE * (not doubt and found.colour >= VOUCHING * self._usual_colour)
        colour_rate = LASTING_RATE * (not doubt and found.lasting >= VOUCHING * self._usual_lasting)
        self._usual_lasting += edges_rate * (found.lasting - self._usual_lasting)
        self._usual_colour += colour_rate * (found.colour - self._usual_colour)
        if not doubt and self._age % SCALE_EVERY == 0:
            self._state = self._rescaled(frame, self._state)
        if doubt != Reason.LOOK_ALIKE:
            self._last_sight, self._last_colour = Sight(Frame(frame.bgr), self._state, self._age), found.colour
            self._anchor, self._bystanders = self._state.copy(), []
        if not doubt:
            self._last_trusted = self._last_sight
            self._detector.learn(frame, self._state, RECENT_RATE)
        self._filter.learn(frame, self._state, Rates(RECENT_RATE, edges_rate, colour_rate))

    def _rescaled(self, frame: Frame, state: Floats) -> Floats:
        findings = [self._filter.find(frame, _scaled(state, SCALE_STEP**step)) for step in (-1, 0, 1)]
        responses = [finding.recent + finding.lasting for finding in findings]
        best = int(np.argmax(responses))
        steps = vertex(*responses) if best == 1 else best - 1
        least, most = (limit * self._first_size / size_of(state) for limit in SCALE_RANGE)
        return _scaled(state, min(max(SCALE_STEP**steps, least), most))


def _sizes_between(one: Floats, other: Floats) -> float:
    return math.dist(one[POSITION], other[POSITION]) / size_of(other)


def _apart(one: Floats, other: Floats) -> bool:
    return _sizes_between(one, other) > 0.6


def _scaled(state: Floats, factor: float) -> Floats:
    scaled = state.copy()
    scaled[EXTENT] *= factor
    return scaled
