"""The measures by name, with their formulas, and the shape of a result."""

from typing import Literal, NamedTuple

from pydantic import Field, computed_field

from facetrace.clinical.motion import Basis, Frozen
from facetrace.clinical.movements import Movement
from facetrace.clinical.schemes import SIDES, Side

AffectedSide = Literal["left", "right", "both", "none"]
Measure = Literal[
    "rest",
    "peak",
    "excursion",
    "peak_speed",
    "rise_time",
    "rest_difference",
    "peak_difference",
    "ratio",
    "delay",
    "displacement",
    "marker_speed",
    "synkinesis",
]

DISCLAIMER = (
    "facetrace measures marker movement for research and documentation; "
    "it is not a certified medical device and makes no diagnosis."
)


class Definition(NamedTuple):
    name: str
    unit: str  # {length} is mm, or px without a scale
    formula: str


DEFINITIONS: dict[Measure, Definition] = {
    "rest": Definition("At rest", "{length}", "d(rest), where d is the straight line between the two markers"),
    "peak": Definition("At peak", "{length}", "d(peak)"),
    "excursion": Definition("Excursion", "{length}", "d(peak) − d(rest); negative when the distance shortens"),
    "peak_speed": Definition("Peak speed", "{length}/s", "the largest |Δd / Δt| between frames during the rise"),
    "rise_time": Definition("Rise time", "s", "t(90%) − t(10%), when d has made that share of its excursion"),
    "rest_difference": Definition(
        "Difference at rest", "{length}", "d(rest) affected − healthy; right − left unless one side is affected"
    ),
    "peak_difference": Definition(
        "Difference at peak", "{length}", "d(peak) affected − healthy; right − left unless one side is affected"
    ),
    "ratio": Definition("Ratio", "", "excursion affected / excursion healthy; 1 is symmetric, below 0 is opposite"),
    "delay": Definition("Delay", "s", "t(50%) affected − healthy; right − left unless one side is affected"),
    "displacement": Definition(
        "Displacement", "{length}", "|p(peak) − p(rest)|, with p the marker in the head's frame"
    ),
    "marker_speed": Definition("Marker's peak speed", "{length}/s", "the largest |Δp / Δt| between frames in the rise"),
    "synkinesis": Definition(
        "Synkinesis", "{length}", "the displacement of a marker that this movement should not move"
    ),
}


class Figure(Frozen):
    """One number, or the reason why there is none."""

    subject: str = Field(description="A distance's id, or a marker's name.")
    subject_name: str = Field(description="The distance's name, or the marker's site.")
    measure: Measure
    side: Literal["right", "left", "middle", "both"]
    value: float | None
    unit: str
    doubtful: bool = Field(
        False, description="It rests on hidden, uncertain or filled-in samples, or an unsure head pose."
    )
    note: str = ""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def text(self) -> str:
        """Rounded as far as the method is exact, with a star if it is doubtful."""
        if self.value is None:
            return "–"
        digits = 0 if self.unit.endswith("/s") else 2 if self.unit in ("s", "") else 1
        return f"{round(self.value, digits) + 0.0:.{digits}f}".replace("-", "−") + ("*" if self.doubtful else "")


class Curve(Frozen):
    """A distance on one side, less its value at rest, in each frame from rest to end."""

    subject: str
    side: Side
    values: tuple[float | None, ...]
    doubtful: tuple[bool, ...]


class MarkerPath(Frozen):
    """A marker from rest to peak, seen from the front: x runs to the patient's left and y up."""

    marker: str
    side: Literal["right", "left", "middle"]
    points: tuple[tuple[float, float], ...]
    diagram: tuple[float, float] | None = Field(description="Its place on the scheme's face diagram, if it has one.")


class Drawing(Frozen):
    """What the charts of one movement show."""

    times: tuple[float, ...] = Field(description="Seconds from rest, for each frame up to the end.")
    peak_time: float
    curves: tuple[Curve, ...]
    paths: tuple[MarkerPath, ...]


class Headline(Frozen):
    name: str
    right: Figure | None = None
    left: Figure | None = None


class MovementMeasures(Frozen):
    movement: Movement
    name: str
    main_subject: str | None = Field(description="The distance that shows this movement best.")
    main_markers: tuple[str, ...] = Field((), description="The ends of the scheme's distance for it, tracked or not.")
    basis: Basis
    affected_side: AffectedSide | None
    figures: tuple[Figure, ...]
    notes: tuple[str, ...] = ()
    drawing: Drawing | None = None

    def figure(self, subject: str | None, measure: Measure, side: str = "both") -> Figure | None:
        wanted = subject, measure, side
        return next((f for f in self.figures if (f.subject, f.measure, f.side) == wanted), None)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def headline(self) -> Headline:
        """The main distance's excursion or, without its markers, the displacement of its moving end.

        If that is missing too, it is that of the site that moves most.
        """
        right, left = (self.figure(self.main_subject, "excursion", side) for side in SIDES)
        if right and left:
            return Headline(name=right.subject_name, right=right, left=left)
        moved = [f for f in self.figures if f.measure == "displacement" and f.side != "middle" and f.value is not None]
        if not moved:
            return Headline(name="–")
        site = max(moved, key=lambda figure: (figure.subject in self.main_markers, figure.value or 0)).subject_name
        sides = {figure.side: figure for figure in moved if figure.subject_name == site}
        return Headline(name=f"Displacement of {site}", right=sides.get("right"), left=sides.get("left"))
