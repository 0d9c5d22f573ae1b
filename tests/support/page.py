"""What browser tests do again and again."""

import numpy as np
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.server import PATIENCE, ok

TRACKING_MS = PATIENCE * 1000


def assert_accessible(page):
    """axe finds no serious or critical problem in what is on screen."""
    violations = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    serious = [
        f"{violation['id']}: {node['html'][:200]} {node['failureSummary']}"
        for violation in violations
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"]
    ]
    assert not serious, f"{page.url}\n" + "\n".join(serious)


def screen_position(page, picture, x, y):
    """Where a viewer that shows its whole picture has the pixel (x, y). `picture` is a video or has its size."""
    box = page.locator(".viewer > canvas").first.bounding_box()
    width, height, aspect = picture["width"], picture["height"], picture.get("pixel_aspect", 1)
    zoom = min(box["width"] / (width * aspect), box["height"] / height)
    return (
        float(box["x"] + box["width"] / 2 + (x - (width - 1) / 2) * zoom * aspect),
        float(box["y"] + box["height"] / 2 + (y - (height - 1) / 2) * zoom),
    )


def repainted(page):
    """Waits until whatever has been asked for so far is drawn. A change of layout takes the page three repaints."""
    page.evaluate("async () => { for (let n = 0; n < 3; n++) await new Promise(requestAnimationFrame); }")


def uncovered(page):
    """Waits until no dialog takes the keys and clicks. The socket may show an edit before its dialog has closed."""
    expect(page.locator("dialog[open]")).to_have_count(0)


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


class Workbench:
    """The workbench of one video, as an operator works it."""

    def __init__(self, page, video):
        self.page, self.video = page, video

    @classmethod
    def open(cls, page, video, query=""):
        page.goto(f"/#/videos/{video['id']}{query}")
        return cls(page, video).ready()

    def ready(self):
        expect(self.page.locator(".viewer[data-frame]")).to_be_visible()
        expect(self.page.locator(".workbench")).to_have_attribute("data-connection", "live")
        repainted(self.page)
        return self

    def reload(self):
        self.page.reload()
        self.ready()

    def press(self, *keys):
        for key in keys:
            uncovered(self.page)
            self.page.keyboard.press(key)
            repainted(self.page)

    def shows(self, frame):
        expect(self.page.locator(".viewer")).to_have_attribute("data-frame", str(frame))
        repainted(self.page)

    def go_to(self, frame):
        number = self.page.get_by_role("spinbutton", name="Frame")
        number.fill(str(frame))
        number.press("Enter")
        self.shows(frame)

    def at(self, position):
        return screen_position(self.page, self.video, *position)

    def click(self, position):
        uncovered(self.page)
        self.page.mouse.click(*self.at(position))
        repainted(self.page)

    def drag(self, start, end):
        uncovered(self.page)
        mouse = self.page.mouse
        mouse.move(*self.at(start))
        mouse.down()
        mouse.move(*self.at(end), steps=3)
        mouse.up()
        repainted(self.page)

    def select(self, marker):
        self.page.locator(".timeline-label", has_text=marker).click()
        repainted(self.page)

    def saved(self):
        repainted(self.page)
        expect(self.page.locator(".save-status")).to_have_text("Saved")

    def tracked(self):
        """Waits until every edit is saved and the tracker has caught up."""
        self.saved()
        done = self.page.locator(".workbench[data-tracks=complete]")
        expect(done).to_be_visible(timeout=TRACKING_MS)
        repainted(self.page)

    def says(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()


def stored_points(api, video):
    """(x, y) by marker and frame."""
    return {(it["marker"], it["frame"]): (it["x"], it["y"]) for it in ok(api.get(f"/videos/{video['id']}/points"))}


def stored_track(api, video, marker):
    """The columns of one marker's trajectory, with `xy` as an array."""
    (track,) = ok(api.get(f"/videos/{video['id']}/trajectories", params={"marker": marker}))["targets"]
    return track | {"xy": np.array([track["x"], track["y"]], float).T}
