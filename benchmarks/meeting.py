"""The Overview from an empty cache, in the release and now, on 116 five-minute EDF files of 19 channels at 500 Hz.

With EEG_COHORT_BENCH_SMALL=1 it takes 16 files.
"""

import itertools
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import edfio
import mne
import numpy as np
import psutil

from benchmarks.tools import cohorts
from benchmarks.tools.client import Visitor
from benchmarks.tools.release import PROGRAMS
from benchmarks.tools.servers import serving

SUBJECTS = 16 if os.environ.get("EEG_COHORT_BENCH_SMALL") else 116
MINUTES, SFREQ = 5, 500
HEADLINE, COMPLETE = "the checked headline and the forest", "every card that is not folded"


def _cohort(studies: Path, folder: Path, subjects: int) -> Path:
    minutes = cohorts.resting(studies, subjects * MINUTES, cohorts.NINETEEN, SFREQ)
    for subject in range(subjects):
        data = np.hstack(list(itertools.islice(minutes, MINUTES)))
        signals = [
            edfio.EdfSignal(values, SFREQ, label=name, physical_dimension="uV")
            for name, values in zip(cohorts.NINETEEN, data, strict=True)
        ]
        edfio.Edf(signals).write(cohorts.file_of(folder, subject, ".edf"))
    return folder


def _mne_loop(study: Path) -> float:
    """The CPU seconds in which MNE reads and filters each file, and takes its spectra."""
    paths, marks = sorted(study.rglob("*.edf")), []
    for some in (paths[:1], paths):  # the first round loads the libraries
        for path in some:
            raw = mne.io.read_raw_edf(path, preload=True, verbose="error").filter(1, 40, verbose="error")
            raw.compute_psd(fmin=1, fmax=40, n_fft=2 * SFREQ, verbose="error")
        marks.append(time.process_time())
    return marks[1] - marks[0]


def _clocks() -> np.ndarray:
    """The time on the wall, and the processor time of the server and its workers."""
    processes = psutil.Process().children(recursive=True)
    return np.array([time.perf_counter(), sum(sum(process.cpu_times()[:4]) for process in processes)])


def _cold(program: str, study: Path) -> dict[str, np.ndarray]:
    with serving(program, study) as server:
        visitor, start = Visitor(server.url, unfolded=[]), _clocks()
        visitor.finding("/overview")
        headline = _clocks()
        visitor.settle("/overview")
        return {HEADLINE: headline - start, COMPLETE: _clocks() - start}


def run(studies: Path) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        few, study = _cohort(studies, Path(folder, "few"), 2), _cohort(studies, Path(folder, "edf"), SUBJECTS)
        for program in PROGRAMS:  # so that neither is timed while it compiles its kernels
            _cold(program, few)
        release, now = (_cold(program, study) for program in PROGRAMS)
        loop = _mne_loop(study)
    yield f"{SUBJECTS} files; an MNE loop that reads, filters and takes spectra: {loop:.1f} s of CPU"
    for what in (HEADLINE, COMPLETE):
        (wall_then, cpu_then), (wall, cpu) = release[what], now[what]
        yield f"{what}: release {wall_then:.1f} s, now {wall:.1f} s, {wall_then / wall:.1f} times as fast"
        yield (
            f"  CPU: release {cpu_then:.1f} s ({cpu_then / loop:.1f} times the loop), "
            f"now {cpu:.1f} s ({cpu / loop:.1f} times), {cpu_then / cpu:.1f} times as fast"
        )
