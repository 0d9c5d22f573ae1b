"""A real browser on a plain-HTTP origin. A console error or a request to another host fails the test."""

import os
import re
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.support.browser import ADVICE, HOST, LAUNCH_ARGUMENTS, SETTING, find_browser

CHOSEN = os.environ.get(SETTING)  # read before the tests clear the product's settings
PATIENCE_MS = 60_000


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def browser_path():
    return find_browser(CHOSEN)


@pytest.fixture(scope="module")
def browser(browser_path, request):
    """One for each module: while Playwright runs, no other test in this process can use asyncio."""
    if browser_path is None:
        leave_out = pytest.fail if os.environ.get("CI") else pytest.skip
        leave_out(f"The browser tests in {request.path.name} were left out. {ADVICE}")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=browser_path, args=LAUNCH_ARGUMENTS)


@pytest.fixture
def open_page(browser, server):
    """Opens a page, signed in with a role (None for nobody), in a browser profile of its own.

    `name` is the account, by default named as the role. `expected` is a pattern for the console errors that the test
    provokes. `port` leads elsewhere than straight to the server. Other options go to the browser's context.
    """
    from tests.support.server import PASSWORD

    contexts, problems = [], []

    def watch(context, expected):
        def on_console(message):
            if message.type == "error" and not (expected and re.search(expected, message.text)):
                problems.append(f"{message.text} ({message.location['url']})")

        def on_request(request):
            address = urlsplit(request.url)
            if address.scheme not in ("blob", "data") and address.hostname != HOST:
                problems.append(f"request to {request.url}")

        context.on("console", on_console)
        context.on("weberror", lambda failure: problems.append(failure.error.stack or failure.error.message))
        context.on("request", on_request)

    def sign_in(context, role, name):
        server.token(role, name)  # makes the account, unless it is there
        cookies = server.client(None).post("/login", json={"name": name, "password": PASSWORD}).cookies
        context.add_cookies(
            [{"name": key, "value": value, "domain": HOST, "path": "/"} for key, value in cookies.items()]
        )

    def open_page(role="clinician", *, name=None, expected=None, port=None, **options):
        options.setdefault("viewport", {"width": 1366, "height": 768})
        context = browser.new_context(base_url=f"http://{HOST}:{port or urlsplit(server.url).port}", **options)
        contexts.append(context)
        context.set_default_timeout(PATIENCE_MS)
        watch(context, expected)
        if role:
            sign_in(context, role, name or role)
        return context.new_page()

    yield open_page
    seen = list(problems)
    for context in contexts:
        context.close()
    assert not seen, "\n".join(seen)


@pytest.fixture
def api(server):
    """The same account as `open_page()` signs in, over REST."""
    return server.client("clinician")


@pytest.fixture
def bench(api, dots, open_page):
    """The workbench on the dots clip, with RMC, LMC and PH placed in frame 0 and tracked."""
    from tests.support.page import Workbench

    video = api.upload(dots.path)
    api.place(video, dots.truth[0])
    api.track(video)
    return Workbench.open(open_page(), video)
