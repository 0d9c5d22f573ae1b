"""One tracking run's inputs, and the shape of a method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from facetrace.arrays import Floats
from facetrace.errors import InputError
from facetrace.tracking.clip import Clip
from facetrace.tracking.guidance import Guidance, Target
from facetrace.tracking.tracks import Tracks


class Listener:
    """Hears how a run goes. To cancel the run, raise from either method."""

    def progress(self, fraction: float) -> None:
        """Called about once a frame, so keep it cheap."""

    def estimates(self, block: Tracks) -> None:
        """A few frames of some targets. A later block replaces an earlier one; the run's result replaces all."""


@dataclass(frozen=True, eq=False)
class Task:
    clip: Clip
    guidance: Guidance
    seed: int = 0
    cameras: Mapping[str, Floats] = field(default_factory=dict)  # a 3×4 projection for each calibrated view
    frames: range | None = None  # track these frames only
    previous: Tracks | None = None  # an earlier result for the whole clip
    changed: frozenset[Target] | None = None  # with `previous`: the targets whose guidance is new
    superseded: Tracks | None = None  # `previous` as it was before that guidance; it may spare work
    focus: int | None = None  # the frame that the operator is looking at, to be redrawn first
    keep_particles: bool = False
    listener: Listener = field(default_factory=Listener)

    @property
    def span(self) -> range:
        """The frames to track."""
        return range(len(self.clip.times)) if self.frames is None else self.frames


class Options(BaseModel):
    """Base of every method's parameters."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


OptionsT = TypeVar("OptionsT", bound=Options)


@dataclass(frozen=True)
class Method(Generic[OptionsT]):
    """A way to track. `run` returns at least the task's changed targets over its span."""

    name: str
    summary: str
    options: type[OptionsT]
    run: Callable[[Task, OptionsT], Tracks]
    presets: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    needs_points: bool = True

    def parse(self, params: Mapping[str, Any]) -> OptionsT:
        """Checks parameters, given as values or as text. The key `preset` names a set of values to start from."""
        given = dict(params)
        preset = given.pop("preset", None)
        if preset is not None and not (isinstance(preset, str) and preset in self.presets):
            raise InputError(f"{self.name} has no preset '{preset}'; it has: {', '.join(self.presets) or 'none'}")
        try:
            return self.options.model_validate({**(self.presets[preset] if preset else {}), **given})
        except ValidationError as error:
            problem = error.errors()[0]
            key = ".".join(map(str, problem["loc"]))
            if problem["type"] == "extra_forbidden":
                known = ", ".join(self.options.model_fields) or "none"
                raise InputError(f"{self.name} has no parameter '{key}'; it has: {known}") from None
            subject = f"parameter '{key}'" if key else "the parameters"
            raise InputError(f"{subject} of {self.name}: {problem['msg'].removeprefix('Value error, ')}") from None
