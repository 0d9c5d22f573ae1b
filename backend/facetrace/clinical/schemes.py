"""Which markers are painted, which movements are asked for and which distances are measured: all editable data."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, model_validator

Side = Literal["right", "left"]  # always the patient's
SIDES: tuple[Side, Side] = ("right", "left")

Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100)]
Fraction = Annotated[float, Field(ge=0, le=1)]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Marker(_Part):
    name: Name
    site: str = Field("", max_length=200)
    side: Literal["right", "left", "middle"] = "middle"
    static: bool = Field(False, description="It moves only with the head.")
    partner: Name | None = Field(None, description="The same site on the other side.")
    x: Fraction = Field(0.5, description="On the face diagram as the camera sees it: the patient's right is at 0.")
    y: Fraction = Field(0.5, description="On the face diagram, from the top of the head (0) to the chin (1).")


class Layout(_Part):
    """A way to film the face."""

    id: Name
    name: Name
    views: dict[Name, tuple[Name, ...]] = Field(description="Each view's markers, in placing order.", max_length=20)


class Distance(_Part):
    """A straight line between two markers, on each side of the face."""

    id: Name
    name: Name
    right: tuple[Name, Name]
    left: tuple[Name, Name]

    def ends(self, side: Side) -> tuple[str, str]:
        return self.right if side == "right" else self.left


class MovementKind(_Part):
    """A movement that the patient is asked to make."""

    id: Name
    name: Name
    distance: Name | None = Field(None, description="The distance that shows this movement best.")
    synkinesis: tuple[Name, ...] = Field((), description="Markers that should stay still during it.", max_length=200)


class Scheme(_Part):
    name: Name
    markers: tuple[Marker, ...] = Field(description="In placing order.", max_length=200)
    layouts: tuple[Layout, ...] = Field((), max_length=20)
    movements: tuple[MovementKind, ...] = Field((), max_length=100)
    distances: tuple[Distance, ...] = Field((), max_length=100)

    def marker(self, name: str) -> Marker | None:
        return next((marker for marker in self.markers if marker.name == name), None)

    def layout(self, layout_id: str) -> Layout | None:
        return next((layout for layout in self.layouts if layout.id == layout_id), None)

    def movement(self, kind: str | None) -> MovementKind | None:
        return next((movement for movement in self.movements if movement.id == kind), None)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        _refuse_repeats("markers", (marker.name for marker in self.markers))
        _refuse_repeats("layouts", (layout.id for layout in self.layouts))
        _refuse_repeats("movements", (movement.id for movement in self.movements))
        _refuse_repeats("distances", (distance.id for distance in self.distances))
        for marker in self.markers:
            self._require_markers(f"marker {marker.name}", [marker.partner] if marker.partner else [])
        for layout in self.layouts:
            for view, names in layout.views.items():
                _refuse_repeats(f"markers of view {view} in layout {layout.name}", names)
                self._require_markers(f"layout {layout.name}", names)
        for distance in self.distances:
            self._require_markers(f"distance {distance.name}", distance.right + distance.left)
            if distance.right[0] == distance.right[1] or distance.left[0] == distance.left[1]:
                raise ValueError(f"distance {distance.name} needs two different markers on each side")
        for movement in self.movements:
            self._require_markers(f"movement {movement.name}", movement.synkinesis)
            if movement.distance not in (None, *(distance.id for distance in self.distances)):
                raise ValueError(f"movement {movement.name} names {movement.distance}, which is not a distance here")
        return self

    def _require_markers(self, user: str, names: Iterable[str]) -> None:
        for name in names:
            if self.marker(name) is None:
                raise ValueError(f"{user} names {name}, which is not a marker of this scheme")


def _refuse_repeats(what: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ValueError(f"{count} {what} are called {name}")


def vienna_scheme() -> Scheme:
    """The preset: 3 static and 15 dynamic markers."""
    markers = (
        *_pair("BP", "brow", 0.30, 0.33),
        *_pair("UE", "upper eyelid", 0.30, 0.44),
        *_pair("LE", "lower eyelid", 0.30, 0.53),
        *_pair("AN", "ala of the nose", 0.41, 0.655),
        *_pair("MU", "upper lip", 0.41, 0.755),
        *_pair("MC", "mouth corner", 0.32, 0.80),
        *_pair("ML", "lower lip", 0.41, 0.86),
        Marker(name="PH", site="philtrum", x=0.5, y=0.73),
        Marker(name="CN", site="rhinion", static=True, x=0.5, y=0.54),
        *_pair("TR", "tragus", 0.05, 0.56, static=True),
    )
    front = tuple(marker.name for marker in markers)
    right, left = (tuple(marker.name for marker in markers if marker.side == side) for side in SIDES)
    lids, corners = ("RUE", "LUE", "RLE", "LLE"), ("RMC", "LMC")
    return Scheme(
        name="After the Vienna scheme",
        markers=markers,
        layouts=(
            Layout(id="single", name="One view", views={"front": front}),
            Layout(
                id="mirrors",
                name="Between two mirrors",
                views={"front": front, "right": (*right, "CN"), "left": (*left, "PH")},
            ),
        ),
        movements=(
            MovementKind(id="brows", name="Brow raise", distance="brow"),
            MovementKind(id="close", name="Gentle eye closure", distance="lids", synkinesis=corners),
            MovementKind(id="squeeze", name="Forced eye closure", distance="lids", synkinesis=corners),
            MovementKind(id="show-teeth", name="Showing the teeth", distance="mouth", synkinesis=lids),
            MovementKind(id="teeth", name="Smile with teeth", distance="mouth", synkinesis=lids),
            MovementKind(id="smile", name="Smile with closed lips", distance="mouth", synkinesis=lids),
            MovementKind(id="pucker", name="Pursing", distance="mouth", synkinesis=lids),
            MovementKind(id="whistle", name="Whistling", distance="mouth", synkinesis=lids),
            MovementKind(id="frown", name="Mouth corners down", distance="mouth"),
            MovementKind(id="sneer", name="Nose wrinkle", distance="ala"),
        ),
        distances=(
            Distance(id="mouth", name="Tragus to mouth corner", right=("RTR", "RMC"), left=("LTR", "LMC")),
            Distance(id="lids", name="Lid-marker distance", right=("RUE", "RLE"), left=("LUE", "LLE")),
            Distance(id="brow", name="Brow to rhinion", right=("RBP", "CN"), left=("LBP", "CN")),
            Distance(id="ala", name="Tragus to ala", right=("RTR", "RAN"), left=("LTR", "LAN")),
        ),
    )


def _pair(code: str, site: str, x: float, y: float, *, static: bool = False) -> tuple[Marker, Marker]:
    right, left = f"R{code}", f"L{code}"
    return (
        Marker(name=right, site=site, side="right", static=static, partner=left, x=x, y=y),
        Marker(name=left, site=site, side="left", static=static, partner=right, x=round(1 - x, 3), y=y),
    )
