"""A click is stored at the pixel that was under it. Where that pixel is, the tests read off a screenshot."""

import re
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.page import Workbench, button, repainted, stored_points
from tests.support.server import wait_until

WIDTH, HEIGHT = 320, 200
SPOT = (211, 77)  # in the upright picture


def write_spot(path, rotation, aspect):
    """A soft white spot on black."""
    rows, columns = np.indices((HEIGHT, WIDTH))
    upright = 255 * np.exp(-((columns - SPOT[0]) ** 2 + (rows - SPOT[1]) ** 2) / (2 * 2.0**2))
    stored = np.ascontiguousarray(np.rot90(upright.round().astype(np.uint8), -rotation // 90))
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", rate=25, options={"crf": "4"})
        stream.height, stream.width = stored.shape
        stream.codec_context.sample_aspect_ratio = aspect
        stream.set_display_rotation(rotation)
        for _ in range(3):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(stored, format="gray")))
        container.mux(stream.encode(None))


def spot_on_screen(page, density):
    """Its centre, and its width over its height, in the pointer's coordinates."""
    box = page.locator(".viewer").bounding_box()
    clip = {"x": 0, "y": round(box["y"] + 48) // 4 * 4, "width": 500, "height": 400}  # under the hint
    grey = cv2.imdecode(np.frombuffer(page.screenshot(clip=clip), np.uint8), cv2.IMREAD_GRAYSCALE)
    moments = cv2.moments(np.maximum(grey.astype(np.float32) - 60, 0))
    centre = (np.array([moments["m10"], moments["m01"]]) / moments["m00"] + 0.5) / density
    return (centre + np.array([0, clip["y"]])).tolist(), (moments["mu20"] / moments["mu02"]) ** 0.5


@pytest.mark.parametrize("density", [1, 1.25, 2])
def test_a_click_is_stored_within_a_tenth_of_a_pixel(api, open_page, tmp_path, density):
    page = open_page(viewport={"width": 820, "height": 740}, device_scale_factor=density)
    forms = [(0, Fraction(1), 1), (90, Fraction(1), 1), (0, Fraction(4, 3), 4 / 3), (270, Fraction(4, 3), 3 / 4)]
    for number, (rotation, stored_aspect, upright_aspect) in enumerate(forms):
        write_spot(path := tmp_path / f"{number}.mp4", rotation, stored_aspect)
        video = api.upload(path)
        assert (video["width"], video["height"]) == (WIDTH, HEIGHT)
        page.goto("about:blank")
        bench = Workbench.open(page, video)
        bench.press("l", "v")  # neither the loupe nor the marks may get into the screenshots
        for marker, wheel in (("RBP", 0), ("LBP", -370), ("RUE", -610)):
            page.mouse.move(*(np.array(bench.at(SPOT)) + 3).tolist())
            page.mouse.wheel(0, wheel)
            repainted(page)
            centre, shape = spot_on_screen(page, density)
            assert shape == pytest.approx(upright_aspect, rel=0.04)
            page.keyboard.down("Shift")
            page.mouse.click(*centre)
            page.keyboard.up("Shift")
            bench.saved()
            miss = np.linalg.norm(np.subtract(stored_points(api, video)[marker, 0], SPOT))
            assert miss < 0.1, f"rotation {rotation}, aspect {stored_aspect}, wheel {wheel}"
        expect(page).to_have_url(re.compile("at="))
        assert page.locator(".viewer > canvas").first.evaluate("it => it.width / it.clientWidth") == pytest.approx(
            density, abs=0.01
        )


def test_a_click_belongs_to_the_frame_on_screen(api, dots, open_page):
    video = api.upload(dots.path)
    page = open_page()
    held_back = []
    page.route("**/frames/39", held_back.append)
    bench = Workbench.open(page, video)
    bench.press("End")
    bench.says("Waiting for frame 39")
    bench.click(dots.truth[0, 0])
    bench.saved()
    assert stored_points(api, video) == {("RBP", 0): pytest.approx(dots.truth[0, 0], abs=0.3)}
    for route in held_back:
        route.continue_()


def test_stepping_holding_and_playing_show_every_frame(api, dots, open_page):
    bench = Workbench.open(open_page(), api.upload(dots.path))
    page = bench.page
    for _ in range(5):
        page.keyboard.press("ArrowRight")
    bench.shows(5)
    page.locator(".viewer").evaluate(
        """viewer => {
            window.seen = [];
            const observer = new MutationObserver(() => seen.push(+viewer.dataset.frame));
            observer.observe(viewer, {attributeFilter: ["data-frame"]});
        }"""
    )
    bench.press("Space")
    bench.shows(39)
    page.keyboard.down("ArrowLeft")
    page.keyboard.down("ArrowLeft")  # the keyboard's first repeat
    bench.shows(0)
    page.keyboard.up("ArrowLeft")
    assert page.evaluate("seen") == [*range(6, 40), *range(38, -1, -1)]


def test_a_finger_places_drags_and_pinches(api, dots, open_page):
    video = api.upload(dots.path)
    page = open_page(viewport={"width": 820, "height": 1180}, has_touch=True, is_mobile=True)
    bench = Workbench.open(page, video)
    glass = page.context.new_cdp_session(page)

    def swipe(*moments):
        for number, fingers in enumerate([*moments, []]):
            points = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(fingers)]
            kind = "touchEnd" if not fingers else "touchMove" if number else "touchStart"
            glass.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
            repainted(page)

    first, second = dots.truth[0, :2]
    page.touchscreen.tap(*bench.at(first + 2))
    bench.saved()
    assert stored_points(api, video) == {("RBP", 0): pytest.approx(first, abs=0.3)}
    swipe([bench.at(first + 5)], [bench.at((first + second) / 2)], [bench.at(second + 2)])
    bench.saved()
    assert stored_points(api, video) == {("RBP", 0): pytest.approx(second, abs=0.3)}

    # After a pinch to twice the size, a tap lands half as far from where the fingers met.
    x, y = bench.at((100, 180))
    swipe([(x - 40, y), (x + 40, y)], [(x - 60, y), (x + 60, y)], [(x - 80, y), (x + 80, y)])
    button(page, "Snap to the dot's centre").tap()
    page.touchscreen.tap(*bench.at((140, 180)))
    assert wait_until(lambda: bench.saved() or stored_points(api, video).get(("LBP", 0))) == pytest.approx(
        (120, 180), abs=1
    )


def test_a_frame_is_drawn_even_if_a_far_one_is_asked_for_as_it_arrives(api, dots, open_page):
    page = open_page()
    page.goto("/")
    frames = page.evaluate(
        """async (video) => {
            const { videoViewer } = await import(new URL("viewer/viewer.js", document.querySelector("script").src));
            const viewer = videoViewer(video, new AbortController().signal);
            const drawn = new Set();
            document.body.append(viewer.element);
            viewer.addEventListener("frame", () => viewer.goTo(30));
            viewer.addEventListener("draw", () => drawn.add(viewer.frame));
            while (!drawn.has(30)) await new Promise(requestAnimationFrame);
            return [...drawn];
        }""",
        api.upload(dots.path),
    )
    assert frames == [0, 30]
