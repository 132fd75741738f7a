"""Covariances and spectra as features, from the same electrodes and the same amount of signal for everyone."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from analysis.analyses.base import Analysis
from analysis.analyses.classification.steps import Extent, Pattern, extent, passed_bands, passed_bins, pattern
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.lazy import cached_property
from analysis.selection.settings import Selection
from analysis.study.cleaning.settings import Cleaning
from analysis.study.electrodes import in_scalp_order
from analysis.study.model import Recording
from analysis.wording import count

MOST_EPOCHS = 30
MOST_MISSING = 0.2  # a feature, or a whole family of them, that more subjects lack is not used


def common_length(n_epochs: list[int]) -> int:
    """The shortest recording's epochs. A few that are far shorter than the rest do not cut everyone down."""
    capped = np.minimum(n_epochs, MOST_EPOCHS)
    short = np.quantile(capped, 0.1, method="higher")
    return int(capped[capped >= short / 2].min())


class PatternsSettings(Selection, Cleaning):
    pass


class Patterns(Analysis[PatternsSettings]):
    name = "patterns"
    model = PatternsSettings
    avoided: frozenset[str] = frozenset()  # channels that one of the classes lacks, which need not be the groups

    @cached_property
    def _cleaning(self) -> Cleaning:
        return self.settings.only(Cleaning)

    @cached_property
    def _extents(self) -> dict[Recording, Extent]:
        return self.pool.each(extent, self._cleaning)

    @cached_property
    def used(self) -> Extent:
        if self.hosts:
            return self.hosts.used
        extents = self._extents.values()
        having = Counter(name for own in extents for name in own.channels if name not in self.avoided)
        channels = [name for name, n in having.items() if len(extents) - n <= MOST_MISSING * len(extents)]
        if not channels:
            raise CannotServe("The recordings share no electrode.")
        return Extent(tuple(in_scalp_order(sorted(channels))), common_length([own.n_epochs for own in extents]))

    def _tasks_for(self, used: Extent) -> dict[Recording, Task]:
        long_enough = [recording for recording, own in self._extents.items() if own.n_epochs >= self.used.n_epochs]
        return {r: Task(pattern, self.pool.cleaned(r), self._cleaning, used) for r in long_enough}

    @cached_property
    def measured(self) -> Mapping[Recording, Pattern]:
        for recording, own in self._extents.items():
            if own.n_epochs < self.used.n_epochs:
                has = count(own.n_epochs, "good epoch")
                self.pool.left_out[recording] = f"It has {has}, and the models need {self.used.n_epochs}."
        return self.pool.gather(self._tasks_for(self.used))

    def blocks(self, used: Extent) -> dict[str, pd.DataFrame]:
        """Subjects × features for both models, from `self.used` or a part of it."""
        found = self.measured if used == self.used else self.pool.gather(self._tasks_for(used), main=False)
        bands, channels = list(passed_bands(self._cleaning)), list(used.channels)
        first, second = np.triu_indices(len(channels))
        codes = [np.repeat(range(len(bands)), len(first)), np.tile(first, len(bands)), np.tile(second, len(bands))]
        columns = {
            "covariance": pd.MultiIndex([bands, channels, channels], codes),
            "spectra": pd.MultiIndex.from_product([passed_bins(self._cleaning), channels]),
        }
        subjects = [recording.subject for recording in found]
        blocks = {}
        for name, labels in columns.items():
            values = np.array([getattr(own, name).ravel() for own in found.values()])
            blocks[name] = pd.DataFrame(values, subjects, labels).groupby(level=0, sort=False).mean()
        return blocks
