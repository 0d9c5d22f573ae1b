import pandas as pd
from playwright.sync_api import expect

from tests.support.page import Workbench, assert_accessible, button
from tests.support.server import ok

XYPTS = b"RMC_cam1_X,RMC_cam1_Y,PH_cam1_X,PH_cam1_Y\n81,140,161,100\n82,141,NaN,NaN\n83,142,163,102\n"


def test_dltdv_points_go_in_and_come_out_as_deeplabcut(open_page, server, dots):
    client = server.client()
    video = client.upload(dots.path, client.add_session("Zoë"), name="smile.mp4")
    page = open_page(expected="422")
    bench, dialog = Workbench.open(page, video), page.get_by_role("dialog")

    bench.press("Shift+I")
    dialog.get_by_label("File").set_input_files({"name": "bad.csv", "mimeType": "", "buffer": b"frame,marker,x\n0,A,1"})
    expect(dialog).to_contain_text("has no column y")
    dialog.get_by_label("File").set_input_files({"name": "xypts.csv", "mimeType": "", "buffer": XYPTS})
    dialog.get_by_label("DLTdv version").select_option("7")
    expect(dialog).to_contain_text("5 points of 2 markers in frames 0–2 (front)")
    assert_accessible(page)
    assert ok(client.get(f"/videos/{video['id']}/points")) == []
    button(dialog, "Import").click()
    expect(button(page, "PH, front view, placed")).to_be_visible()

    bench.press("Shift+D")
    expect(dialog.get_by_label("TRC")).to_be_disabled()
    expect(dialog).to_contain_text("The session has no calibration")
    dialog.get_by_label("DeepLabCut").check()
    expect(dialog).to_contain_text("left as gaps")
    dialog.get_by_label("To frame").fill("2")
    dialog.get_by_label("RMC").uncheck()
    assert_accessible(page)
    with page.expect_download() as saved:
        button(dialog, "Download").click()
    assert saved.value.suggested_filename == "Zoë_2026-03-14_smile_dlc.csv"
    table = pd.read_csv(saved.value.path(), header=[0, 1, 2], index_col=0)["facetrace"].fillna(-1)
    assert list(table.columns.unique("bodyparts")) == ["PH"]
    assert table.to_numpy().tolist() == [[160, 140, 1], [-1, -1, 0], [162, 138, 1]]
