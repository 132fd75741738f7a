"""`make bench`, or `python -m benchmarks NAME …`, with real EEG in the folder that EEG_COHORT_TEST_DATA names."""

import importlib
import os
import platform
import subprocess
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

NAMES = (
    "significance",
    "rqa",
    "ridge",
    "coupling",
    "evoked",
    "event_power",
    "power_levels",
    "extremes",
    "classification",
    "faults",
    "question_faults",
    "response_faults",
    "questions",
    "explore",
    "reading",
    "tables",
    "redraw",
    "meeting",
    "dashboard",
    "cohort_size",
)

studies, names = Path(os.environ.get("EEG_COHORT_TEST_DATA", "")) / "studies", sys.argv[1:] or NAMES
if not (studies / "arithmetic").is_dir():
    sys.exit("Benchmarks run on real EEG. Set EEG_COHORT_TEST_DATA as docs/performance.md describes.")
if len(names) > 1:
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}", flush=True)
    # Each in a process of its own, or one's memory would count towards the next one's peak.
    sys.exit(max(subprocess.call([sys.executable, "-m", "benchmarks", name]) for name in names))
module = importlib.import_module(f"benchmarks.{names[0]}")
print(f"\n{names[0]}")
with threadpool_limits(1):
    for line in module.run(studies):
        print(f"  {line}", flush=True)
