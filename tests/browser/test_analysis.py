"""From calibration to the PDF, as a clinician does it."""

import re

import pypdf
import pytest
from playwright.sync_api import expect

from facetrace.formats.calibration import read_observations
from tests.support.demo_visits import (
    DEMO,
    KINDS,
    calibrate,
    name_movements,
    placed_video,
    tracked_video,
    true_excursion,
)
from tests.support.page import assert_accessible, button, repainted, screen_position
from tests.support.server import ok

FILE = DEMO / "before/calibration.csv"
PIXELS = {(row.view, row.point): row.xy for row in read_observations(FILE)}
CORNERS = ["P3", "P4", "P5", "P6", "P7", "P8", "P15", "P18"]


def choose_file(page, opener, file, action):
    button(page, opener).click()
    page.locator("dialog input[type=file]").set_input_files(file)
    button(page.locator("dialog"), action).click()
    expect(page.locator("dialog")).to_have_count(0)


def saved(page):
    repainted(page)
    expect(page.locator(".save-status")).to_have_text("Saved")


def downloaded(page, name):
    with page.expect_download() as download:
        button(page, name).click()
    return download.value


def first_page(download):
    return " ".join(pypdf.PdfReader(download.path()).pages[0].extract_text().split())


def test_from_calibration_to_the_pdf(server, open_page):
    client, page = server.client(), open_page()
    video = placed_video(client, "before", client.add_session("Müller 7"))
    session = f"/sessions/{video['session_id']}"

    page.goto(f"/#{session}/calibration")
    choose_file(page, "Open a picture", DEMO / "before/calibration.png", "Open")
    expect(page.get_by_text("Opened")).to_be_visible()
    assert_accessible(page)
    choose_file(page, "Load known points", FILE, "Load")
    expect(page.locator(".viewer[data-frame]")).to_be_visible()
    expect(page.locator(".hint")).to_have_text("Click P1 in the front view")

    def click(view, point, on=None):
        page.get_by_role("button", name=f"{point} in view {view}").click()
        x, y = PIXELS[view, on or point]
        page.mouse.click(*screen_position(page, video, x + 1.2, y - 1))

    for view in ("front", "right", "left"):
        for point in CORNERS:
            click(view, point)
    button(page, "Find the rest").click()
    expect(page.locator(".calibration-verdict")).to_contain_text("Good.")
    expect(page.get_by_text(re.compile(r"Found \d\d more points"))).to_be_visible()
    click("left", "P5", on="P11")
    expect(page.locator(".calibration-verdict")).to_contain_text("Mislabelled in view left: the click for P5 is on P11")
    assert_accessible(page)
    page.keyboard.press("Control+Z")
    expect(page.locator(".calibration-verdict")).to_contain_text("Good.")

    client.track(video)
    page.goto(f"/#/videos/{video['id']}/movements")
    expect(page.get_by_text("Measured in 3D, scaled by the calibration")).to_be_visible()
    expect(page.locator(".movement-list li")).to_have_count(5)
    page.get_by_label("Name of movement 3").select_option(label="Smile with teeth")
    expect(page.locator(".selected-measures h2")).to_have_text("Tragus to mouth corner")
    saved(page)
    assert_accessible(page)

    page.get_by_role("link", name="Session's measures").click()
    button(page.get_by_role("group", name="Affected side"), "Right").click()
    expect(page.get_by_text("Affected side: right")).to_be_visible()
    button(page, "Your grade").click()
    page.get_by_label("House-Brackmann").fill("V")
    button(page, "Save").click()
    expect(page.get_by_text("House-Brackmann V")).to_be_visible()
    rows = page.get_by_role("table", name="Each side").locator("tbody tr")
    shown = [rows.nth(n).locator("td").nth(3).inner_text() for n in range(2)]
    truth = [true_excursion("before", side) for side in "RL"]
    assert [float(text.replace("−", "-").rstrip("*")) for text in shown] == pytest.approx(truth, abs=0.5)
    button(page, "Excursion (mm)").click()
    expect(page.locator(":popover-open")).to_contain_text("d(peak) − d(rest)")
    assert_accessible(page)

    report = downloaded(page, "Report (PDF)")
    assert report.suggested_filename.startswith("Müller")
    assert all(words in first_page(report) for words in ("Müller 7", "House-Brackmann V", "Smile with teeth", *shown))


def test_movements_are_adjusted_on_the_timeline_and_the_3d_view_turns_and_follows(server, open_page):
    client, page = server.client(), open_page()
    video = tracked_video(server, client, "before")
    page.goto(f"/#/sessions/{video['session_id']}/calibration")
    choose_file(page, "Import a calibration", FILE, "Import")
    expect(page.get_by_text("Good.")).to_be_visible()
    page.goto(f"/#/videos/{video['id']}/movements?frame=90")
    expect(page.locator(".viewer")).to_have_attribute("data-frame", "90")

    def drawing():
        repainted(page)
        return page.locator(".space canvas").evaluate("canvas => canvas.toDataURL()")

    def stored():
        saved(page)
        return ok(client.get(f"/videos/{video['id']}/movements"))["movements"]

    at_rest = drawing()
    button(page.locator(".space"), "Left").click()
    turned = drawing()
    lanes = page.locator(".timeline-lanes").bounding_box()
    for frame, press in ((stored()[2]["peak"], page.mouse.down), (120, page.mouse.up)):
        page.mouse.move(lanes["x"] + (frame + 0.5) * lanes["width"] / 250, lanes["y"] + 18, steps=3)
        press()
    expect(page.locator(".viewer")).to_have_attribute("data-frame", "120")
    assert len({at_rest, turned, drawing()}) == 3

    page.get_by_label("Name of movement 3").select_option(label="Another name…")
    page.get_by_label("Name", exact=True).fill("<b>Grin</b>")
    button(page, "Name it").click()
    button(page, "Movement 3 is the best repetition").click()
    button(page, "Remove movement 1").click()
    assert (len(stored()), stored()[1] | {"rest": 0, "end": 0}) == (
        4,
        {"rest": 0, "peak": 120, "end": 0, "kind": "<b>Grin</b>", "best": True},
    )
    page.keyboard.press("Control+Z")
    assert len(stored()) == 5


def test_changes_survive_a_lost_answer_and_never_overwrite_a_colleagues(server, open_page):
    client, page = server.client(), open_page(expected="ERR_FAILED|409")
    video = tracked_video(server, client, "before")
    page.goto(f"/#/videos/{video['id']}/movements")
    expect(page.locator(".selected-measures h2")).to_be_visible()

    def kinds():
        saved(page)
        return [movement["kind"] for movement in ok(client.get(f"/videos/{video['id']}/movements"))["movements"]]

    def store_but_lose_the_answer(route):
        ok(client.put(f"/videos/{video['id']}/movements", json=route.request.post_data_json))
        route.abort()

    page.route("**/movements", store_but_lose_the_answer, times=1)
    page.get_by_label("Name of movement 1").select_option("brows")
    page.get_by_label("Name of movement 2").select_option("close")
    assert kinds() == ["brows", "close", None, None, None]

    name_movements(client, video)
    page.get_by_label("Name of movement 3").select_option("frown")
    expect(page.get_by_text("Someone else has changed these movements")).to_be_visible()
    button(page, "Keep theirs").click()
    assert kinds() == KINDS
    expect(page.get_by_label("Name of movement 3")).to_have_value("teeth")

    name_movements(client, video, KINDS[::-1])
    page.get_by_label("Name of movement 3").select_option("frown")
    button(page, "Use mine").click()
    assert kinds() == [*KINDS[:2], "frown", *KINDS[3:]]
    page.get_by_label("Name of movement 3").press("Control+z")
    expect(page.get_by_label("Name of movement 3")).to_have_value("teeth")
    assert kinds() == KINDS

    (first, *_) = ok(client.get(f"/videos/{video['id']}/movements"))["movements"]
    ok(client.put(f"/videos/{video['id']}/movements", json={"movements": [first, first | {"peak": first["peak"] + 1}]}))
    page.reload()
    page.get_by_label("Name of movement 2").select_option("sneer")
    assert kinds() == ["sneer", "sneer"]
    page.get_by_label("Name of movement 2").select_option("frown")
    button(page, "Only this one").click()
    assert kinds() == ["sneer", "frown"]


def test_one_view_is_scaled_by_a_known_length(server, open_page):
    client, page = server.client(), open_page()
    video = tracked_video(server, client, "before")
    page.goto(f"/#/videos/{video['id']}/movements?frame=0")
    button(page, "Set the scale").click()
    page.get_by_label("Take the scale from").select_option("length")
    page.get_by_label("Its length in millimetres").fill("60")
    button(page, "Click its two ends").click()
    expect(page.locator(".hint")).to_contain_text("one end")
    for corner in ((581, 456), (698, 456)):
        page.mouse.click(*screen_position(page, video, *corner))
    expect(page.get_by_text("Measured in 2D, scaled by a known length (60 mm)")).to_be_visible()
    x = {m["marker"]: m["x"][0] for m in ok(client.get(f"/videos/{video['id']}/motion", params={"last": 0}))["markers"]}
    assert x["LMC"] - x["RMC"] == pytest.approx(60, abs=1)


def test_a_second_visit_is_named_as_the_first_and_compared_with_it(server, open_page):
    client, page = server.client(), open_page()
    before = tracked_video(server, client, "before")
    ok(client.patch(f"/patients/{before['patient_id']}", json={"affected_side": "right"}))
    later = ok(client.post("/sessions", json={"patient_id": before["patient_id"], "date": "2026-11-02"}))
    after = tracked_video(server, client, "after", later)
    calibrate(client, before["session_id"])
    name_movements(client, before)

    page.goto(f"/#/sessions/{later['id']}/calibration")
    button(page, "Reuse a calibration").click()
    button(page, "Reuse").click()
    expect(page.get_by_text("Good.")).to_be_visible()
    page.goto(f"/#/videos/{after['id']}/movements")
    button(page, "Name them as at the other visit").click()
    expect(page.get_by_label("Name of movement 3")).to_have_value("teeth")
    saved(page)

    reader = open_page("reader")
    reader.goto(f"/#/patients/{before['patient_id']}/comparison")
    smile = reader.get_by_role("row", name="Smile with teeth (3D)").locator("td.number")
    expect(smile).to_have_text(["0.15", "0.65", "+0.50"])
    assert_accessible(reader)
    assert "+0.50" in first_page(downloaded(reader, "Report (PDF)"))

    reader.get_by_role("link", name="Measures").click()
    reader.get_by_label("Movement").select_option(label="Smile with teeth")
    expect(reader.locator("tbody tr")).to_have_count(2)
    assert_accessible(reader)
    assert downloaded(reader, "CSV").path().read_text("utf-8-sig").count("\n") == 1 + 2 * 18
