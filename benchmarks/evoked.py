"""The memory of the server and two workers while Evoked responses, with all its sections, follows new selections."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.tools.client import Visitor
from benchmarks.tools.cohorts import p300_cohort
from benchmarks.tools.servers import serving

SUBJECTS = 1000
SELECTIONS = 5


def _wait_for_preparation(visitor: Visitor, href: str) -> None:
    while True:
        time.sleep(4)
        visitor.ask(href)
        if "Preparing" not in visitor.slots.get("ahead", ""):
            return


def peaks_gb(study: Path) -> tuple[float, float]:
    """The peak after the selections, and after the other pages have been prepared too."""
    with serving("now", study, "--workers", "2") as server:
        visitor = Visitor(server.url)
        for href in ["/evoked", *(f"/evoked?exclude=s{n}" for n in range(SELECTIONS))]:
            visitor.settle(href)
        if " ready" not in visitor.slots["card-evoked-detection"]:
            raise AssertionError("The page did not get as far as detection in single trials.")
        after_selections = server.peak_gb
        _wait_for_preparation(visitor, href)
        return after_selections, server.peak_gb


def run(studies: Path) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        study = p300_cohort(studies, Path(folder, "p300"), SUBJECTS)
        selected, prepared = peaks_gb(study)
    yield f"{SUBJECTS:,} subjects, the page and {SELECTIONS} new selections: {selected:.2f} GB"
    yield f"with all other pages prepared: {prepared:.2f} GB"
