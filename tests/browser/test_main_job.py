"""The whole job through the page alone. The fixtures fail it on any console error or request to another host."""

import csv

import numpy as np
from playwright.sync_api import expect

from tests.support.clips import DOT_SIZE, moving_dots
from tests.support.page import Workbench, button
from tests.support.server import PASSWORD, ok

MARKERS = ("RBP", "LBP", "RUE")  # the first three of the scheme


def test_from_sign_in_to_csv_with_one_correction(server, open_page, tmp_path):
    clip = tmp_path / "smile.mp4"
    truth = moving_dots(clip, size=(400, 240), markers=(*MARKERS, "mole"))
    server.add_user("anna", "clinician")
    api = server.client("reader")
    page = open_page(None)
    dialog = page.get_by_role("dialog")

    page.goto("/")
    assert page.evaluate("[isSecureContext, typeof crypto.randomUUID, typeof crypto.subtle]") == [
        False,
        "undefined",
        "undefined",
    ]
    page.get_by_label("Name").fill("anna")
    page.get_by_label("Password").fill(PASSWORD)
    button(page, "Sign in").click()

    button(page, "Add the first patient").click()
    dialog.get_by_label("Code").fill("FP-001")
    button(dialog, "Add patient").click()
    button(page, "Add the first session").click()
    button(dialog, "Add session").click()
    with page.expect_file_chooser() as chooser:
        button(page, "Choose videos").click()
    chooser.value.set_files(clip)
    page.get_by_role("link", name="smile.mp4").click()
    page.locator(".viewer").wait_for()
    (video,) = ok(api.get("/videos"))["items"]
    bench = Workbench(page, video).ready()

    # Every click is off centre, and the third is on the mole.
    mole = truth[0, 3]
    for marker, position in zip(MARKERS, [truth[0, 0], truth[0, 1], mole], strict=True):
        bench.says(f"Next: {marker}")
        bench.click(position + np.array([1.5, -1.0]))
    bench.saved()
    assert all(abs(point["size"] - DOT_SIZE) < 1 for point in ok(api.get(f"/videos/{video['id']}/points")))
    button(page, "Track").click()
    bench.tracked()
    assert np.abs(downloaded_positions(page)["RUE"] - truth[:, 3]).max() < 1

    bench.shows(0)
    bench.drag(mole, truth[0, 2] + 1)
    bench.tracked()
    positions = downloaded_positions(page)
    assert tuple(positions) == MARKERS
    errors = np.linalg.norm(np.stack(list(positions.values()), axis=1) - truth[:, :3], axis=2)
    assert np.median(errors) < 0.3
    assert errors.max() < 1

    button(page, "Approve").click()
    bench.says("Approved by anna")


def downloaded_positions(page):
    with page.expect_download() as download:
        button(page, "Download CSV").click()
    assert download.value.suggested_filename.endswith(".csv")
    with download.value.path().open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    positions = {}
    for row in rows:
        assert row["state"] == ("manual" if row["frame"] == "0" else "tracked")
        positions.setdefault(row["marker"], []).append((float(row["x"]), float(row["y"])))
    return {marker: np.array(xy) for marker, xy in positions.items()}


def test_stop_and_resume(server, api, dots, open_page):
    video = api.upload(dots.path)
    api.place(video, dots.truth[0])
    bench = Workbench.open(open_page(), video)
    server.worker.paused = True
    bench.press("t")
    bench.says("Waiting for the tracker")
    button(bench.page, "Stop").click()
    bench.says("Tracking was stopped")
    expect(bench.page.get_by_text("Nothing is in doubt")).to_have_count(0)

    server.worker.paused = False
    button(bench.page, "Resume").click()
    bench.tracked()
    bench.says("Nothing is in doubt")
