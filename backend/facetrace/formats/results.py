"""What is known about a video, and the part of it that an export is asked for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from facetrace.arrays import Floats
from facetrace.clinical.head import in_head_frame
from facetrace.clinical.reconstruction import Triangulation, reconstruct
from facetrace.clinical.schemes import Scheme, vienna_scheme
from facetrace.clinical.tracks3d import Tracks3D
from facetrace.errors import InputError
from facetrace.formats.dltdv import DltdvConvention
from facetrace.formats.encodings import decode
from facetrace.formats.grid import loaded
from facetrace.formats.tracks3d_csv import is_tracks3d, read_tracks3d
from facetrace.formats.tracks_csv import read_tracks
from facetrace.formats.tracks_json import read_trajectories
from facetrace.tracking.guidance import Point
from facetrace.tracking.states import State
from facetrace.tracking.tracks import Tracks
from facetrace.video.reader import Video


@dataclass(frozen=True, eq=False)
class Results:
    """The server knows all of it. On the command line, what was not given is missing."""

    name: str
    times: Floats  # frame n is at times[n]
    tracks: Tracks | Tracks3D | None = None
    points: Sequence[Point] = ()
    cameras: Mapping[str, Floats] = field(default_factory=dict)
    width: int | None = None
    height: int | None = None
    pixel_aspect: float = 1.0
    recipe: Mapping[str, Any] | None = None
    clip: Video | None = None
    scheme: Scheme | None = None  # says which markers are static
    particles_of: Callable[[Tracks], Floats | None] | None = None  # for particles too large to load unasked
    cautions: tuple[str, ...] = ()  # about the calibration


def read_results(path: Path | None, video: Video | None = None) -> Results:
    """From a file of tracks (CSV, JSON or 3D CSV), its video, or both. Manual samples count as the points."""
    results = Results("", np.zeros(1))
    if path is not None:
        file = loaded(path)
        if decode(file.data, file.name).text.lstrip().startswith("{"):
            tracks, times, recipe = read_trajectories(file)
            results = Results(path.stem, times, tracks, _manual_points(tracks), recipe=recipe)
        elif is_tracks3d(file):
            tracks3d, times = read_tracks3d(file)
            results = Results(path.stem, times, tracks3d)
        else:
            tracks, times = read_tracks(file)
            results = Results(path.stem, times, tracks, _manual_points(tracks))
    if video is None:
        return results
    if len(results.times) > len(video.times):
        raise InputError(f"{path} goes up to frame {len(results.times) - 1}, but {video.path} has {len(video.times)}")
    if misfit := _misfit(results, video):
        raise InputError(f"{path} does not seem to come from {video.path}: {misfit}")
    picture = video.index
    return replace(
        results,
        times=video.times,
        width=picture.width,
        height=picture.height,
        pixel_aspect=picture.pixel_aspect,
        clip=video,
    )


def _misfit(results: Results, video: Video) -> str | None:
    """What shows that the tracks are another video's. One of the same size and timing goes unnoticed."""
    half_a_frame = video.times[-1] / max(len(video.times) - 1, 1) / 2
    astray = np.abs(results.times - video.times[: len(results.times)]) > half_a_frame
    if astray.any():
        frame = int(astray.argmax())
        return f"its frame {frame} is at {results.times[frame]:.3f} s, and the video's at {video.times[frame]:.3f} s"
    if isinstance(tracks := results.tracks, Tracks):
        size = np.array([video.width, video.height])
        for column, target in enumerate(tracks.targets):
            xy = tracks.xy[tracks.trusted[:, column], column]
            if len(xy) and (xy > size).any(axis=1).mean() > 0.5:
                return f"{target} lies outside the {video.width}×{video.height} picture"
    return None


@dataclass(frozen=True, eq=False)
class Selection:
    """The chosen frames and targets. A property raises InputError if the results lack what it needs."""

    results: Results
    first: int | None = None
    last: int | None = None
    limit: int | None = None  # at most this many frames
    markers: Sequence[str] = ()  # all, if empty
    views: Sequence[str] = ()
    particles: bool = False
    dltdv_version: int = 8
    triangulation: Triangulation = "robust"
    head_frame: bool = False  # take the head's movement out of 3D positions
    on_frame: Callable[[float], None] = lambda fraction: None  # hears a video's progress, and may raise to stop it

    @cached_property
    def asked_frames(self) -> range:
        """A last frame beyond the end is the end, so that a client can page without knowing the length."""
        held = self.results.tracks.frames if self.results.tracks else range(len(self.results.times))
        first = held.start if self.first is None else self.first
        if first not in held:
            raise InputError(f"there is no frame {first}: the frames are {held.start} to {held.stop - 1}")
        if self.last is not None and self.last < first:
            raise InputError(f"the last frame, {self.last}, is before the first, {first}")
        return range(first, held.stop if self.last is None else min(self.last + 1, held.stop))

    @property
    def frames(self) -> range:
        return self.asked_frames[: self.limit]

    @cached_property
    def tracks(self) -> Tracks:
        whole = self.results.tracks
        if not isinstance(whole, Tracks):
            raise InputError("this format needs 2D tracks")
        markers = _chosen("marker", self.markers, [target.marker for target in whole.targets])
        views = _chosen("view", self.views, [target.view for target in whole.targets])
        targets = [target for target in whole.targets if target.marker in markers and target.view in views]
        if whole.targets and not targets:
            raise InputError(f"{', '.join(markers)} has no track in the view {', '.join(views)}")
        part = whole.cut(self.frames, targets)
        if self.particles and self.results.particles_of:
            part.particles = self.results.particles_of(part)
        return part

    @cached_property
    def tracks3d(self) -> Tracks3D:
        """Reconstructed from the whole video and then cut, so that a part equals the same part of the whole."""
        whole = self.results.tracks
        if whole is None or (isinstance(whole, Tracks) and not whole.targets):
            raise InputError("there are no markers to export yet")
        if isinstance(whole, Tracks):
            if len(self.cameras) < 2:
                raise InputError(f"3D needs two calibrated views or more, and has only {', '.join(self.cameras)}")
            whole = reconstruct(
                whole, self.results.times[whole.first : whole.frames.stop], self.cameras, self.triangulation
            )
        elif self.views:
            raise InputError("3D tracks have no views to choose from")
        if self.head_frame:
            whole = in_head_frame(whole, self.timed(whole.frames), self.results.scheme or vienna_scheme())
        markers = _chosen("marker", self.markers, whole.markers)
        rows = slice(self.frames.start - whole.first, self.frames.stop - whole.first)
        part = rows, [whole.markers.index(marker) for marker in markers]
        cautions = (*self.results.cautions, *whole.cautions)
        return Tracks3D(markers, whole.xyz[part], whole.state[part], whole.residual[part], self.frames.start, cautions)

    @property
    def cameras(self) -> dict[str, Floats]:
        if not self.results.cameras:
            raise InputError("this format needs a calibration")
        return {view: self.results.cameras[view] for view in _chosen("view", self.views, list(self.results.cameras))}

    @property
    def points(self) -> list[Point]:
        points = self.results.points
        markers = _chosen("marker", self.markers, [point.marker for point in points])
        views = _chosen("view", self.views, [point.view for point in points])
        return [it for it in points if it.frame in self.frames and it.marker in markers and it.view in views]

    def dltdv(self, views: Sequence[str]) -> DltdvConvention:
        return DltdvConvention(self.dltdv_version, self.results.height, tuple(views))

    def timed(self, frames: range) -> Floats:
        """The times of these frames, for what cannot do without them."""
        times = self.results.times[frames.start : frames.stop]
        if not np.isfinite(times).all():
            raise InputError(f"frame {frames[int(np.isnan(times).argmax())]} has no time; give the video too")
        return times


def _chosen(kind: str, asked: Sequence[str], known: Sequence[str]) -> tuple[str, ...]:
    known = list(dict.fromkeys(known))
    for name in asked:
        if name not in known:
            raise InputError(f"there is no {kind} '{name}'; there are: {', '.join(known) or 'none'}")
    return tuple(dict.fromkeys(asked or known))


def _manual_points(tracks: Tracks) -> list[Point]:
    points = []
    for row, column in np.argwhere(tracks.state == State.MANUAL).tolist():
        (view, marker), (x, y) = tracks.targets[column], tracks.xy[row, column].tolist()
        point = Point(frame=tracks.first + row, view=view, marker=marker, x=x, y=y)
        if tracks.extent is not None and np.isfinite(extent := tracks.extent[row, column]).all():
            point = replace(point, width=float(extent[0]), height=float(extent[1]))
        points.append(point)
    return points
