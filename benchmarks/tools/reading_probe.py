"""One measurement of reading.py, in a process of its own."""

import json
import sys
import time
from functools import partial
from pathlib import Path

import psutil


def _seconds() -> float:
    """The processor time of this process and its workers."""
    return time.process_time() + sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())


def _peak() -> int:
    """The most memory that a worker has held, in bytes. Only Linux tells it of another process."""
    statuses = [Path(f"/proc/{child.pid}/status").read_text() for child in psutil.Process().children()]
    return 1024 * max(int(status.partition("VmHWM:")[2].split()[0]) for status in statuses)


def whole(cache: str, study: str) -> dict[str, float]:
    """Every table of the rhythms, from the start of Python."""
    from analysis import compute

    tables = compute(study, "rhythms", cache=cache, workers=1)
    return {"seconds": _seconds(), "subjects": tables["power"]["subject"].nunique()}


def mne(_cache: str, study: str) -> dict[str, float]:
    from mne.io import read_raw_edf

    paths, marks = sorted(Path(study).rglob("*.edf")), []
    for some in (paths[:1], paths):  # the first round loads the libraries
        for path in some:
            read_raw_edf(path, preload=True, verbose="error").filter(1, 40, verbose="error").resample(250)
        marks.append(time.process_time())
    return {"seconds": marks[1] - marks[0]}


def running(cache: str, study: str, name: str) -> dict[str, float]:
    """Every subject's result and the check of every recording, by a worker that has loaded its libraries."""
    from analysis import open_study
    from analysis.analyses.registry import analysis_class, create
    from analysis.engine.jobs import Engine
    from analysis.running.run import finish

    engine, marks = Engine(Path(cache), 1), []
    first = Path(cache, "first")
    first.mkdir()
    (first / "s.edf").write_bytes(next(Path(study).rglob("*.edf")).read_bytes())
    for folder in (first, study):
        analysis, quality = (create(analysis_class(kind), open_study(folder), {}, engine) for kind in (name, "quality"))
        measured, _ = finish(engine, [partial(getattr, analysis, "measured"), partial(getattr, quality, "files")])
        marks.append(_seconds())
    engine.close()
    return {"seconds": marks[1] - marks[0], "subjects": len(measured)}


def memory(cache: str, study: str, what: str) -> dict[str, float]:
    """The worker's peak, and how far that lies above its peak on a few lines of text."""
    from analysis import open_study
    from analysis.analyses.registry import analysis_class, create
    from analysis.engine.jobs import Engine
    from analysis.engine.task import Failure, Task
    from analysis.running.run import finish
    from analysis.selection.steps import describe
    from analysis.study.reading.once import to_read

    engine, peaks = Engine(Path(cache), 1), []
    first = Path(cache, "first")
    first.mkdir()
    (first / "s.csv").write_text("Time,C3,C4\n" + "".join(f"{at / 100},{at % 7},{at % 5}\n" for at in range(500)))
    for folder in (first, study):
        tasks = [Task(describe, to_read(recording.source)) for recording in open_study(folder).recordings]
        (found,) = finish(engine, [partial(engine.results, tasks, "")])[0]
        assert not isinstance(found, Failure), found
        peaks.append(_peak())
    if what == "rhythms":
        rhythms, quality = (create(analysis_class(kind), open_study(study), {}, engine) for kind in (what, "quality"))
        assert finish(engine, [partial(getattr, rhythms, "measured"), partial(getattr, quality, "files")])[0]
    sizes = {"peak": float(_peak()), "growth": float(peaks[1] - peaks[0]), "seconds": _seconds()}
    engine.close()
    return sizes


if __name__ == "__main__":
    job, *arguments = sys.argv[1:]
    print(json.dumps(globals()[job](*arguments)))
