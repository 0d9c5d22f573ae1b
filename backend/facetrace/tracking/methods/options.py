"""Parameters that several papers' methods share. A method gives each its own default."""

from typing import Annotated

from pydantic import Field

from facetrace.tracking.cues.base import Learning
from facetrace.tracking.parts.resampling import ResamplerName
from facetrace.tracking.parts.tracker import Start
from facetrace.tracking.task import Options

LARGE_DOT = 20.0  # pixels

Particles = Annotated[int, Field(ge=1, le=10_000, description="Particles for each target.")]
Resampling = Annotated[ResamplerName, Field(description="How particles are drawn anew.")]
Sigma = Annotated[float, Field(ge=0.001, le=10, description="Width of the bell that turns distance into likelihood.")]
Sharpness = Annotated[float, Field(gt=0, le=200, description="Power to which each similarity is raised.")]
PositionNoise = Annotated[float, Field(ge=0, le=200, description="Standard deviation of a step in position, px.")]
VelocityNoise = Annotated[float, Field(ge=0, le=200, description="Standard deviation of a step in velocity, px/frame.")]
Persistence = Annotated[float, Field(ge=0, le=1, description="Share of its velocity that a particle keeps.")]
UpdateRate = Annotated[float, Field(ge=0, le=1, description="Share of the present look that the model takes in.")]
Anchor = Annotated[float, Field(ge=0, le=1, description="Share of a dot's model that stays as it was clicked.")]
Iterations = Annotated[int, Field(ge=1, le=50, description="Most mean-shift steps in one climb.")]
Bins = Annotated[int, Field(ge=2, le=32, description="Histogram bins along each colour channel.")]
DotMargin = Annotated[
    float, Field(ge=1, le=4, description="A dot's window over its size, so that it takes in some skin.")
]
ReferenceSize = Annotated[
    float,
    Field(ge=0, le=2000, description="Noises suit a dot of this size, px, and scale with the target; 0: as given."),
]


class WindowOptions(Options):
    dot_margin: DotMargin = 1.6

    def margin(self, start: Start) -> float:
        """A region is drawn with all that belongs to it. A dot of one colour says little without its edge."""
        return 1.0 if start.is_region else self.dot_margin


class ScaledOptions(Options):
    """For methods whose noise may grow with the target."""

    reference_size: ReferenceSize = 15.0

    def scale(self, start: Start) -> float:
        """What to multiply each noise by. A large region moves less for its size than a dot, so counts for a third."""
        size = min(start.size, max(start.size / 3, LARGE_DOT)) if start.is_region else start.size
        return size / max(self.reference_size, 1) if self.reference_size else 1.0


class LearningOptions(Options):
    update_rate: UpdateRate = 0.05
    anchor: Anchor = 0.7

    def learning(self, start: Start, gate: float = 1.0) -> Learning:
        """A region has no anchor: unlike a dot, it may look quite different once it has turned."""
        return Learning(self.update_rate, gate, 0.0 if start.is_region else self.anchor)
