"""All the tables of Coupling, with their controls, once the recordings are cleaned: CPU seconds beside the release."""

import io
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.tools.cohorts import text_cohort
from benchmarks.tools.release import PROGRAMS, environment, folder_of

# The first study only loads the libraries and compiles the kernels. Rhythms leaves the cleaned recordings in the cache.
SCRIPT = """
import sys, time, analysis
first, study, cache = sys.argv[1:]
analysis.compute(first, "coupling", cache=cache, workers=0)
analysis.compute(study, "rhythms", cache=cache, workers=0)
start = time.process_time()
tables = analysis.compute(study, "coupling", cache=cache, workers=0)
print(time.process_time() - start)
print(tables["pairs"].to_csv())
"""
PAIR = ["subject", "channel_a", "channel_b"]


def _cold(program: str, first: Path, study: Path) -> tuple[float, pd.Series]:
    """Return the CPU seconds, and every pair's ρ."""
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-c", SCRIPT, str(first), str(study), cache]
        printed = subprocess.check_output(command, cwd=folder_of(program), env=environment(program), text=True)
    seconds, table = printed.split("\n", 1)
    return float(seconds), pd.read_csv(io.StringIO(table), index_col=PAIR)["rho"]


def run(studies: Path) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        first = text_cohort(studies, Path(folder, "first"), subjects=2)
        cohorts = {
            "84 recordings of 16 channels × 60 s at 128 Hz": text_cohort(studies, Path(folder, "text")),
            "Mental arithmetic against rest": studies.resolve() / "arithmetic",
        }
        for name, study in cohorts.items():
            (before, theirs), (now, ours) = (_cold(program, first, study) for program in PROGRAMS)
            same = np.mean(np.equal(*theirs.align(ours, join="inner")))
            yield (
                f"{name}: {now:.1f} CPU s; release {before:.1f} s; {before / now:.1f} times as fast; "
                f"the same ρ in {same:.2%} of pairs"
            )
