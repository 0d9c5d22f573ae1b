"""`facetrace track`."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from facetrace import __version__
from facetrace.cli.destinations import check_destination
from facetrace.errors import InputError

if TYPE_CHECKING:
    from facetrace.tracking.task import Listener

app = typer.Typer()


@app.command()
def track(
    video: Annotated[Path, typer.Argument(help="A video file.")],
    out: Annotated[Path, typer.Option(help="The tracks file to write: CSV, or JSON if it ends in .json.")],
    points: Annotated[Path | None, typer.Option(help="A points file: frame,view,marker,x,y,size.")] = None,
    method: Annotated[str, typer.Option(help="A name from `facetrace methods`.")] = "auto",
    param: Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help="A parameter; may be repeated.")] = None,
    seed: Annotated[int, typer.Option(min=0, help="Seed of the method's random numbers.")] = 0,
    calibration: Annotated[Path | None, typer.Option(help="A calibration file, to check the views by.")] = None,
    particles: Annotated[bool, typer.Option("--particles", help="Keep particles; needs JSON output.")] = False,
) -> None:
    """Track a video's markers, without a server."""
    from facetrace.formats.calibration import read_cameras
    from facetrace.formats.points import read_points
    from facetrace.formats.tracks_csv import write_tracks
    from facetrace.formats.tracks_json import trajectories_json
    from facetrace.tracking import run
    from facetrace.tracking.guidance import Guidance
    from facetrace.tracking.methods import find_method
    from facetrace.tracking.task import Task
    from facetrace.tracking.tracks import Tracks
    from facetrace.video.reader import Video
    from facetrace.video.single_pass import GuessedVideo, with_video

    chosen, params = find_method(method), _parse_params(param or [])
    options, as_json = chosen.parse(params), out.suffix.lower() == ".json"
    if particles and not as_json:
        raise InputError(f"{out} cannot hold particles: give --out a name that ends in .json")
    if points is None and chosen.needs_points:
        raise InputError(f"{method} needs --points: a file that says where each marker is in one frame")
    check_destination(out, [video, points, calibration], ".json" if as_json else ".csv")
    guidance = Guidance(tuple(read_points(points)) if points else ())
    cameras = read_cameras(calibration) if calibration else {}

    def work(clip: Video | GuessedVideo) -> tuple[Tracks, Video | GuessedVideo]:
        try:
            for point in guidance.points:
                point.check(len(clip.times), clip.width, clip.height)
        except InputError as error:
            raise InputError(f"{points}: {error}") from None
        with _progress_bar(video.name) as listener:
            return run.track(
                Task(clip, guidance, seed, cameras, keep_particles=particles, listener=listener), chosen, params
            ), clip

    tracks, clip = with_video(video, work)
    if as_json:
        recipe = {"method": method, "params": options.model_dump(mode="json"), "seed": seed, "version": __version__}
        out.write_text(json.dumps(trajectories_json(tracks, clip.times, recipe, particles=particles)))
    else:
        write_tracks(out, tracks, clip.times)
    if clip.index.warning:
        print(f"{video}: {clip.index.warning}", file=sys.stderr)
    doubtful = f"{(~tracks.trusted).sum()} of {tracks.state.size} samples are uncertain or hidden"
    print(f"Wrote {len(tracks.frames)} frames to {out}; {doubtful}.", file=sys.stderr)


def _parse_params(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"--param takes KEY=VALUE, not '{pair}'")
    return {key.strip(): value.strip() for key, _, value in (pair.partition("=") for pair in pairs)}


@contextmanager
def _progress_bar(title: str) -> Iterator["Listener"]:
    from facetrace.tracking.task import Listener

    if not sys.stderr.isatty():
        yield Listener()
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        bar = progress.add_task(escape(title), total=1)

        class Bar(Listener):
            def progress(self, fraction: float) -> None:
                progress.update(bar, completed=fraction)

        yield Bar()
