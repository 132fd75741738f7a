"""`make bench`, or `python -m benchmarks NAME …`. EEG_COHORT_TEST_DATA names a folder that holds real studies/."""

import importlib
import os
import platform
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

NAMES = ("significance", "rqa", "ridge", "extremes", "dashboard")

studies = Path(os.environ.get("EEG_COHORT_TEST_DATA", "")) / "studies"
if not (studies / "arithmetic").is_dir():
    sys.exit("Benchmarks run on real EEG. Set EEG_COHORT_TEST_DATA as docs/performance.md describes.")
print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for name in sys.argv[1:] or NAMES:
    module = importlib.import_module(f"benchmarks.{name}")
    print(f"\n{name}")
    with threadpool_limits(1):
        for line in module.run(studies):
            print(f"  {line}", flush=True)
