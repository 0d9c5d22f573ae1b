"""Every export format, as the page, REST and the command line offer it."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from facetrace.arrays import Bools
from facetrace.errors import InputError
from facetrace.formats import c3d_file, deeplabcut, dltdv, headtalk, points, tracks3d_csv, tracks_csv, tracks_json, trc
from facetrace.formats.results import Selection
from facetrace.formats.spreadsheet import Destination, writing
from facetrace.tracking.tracks import Tracks

Content = Literal["2d", "3d", "calibration", "points", "video"]

_MEDIA_TYPES = {
    ".json": "application/json",
    ".csv": "text/csv",
    ".mp4": "video/mp4",
    ".c3d": "application/octet-stream",
}


@dataclass(frozen=True)
class ExportFormat:
    name: str
    label: str
    summary: str
    content: Content
    ending: str  # of the file's name, after the video's
    write: Callable[[Destination, Selection], None]  # a video needs a path
    keeps_states: bool = True  # if not, uncertain and hidden samples become gaps

    @property
    def media_type(self) -> str:
        return _MEDIA_TYPES.get(self.ending[self.ending.rindex(".") :], "text/plain")

    def notes(self, selection: Selection) -> list[str]:
        """What the user should know about this export."""
        notes = list(selection.tracks3d.cautions if self.content == "3d" else ())
        if self.content == "calibration":
            notes += selection.results.cautions
        if selection.head_frame and self.content != "3d":
            notes.append("The head's movement is left in: only 3D formats can take it out.")
        if selection.particles and self.name != "mp4" and (self.name != "json" or selection.tracks.particles is None):
            notes.append("It holds no particles: only json and mp4 can, and only if tracking kept them.")
        if not self.keeps_states:
            trusted: Bools = (selection.tracks3d if self.content == "3d" else selection.tracks).trusted
            if gaps := int((~trusted).sum()):
                notes.append(f"{gaps} of {trusted.size} samples are uncertain or hidden, and are written as gaps.")
        if self.name == "c3d" and (note := c3d_file.resampling_note(selection.timed(selection.frames))):
            notes.append(note)
        return notes


def find_format(name: str) -> ExportFormat:
    for export in FORMATS:
        if export.name == name:
            return export
    raise InputError(f"there is no format '{name[:40]}'; there are: {', '.join(export.name for export in FORMATS)}")


def _json(out: Destination, selection: Selection) -> None:
    results = selection.results
    columns = tracks_json.trajectories_json(
        selection.tracks, results.times, results.recipe, particles=selection.particles
    )
    _dump(out, selection, columns)


def _json3d(out: Destination, selection: Selection) -> None:
    recipe = {**(selection.results.recipe or {}), "triangulation": selection.triangulation}
    _dump(
        out,
        selection,
        tracks_json.trajectories3d_json(
            selection.tracks3d, selection.results.times, recipe, head_frame=selection.head_frame
        ),
    )


def _dump(out: Destination, selection: Selection, document: dict[str, Any]) -> None:
    results, following = selection.results, selection.frames.stop
    if results.width:
        picture = {"width": results.width, "height": results.height, "pixel_aspect": results.pixel_aspect}
        document["video"] = {"frames": len(results.times), **picture}
    document["next_first"] = following if following in selection.asked_frames else None
    with writing(out) as file:
        file.write(json.dumps(document, ensure_ascii=False, separators=(",", ":")).encode())


def _csv(out: Destination, selection: Selection) -> None:
    tracks_csv.write_tracks(out, selection.tracks, selection.results.times)


def _csv3d(out: Destination, selection: Selection) -> None:
    tracks3d_csv.write_tracks3d(out, selection.tracks3d, selection.results.times)


def _points(out: Destination, selection: Selection) -> None:
    points.write_points(out, selection.points)


def _dltdv(out: Destination, selection: Selection) -> None:
    tracks = _with_targets(selection)
    # Calibrated views come first and in their order, so that camera n is the same in the coefficients.
    views = selection.views or dict.fromkeys([*selection.results.cameras, *(target.view for target in tracks.targets)])
    dltdv.write_xypts(out, tracks, len(selection.results.times), selection.dltdv(list(views)))


def _dltdv3d(out: Destination, selection: Selection) -> None:
    dltdv.write_xyzpts(out, selection.tracks3d, len(selection.results.times))


def _coefficients(out: Destination, selection: Selection) -> None:
    dltdv.write_coefficients(out, selection.cameras, selection.dltdv(list(selection.cameras)))


def _deeplabcut(out: Destination, selection: Selection) -> None:
    tracks = _with_targets(selection)
    if len(views := dict.fromkeys(target.view for target in tracks.targets)) > 1:
        raise InputError(f"a DeepLabCut file holds one view; choose one of: {', '.join(views)}")
    deeplabcut.write_deeplabcut(out, tracks)


def _trc(out: Destination, selection: Selection) -> None:
    trc.write_trc(out, selection.tracks3d, selection.timed(selection.frames), f"{selection.results.name}.trc")


def _c3d(out: Destination, selection: Selection) -> None:
    c3d_file.write_c3d(out, selection.tracks3d, selection.timed(selection.frames))


def _anipose(out: Destination, selection: Selection) -> None:
    from facetrace.formats.anipose import write_anipose

    cameras, results = selection.cameras, selection.results
    if results.width is None or results.height is None:
        raise InputError("Anipose needs the picture's size; give the video too")
    try:
        in_space = Selection(results).tracks3d
        markers = in_space.xyz[in_space.trusted]
    except InputError:
        markers = None
    write_anipose(out, cameras, (results.width, results.height), markers)


def _headtalk(out: Destination, selection: Selection) -> None:
    headtalk.write_headtalk(out, _with_targets(selection))


def _overlay(out: Destination, selection: Selection) -> None:
    from facetrace.video.overlay import write_overlay

    results, tracks = selection.results, _with_targets(selection)
    if results.clip is None:
        raise InputError("tracks cannot be drawn without their video; give the video too")
    if selection.particles and tracks.particles is None:
        raise InputError("these tracks hold no particles; track with a particle filter and keep its particles")
    assert isinstance(out, Path)
    write_overlay(
        out,
        results.clip,
        tracks,
        pixel_aspect=results.pixel_aspect,
        particles=selection.particles,
        on_frame=selection.on_frame,
    )


def _with_targets(selection: Selection) -> Tracks:
    if not selection.tracks.targets:
        raise InputError("there are no markers to export yet")
    return selection.tracks


FORMATS = (
    ExportFormat("csv", "CSV", "A row for each frame and marker, with its state.", "2d", ".csv", _csv),
    ExportFormat("json", "JSON", "Columns with states, conventions and recipe.", "2d", ".json", _json),
    ExportFormat("dltdv", "DLTdv", "The xypts file of DLTdv and Argus.", "2d", "_xypts.csv", _dltdv, False),
    ExportFormat("deeplabcut", "DeepLabCut", "One view in each file.", "2d", "_dlc.csv", _deeplabcut, False),
    ExportFormat("headtalk", "HeadTalk", "Its output.txt, in whole pixels.", "2d", "_output.txt", _headtalk, False),
    ExportFormat("csv3d", "3D CSV", "A row for each frame and marker, with its state.", "3d", "_3d.csv", _csv3d),
    ExportFormat("json3d", "3D JSON", "Columns with states, conventions and recipe.", "3d", "_3d.json", _json3d),
    ExportFormat("dltdv3d", "DLTdv 3D", "The xyzpts file of DLTdv and Argus.", "3d", "_xyzpts.csv", _dltdv3d, False),
    ExportFormat("trc", "TRC", "For OpenSim and animation programs.", "3d", ".trc", _trc, False),
    ExportFormat("c3d", "C3D", "For Mokka, Vicon and Visual3D.", "3d", ".c3d", _c3d, False),
    ExportFormat(
        "dlt-coefficients", "DLT coefficients", "Eleven for each view.", "calibration", "_dltCoefs.csv", _coefficients
    ),
    ExportFormat("anipose", "Anipose", "Its calibration.toml.", "calibration", "_calibration.toml", _anipose),
    ExportFormat("points", "Placed points", "The operator's clicks, as CSV.", "points", "_points.csv", _points),
    ExportFormat("mp4", "Video with tracks", "An MP4. It shows the patient's face.", "video", "_tracks.mp4", _overlay),
)
