"""How fast the page steps through a clip, and how fast the server gives its frames.

    python -m benchmarks.stepping [VIDEO] [--runs N] [--delay MS]

Without a video it makes one: the demo at 1920×1080 with camera noise, 500 frames, a key frame every 250.
Each run starts a new server, uploads the clip, and measures as soon as it is ready.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from playwright.sync_api import Browser, sync_playwright

from benchmarks.served import served
from facetrace.video.encode import write_video
from facetrace.video.reader import Video
from tests.support.browser import ADVICE, HOST, LAUNCH_ARGUMENTS, SETTING, find_browser
from tests.support.page import Workbench, button
from tests.support.server import PASSWORD, Client, Site, ok

DEMO = Path(__file__).parents[1] / "demo"
STEPS = 300
JUMPS = 60
NOTE_FRAMES = """viewer => {
    window.shownAt = new Map();
    const observer = new MutationObserver(() => shownAt.set(+viewer.dataset.frame, performance.now()));
    observer.observe(viewer, {attributeFilter: ["data-frame"]});
}"""


def full_hd_pictures() -> Iterator[Any]:
    noise = np.random.default_rng(0).normal(0, 4, (1080 + 97, 1920, 3)).astype(np.int16)
    for visit in ("before", "after"):
        video = Video.open(DEMO / visit / "video.mp4")
        for picture in video.pictures(0, len(video.times) - 1):
            shift = picture.number * 37 % 97
            yield cv2.add(cv2.resize(picture.bgr, (1920, 1080)), noise[shift : shift + 1080], dtype=cv2.CV_8U)


def walk(video: dict[str, Any], backwards: bool) -> range:
    frames = range(video["frames"])
    return (frames[::-1] if backwards else frames)[: STEPS + 1]


def held_key_rate(browser: Browser, site: Site, video: dict[str, Any], backwards: bool, delay: float) -> float:
    """Frames drawn a second, from the moment that the key starts to repeat. Markers are drawn on each."""
    frames = walk(video, backwards)
    with browser.new_context(
        base_url=site.url.replace("127.0.0.1", HOST), viewport={"width": 1366, "height": 768}
    ) as context:
        page = context.new_page()
        page.goto("/")
        page.get_by_label("Name").fill("clinician")
        page.get_by_label("Password").fill(PASSWORD)
        button(page, "Sign in").click()
        page.get_by_role("heading", name="Patients").wait_for()
        network = context.new_cdp_session(page)
        network.send("Network.enable")
        conditions = {"offline": False, "latency": delay, "downloadThroughput": -1, "uploadThroughput": -1}
        network.send("Network.emulateNetworkConditions", conditions)
        Workbench.open(page, video, f"?frame={frames[0]}&step=review")
        page.locator(".viewer").evaluate(NOTE_FRAMES)
        for _ in range(2):  # the press, and the keyboard's first repeat
            page.keyboard.down("ArrowLeft" if backwards else "ArrowRight")
        page.wait_for_function("frame => shownAt.has(frame)", arg=frames[-1], polling=500, timeout=300_000)
        shown = [moment for frame, moment in page.evaluate("[...shownAt]") if frame in frames]
    return 1000 * (len(shown) - 1) / (shown[-1] - shown[0])


def fetch_seconds(client: Client, video: dict[str, Any], frames: Any) -> list[float]:
    moments = [time.perf_counter()]
    for frame in frames:
        ok(client.get(f"/videos/{video['id']}/frames/{frame}"))
        moments.append(time.perf_counter())
    return list(np.diff(moments))


@contextmanager
def uploaded(clip: Path) -> Iterator[tuple[Site, Client, dict[str, Any]]]:
    with served() as (site, _):
        client, started = site.client(), time.perf_counter()
        video = client.upload(clip)
        video["ready_after"] = time.perf_counter() - started
        spread = np.linspace(0.2, 0.8, 18)[:, None] * (video["width"], video["height"])
        client.place(video, spread, markers=[f"M{number}" for number in range(len(spread))])
        yield site, client, video


def run(browser: Browser, runs: int, delay: float, clip: Path) -> None:
    def report(what: str, unit: str, measure: Callable[[Site, Client, dict[str, Any]], float]) -> None:
        values = []
        for _ in range(runs):
            with uploaded(clip) as there:
                values.append(measure(*there))
        print(
            f"{what:<50} {np.median(values):6.1f} {unit:<9} (runs: {', '.join(f'{it:.1f}' for it in values)})",
            flush=True,
        )

    report("from the start of the upload to ready", "s", lambda _, __, video: video["ready_after"])
    for back, way in ((False, "forwards"), (True, "backwards")):
        report(
            f"page, key held {way}, {delay:g} ms of delay",
            "frames/s",
            lambda site, _, video, back=back: held_key_rate(browser, site, video, back, delay),
        )
        report(
            f"server, one frame after another {way}",
            "frames/s",
            lambda _, client, video, back=back: 1 / np.mean(fetch_seconds(client, video, walk(video, back))),
        )
    random = np.random.default_rng(0)
    report(
        f"server, 95th percentile of {JUMPS} jumps",
        "ms",
        lambda _, client, video: (
            1000 * np.percentile(fetch_seconds(client, video, random.integers(video["frames"], size=JUMPS)), 95)
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("video", type=Path, nargs="?")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--delay", type=float, default=100, help="added to each of the page's requests, in ms")
    arguments = parser.parse_args()
    program = find_browser(os.environ.get(SETTING)) or parser.error(ADVICE)
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        clip = arguments.video or Path(folder) / "demo-1080p.mp4"
        if not arguments.video:
            write_video(clip, full_hd_pictures(), crf=20)
        browser = playwright.chromium.launch(executable_path=program, args=LAUNCH_ARGUMENTS)
        run(browser, arguments.runs, arguments.delay, clip)


if __name__ == "__main__":
    main()
