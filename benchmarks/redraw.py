"""What a user waits for in Chromium, in the release and now: 84 one-minute text recordings, and as many with trials.

With EEG_COHORT_BENCH_SMALL=1 it takes 12 subjects and one click of each kind, which only shows that it runs.
"""

import itertools
import os
import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from playwright.sync_api import Browser, Page

from benchmarks.tools.browser import PATIENCE_MS, chromium, opened, turn_to, untick, untick_by_slot
from benchmarks.tools.client import Visitor
from benchmarks.tools.cohorts import p300_cohort, text_cohort
from benchmarks.tools.release import PROGRAMS
from benchmarks.tools.servers import serving

RESTING = ("/overview", "/", "/lateralization", "/rhythms", "/coupling", "/classification", "/extremes", "/subject")
NEW = "/explore"  # the release lacks it
SUBJECTS, CLICKS = (12, 1) if os.environ.get("EEG_COHORT_BENCH_SMALL") else (84, 3)
THINKING_MS = 800  # between clicks; too short for a preparation to go on
BEGUN_MS = 14_500  # by then a preparation has begun, and a reply has announced it
OF_THE_OVERVIEW = {
    "its headline and forest": ("finding", "card-overview-tests"),
    "its accuracy": ("card-overview-accuracy",),
}
Times = Iterator[tuple[str, float]]


def _new_selections(page: Page, path: str, subjects: Iterator[str]) -> Times:
    turn_to(page, path)
    for subject in itertools.islice(subjects, CLICKS):
        page.wait_for_timeout(THINKING_MS)
        seconds = untick_by_slot(page, subject)
        yield f"a new selection on {path}", seconds["page"]
        for part, slots in OF_THE_OVERVIEW.items() if path == "/overview" else ():
            yield f"  {part}", max((seconds[slot] for slot in slots if slot in seconds), default=seconds["page"])


def _first_turns(page: Page, paths: Sequence[str], subjects: Iterator[str]) -> Times:
    """Each page is seen for the first time with this selection; only what is per recording is sure to be cached."""
    for subject in itertools.islice(subjects, CLICKS):
        turn_to(page, "/")
        untick(page, subject)
        yield from ((f"a turn to {path}, not prepared", turn_to(page, path)) for path in paths if path != "/")


def _prepared_turns(page: Page, paths: Sequence[str], subject: str) -> Times:
    untick(page, subject)
    page.wait_for_timeout(BEGUN_MS)
    page.wait_for_selector("#ahead:not(:empty)", state="detached", timeout=PATIENCE_MS)
    for _ in range(CLICKS):
        yield from ((f"a turn to {path}, prepared", turn_to(page, path)) for path in paths)


def _everybody() -> Iterator[str]:
    return itertools.cycle(f"s{number}" for number in reversed(range(SUBJECTS)))


def _at_rest(browser: Browser, url: str) -> Times:
    subjects, start = _everybody(), time.perf_counter()
    page = opened(browser, f"{url}/")
    yield "the first page, cold", time.perf_counter() - start
    yield "then /overview, cold", turn_to(page, "/overview")
    paths = [*RESTING, NEW] if page.locator(f'nav a[href^="{NEW}?"]').count() else RESTING
    for path in paths:
        yield from _new_selections(page, path, subjects)
    yield from _first_turns(page, paths, subjects)
    yield from _prepared_turns(page, paths, next(subjects))
    page.close()


def _with_trials(browser: Browser, url: str) -> Times:
    subjects, page = _everybody(), opened(browser, f"{url}/")
    yield from _new_selections(page, "/evoked", subjects)
    yield from _first_turns(page, ["/evoked"], subjects)
    page.close()


def run(studies: Path) -> Iterator[str]:
    measured: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        few = text_cohort(studies, Path(folder, "few"), subjects=4)
        cohorts = {
            text_cohort(studies, Path(folder, "text"), SUBJECTS): _at_rest,
            p300_cohort(studies, Path(folder, "p300"), SUBJECTS): _with_trials,
        }
        for program in PROGRAMS:
            with serving(program, few) as server:  # so that neither program is timed while it compiles its kernels
                Visitor(server.url, unfolded=[]).settle("/overview")
            for study, visit in cohorts.items():
                with serving(program, study) as server:
                    for what, seconds in visit(browser, server.url):
                        measured[what][program].append(seconds)
    for what, times in measured.items():
        now = statistics.median(times["now"])
        if then := statistics.median(times["release"] or [0]):
            yield f"{what}: release {then:.2f} s, now {now:.2f} s, {then / now:.1f} times as fast"
        else:
            yield f"{what}: now {now:.2f} s"
