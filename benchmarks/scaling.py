"""Time and peak memory of `facetrace track` on one and on ten minutes of 1080p.

    python benchmarks/scaling.py [--minutes N]

The clips are the demo's first visit, enlarged, and played forwards and backwards again and again.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import av
import cv2

from facetrace.bundled import bundled_folder
from facetrace.formats.points import read_points
from facetrace.video.encode import write_video
from facetrace.video.reader import Video

RATE, ZOOM, LOOP = 25, 1.5, 500


def write_loop(visit: Path, path: Path) -> None:
    video = Video.open(visit / "video.mp4")
    pictures = (picture for ends in ((0, LOOP // 2 - 1), (LOOP // 2 - 1, 0)) for picture in video.pictures(*ends))
    write_video(path, (cv2.resize(picture.bgr, None, fx=ZOOM, fy=ZOOM) for picture in pictures), rate=RATE)


def repeat(loop: Path, times: int, path: Path) -> None:
    """Copies the packets, since encoding ten minutes would take longer than tracking them."""
    with av.open(path, "w") as out:
        with av.open(loop) as source:
            stream = out.add_stream_from_template(source.streams.video[0])
        for turn in range(times):
            with av.open(loop) as source:
                for packet in source.demux(video=0):
                    if packet.pts is not None and packet.dts is not None:
                        shift = round(turn * LOOP / RATE / packet.time_base)
                        packet.pts, packet.dts, packet.stream = packet.pts + shift, packet.dts + shift, stream
                        out.mux(packet)


def write_points(visit: Path, path: Path) -> None:
    rows = ["frame,view,marker,x,y"]
    for point in read_points(visit / "points.csv"):
        point = replace(point, x=(point.x + 0.5) * ZOOM - 0.5, y=(point.y + 0.5) * ZOOM - 0.5)
        rows.append(f"{point.frame},{point.view},{point.marker},{point.x},{point.y}")
    path.write_text("\n".join(rows))


def measure(folder: Path) -> tuple[float, float]:
    """Seconds, and the peak resident memory in MB as Linux counts it."""
    command = [sys.executable, "-m", "facetrace", "track", "long.mp4", "--points", "points.csv", "--out", "tracks.csv"]
    start = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(command, cwd=folder).pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--minutes", type=int, default=10)
    minutes, visit = parser.parse_args().minutes, bundled_folder("demo") / "before"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_loop(visit, folder / "loop.mp4")
        write_points(visit, folder / "points.csv")
        for length in (1, minutes):
            repeat(folder / "loop.mp4", length * 60 * RATE // LOOP, folder / "long.mp4")
            seconds, megabytes = measure(folder)
            print(f"{length:3} min of 1080p: {seconds:6.1f} s, {megabytes:5.0f} MB", flush=True)


if __name__ == "__main__":
    main()
