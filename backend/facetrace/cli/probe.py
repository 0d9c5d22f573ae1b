"""`facetrace probe`."""

import json
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()


@app.command()
def probe(video: Annotated[Path, typer.Argument(help="A video file.")]) -> None:
    """Decode a video and print what it holds, as JSON."""
    from facetrace.video.index import build_index

    index = build_index(video)
    facts = {
        "frames": index.frame_count,
        "width": index.width,
        "height": index.height,
        "pixel_aspect": index.pixel_aspect,
        "interlaced": index.interlaced,
        "rotation": index.rotation,
        "last_time": float(index.times[-1]),
        "warning": index.warning,
    }
    print(json.dumps(facts, indent=2))
