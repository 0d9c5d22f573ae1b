import csv
import unicodedata

import pytest
from playwright.sync_api import expect

from tests.support.page import assert_accessible, button
from tests.support.server import ok


def row(page, text):
    return page.get_by_role("row").filter(has_text=text)


def test_an_account_gets_a_token_that_ends_with_it_or_when_revoked(open_page, server):
    page = open_page("admin")
    page.goto("/")
    page.get_by_role("link", name="Administration").click()
    button(page, "Add account").click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Name").fill("Zoë <b>")
    dialog.get_by_label("Role").select_option("reader")
    assert_accessible(page)
    button(dialog, "Add account").click()
    expect(row(page, "Zoë <b>")).to_contain_text("Reader")
    assert_accessible(page)

    page.get_by_role("link", name="Tokens").click()
    button(page, "New token").click()
    dialog.get_by_label("What it is for").fill("3D workstation")
    dialog.get_by_label("Account").select_option(label="Zoë <b> (Reader)")
    dialog.get_by_label("Expires").select_option("30")
    button(dialog, "Make token").click()
    secret = page.get_by_role("textbox", name="Token", exact=True).input_value()
    button(dialog, "Copy").click()
    expect(dialog).to_contain_text("Copied.")
    assert_accessible(page)
    button(dialog, "Done").click()
    assert_accessible(page)

    def answer():
        return server.client(None).get("/me", headers={"Authorization": f"Bearer {secret}"}).status_code

    assert answer() == 200
    (token,) = (token for token in ok(server.client("admin").get("/tokens")) if token["label"])
    assert token["expires_at"] > token["created_at"]
    page.get_by_role("link", name="Accounts").click()
    button(page, "Actions for Zoë <b>").click()
    button(page, "Disable").click()
    button(dialog, "Disable account").click()
    expect(row(page, "Zoë")).to_contain_text("Disabled")
    assert answer() == 401
    button(page, "Actions for Zoë <b>").click()
    button(page, "Enable").click()
    expect(row(page, "Zoë")).to_contain_text("Active")
    assert answer() == 200
    page.get_by_role("link", name="Tokens").click()
    button(page, "Revoke 3D workstation").click()
    button(dialog, "Revoke token").click()
    expect(page.get_by_role("heading", name="Tokens")).to_be_visible()
    expect(page.get_by_text("3D workstation")).to_have_count(0)
    assert answer() == 401


def test_an_erased_patient_stays_in_the_audit_trail_without_a_code(open_page, server, dots):
    clinician = server.client()
    video = clinician.upload(dots.path, clinician.add_session("P-17"))
    clinician.add_session("P-18")
    ok(clinician.get(f"/videos/{video['id']}/trajectories", params={"format": "csv"}))
    page = open_page("admin")
    page.goto("/#/admin/audit")
    page.get_by_label("Action").select_option("export")
    expect(page.get_by_role("row")).to_have_count(2)
    expect(row(page, "Exported")).to_contain_text("P-17")
    assert_accessible(page)

    page.get_by_role("link", name="Erasure").click()
    button(page, "Erase P-17").wait_for()
    assert_accessible(page)
    button(page, "Erase P-17").click()
    page.get_by_label("Type the patient's code").fill("P-17")
    button(page, "Erase patient").click()
    expect(row(page, "P-17")).to_have_count(0)
    assert not server.store.media.path(video["sha256"]).exists()
    page.get_by_role("link", name="Audit trail").first.click()
    row(page, "Exported").get_by_role("link", name="Erased patient 1").click()
    expect(page.get_by_role("heading", name="of one patient")).to_be_visible()
    expect(page.get_by_role("table")).not_to_contain_text("P-1")
    expect(page.get_by_role("row").nth(1)).to_contain_text("Erased")


@pytest.mark.parametrize("where", ["on this computer", "on the server"])
def test_a_folder_is_checked_then_imported_once(open_page, server, dots, tmp_path, where):
    folder = server.store.settings.data / "import" / "March"
    folder.mkdir(parents=True)
    for name in (unicodedata.normalize("NFD", "Lächeln.mp4"), "笑顔.mp4", "forgotten.mp4"):
        (folder / name).write_bytes(dots.path.read_bytes() + name.encode())
    rows = ["Patient;Date;File", "=Müller;03/04/2026;Lächeln.mp4", "P2;2026-03-25;笑顔.mp4", "P3;2026-03-25;gone.mp4"]
    (tmp_path / "list.csv").write_text("\r\n".join(rows), encoding="utf-16")
    admin, page = server.client("admin"), open_page("admin")
    page.goto("/#/admin/import")
    page.get_by_label(where).check()
    if where == "on the server":
        page.get_by_label("Folder").select_option("March")
    else:
        page.get_by_label("Folder").set_input_files(folder)
    page.get_by_label("List", exact=True).set_input_files(tmp_path / "list.csv")
    button(page, "Check the list").click()
    expect(row(page, "Müller")).to_contain_text("may be 3 April or 4 March")
    page.get_by_text("If dates or letters are unclear").click()
    page.get_by_label("A date like").select_option("day-first")
    button(page, "Check the list").click()
    expect(page.get_by_text("2 to import, 1 with a problem. Nothing has been changed yet.")).to_be_visible()
    expect(page.get_by_text("1 video in the folder but not in the list")).to_be_visible()
    assert_accessible(page)
    assert ok(admin.get("/patients"))["total"] == 0

    button(page, "Import 2 videos").click()
    expect(page.get_by_text("2 imported, 1 with a problem.")).to_be_visible()
    with page.expect_download() as saved:
        button(page, "Save report").click()
    report = list(csv.DictReader(saved.value.path().read_text(encoding="utf-8-sig").splitlines()))
    assert [(line["patient"], line["status"]) for line in report] == [
        ("'=Müller", "imported"),
        ("P2", "imported"),
        ("P3", "problem"),
    ]
    button(page, "Check the list").click()
    expect(page.get_by_text("2 already there, 1 with a problem.")).to_be_visible()
    stored = {
        (video["patient_code"], video["session_date"], video["name"]) for video in ok(admin.get("/videos"))["items"]
    }
    assert stored == {("=Müller", "2026-04-03", "Lächeln.mp4"), ("P2", "2026-03-25", "笑顔.mp4")}
