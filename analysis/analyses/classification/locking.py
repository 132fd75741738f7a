"""The phase locking of every pair of electrodes, as features."""

import itertools
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.base import Analysis
from analysis.analyses.coupling.settings import Measuring
from analysis.analyses.coupling.steps import compare
from analysis.engine.task import Task
from analysis.lazy import cached_property
from analysis.selection.settings import Selection
from analysis.study.model import Recording


class LockingSettings(Selection, Measuring):
    pass


class Locking(Analysis[LockingSettings]):
    """Every pair's ρ in one condition, at Coupling's defaults."""

    name = "locking"
    model = LockingSettings

    @cached_property
    def _tasks(self) -> dict[Recording, Task]:
        """A recording that ends within `duration` is used whole, as on Coupling's page, and shares that result."""
        own = self.settings.only(Measuring)
        as_on_page = own.but(duration=max(own.duration, Measuring().duration))
        short = {r for r, found in self.survey(None).contents.items() if found.seconds <= own.duration}
        return {r: Task(compare, self.pool.cleaned(r), as_on_page if r in short else own) for r in self.recordings}

    @cached_property
    def measured(self) -> Mapping[Recording, Any]:
        return self.pool.gather(self._tasks)

    @cached_property
    def values(self) -> pd.DataFrame:
        """Subjects × pairs."""
        by_montage: dict[tuple[str, ...], dict[Recording, np.ndarray]] = defaultdict(dict)
        for recording, result in self.measured.items():
            by_montage[result.task.channels][recording] = result.task.pairs.value
        tables = []
        for channels, rows in by_montage.items():
            subjects = [recording.subject for recording in rows]
            pairs = pd.MultiIndex.from_tuples(itertools.combinations(channels, 2))
            tables.append(pd.DataFrame(np.array(list(rows.values())), index=subjects, columns=pairs))
        return pd.concat(tables).groupby(level=0, sort=False).mean()
