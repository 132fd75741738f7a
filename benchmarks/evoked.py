"""The memory of the server and two workers while Evoked responses, with all its sections, follows new selections."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.client import Visitor
from benchmarks.cohorts import p300_cohort
from benchmarks.release import PROGRAMS
from benchmarks.servers import serving

SUBJECTS = 1000
SELECTIONS = 5


def peak_gb(program: str, study: Path) -> float:
    this_page_only = [] if program == "release" else ["--no-prepare"]
    with serving(program, study, "--workers", "2", *this_page_only) as server:
        visitor = Visitor(server.url)
        for href in ["/evoked", *(f"/evoked?exclude=s{n}" for n in range(SELECTIONS))]:
            visitor.settle(href)
        if not any("From " in text and "chance" in text for text in visitor.slots.values()):
            raise AssertionError(f"The page of “{program}” did not get as far as detection in single trials.")
        return server.peak_gb


def run(studies: Path) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        study = p300_cohort(studies, Path(folder, "p300"), SUBJECTS)
        before, now = (peak_gb(program, study) for program in PROGRAMS)
    yield f"{SUBJECTS:,} subjects, the page and {SELECTIONS} new selections: {now:.2f} GB; release {before:.2f} GB"
