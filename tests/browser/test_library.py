"""Finding, uploading, renaming, moving and deleting; accounts and roles; and axe on each of these screens."""

import base64

from playwright.sync_api import expect

from tests.support.page import Workbench, assert_accessible, button
from tests.support.server import PASSWORD, Command, ok


def test_the_printed_link_sets_up_the_administrator(open_page, tmp_path):
    with Command(tmp_path / "log", "serve", "--data", tmp_path / "first", "--port", 0, "--workers", 1) as serving:
        link = serving.printed(r"/#/setup/\S+")
        page = open_page(None, port=int(serving.url.rpartition(":")[2]), expected="401")
        page.goto(link)
        page.get_by_label("Name").fill("root")
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_label("The same again").fill(PASSWORD + "x")
        button(page, "Create the account").click()
        expect(page.get_by_role("alert")).to_have_text("The two passwords differ.")
        assert_accessible(page)
        page.get_by_label("The same again").fill(PASSWORD)
        button(page, "Create the account").click()
        expect(page.get_by_text("No patients yet")).to_be_visible()
        assert "setup" not in page.url
        assert_accessible(page)

        button(page, "root").click()
        button(page, "Sign out").click()
        page.get_by_label("Name").fill("root")
        page.get_by_label("Password").fill("not the password")
        button(page, "Sign in").click()
        expect(page.get_by_role("alert")).to_contain_text("password")
        assert_accessible(page)
        page.context.close()


def test_dropped_files_are_uploaded_and_a_bad_one_says_why(api, dots, open_page):
    session = api.add_session()
    page = open_page()
    page.goto(f"/#/sessions/{session['id']}")
    files = {"улыбка <b>.mp4": dots.path.read_bytes(), "notes.mp4": b"not a video"}
    dropped = page.evaluate_handle(
        """files => {
            const transfer = new DataTransfer();
            for (const [name, text] of Object.entries(files)) {
                transfer.items.add(new File([Uint8Array.from(atob(text), (byte) => byte.charCodeAt(0))], name));
            }
            return transfer;
        }""",
        {name: base64.b64encode(data).decode() for name, data in files.items()},
    )
    page.get_by_text("Drop this visit's videos here").dispatch_event("drop", {"dataTransfer": dropped})
    good = page.locator(".video-card", has_text="улыбка <b>.mp4")
    expect(good).to_contain_text("40 frames")
    expect(good).to_contain_text("To place")
    expect(good.locator("img")).not_to_have_js_property("naturalWidth", 0)
    expect(page.locator(".video-card", has_text="notes.mp4")).to_contain_text("not a video")
    assert_accessible(page)
    page.get_by_role("link", name="notes.mp4").click()
    expect(page.get_by_text("This file cannot be used")).to_be_visible()


def test_search_status_and_pages_survive_a_reload(api, dots, open_page):
    for number in range(50):
        ok(api.post("/patients", json={"code": f"A-{number:02}"}))
    session = api.add_session("B-1")
    api.upload(dots.path, session, "brows.mp4")
    smile = api.upload(dots.path, session, "smile.mp4")
    api.place(smile, dots.truth[0])
    api.track(smile)
    page = open_page()
    rows = page.locator("tbody tr")

    page.goto("/")
    button(page, "Next").click()
    expect(rows).to_have_count(3)
    expect(rows.last).to_contain_text("1 to review")
    assert_accessible(page)
    page.get_by_label("Search patients").fill("b-")
    page.wait_for_url("**/#/?q=b-")
    page.reload()
    expect(rows).to_have_count(1)
    page.get_by_role("link", name="B-1").click()
    expect(page.get_by_role("link", name="smile.mp4")).to_contain_text("To review")
    assert_accessible(page)

    page.get_by_role("navigation", name="Main").get_by_role("link", name="Videos").click()
    page.get_by_label("Status").select_option(label="To review")
    page.wait_for_url("**/#/videos?stage=to-review")
    page.reload()
    expect(page.locator(".video-card h2")).to_have_text(["smile.mp4"])
    assert_accessible(page)


def test_rename_move_and_delete_ask_first(api, dots, open_page):
    video, other = api.upload(dots.path, api.add_session("P-1")), api.add_session("P-2", "2026-05-02")
    page = open_page("admin", expected="404")
    dialog = page.get_by_role("dialog")

    def choose(menu, item):
        button(page, menu).click()
        button(page, item).click()

    page.goto("/#/videos")
    choose("More for dots.mp4", "Rename")
    dialog.get_by_label("Name", exact=True).fill("whistle")
    page.keyboard.press("Enter")
    choose("More for whistle", "Move")
    dialog.get_by_label("Patient").select_option(label="P-2")
    expect(dialog.get_by_label("Session", exact=True)).to_have_text("2 May 2026")
    assert_accessible(page)
    button(dialog, "Move video").click()
    expect(page.locator(".video-card")).to_contain_text("P-2")
    choose("More for whistle", "Delete")
    button(dialog, "Cancel").click()
    assert ok(api.get(f"/videos/{video['id']}"))["session_id"] == other["id"]
    choose("More for whistle", "Delete")
    button(dialog, "Delete video").click()
    expect(page.get_by_text("No videos yet")).to_be_visible()

    page.goto(f"/#/patients/{other['patient_id']}")
    choose("More for this patient", "Erase patient")
    dialog.get_by_label("code").fill("P-1")
    button(dialog, "Erase patient").click()
    expect(dialog).to_contain_text("That is not P-2")
    dialog.get_by_label("code").fill("P-2")
    button(dialog, "Erase patient").click()
    expect(page.locator("tbody th")).to_have_text(["P-1"])
    page.goto(f"/#/videos/{video['id']}")
    expect(page.get_by_text("This screen cannot be shown")).to_be_visible()
    assert_accessible(page)


def test_a_reader_is_offered_nothing_that_changes_anything(api, dots, bench, open_page):
    page = open_page("reader")
    reader = Workbench.open(page, bench.video)
    reader.select("RMC")
    reader.drag(dots.truth[0, 0], dots.truth[0, 1])
    reader.press("Shift+ArrowUp", "h", "t", "Delete")
    assert ok(api.get(f"/videos/{bench.video['id']}"))["revision"] == 1
    expect(button(page, "Download CSV")).to_be_enabled()
    for name in ("Track", "Approve", "Accept", "Undo", "Suggest markers"):
        expect(button(page, name)).to_have_count(0)
    assert_accessible(page)

    for path in ("/", f"/patients/{bench.video['patient_id']}", f"/sessions/{bench.video['session_id']}", "/schemes"):
        page.goto(f"/#{path}")
        expect(page.locator("main .card").first).to_be_visible()
        assert set(page.locator("main button").all_inner_texts()) <= {"Report (PDF)"}
