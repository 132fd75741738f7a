"""What a user waits for: from an action in Chromium until the last stroke that it causes has been painted."""

import contextlib
from collections.abc import Iterator

from playwright.sync_api import Browser, Page, sync_playwright

from tests.browser.chromium import find

PATIENCE_MS = 900_000

# The page counts as drawn when it is ready, and its last change has been painted. Changes are awaited for a while after
# that, which trusts neither program's word on when its figures are finished. A slot's time is that of its own last
# change, or of the moment when it stopped being dimmed.
_TIMED = """(action) => new Promise((resolve) => {
  const STILL_MS = 600;
  const root = document.documentElement;
  const start = performance.now();
  const seconds = { page: 0 };
  let unpainted = 0;
  const observer = new MutationObserver((changes) => {
    const elements = changes.map(({ target }) => (target instanceof Element ? target : target.parentElement));
    const slots = elements.map((element) => element?.closest(".card, #finding")?.id).filter(Boolean);
    unpainted += 1;
    requestAnimationFrame(() => setTimeout(() => {
      unpainted -= 1;
      for (const slot of new Set(["page", ...slots])) seconds[slot] = (performance.now() - start) / 1000;
    }));
  });
  const content = { subtree: true, childList: true, characterData: true, attributeFilter: ["data-stale"] };
  observer.observe(document.querySelector("main"), content);
  observer.observe(root, { attributeFilter: ["data-state"] });
  if (action.name) eeg.set(action.name, action.value);
  else document.querySelector(`nav a[href^="${action.page}?"]`).click();
  const timer = setInterval(() => {
    const isStill = performance.now() - start - 1000 * seconds.page >= STILL_MS;
    if (root.dataset.state !== "ready" || unpainted || !isStill) return;
    clearInterval(timer);
    observer.disconnect();
    resolve(seconds);
  }, 50);
})"""


@contextlib.contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find(playwright), args=["--disable-gpu"])


def opened(browser: Browser, url: str) -> Page:
    page = browser.new_page(viewport={"width": 1920, "height": 1080})
    page.goto(url)
    page.wait_for_selector("html[data-state=ready]", timeout=PATIENCE_MS)
    return page


def set_parameter(page: Page, name: str, value: str | list[str]) -> float:
    """Seconds until the page is drawn with it, as after a control or the lasso has set it."""
    return page.evaluate(_TIMED, {"name": name, "value": value})["page"]


def untick_by_slot(page: Page, subject: str) -> dict[str, float]:
    """Seconds until the "page", and each slot that changes, is drawn without that subject.

    The tick of the Cohort page makes the same call.
    """
    return page.evaluate(_TIMED, {"name": "exclude", "value": [subject]})


def untick(page: Page, subject: str) -> float:
    return untick_by_slot(page, subject)["page"]


def turn_to(page: Page, path: str) -> float:
    return page.evaluate(_TIMED, {"page": path})["page"]
