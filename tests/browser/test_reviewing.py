"""Finding the doubtful frames, the verdicts on them, and corrections."""

import re

import cv2
import numpy as np
import pytest
from playwright.sync_api import expect

from facetrace.video.encode import write_video
from tests.support.clips import draw_dots, skin
from tests.support.page import Workbench, assert_accessible, button, stored_points, stored_track, uncovered
from tests.support.server import ok

COVERED = {"RMC": range(10, 18), "PH": range(24, 29)}


@pytest.fixture
def doubtful(api, dots, open_page, tmp_path):
    """The workbench on a tracked clip in which two dots vanish for a while."""
    background = skin((320, 240))

    def picture(frame):
        seen = [frame not in COVERED.get(marker, ()) for marker in ("RMC", "LMC", "PH")]
        return draw_dots(background, dots.truth[frame, seen])

    write_video(path := tmp_path / "covered.mp4", map(picture, range(len(dots.truth))), crf=14)
    video = api.upload(path)
    api.place(video, dots.truth[0])
    api.track(video)
    return Workbench.open(open_page(), video)


def stretches(api, bench):
    return ok(api.get(f"/videos/{bench.video['id']}/stretches"))


def test_one_key_leads_through_the_doubtful_stretches(api, doubtful):
    bench, page = doubtful, doubtful.page
    card = page.get_by_role("region", name="Selected marker")
    first, second, *_ = stretches(api, bench)
    bench.press("n")
    bench.shows(first["worst_frame"])
    expect(card).to_contain_text(first["marker"])
    expect(card).to_contain_text(first["text"])
    expect(page).to_have_url(re.compile("at="))
    bench.press("p", "w")
    assert_accessible(page)

    bench.press("h")
    bench.shows(second["worst_frame"])
    seen = stored_track(api, bench.video, second["marker"])["xy"][second["first"] : second["last"] + 1]
    bench.press("a")
    button(page.get_by_role("dialog", name="Did you see the dot"), "Yes, accept").click()
    uncovered(page)
    bench.tracked()
    hidden, accepted = (stored_track(api, bench.video, stretch["marker"]) for stretch in (first, second))
    assert set(hidden["reason"][first["first"] : first["last"] + 1]) == {"marked-hidden"}
    assert set(accepted["state"][second["first"] : second["last"] + 1]) == {"manual"}
    np.testing.assert_allclose(accepted["xy"][second["first"] : second["last"] + 1], seen, atol=0.002)


def test_approving_with_doubts_asks_first_and_an_edit_withdraws_it(api, doubtful):
    bench, page = doubtful, doubtful.page
    button(page, "Approve").click()
    button(page.get_by_role("dialog"), "Approve anyway").click()
    bench.says("Approved by clinician")

    bench.go_to(5)
    bench.select("LMC")
    x, y = stored_track(api, bench.video, "LMC")["xy"][5]
    bench.press("Shift+ArrowRight")
    bench.says("The approval has been withdrawn")
    assert ok(api.get(f"/videos/{bench.video['id']}"))["approved_by"] is None
    bench.press("Shift+ArrowRight", "Control+Shift+ArrowUp")
    bench.tracked()
    assert stored_points(api, bench.video)["LMC", 5] == pytest.approx((x + 0.5, y - 1), abs=0.002)


def test_what_an_edit_has_outdated_cannot_be_accepted(server, api, dots, bench):
    server.worker.paused = True
    bench.go_to(20)
    bench.select("RMC")
    bench.press("Shift+ArrowLeft", "PageDown")
    bench.shows(30)
    bench.press("a")
    bench.says("cannot be accepted yet")
    bench.saved()
    assert stored_track(api, bench.video, "RMC")["state"][30] != "manual"


def test_a_stray_click_moves_no_trusted_marker(api, dots, bench):
    bench.go_to(9)
    bench.click(dots.truth[9, 1])
    expect(bench.page.get_by_role("region", name="Selected marker")).to_contain_text("LMC")
    bench.click(dots.truth[9, 1] + 40)
    bench.saved()
    assert {frame for _, frame in stored_points(api, bench.video)} == {0}


def test_swap_hide_a_range_and_take_it_back(api, dots, bench):
    page = bench.page
    bench.go_to(20)
    bench.select("RMC")
    bench.press("x")
    page.get_by_label("Swap with").select_option(label="PH")
    button(page.get_by_role("dialog"), "Swap").click()
    bench.tracked()
    assert np.abs(stored_track(api, bench.video, "RMC")["xy"][20:] - dots.truth[20:, 2]).max() < 1
    assert np.abs(stored_track(api, bench.video, "PH")["xy"][20:] - dots.truth[20:, 0]).max() < 1

    lanes = page.locator(".timeline-lanes").bounding_box()
    row = page.locator(".timeline-label", has_text="LMC").bounding_box()
    for frame, step in ((8, page.mouse.down), (14, page.mouse.up)):
        page.mouse.move(lanes["x"] + (frame + 0.5) / 40 * lanes["width"], row["y"] + 8)
        step()
    bench.shows(14)
    bench.press("h")
    bench.tracked()
    reasons = stored_track(api, bench.video, "LMC")["reason"]
    assert [frame for frame, reason in enumerate(reasons) if reason == "marked-hidden"] == list(range(8, 15))
    bench.press("Shift+H")
    bench.tracked()
    assert "marked-hidden" not in stored_track(api, bench.video, "LMC")["reason"]


def test_only_a_range_is_tracked(api, dots, open_page):
    video = api.upload(dots.path)
    api.place(video, dots.truth[10], frame=10)
    bench = Workbench.open(open_page(), video)
    bench.shows(10)
    bench.press("i", "PageDown")
    bench.shows(20)
    bench.press("o")
    button(bench.page, "Track only the range").click()
    bench.says("Partly tracked")
    states = stored_track(api, video, "LMC")["state"]
    assert [frame for frame, state in enumerate(states) if state != "hidden"] == list(range(10, 21))


def test_close_ups_and_the_centred_view_keep_the_dot_in_the_middle(bench):
    page = bench.page
    bench.select("PH")
    bench.press("Shift+C", "v")
    tile = page.locator(".tile").last
    tile.click()
    bench.shows(39)
    page.wait_for_function("it => it.width > 0 && it.width < 300", arg=tile.locator("canvas").first.element_handle())
    for canvas in (tile.locator("canvas").first, page.locator(".viewer > canvas").first):
        assert np.abs(dark_spot_offset(canvas)).max() < 0.02


def dark_spot_offset(canvas):
    """From the canvas's middle to the centre of what is dark near it, as a share of its height."""
    png = canvas.evaluate("async it => [...await (await new Promise((done) => it.toBlob(done))).bytes()]")
    grey = cv2.imdecode(np.array(png, np.uint8), cv2.IMREAD_GRAYSCALE)
    offsets = (np.argwhere(grey < 70) + 0.5 - np.array(grey.shape) / 2) / len(grey)
    return offsets[np.abs(offsets).max(axis=1) < 0.3].mean(axis=0)


def test_the_view_survives_a_reload(bench):
    bench.go_to(17)
    bench.select("LMC")
    bench.press("z")
    expect(bench.page).to_have_url(re.compile(r"frame=17&marker=LMC&at="))
    picture = bench.page.locator(".viewer > canvas").first
    before = dark_spot_offset(picture)
    bench.reload()
    bench.shows(17)
    expect(bench.page.get_by_role("region", name="Selected marker")).to_contain_text("LMC")
    assert dark_spot_offset(picture) == pytest.approx(before, abs=0.01)


def test_the_selected_row_stays_in_view_when_the_plot_takes_room(api, dots, open_page):
    video = api.upload(dots.path)
    points = [{"frame": 0, "marker": f"M{n}", "x": 20 + 20 * n, "y": 30, "width": 9, "height": 9} for n in range(9)]
    ok(api.post(f"/videos/{video['id']}/points", json=points))
    bench = Workbench.open(open_page(), video)
    bench.press("2")
    bench.select("M6")
    bench.press("p")
    expect(bench.page.locator(".timeline-label.selected")).to_be_in_viewport(ratio=0.9)


def test_sides_placed_under_each_others_names_are_pointed_out_and_swapped_throughout(api, dots, open_page):
    video = api.upload(dots.path)
    api.place(video, dots.truth[5, :2], markers=("LMC", "RMC"), frame=5)
    api.track(video)
    bench = Workbench.open(page := open_page(), video)
    bench.says("Left and right seem to be exchanged: RMC and LMC")
    bench.go_to(20)
    bench.select("RMC")
    bench.press("x")
    expect(page.get_by_role("dialog").get_by_label("Frames")).to_have_value("whole")
    button(page.get_by_role("dialog"), "Swap").click()
    bench.tracked()
    expect(page.get_by_text("seem to be exchanged")).to_have_count(0)
    assert np.abs(stored_track(api, video, "RMC")["xy"] - dots.truth[:, 0]).max() < 1


def test_placing_a_marker_again_in_another_frame_replaces_its_point(api, dots, open_page):
    video = api.upload(dots.path)
    api.place(video, dots.truth[0, 1:2], markers=("RMC",))
    bench = Workbench.open(page := open_page(), video)
    page.get_by_role("button", name="RMC, front view").click()
    bench.go_to(10)
    button(page, "Place again").click()
    bench.says("This replaces its point in frame 0")
    bench.click(dots.truth[10, 0])
    bench.saved()
    assert list(stored_points(api, video)) == [("RMC", 10)]


def test_a_misnamed_marker_is_renamed_with_its_correction(api, dots, bench):
    page = bench.page
    api.place(bench.video, dots.truth[20, 2:], markers=("PH",), frame=20)
    bench.reload()
    bench.select("PH")
    bench.press("F2")
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("New name").fill("LMC")
    button(dialog, "Rename").click()
    bench.says("LMC has been placed already")
    dialog.get_by_label("New name").fill("CN")
    button(dialog, "Rename").click()
    uncovered(page)
    bench.tracked()
    expect(page.get_by_role("region", name="Selected marker")).to_contain_text("CN")
    assert set(stored_points(api, bench.video)) == {("RMC", 0), ("LMC", 0), ("CN", 0), ("CN", 20)}
    assert np.abs(stored_track(api, bench.video, "CN")["xy"] - dots.truth[:, 2]).max() < 1
