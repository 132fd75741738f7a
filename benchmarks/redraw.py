"""What a user waits for in Chromium, in the release and now, on 84 one-minute text recordings."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Browser, Page

from benchmarks.tools.browser import PATIENCE_MS, chromium, opened, turn_to, untick
from benchmarks.tools.client import Visitor
from benchmarks.tools.cohorts import text_cohort
from benchmarks.tools.release import PROGRAMS
from benchmarks.tools.servers import serving

PAGES = ("/", "/lateralization", "/rhythms", "/coupling", "/classification", "/extremes")
CLICKS = 3
THINKING_MS = 2500  # between clicks
BEGUN_MS = 14_500  # by then a preparation has begun, and a reply has announced it


def _prepared(page: Page) -> None:
    """Wait until nothing is prepared any more. The release prepares nothing."""
    if page.locator("#ahead").count():
        page.wait_for_timeout(BEGUN_MS)
    page.wait_for_selector("#ahead:not(:empty)", state="detached", timeout=PATIENCE_MS)


def _measure(browser: Browser, url: str) -> dict[str, float]:
    seconds = {}
    start = time.perf_counter()
    page = opened(browser, f"{url}/")
    seconds["the first page, cold"] = time.perf_counter() - start
    seconds["then Coupling, cold"] = turn_to(page, "/coupling")
    for path in PAGES:
        turn_to(page, path)
    _prepared(page)

    for number, path in enumerate(PAGES):
        turn_to(page, path)
        times = []
        for click in range(CLICKS):
            page.wait_for_timeout(THINKING_MS)
            times.append(untick(page, f"s{number * CLICKS + click}"))
        seconds[f"a new selection on {path}"] = statistics.median(times)

    # Each page is seen for the first time with this selection; only what is per recording is sure to be cached.
    turns: dict[str, list[float]] = {path: [] for path in PAGES}
    for subject in ("s70", "s71", "s72"):
        untick(page, subject)
        _prepared(page)
        for path in PAGES:
            turns[path].append(turn_to(page, path))
    seconds |= {f"a turn to {path}": statistics.median(times) for path, times in turns.items()}
    page.close()
    return seconds


def run(studies: Path) -> Iterator[str]:
    measured = {}
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        study = text_cohort(studies, Path(folder, "text"))
        few = text_cohort(studies, Path(folder, "few"), subjects=4)
        for program in PROGRAMS:
            with serving(program, few) as server:  # so that neither program is timed while it compiles its kernels
                Visitor(server.url).settle("/classification")
            with serving(program, study) as server:
                measured[program] = _measure(browser, server.url)
    for what, now in measured["now"].items():
        then = measured["release"][what]
        yield f"{what}: release {then:.2f} s, now {now:.2f} s, {then / now:.1f} times as fast"
