"""Follows a region from frame to frame, and finds it again after a jump or after it was covered."""

import math

import numpy as np

from facetrace.arrays import Floats
from facetrace.tracking.parts.frame import Frame
from facetrace.tracking.parts.peaks import vertex
from facetrace.tracking.parts.tracker import EXTENT, POSITION, VELOCITY, Estimate, Start, size_of
from facetrace.tracking.regions.correlation_filter import CorrelationFilter, Finding, Rates
from facetrace.tracking.regions.detector import Detector
from facetrace.tracking.states import Reason

# Limits on a response, as shares of its usual value.
VOUCHING, CLEAR, TRUSTED, SEEN = 0.9, 0.8, 0.6, 0.45
FAMILIAR = 0.35  # for the lasting memory: below this, the recent one may have learnt a cover
CLEARLY_BETTER = 1.25  # times the response nearby, for a distant place to be taken
RECENT_RATE, LASTING_RATE, USUAL_RATE = 0.08, 0.02, 0.15
SCALE_STEP, SCALE_DAMPING, SCALE_RANGE = 1.06, 0.5, (0.25, 4.0)
PERSISTENCE = 0.7  # of the velocity, from one frame to the next
PROPOSALS = 6
DISTANCE_COST = 0.03  # of a place's merit, for each target size from where the target was
SEARCH_EVERY = 4  # frames
SURVEY_EVERY = 10  # frames between looks for look-alikes while all is well


class RegionTracker:
    def __init__(self, start: Start) -> None:
        self._filter, self._detector = CorrelationFilter(start), Detector(start)
        self._state, self._first_size, self._age = start.state, start.size, 0
        first = self._filter.find(start.frame, start.state)
        # No later frame matches the first as well as the first itself does.
        self._usual = self._usual_lasting = max(0.7 * first.response, 1e-3)
        self._usual_colour = max(first.colour, 1e-3)
        self._rival = self._best_rival(start.frame)
        self._last_sight = Frame(start.frame.bgr), start.state
        self._maybe_rival = False  # the last leap went to something no better than a known look-alike

    def step(self, frame: Frame) -> Estimate:
        self._age += 1
        expected = self._state.copy()
        expected[VELOCITY] *= PERSISTENCE
        expected[POSITION] += expected[VELOCITY]
        found = self._find_near(frame, expected)
        if found.response < CLEAR * self._usual and (carried := self._carried_off(frame, found)):
            found = carried
            self._state = expected = carried.state
        weak = found.response < CLEAR * self._usual or found.lasting < TRUSTED * self._usual_lasting
        # While something like the target is in sight, a search of the whole picture can wait a few frames.
        due = found.response < TRUSTED * self._usual or self._age % SEARCH_EVERY == 0
        if (weak or self._maybe_rival) and due and (better := self._elsewhere(frame, found)):
            found = self._leap(better)
        else:
            found.state[VELOCITY] = (expected[VELOCITY] + found.state[POSITION] - self._state[POSITION]) / 2

        strength = found.response / self._usual
        if strength < SEEN:
            self._state = expected
            return Estimate(expected, 0.0, Reason.NOT_SEEN)
        self._state, doubt = found.state, self._doubt(found)
        self._maybe_rival = doubt == Reason.LOOK_ALIKE
        self._learn(frame, found, doubt)
        if self._age % SURVEY_EVERY == 0 and not doubt:
            self._rival = self._best_rival(frame)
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
        moved = self._detector.same_scene(*self._last_sight, frame)
        if moved is None or not _apart(moved, nearby.state):
            return None
        found = self._filter.find(frame, moved)
        return found if found.response >= max(nearby.response, SEEN * self._usual) else None

    def _doubt(self, found: Finding) -> Reason:
        if self._maybe_rival and found.lasting < self._rival * CLEARLY_BETTER:
            return Reason.LOOK_ALIKE
        like_recently = found.response >= TRUSTED * self._usual
        like_of_old = found.lasting >= FAMILIAR * self._usual_lasting and found.colour >= TRUSTED * self._usual_colour
        return Reason.NONE if like_recently and like_of_old else Reason.WEAK_MATCH

    def _elsewhere(self, frame: Frame, nearby: Finding) -> Finding | None:
        findings = self._survey(frame)
        # Something that was no better than a known look-alike must not draw the tracker off a target in sight.
        least = CLEARLY_BETTER * self._rival if nearby.response >= SEEN * self._usual else 0.0
        if nearby.response < CLEAR * self._usual:
            bar = max(TRUSTED, CLEARLY_BETTER * self._merit(nearby))
            for finding in sorted(findings, key=self._merit, reverse=True):
                if self._merit(finding) >= bar and finding.response >= least and not self._was_there(finding):
                    return finding
        # What is being followed may be a cover. Only the look of old, seen clearly, is reason to leave it.
        best = max(findings, key=lambda finding: finding.lasting)
        bar = max(TRUSTED * self._usual_lasting, CLEARLY_BETTER * max(nearby.lasting, self._rival))
        return best if best.lasting >= bar else None

    def _was_there(self, finding: Finding) -> bool:
        """Whether much the same stood at that place while the target was still in sight somewhere else."""
        frame, state = self._last_sight
        earlier = self._filter.find(frame, finding.state)
        alike = earlier.response >= TRUSTED * finding.response
        return alike and _apart(earlier.state, state) and not _apart(earlier.state, finding.state)

    def _merit(self, finding: Finding) -> float:
        """The better memory's response over its usual one; less for the wrong colours, and for being far away."""
        likeness = max(finding.recent / self._usual, finding.lasting / self._usual_lasting)
        sizes_away = math.dist(finding.state[POSITION], self._state[POSITION]) / size_of(self._state)
        colour = min(finding.colour / (CLEAR * self._usual_colour), 1)
        return likeness * colour * (1 - DISTANCE_COST * min(sizes_away, 5))

    def _leap(self, to: Finding) -> Finding:
        if _apart(to.state, self._state):
            self._maybe_rival, to.state[VELOCITY] = True, 0
        if to.lasting > CLEARLY_BETTER * to.recent:
            self._filter.forget_recent()
        return to

    def _survey(self, frame: Frame) -> list[Finding]:
        return [self._filter.find(frame, each) for each in self._detector.propose(frame, self._state, PROPOSALS)]

    def _best_rival(self, frame: Frame) -> float:
        """The strongest lasting response to anything that is not the target."""
        return max((each.lasting for each in self._survey(frame) if _apart(each.state, self._state)), default=0.0)

    def _learn(self, frame: Frame, found: Finding, doubt: Reason) -> None:
        if found.response >= TRUSTED * self._usual:
            self._usual += USUAL_RATE * (found.response - self._usual)
        # Edges are kept only while the colours vouch for the target, and colours only while the edges do.
        # A turn changes the one and a light the other; a cover changes both, and so is not learnt.
        edges_rate = LASTING_RATE * (not doubt and found.colour >= VOUCHING * self._usual_colour)
        colour_rate = LASTING_RATE * (not doubt and found.lasting >= VOUCHING * self._usual_lasting)
        self._usual_lasting += edges_rate * (found.lasting - self._usual_lasting)
        self._usual_colour += colour_rate * (found.colour - self._usual_colour)
        if not doubt:
            self._state = self._rescaled(frame, found.state)
            self._detector.learn(frame, self._state, RECENT_RATE)
        if doubt != Reason.LOOK_ALIKE:
            self._last_sight = Frame(frame.bgr), self._state
        self._filter.learn(frame, self._state, Rates(RECENT_RATE, edges_rate, colour_rate))

    def _rescaled(self, frame: Frame, state: Floats) -> Floats:
        findings = [self._filter.find(frame, _scaled(state, SCALE_STEP**step)) for step in (-1, 0, 1)]
        responses = [finding.recent + finding.lasting for finding in findings]
        best = int(np.argmax(responses))
        steps = vertex(*responses) if best == 1 else best - 1
        least, most = (limit * self._first_size / size_of(state) for limit in SCALE_RANGE)
        return _scaled(state, min(max(SCALE_STEP ** (SCALE_DAMPING * steps), least), most))


def _apart(one: Floats, other: Floats) -> bool:
    return math.dist(one[POSITION], other[POSITION]) > 0.6 * size_of(other)


def _scaled(state: Floats, factor: float) -> Floats:
    scaled = state.copy()
    scaled[EXTENT] *= factor
    return scaled
