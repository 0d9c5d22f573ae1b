"""`facetrace reconstruct`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from facetrace.cli.destinations import check_destination
from facetrace.errors import InputError

app = typer.Typer()


class Method(StrEnum):
    ROBUST = "robust"
    LEAST_SQUARES = "least-squares"


@app.command()
def reconstruct(
    tracks: Annotated[Path, typer.Argument(help="A tracks file with two or more views.")],
    calibration: Annotated[Path, typer.Option(help="A calibration file, or DLT coefficients.")],
    out: Annotated[Path, typer.Option(help="The 3D tracks file to write.")],
    method: Annotated[
        Method, typer.Option(help="robust estimates what two views do not see; least-squares is DLTdv's.")
    ] = Method.ROBUST,
    dltdv_version: Annotated[
        int | None, typer.Option(min=5, max=8, help="For DLT coefficients: the DLTdv version that made them.")
    ] = None,
    picture_height: Annotated[
        int | None, typer.Option(min=1, help="For DLT coefficients of version 7 or older: in pixels.")
    ] = None,
    cameras: Annotated[
        str | None, typer.Option(metavar="A,B,…", help="For DLT coefficients: the view that each column stands for.")
    ] = None,
) -> None:
    """Triangulate tracks into 3D, in the calibration's frame."""
    from facetrace.clinical import reconstruction
    from facetrace.formats.calibration import read_calibration
    from facetrace.formats.dltdv import DltdvConvention
    from facetrace.formats.tracks3d_csv import write_tracks3d
    from facetrace.formats.tracks_csv import read_tracks

    check_destination(out, [tracks, calibration])
    if out.suffix.lower() == ".json":
        raise InputError(f"{out} would hold CSV; for JSON, use `facetrace export --format json3d`")
    names = tuple(name.strip() for name in cameras.split(",")) if cameras else ()
    convention = DltdvConvention(dltdv_version, picture_height, names) if dltdv_version else None
    matrices, cautions = read_calibration(calibration, convention)
    flat, times = read_tracks(tracks)
    try:
        solid = reconstruction.reconstruct(flat, times[flat.first : flat.frames.stop], matrices, method.value)
    except InputError as error:
        raise InputError(f"{tracks} with {calibration}: {error}") from None
    write_tracks3d(out, solid, times)
    doubtful = f"{(~solid.trusted).sum()} of {solid.state.size} samples are uncertain or hidden"
    print(f"Wrote {len(solid.frames)} frames to {out}; {doubtful}.", *cautions, *solid.cautions, file=sys.stderr)
