"""Explore: how long a new axis, colour or selection takes in Chromium, and how often it claims false subgroups."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Browser

from analysis.methods.subgroups import best_split, first_components
from benchmarks.tools.browser import PATIENCE_MS, chromium, opened, set_parameter
from benchmarks.tools.cohorts import NINETEEN, file_of, resting
from benchmarks.tools.servers import serving
from tests.clinic import RATE, save
from tests.subgroups import CLOUDS, MEASURES, cloud

SIZES, SECONDS = (100, 1000), 20
WITHOUT = "&".join(f"overview.without={page}" for page in ("coupling", "evoked", "extremes"))
COHORTS = 300


def _write(studies: Path, folder: Path, n: int) -> Path:
    for subject, data in enumerate(resting(studies, n, NINETEEN, RATE)):
        save(file_of(folder, subject, ".edf"), data[:, : SECONDS * RATE], NINETEEN)
    rng = np.random.default_rng(0)
    people = {"age": rng.integers(20, 80, n), "sex": rng.choice(["F", "M"], n), "score": rng.normal(size=n).round(2)}
    pd.DataFrame({"subject": [f"s{at}" for at in range(n)]} | people).to_csv(folder / "participants.csv", index=False)
    return folder


def _times(browser: Browser, url: str, n: int) -> Iterator[str]:
    page = opened(browser, f"{url}/explore?{WITHOUT}")
    page.wait_for_selector("#card-explore-heat-map .main-svg", state="attached", timeout=PATIENCE_MS)
    changes: dict[str, list] = {
        "x": ["delta_power", "column:age", "beta_power", "column:sex", "aperiodic_exponent"],
        "colour": ["column:sex", "column:age", "delta_power", "column:score", "none"],
        "selected": [[f"s{at}" for at in range(start, n, 5)] for start in range(5)],
    }
    for name, values in changes.items():
        times = [set_parameter(page, name, value) for value in values]
        yield f"{n} subjects, a new `{name}`: median {statistics.median(times):.2f} s, longest {max(times):.2f} s"
    page.close()


def _is_claimed(table: np.ndarray) -> bool:
    z = ((table - table.mean(axis=0)) / table.std(axis=0)).clip(-3, 3)
    z -= z.mean(axis=0)
    return best_split(z @ first_components(z).weights).p_value < 0.05


def _subgroups(n: int) -> Iterator[str]:
    rng = np.random.default_rng(n)
    for kind in CLOUDS:
        found = sum(_is_claimed(cloud(rng, n, kind)) for _ in range(COHORTS))
        yield f"{n} people in one cloud, {kind}: subgroups in {found} of {COHORTS}"
    for apart in (4, 6):
        shift = apart / 5**0.5 * np.outer(np.arange(n) < n / 3, np.arange(MEASURES) < 5)
        found = sum(_is_claimed(shift + rng.normal(size=shift.shape)) for _ in range(COHORTS))
        yield f"{n} people, a third of them {apart} SD away: subgroups in {found} of {COHORTS}"


def run(studies: Path) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        for n in SIZES:
            with serving("now", _write(studies, Path(folder, str(n)), n), "--no-prepare") as server:
                yield from _times(browser, server.url, n)
    for n in (30, 100):
        yield from _subgroups(n)
