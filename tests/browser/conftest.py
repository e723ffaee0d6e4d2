import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.servers import TODAY, Server

FLAGS = ["--disable-background-networking", "--disable-gpu"]
PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
"""The first has no window to draw, and so needs less time."""

expect.set_options(timeout=60_000)


@pytest.fixture(scope="session")
def chromium():
    path = next(filter(None, map(shutil.which, PROGRAMS)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    return path


@pytest.fixture(scope="module")
def browser(chromium):
    """For a module at a time: while Playwright runs, Django refuses queries in this thread."""
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture(scope="session")
def site(chromium, tmp_path_factory, migrated):
    with Server(tmp_path_factory.mktemp("site"), at=TODAY, prepare=migrated).started("serve") as server:
        yield server


@pytest.fixture
def visit(browser):
    """Opens a new visitor's window. No page may log an error, or ask anything of another host."""
    contexts, faults = [], []

    def new_page(server, language="de", width=1280):
        contexts.append(
            browser.new_context(
                base_url=server.url, locale=language, viewport={"width": width, "height": 900}, reduced_motion="reduce"
            )
        )
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.url.startswith(server.url) or faults.append(request.url))
        page.on("dialog", lambda dialog: dialog.accept())
        return page

    yield new_page
    for context in contexts:
        context.close()
    assert faults == []
