import hashlib
import random
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from tests.support.server import ok


@pytest.fixture
def large(dots, tmp_path):
    path = tmp_path / "large.mp4"
    path.write_bytes(dots.path.read_bytes() + random.Random(0).randbytes(2_000_000))
    return path


class Line:
    """Between page and server: it loses the pieces that `loses` picks by number, and refuses large ones."""

    def __init__(self, page, loses):
        self.offsets, self.loses = [], loses
        page.route("**/api/v1/uploads/*?offset=*", self._carry)

    def _carry(self, route):
        self.offsets.append(int(parse_qs(urlsplit(route.request.url).query)["offset"][0]))
        if self.loses(len(self.offsets)):
            route.abort("connectionreset")
        elif len(route.request.post_data_buffer) > 400_000:
            route.fulfill(status=413, body="<html>")
        else:
            route.continue_()


def choose(page, session, file):
    page.goto(f"/#/sessions/{session['id']}")
    page.locator("input[type=file]").set_input_files(file)


def assert_arrived_once(page, client, file):
    expect(page.locator(".video-card")).to_have_count(1)
    (video,) = ok(client.get("/videos"))["items"]
    assert video["sha256"] == hashlib.sha256(file.read_bytes()).hexdigest()


def test_an_upload_waits_out_breaks_and_a_strict_proxy(open_page, server, large):
    client, page = server.client(), open_page(expected="ERR_CONNECTION_RESET|413")
    line = Line(page, lambda number: number in (2, 3))
    choose(page, client.add_session(), large)
    assert_arrived_once(page, client, large)
    assert line.offsets.count(0) == 1


def test_the_same_file_goes_on_after_a_reload(open_page, server, large):
    client, page = server.client(), open_page(expected="ERR_CONNECTION_RESET|413")
    line, session = Line(page, lambda number: number > 1), client.add_session()
    page.on("dialog", lambda leaving: leaving.accept())
    with page.expect_event("requestfailed"):
        choose(page, session, large)
    page.reload()
    line.loses = lambda number: False
    choose(page, session, large)
    assert_arrived_once(page, client, large)
    assert line.offsets.count(0) == 1
