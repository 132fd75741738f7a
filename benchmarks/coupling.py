"""All the tables of Coupling, with their controls, once the recordings are cleaned, in CPU seconds."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.tools.cohorts import text_cohort
from benchmarks.tools.release import HERE, environment

# The first study only loads the libraries and compiles the kernels. Rhythms leaves the cleaned recordings in the cache.
SCRIPT = """
import sys, time, analysis
first, study, cache = sys.argv[1:]
analysis.compute(first, "coupling", cache=cache, workers=0)
analysis.compute(study, "rhythms", cache=cache, workers=0)
start = time.process_time()
analysis.compute(study, "coupling", cache=cache, workers=0)
print(time.process_time() - start)
"""


def _cpu_seconds(first: Path, study: Path) -> float:
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-c", SCRIPT, str(first), str(study), cache]
        return float(subprocess.check_output(command, cwd=HERE, env=environment("now"), text=True))


def run(studies: Path) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        first = text_cohort(studies, Path(folder, "first"), subjects=2)
        cohorts = {
            "84 recordings of 16 channels × 60 s at 128 Hz": text_cohort(studies, Path(folder, "text")),
            "Mental arithmetic against rest": studies.resolve() / "arithmetic",
        }
        for name, study in cohorts.items():
            yield f"{name}: {_cpu_seconds(first, study):.1f} CPU s"
