"""Reloads, second tabs and broken connections lose no edit, and apply none twice."""

from contextlib import closing

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.page import Workbench, assert_accessible, button, stored_points, stored_track
from tests.support.relay import Relay
from tests.support.server import PASSWORD, ok, wait_until

NETWORK_ERRORS = r"net::ERR_|WebSocket connection"


@pytest.fixture
def relay(server):
    with closing(Relay(server.url)) as relay:
        yield relay


def near(position):
    return pytest.approx(position, abs=0.3)


def test_undo_and_redo_go_on_after_a_reload(api, dots, open_page):
    video = api.upload(dots.path)
    bench = Workbench.open(open_page(), video)
    states = [{}]
    for position in dots.truth[0]:
        bench.click(position)
        bench.saved()
        states.append(stored_points(api, video))
    assert len(states[-1]) == 3

    for key, expected in [("Control+z", states[2::-1]), ("Control+y", states[1:])]:
        for number, state in enumerate(expected):
            if number < 2:
                bench.reload()
            bench.press(key)
            bench.saved()
            assert stored_points(api, video) == state
    bench.says("Next: LUE")


def test_a_deleted_point_never_returns(api, dots, bench):
    bench.go_to(20)
    bench.select("RMC")
    bench.press("q", "c")
    bench.click(dots.truth[20, 0] + 25)
    bench.tracked()
    assert stored_track(api, bench.video, "RMC")["xy"][20] == near(dots.truth[20, 0] + 25)

    bench.press("Delete")
    bench.tracked()
    bench.reload()
    api.track(bench.video)
    assert ("RMC", 20) not in stored_points(api, bench.video)
    assert np.abs(stored_track(api, bench.video, "RMC")["xy"] - dots.truth[:, 0]).max() < 1


def test_two_tabs_see_and_keep_each_others_edits(api, dots, open_page):
    video = api.upload(dots.path)
    one = Workbench.open(open_page(), video)
    two = Workbench.open(one.page.context.new_page(), video)
    for bench, position, marker in zip((one, two, one), dots.truth[0], ("RBP", "LBP", "RUE"), strict=True):
        bench.page.bring_to_front()
        bench.says(f"Next: {marker}")
        bench.click(position)
    one.saved()
    two.page.bring_to_front()
    two.says("Next: LUE")
    assert list(stored_points(api, video).values()) == [near(position) for position in dots.truth[0]]


@pytest.mark.parametrize(("choice", "winner"), [("Keep theirs", 1), ("Use mine", 2)])
def test_nobody_is_silently_overwritten(api, dots, open_page, choice, winner):
    video = api.upload(dots.path)
    start = dots.truth[0]
    api.place(video, start[:1], markers=["RBP"])
    anna = Workbench.open(open_page(name="anna", expected="409"), video)
    ben = Workbench.open(open_page(name="ben"), video)

    anna.page.mouse.move(*anna.at(start[0]))
    anna.page.mouse.down()
    anna.page.mouse.move(*anna.at(start[2]), steps=2)
    ben.drag(start[0], start[1])
    anna.says("ben: Place RBP")
    anna.page.mouse.up()
    anna.says("Your edit is not saved. ben has changed this")
    assert stored_points(api, video) == {("RBP", 0): near(start[1])}

    button(anna.page, choice).click()
    anna.saved()
    assert stored_points(api, video) == {("RBP", 0): near(start[winner])}


def test_a_dropped_connection_keeps_edits_and_catches_up(server, api, dots, open_page, relay):
    video = api.upload(dots.path)
    bench = Workbench.open(open_page(port=relay.port, expected=NETWORK_ERRORS), video)
    relay.cut()
    bench.says("The connection is lost")
    bench.click(dots.truth[0, 0] + 1.5)
    bench.click(dots.truth[0, 1] - 1.5)
    bench.says("2 edits are kept here")
    assert_accessible(bench.page)
    server.client(name="ben").place(video, dots.truth[0, 2:], markers=["RUE"])

    relay.mend()
    bench.saved()
    bench.says("Next: LUE")
    expect(bench.page.get_by_text("The connection is lost")).to_have_count(0)
    expected = {(marker, 0): near(xy) for marker, xy in zip(("RBP", "LBP", "RUE"), dots.truth[0], strict=True)}
    assert stored_points(api, video) == expected


def test_an_edit_whose_reply_was_lost_counts_once_and_later_ones_outlive_the_tab(api, dots, open_page, relay):
    video = api.upload(dots.path)
    api.place(video, dots.truth[0, :1], markers=["RBP"])
    api.place(video, dots.truth[0, 1:2], markers=["LBP"])
    bench = Workbench.open(open_page(port=relay.port, expected=NETWORK_ERRORS), video)
    relay.lose_replies()
    bench.press("Control+z")
    wait_until(lambda: len(stored_points(api, video)) == 1)
    relay.cut()
    bench.click(dots.truth[0, 2])
    bench.says("2 not saved")
    context = bench.page.context
    bench.page.close()

    relay.mend()
    page = context.new_page()
    page.goto("/")
    page.wait_for_function("() => !Object.keys(localStorage).some((key) => key.includes('outbox'))")
    assert stored_points(api, video) == {("RBP", 0): near(dots.truth[0, 0]), ("RUE", 0): near(dots.truth[0, 2])}
    assert [entry["kind"] for entry in ok(api.get(f"/videos/{video['id']}/history"))["items"]].count("undo") == 1


def test_an_edit_made_as_the_sign_in_ends_is_saved_after_signing_in_again(api, dots, open_page):
    video = api.upload(dots.path)
    bench = Workbench.open(open_page(expected="401"), video, "?frame=7")
    page = bench.page

    def end_sign_in(route):
        page.context.clear_cookies()
        route.continue_()

    page.route("**/snap", end_sign_in, times=1)  # after the click, and before its edit is sent
    bench.click(dots.truth[7, 0])
    bench.says("You have been signed out")
    page.get_by_label("Name").fill("clinician")
    page.get_by_label("Password").fill(PASSWORD)
    button(page, "Sign in").click()
    bench.shows(7)
    bench.saved()
    assert stored_points(api, video) == {("RBP", 7): near(dots.truth[7, 0])}
