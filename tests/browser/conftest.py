import contextlib
import os
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.chromium import MISSING, find

PATIENCE_MS = 240_000  # only so that a hang fails
VIEWPORT = {"width": 1280, "height": 720}
# A test's page is gone before fully optimised or stored code would pay for itself, or garbage would matter.
V8 = "--no-opt --min-semi-space-size=64 --initial-old-space-size=512 --single-threaded-gc"
FLAGS = ["--disable-gpu", "--v8-cache-options=none", f"--js-flags={V8}"]
expect.set_options(timeout=60_000)


class Tab:
    """A page in a browser context of its own. It notes every error, and every request to another host."""

    def __init__(self, browser, base, **options):
        self.base, self.faults = base, []
        self.context = browser.new_context(viewport=VIEWPORT, reduced_motion="reduce", **options)
        self.page = page = self.context.new_page()
        page.set_default_timeout(60_000)
        page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("request", lambda request: self._note(request.url))

    def _note(self, url):
        if urlsplit(url).scheme not in ("data", "blob", "file") and not url.startswith(f"{self.base}/"):
            self.faults.append(f"a request to {url}")

    def open(self, href):
        self.page.goto(self.base + href)
        return self.settled()

    def forget(self):
        """Leave the app, clear all that it has kept in the browser, and fail if there was a fault."""
        self.page.goto(f"{self.base}/assets/icons/logo.svg")
        self.page.evaluate("sessionStorage.clear(); localStorage.clear()")
        self.page.set_viewport_size(VIEWPORT)
        self.context.clear_cookies()
        faults, self.faults = self.faults, []
        assert not faults

    def go(self, href):
        """As a link within the app does, which spares loading its scripts again."""
        self.page.evaluate("href => eeg.go(href)", href)
        return self.settled()

    def ready(self):
        """Wait for the cards on screen."""
        self.page.wait_for_selector("html[data-state=ready]", timeout=PATIENCE_MS)
        return self.page

    def settled(self):
        """Wait for the cards off the screen too."""
        if self.ready().evaluate("eeg.reply.stale.length > 0 || eeg.reply.state !== 'ready'"):
            self.page.evaluate("eeg.redraw({ on_screen: null })")
        self.ready().wait_for_selector(".plot:not(:has(.main-svg))", state="detached")
        return self.page

    def unfold(self):
        """Open every section of the page."""
        closed = self.settled().locator(".fold:not([open]) > summary:visible")
        while closed.count():
            closed.first.click()
        return self.settled()

    def choose(self, label, option, within="body"):
        self.page.locator(within).get_by_role("textbox", name=label, exact=True).click()
        self.page.get_by_role("option", name=option, exact=True).click()

    def share_item(self, name):
        """Open the top bar's menu, and give one of its items."""
        menu = self.page.locator("#share")
        menu.get_by_text("Share", exact=True).click()
        return menu.get_by_label(name, exact=True)

    def open_settings(self):
        """With every fold open."""
        self.ready().locator("[data-drawer=settings]").click()
        self.page.wait_for_selector("#settings summary")
        for summary in self.ready().locator("#settings summary").all():
            summary.click()

    def figures(self):
        script = "plots => Object.fromEntries(plots.map(p => [p.closest('.card').id, JSON.stringify(p.data)]))"
        return self.settled().locator(".js-plotly-plot").evaluate_all(script)

    def save(self, card, item):
        self.page.locator(card).get_by_title("Save").click()
        with self.page.expect_download() as download:
            self.page.locator(card).get_by_role("button", name=item).click()
        return download.value.path().read_bytes()


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        if not (path := find(playwright)):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(MISSING)
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture
def new_tab(browser):
    tabs = []

    def new_tab(base, **options):
        tabs.append(Tab(browser, base, **options))
        return tabs[-1]

    yield new_tab
    faults = [fault for tab in tabs for fault in tab.faults]
    for tab in tabs:
        tab.context.close()
    assert not faults


@pytest.fixture(scope="session")
def visit(browser, serve):
    """`with visit(*arguments) as tab` runs a server (`tab.server`) and gives a tab on it that remembers nothing.

    All visits share one tab and one port, since a browser takes seconds to compile Plotly for a new tab or address.
    """
    tab = Tab(browser, "", permissions=["clipboard-read", "clipboard-write"])

    @contextlib.contextmanager
    def visit(*arguments):
        with serve(*arguments, "--port", urlsplit(tab.base).port or 0) as server:
            tab.server, tab.base = server, server.url
            try:
                yield tab
            finally:
                tab.forget()

    return visit


@pytest.fixture
def tab(visited):
    """For a file whose tests share one visit, its fixture `visited`."""
    yield visited
    visited.forget()
