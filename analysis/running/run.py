"""Running analyses to the end, for scripts, the command line and reports."""

import atexit
import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from analysis.analyses.base import Analysis, declared_tables
from analysis.analyses.defaults import with_fitting_defaults
from analysis.analyses.registry import analysis_class, create
from analysis.confounds.caveats import Caveat
from analysis.engine.jobs import Engine, Pending, Progress
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.study.listing.folder import open_study
from analysis.study.model import Study

T = TypeVar("T")
PROGRESS_EVERY_S = 0.5
Listener = Callable[[Progress], None]


def advance(engine: Engine, owner: object, steps: Sequence[Callable[[], T]], results: dict[int, T]) -> list[Task]:
    """Add to `results` what the steps can give now; queue the tasks that the others wait for, and return those."""
    tasks: dict[str, Task] = {}
    for index, step in enumerate(steps):
        try:
            if index not in results:
                results[index] = step()
        except Pending as pending:
            tasks |= {task.key: task for task in pending.tasks}
    engine.want(owner, tasks.values())
    return list(tasks.values())


def finish(engine: Engine, steps: Sequence[Callable[[], T]], listener: Listener | None = None) -> list[T]:
    """Call each step, running what it waits for, until none raises Pending."""
    results: dict[int, T] = {}
    owner = object()
    try:
        while len(results) < len(steps):
            tasks = advance(engine, owner, steps, results)
            while not engine.wait(owner, PROGRESS_EVERY_S):
                if listener:
                    listener(engine.progress(tasks))
    finally:
        engine.cancel(owner)
    return [results[index] for index in range(len(steps))]


def fitted(study: Study, engine: Engine, listener: Listener | None = None) -> Study:
    """The study without the defaults that no longer fit it."""
    return finish(engine, [lambda: with_fitting_defaults(study, engine, wait=True)], listener)[0]


def all_tables(analysis: Analysis, listener: Listener | None = None) -> dict[str, pd.DataFrame]:
    """Every table of an analysis. One that the cohort cannot give is empty, and the table `notes` says why."""
    declared = declared_tables(type(analysis))
    notes = {}

    def build(name: str) -> pd.DataFrame:
        try:
            return getattr(analysis, name)
        except CannotServe as reason:
            notes[name] = str(reason)
            return pd.DataFrame(columns=declared[name].columns)

    finish(analysis.engine, [analysis.check], listener)
    finish(analysis.engine, [lambda: analysis.measured], listener)
    frames = finish(analysis.engine, [functools.partial(build, name) for name in declared], listener)
    reasons = pd.DataFrame([(name, notes[name]) for name in declared if name in notes], columns=["table", "note"])
    found = finish(analysis.engine, [lambda: analysis.all_caveats], listener)[0]
    found = [*found, *map(Caveat, analysis.lapses)]
    warnings = pd.DataFrame([(caveat.text, caveat.level) for caveat in found], columns=["warning", "level"], dtype=str)
    return dict(zip(declared, frames, strict=True)) | {"notes": reasons, "warnings": warnings}


@functools.cache
def _shared_engine(cache: Path | None, workers: int | None, scheduler: str | None) -> Engine:
    """Workers take seconds to start, so calls in one program share them."""
    engine = Engine(cache, workers, scheduler)
    atexit.register(engine.close)
    return engine


def compute(
    study: Study | str | Path,
    analysis: str,
    *,
    cache: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> dict[str, pd.DataFrame]:
    """Run one analysis on a study and return its tables by name.

    The study's folder is listed again, so the result is that of the files as they are now.

    Parameters
    ----------
    study : Study or path
        What `open_study` returned, or the study's folder.
    analysis : str
        The name of an analysis, such as "lateralization" or "rhythms". docs/reference.md lists them.
    cache : path, optional
        The folder in which results are kept. By default it is the dashboard's, in your user's cache folder.
    workers : int, optional
        Worker processes: one per core by default, at most 4. With 0 everything runs in this process.
    scheduler : str, optional
        The address of a Dask scheduler that runs the jobs instead.
    **settings
        The analysis's settings, with the names and units of docs/reference.md. They override those of study.toml.

    Returns
    -------
    dict of str to pandas.DataFrame
        The analysis's tables, and three more: `excluded` (the recordings that cannot serve, and why), `warnings` (what
        to know before quoting the result) and `notes` (why a table is empty).

    Raises
    ------
    InputError
        For a wrong study or setting, and when no recording can serve.

    Examples
    --------
    A simulated 10 Hz wave of amplitude 20 µV has a power of 20² / 2 = 200 µV², in the alpha band.

    >>> import tempfile, edfio, numpy as np
    >>> wave = 20 * np.sin(2 * np.pi * 10 * np.arange(30 * 128) / 128)
    >>> signals = [edfio.EdfSignal(wave, 128, label=name, physical_dimension="uV") for name in ("O1", "O2")]
    >>> with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as cache:
    ...     edfio.Edf(signals).write(f"{folder}/s01.edf")
    ...     tables = compute(folder, "rhythms", cache=cache, workers=0, power="absolute")
    >>> tables["power"].query("band == 'alpha'")["power"].round(-1).tolist()
    [200.0, 200.0]
    """
    kind = analysis_class(analysis)
    study = open_study(study.root if isinstance(study, Study) else study)
    engine = _shared_engine(Path(cache).expanduser().resolve() if cache else None, workers, scheduler)
    engine.forget_failures()
    return all_tables(create(kind, fitted(study, engine), settings, engine))
