"""What every experiment is given."""

from collections.abc import Sequence
from dataclasses import dataclass

from facetrace.evaluation.trial import Entrant, Trial, run_overseen
from facetrace.evaluation.truth import Case


@dataclass(frozen=True)
class Setup:
    clips: Sequence[Case] = ()  # the user's own, of dots or of heads
    seeds: int | None = None  # in place of each experiment's own number
    frames: int | None = None  # track only so many of each clip

    def own_clips(self, regions: bool) -> list[Case]:
        return [case for case in self.clips if case.points[0].is_region == regions]

    def seed_range(self, usual: int) -> range:
        return range(self.seeds or usual)

    def trial(self, case: Case, method: str, seed: int, **params: object) -> Trial:
        return run_overseen(case.shortened(self.frames), Entrant(method, params), seed)
