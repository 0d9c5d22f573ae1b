"""`facetrace export` and `facetrace import-points`. Both work on files, without a server."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

import typer

from facetrace.cli.destinations import check_destination
from facetrace.errors import InputError

app = typer.Typer()

Out = Annotated[Path, typer.Option(help="The file to write.")]
First = Annotated[int | None, typer.Option(min=0, help="The first frame to take.")]
Last = Annotated[int | None, typer.Option(min=0, help="The last frame to take.")]
DltdvVersion = Annotated[int | None, typer.Option(help="8 if DLTdv's y counts from the top, 7 if from the bottom.")]
PictureHeight = Annotated[int | None, typer.Option(min=1, help="For DLTdv 7, when no video is given.")]
Cameras = Annotated[str, typer.Option(metavar="VIEW,VIEW…", help="The view that each camera of the file shows.")]

_FORMAT_HELP = (
    "2D: csv, json, dltdv, deeplabcut, headtalk. 3D: csv3d, json3d, dltdv3d, trc, c3d. "
    "Calibration: dlt-coefficients, anipose. Also points, and mp4 for the video with its tracks."
)


@app.command()
def export(
    format_name: Annotated[str, typer.Option("--format", help=_FORMAT_HELP)],
    out: Out,
    tracks: Annotated[Path | None, typer.Argument(help="Tracks as CSV or JSON, or 3D tracks as CSV.")] = None,
    video: Annotated[Path | None, typer.Option(help="The tracks' video: for mp4, anipose and its length.")] = None,
    calibration: Annotated[Path | None, typer.Option(help="A calibration file or DLT coefficients, for 3D.")] = None,
    first: First = None,
    last: Last = None,
    marker: Annotated[list[str] | None, typer.Option(help="Only this marker; may be repeated.")] = None,
    view: Annotated[list[str] | None, typer.Option(help="Only this view; may be repeated.")] = None,
    particles: Annotated[bool, typer.Option("--particles", help="Include particles, in json and mp4.")] = False,
    triangulation: Annotated[Literal["robust", "least-squares"], typer.Option(help="For 3D.")] = "robust",
    head_frame: Annotated[bool, typer.Option("--head-frame", help="Take the head's movement out, in 3D.")] = False,
    dltdv_version: DltdvVersion = None,
    picture_height: PictureHeight = None,
    cameras: Cameras = "",
) -> None:
    """Write tracks or a calibration in another program's format, or draw the tracks on their video."""
    from dataclasses import replace

    from facetrace.formats.calibration import read_calibration
    from facetrace.formats.dltdv import DltdvConvention
    from facetrace.formats.exports import find_format
    from facetrace.formats.point_import import camera_views
    from facetrace.formats.results import Selection, read_results
    from facetrace.video.reader import Video

    chosen = find_format(format_name)
    if tracks is None and chosen.content != "calibration":
        raise InputError(f"give the tracks file to export as {chosen.label}")
    with _replacing(out, Path(f"_{chosen.ending}").suffix, tracks, video, calibration) as partial:
        results = read_results(tracks, Video.open(video) if video else None)
        results = replace(results, name=out.stem, height=results.height or picture_height)
        if calibration:
            dltdv = (
                None if dltdv_version is None else DltdvConvention(dltdv_version, results.height, camera_views(cameras))
            )
            matrices, cautions = read_calibration(calibration, dltdv)
            results = replace(results, cameras=matrices, cautions=cautions)
        selection = Selection(
            results,
            first=first,
            last=last,
            markers=marker or (),
            views=view or (),
            particles=particles,
            dltdv_version=8 if dltdv_version is None else dltdv_version,
            triangulation=triangulation,
            head_frame=head_frame,
        )
        try:
            chosen.write(partial, selection)
        except InputError as error:
            raise InputError(f"{tracks or calibration or out}: {error}") from None
    print(f"Wrote {out}.", *chosen.notes(selection), file=sys.stderr)


@app.command()
def import_points(
    file: Annotated[Path, typer.Argument(help="Points or tracks from facetrace, DLTdv or DeepLabCut.")],
    out: Out,
    video: Annotated[Path | None, typer.Option(help="The points' video, to check them against.")] = None,
    first: First = None,
    last: Last = None,
    min_likelihood: Annotated[
        float, typer.Option(min=0, max=1, help="DeepLabCut's points below it are left out.")
    ] = 0.9,
    dltdv_version: DltdvVersion = None,
    picture_height: PictureHeight = None,
    cameras: Cameras = "",
) -> None:
    """Turn another program's points into a points file, for `track` or `reconstruct`."""
    from facetrace.formats import point_import
    from facetrace.formats.points import write_points
    from facetrace.video.index import build_index

    with _replacing(out, ".csv", file, video) as partial:
        index = build_index(video) if video else None
        height = index.height if index else picture_height
        choices = point_import.ImportChoices(
            dltdv_version, height, point_import.camera_views(cameras), min_likelihood, first or 0, last
        )
        points = point_import.import_points(file, choices)
        if index:
            point_import.check_points(points, str(file), index.frame_count, index.width, index.height)
        write_points(partial, points)
    targets = {point.target for point in points}
    print(f"Wrote {len(points)} points of {len(targets)} targets to {out}.", file=sys.stderr)


@contextmanager
def _replacing(out: Path, ending: str, *inputs: Path | None) -> Iterator[Path]:
    """A file to write, which becomes `out` only if all goes well."""
    check_destination(out, inputs, ending)
    if out.is_symlink() or (out.exists() and not out.is_file()):  # such as /dev/stdout, which must not be replaced
        yield out
        return
    partial = out.with_name(f".{out.name}.partial")
    try:
        yield partial
        partial.replace(out)
    finally:
        partial.unlink(missing_ok=True)
