"""The placing step, schemes, and what lies behind Advanced."""

import csv
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from facetrace.video.encode import write_video
from facetrace.video.reader import Video
from tests.support.page import Workbench, assert_accessible, button, repainted, stored_points, stored_track
from tests.support.server import ok

DEMO = Path(__file__).parents[2] / "demo" / "before"


@pytest.fixture
def face(api, tmp_path):
    """The first frames of the demo patient between the mirrors, and where each target truly is."""
    picture = Video.open(DEMO / "video.mp4").picture(0).bgr
    write_video(path := tmp_path / "face.mp4", [picture] * 2, crf=12)
    with (DEMO / "points.csv").open() as file:
        truth = {(row["view"], row["marker"]): (float(row["x"]), float(row["y"])) for row in csv.DictReader(file)}
    return api.upload(path), truth


def test_skipping_own_markers_and_the_loupe(api, dots, open_page):
    video = api.upload(dots.path)
    bench = Workbench.open(open_page(), video)
    page = bench.page
    page.mouse.move(*bench.at(dots.truth[0, 0]))
    expect(page.locator(".loupe")).to_be_visible()
    expect(page.locator(".face-dot.current")).to_have_text("RBP: right brow")
    assert_accessible(page)
    bench.press("s")
    bench.reload()
    bench.says("Next: LBP")
    button(page, "RMC, front view, open").click()
    bench.click(dots.truth[0, 0])
    bench.says("Next: LMC")

    bench.press("m")
    page.get_by_label("Name", exact=True).fill("chin 1")
    page.get_by_label("Go on with further numbered markers").check()
    page.keyboard.press("Enter")
    bench.click(dots.truth[0, 1])
    bench.click(dots.truth[0, 2])
    bench.press("Escape")
    bench.says("Next: LMC")
    bench.saved()
    assert list(stored_points(api, video)) == [("RMC", 0), ("chin 1", 0), ("chin 2", 0)]

    bench.press("?")
    expect(page.get_by_role("dialog")).to_contain_text("Next doubtful stretch")
    assert_accessible(page)


def test_suggestions_wait_for_the_operator_and_start_nothing(api, face, open_page):
    video, truth = face
    bench = Workbench.open(open_page(), video)
    page = bench.page
    button(page, "Between two mirrors").click()
    expect(button(page, "Between two mirrors")).to_have_attribute("aria-pressed", "true")
    button(page, "Suggest markers").click()
    bench.says("Check each name")
    assert_accessible(page)
    assert stored_points(api, video) == {}

    bench.click(truth["front", "RMC"])
    bench.press("Enter")
    bench.saved()
    points = {(it["view"], it["marker"]): (it["x"], it["y"]) for it in ok(api.get(f"/videos/{video['id']}/points"))}
    assert ("front", "RMC") not in points
    assert points["front", "LMC"] == pytest.approx(truth["front", "LMC"], abs=1.5)
    assert ok(api.get(f"/videos/{video['id']}/jobs"))["total"] == 0


def test_the_epipolar_line_passes_through_the_dot_to_be_placed(api, face, open_page):
    video, truth = face
    with (DEMO / "calibration.csv").open("rb") as file:
        ok(api.post(f"/sessions/{video['session_id']}/calibration/import", files={"file": file}))
    ok(api.patch(f"/videos/{video['id']}", json={"layout": "mirrors"}))
    api.place(video, [truth["front", "RBP"]], markers=["RBP"])
    bench = Workbench.open(open_page(), video)
    assert len(drawn_in(bench, (255, 242, 122))) == 0
    button(bench.page, "RBP, right view, open").click()
    repainted(bench.page)
    line = drawn_in(bench, (255, 242, 122))
    x, y = bench.at(truth["right", "RBP"])
    assert np.ptp(line[:, 0]) > 900
    assert np.polyval(np.polyfit(*line.T, 1), x) == pytest.approx(y, abs=1)


def drawn_in(bench, colour):
    """The screen positions at which the marks' canvas has about this colour."""
    script = """(canvas, colour) => {
        const {data, width} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        const {left, top} = canvas.getBoundingClientRect();
        const found = [];
        for (let n = 0; n < data.length / 4; n++) {
            const alike = colour.every((value, channel) => Math.abs(data[4 * n + channel] - value) < 40);
            if (alike && data[4 * n + 3] > 100) {
                found.push([left + (n % width) + 0.5, top + Math.floor(n / width) + 0.5]);
            }
        }
        return found;
    }"""
    return np.array(bench.page.locator(".viewer > canvas").last.evaluate(script, list(colour)))


def test_a_scheme_is_copied_edited_and_used(api, dots, open_page):
    page = open_page()
    page.goto("/#/schemes")
    button(page, "Copy").click()
    page.get_by_role("dialog").get_by_label("Name").fill("Ours")
    page.keyboard.press("Enter")
    page.get_by_label("Name of marker 1", exact=True).fill("brow R")
    button(page, "Remove LMC").click()
    expect(button(page, "Remove LMC")).to_have_count(0)
    page.reload()
    expect(page.get_by_text("Not saved yet")).to_be_visible()
    assert_accessible(page)
    button(page, "Save scheme").click()
    expect(page.get_by_text("The scheme has been saved")).to_be_visible()
    (scheme,) = (it["scheme"] for it in ok(api.get("/schemes")) if it["scheme"]["name"] == "Ours")
    distances = {distance["id"]: distance for distance in scheme["distances"]}
    assert distances["brow"]["right"] == ["brow R", "CN"]
    assert "mouth" not in distances
    assert "LMC" not in scheme["layouts"][1]["views"]["left"]
    page.goto("/#/schemes")
    expect(page.get_by_role("link", name="Ours")).to_be_visible()
    assert_accessible(page)

    bench = Workbench.open(page, api.upload(dots.path))
    page.get_by_label("Scheme").select_option(label="Ours")
    bench.says("Next: brow R")


def test_saving_a_scheme_asks_before_it_costs_figures_or_a_colleagues_work(api, dots, open_page):
    api.upload(dots.path)
    page = open_page(expected="409")
    page.goto("/#/schemes/1")
    button(page, "Remove Nose wrinkle").click()
    expect(button(page, "Remove Nose wrinkle")).to_have_count(0)
    button(page, "Add movement").click()
    expect(button(page, "Remove New movement")).to_be_visible()
    page.get_by_label("Name of movement 10").fill("Cheek puff")
    theirs = ok(api.put("/schemes/1", json=ok(api.get("/schemes/1"))["scheme"] | {"name": "Theirs"}))
    button(page, "Save scheme").click()
    expect(page.get_by_role("dialog", name="scheme of 1 video")).to_contain_text("no longer has Nose wrinkle")
    button(page, "Save anyway").click()
    expect(button(page, "Use mine")).to_be_visible()
    assert ok(api.get("/schemes/1")) == theirs
    button(page, "Use mine").click()
    button(page, "Save anyway").click()
    expect(page.get_by_text("The scheme has been saved")).to_be_visible()
    assert ok(api.get("/schemes/1"))["scheme"]["movements"][-1]["id"] == "Cheek puff"


def test_a_region_with_a_chosen_method_and_its_particles(api, dots, open_page):
    video = api.upload(dots.path)
    bench = Workbench.open(open_page(expected="400|422"), video)
    page, dialog, centre = bench.page, bench.page.get_by_role("dialog"), dots.truth[0, 1]
    button(page, "Advanced").click()
    button(page, "Draw a region").click()
    dialog.get_by_label("Shape").select_option("ellipse")
    button(dialog, "Draw it").click()
    bench.drag(centre - (8, 7), centre + np.array([8, 7]))
    bench.saved()
    (region,) = ok(api.get(f"/videos/{video['id']}/points"))
    assert [region[key] for key in ("x", "y", "width", "height")] == pytest.approx([*centre, 16, 14], abs=0.05)

    bench.press("Shift+A")
    dialog.get_by_label("Method", exact=True).select_option("condensation")
    dialog.get_by_label("Preset").select_option("paper")
    dialog.get_by_label("Seed").fill("7")
    dialog.get_by_label("particles", exact=True).fill("120")
    dialog.get_by_label("Keep the particles").check()
    assert_accessible(page)
    button(dialog, "Track").click()
    bench.tracked()
    (job,) = ok(api.get(f"/videos/{video['id']}/jobs"))["items"]
    assert (job["method"], job["seed"], job["params"]["particles"]) == ("condensation", 7, 120)

    bench.go_to(5)
    bench.select("region1")
    track = stored_track(api, video, "region1")
    expect(page.get_by_role("region", name="Selected marker")).to_contain_text(f"{track['width'][5]:.1f} × ")
    with page.expect_response("**/frames/5/particles") as reply:
        bench.press("Shift+P")
    reply.value.finished()
    repainted(bench.page)
    cloud = drawn_in(bench, (255, 64, 200))
    assert np.median(cloud, axis=0) == pytest.approx(bench.at(track["xy"][5]), abs=15)
