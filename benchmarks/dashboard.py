"""One user with 1,000 one-minute recordings. Times are the server's, without a browser."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from analysis import open_study
from benchmarks.tools.client import Visitor
from benchmarks.tools.cohorts import edf_cohort
from benchmarks.tools.servers import serving
from benchmarks.tools.timing import best_of

SUBJECTS = 1000
PAGES = ("/", "/lateralization", "/rhythms", "/extremes")


def _selections(url: str, page: str) -> str:
    visitor = Visitor(url)
    visitor.settle(page)
    times = [best_of(partial(visitor.finding, f"{page}?exclude=s{n}"), 1) for n in range(5)]
    return f"{page} {statistics.median(times):.2f} s"


def run(studies: Path) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        study = edf_cohort(studies, Path(folder, "rest"), SUBJECTS)
        yield f"{SUBJECTS:,} subjects: listed in {best_of(lambda: open_study(study), 1):.2f} s"
        with serving("now", study) as server:
            yield f"cold lateralization {best_of(lambda: Visitor(server.url).finding('/lateralization'), 1):.0f} s"
            yield "a new selection, to the finding: " + ", ".join(_selections(server.url, page) for page in PAGES)
            yield f"peak memory of server and workers {server.peak_gb:.2f} GB"
        start = time.perf_counter()
        with serving("now", study) as server:
            Visitor(server.url).finding("/")
            yield f"second start, to the first page's answer: {time.perf_counter() - start:.1f} s"
