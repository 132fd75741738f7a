"""From files to the first result, with an empty cache: peak memory, and processor time beside a plain MNE loop."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import edfio
import numpy as np

from benchmarks.tools import cohorts
from benchmarks.tools.release import environment

PROBE = Path(__file__).with_name("tools") / "reading_probe.py"
TEXT_SUBJECTS, CSV_SUBJECTS, EDF_SUBJECTS = 84, 16, 40
MB = 1e6


def _probe(job: str, *arguments: object) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-P", str(PROBE), job, cache, *map(str, arguments)]
        one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        done = subprocess.run(command, env=environment("now") | one_thread, check=True, stdout=subprocess.PIPE)
    return json.loads(done.stdout.splitlines()[-1])


def _write_csv(path: Path, data: np.ndarray) -> None:
    table = np.column_stack([np.arange(data.shape[1]) / 500, data.T])
    np.savetxt(path, table, "%.3f", ",", header=",".join(["Time", *cohorts.NINETEEN]), comments="")


def _csv_cohort(studies: Path, folder: Path) -> Path:
    for subject, data in enumerate(cohorts.resting(studies, CSV_SUBJECTS, cohorts.NINETEEN, 500)):
        _write_csv(cohorts.file_of(folder, subject, ".csv"), data)
    return folder


def _long_edf(folder: Path) -> Path:
    """An hour of 64 channels at 1,000 Hz: simulated noise, most of which the channels share."""
    import mne

    random, samples = np.random.default_rng(0), 3600 * 1000
    shared = random.integers(-3000, 3000, samples, np.int16)
    signals = [
        edfio.EdfSignal.from_digital(
            shared + random.integers(-1000, 1000, samples, np.int16), 1000, label=name, physical_dimension="uV"
        )
        for name in mne.channels.make_standard_montage("biosemi64").ch_names
    ]
    edfio.Edf(signals).write(cohorts.file_of(folder, 0, ".edf"))
    return folder


def _text_speed(what: str, study: Path, subjects: int) -> str:
    found = _probe("whole", study)
    assert found["subjects"] == subjects
    return f"Cold rhythms, {subjects} minutes as {what}: {found['seconds']:.1f} s of CPU"


def _edf_speed(study: Path) -> Iterator[str]:
    for name in ("rhythms", "lateralization"):
        # In turns, and the better of two, because a machine's speed drifts by more than the margin.
        turns = [(_probe("mne", study), _probe("running", study, name)) for _ in range(2)]
        loop, now = (min(found["seconds"] for found in same) for same in zip(*turns, strict=True))
        assert turns[0][1]["subjects"] == EDF_SUBJECTS
        yield (
            f"Cold {name}, {EDF_SUBJECTS} minutes as EDF, one running worker: {now:.1f} s of CPU, "
            f"{now / loop:.2f} times a plain MNE loop"
        )


def _long_memory(study: Path) -> str:
    now = _probe("memory", study, "rhythms")
    return (
        f"An hour of 64 channels at 1,000 Hz (simulated): the worker's peak is {now['peak'] / MB:.0f} MB, in "
        f"{now['seconds']:.0f} s of CPU"
    )


def _text_memory(what: str, study: Path, path: Path) -> str:
    size = path.stat().st_size
    growth = _probe("memory", study, "opening")["growth"] / size
    return f"Opening {size / MB:.0f} MB of {what}: the worker grows by {growth:.1f} times that"


def _long_texts(studies: Path, folder: Path) -> Iterator[str]:
    data = np.hstack(list(cohorts.resting(studies, 12, cohorts.NINETEEN, 500)))
    _write_csv(table := cohorts.file_of(folder / "table", 0, ".csv"), data)
    yield _text_memory("CSV", folder / "table", table)
    column = cohorts.file_of(folder / "column", 0, ".eea")
    column.write_text("".join(map("{:.3f}\n".format, data.ravel().tolist())))
    (folder / "column" / "study.toml").write_text(f"[recordings]\nsfreq = 500\nchannels = {list(cohorts.NINETEEN)}\n")
    yield _text_memory("text in one column", folder / "column", column)


def run(studies: Path) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        column = cohorts.text_cohort(studies, folder / "eea", TEXT_SUBJECTS)
        yield _text_speed("one column of 16 channels at 128 Hz", column, TEXT_SUBJECTS)
        yield _text_speed("CSV of 19 channels at 500 Hz", _csv_cohort(studies, folder / "csv"), CSV_SUBJECTS)
        yield from _edf_speed(cohorts.edf_cohort(studies, folder / "edf", EDF_SUBJECTS))
        if sys.platform != "linux":
            yield "Memory is measured on Linux only."
            return
        yield _long_memory(_long_edf(folder / "hour"))
        yield from _long_texts(studies, folder)
