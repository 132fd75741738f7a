"""What a large cohort costs, in the release and now. Times are the server's, without a browser.

The recordings are short, 32 s of 19 channels at 128 Hz, which is just enough for every page. Classification and a new
selection work on what has been measured already, so length hardly matters to them. The groups do not differ.
"""

import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.tools.client import Visitor
from benchmarks.tools.cohorts import edf_cohort
from benchmarks.tools.release import PROGRAMS
from benchmarks.tools.servers import Server, serving
from benchmarks.tools.timing import best_of

FEW, MANY = 100, 1000
SECONDS, SFREQ = 32, 128
USERS = 10
PAGES = ("/", "/lateralization", "/rhythms", "/extremes")


def write_cohort(studies: Path, folder: Path, subjects: int) -> Path:
    edf_cohort(studies, folder, subjects, SECONDS, SFREQ)
    rng = np.random.default_rng(0)
    people = {
        "subject": [f"s{number}" for number in range(subjects)],
        "age": rng.integers(20, 80, subjects),
        "sex": rng.choice(["F", "M"], subjects),
    }
    pd.DataFrame(people).to_csv(folder / "participants.csv", index=False)
    return folder


def _without_faults(visitor: Visitor) -> None:
    for slot, text in visitor.slots.items():
        if "fault of the program" in text or "no result for this selection" in text:
            raise AssertionError(f"The slot “{slot}” shows no result: {text}")


def _overview(server: Server) -> tuple[float, float]:
    """From an empty cache to the last card that is not folded: the server's own CPU seconds, and the wait."""
    visitor, before = Visitor(server.url, unfolded=[]), server.cpu_seconds()
    wait = best_of(lambda: visitor.settle("/overview"), 1)
    _without_faults(visitor)
    return server.cpu_seconds() - before, wait


def _classification(server: Server) -> float:
    """The Overview has measured the recordings. With a subject less, all the learning is still to be done."""
    visitor = Visitor(server.url)
    wait = best_of(lambda: visitor.finding("/classification?exclude=s0"), 1)
    visitor.settle("/classification?exclude=s0")
    _without_faults(visitor)
    return wait


def _ten_users(server: Server) -> float:
    """Each unticks another subject, and waits for every card of their page."""
    for page in PAGES:
        Visitor(server.url).settle(page)
    hrefs = [f"{PAGES[user % len(PAGES)]}?exclude=s{20 + user}" for user in range(USERS)]
    visitors = [Visitor(server.url) for _ in hrefs]
    start = time.perf_counter()
    with ThreadPoolExecutor(USERS) as pool:
        list(pool.map(Visitor.settle, visitors, hrefs))
    wait = time.perf_counter() - start
    for visitor in visitors:
        _without_faults(visitor)
    return wait


def run(studies: Path) -> Iterator[str]:
    flags = ("--no-prepare", "--workers", "2")
    classification, ten_users = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        few, many = (write_cohort(studies, Path(folder, f"n{size}"), size) for size in (FEW, MANY))
        for program in PROGRAMS:
            with serving(program, few, *flags) as server:
                cpu_few, wait_few = _overview(server)
            with serving(program, many, *flags) as server:
                cpu_many, wait_many = _overview(server)
                yield (
                    f"{program}, Overview from an empty cache: the server uses {cpu_few:.1f} CPU s on {FEW} subjects "
                    f"and {cpu_many:.1f} on {MANY:,}, {cpu_many / cpu_few:.1f} times as much "
                    f"(the wait is {wait_few:.0f} and {wait_many:.0f} s)"
                )
                classification[program] = _classification(server)
                ten_users[program] = _ten_users(server)
    for what, waits in {"Classification, once measured": classification, "ten users at once": ten_users}.items():
        then, now = waits["release"], waits["now"]
        yield f"{MANY:,} subjects, {what}: release {then:.1f} s, now {now:.1f} s, {then / now:.1f} times as fast"
