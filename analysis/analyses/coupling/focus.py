"""One pair in one recording: what a click on the head graph looks into."""

import contextlib

import numpy as np
import pandas as pd

from analysis.analyses.coupling.settings import Measuring
from analysis.analyses.coupling.steps import Evidence, evidence
from analysis.analyses.coupling.tables import Coupling
from analysis.analyses.coupling.wording import pair_names
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.lazy import cached_property
from analysis.methods.coupling.pairs import knee
from analysis.study.model import Recording


class Focus:
    """A name that is empty or unknown falls back to the most often selected pair, and to a typical recording of it."""

    def __init__(self, coupling: Coupling, pair: str = "", file: str = "") -> None:
        self.coupling = coupling
        self.networks = coupling.by_recording
        self._file = file
        self.names = pair_names(self.networks.pairs)
        ranked = self.networks.ranked(self.networks.judged).index
        measured = np.isfinite(self.networks.task.rho).any(axis=0)
        self.ranked = [self.names[column] for column in ranked if measured[column]]
        self.name = pair if pair in self.ranked else self.ranked[0]
        self.column = self.names.index(self.name)

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The pair in every recording that has it, indexed by the recording's row in `networks`."""
        networks, column = self.networks, self.column
        frame = self.coupling.rows(
            self.coupling.measured,
            rho=networks.task.rho[:, column],
            rho_baseline=networks.baseline.rho[:, column],
            lag=networks.task.lag[:, column],
            swapped=networks.task.swapped[:, column],
            selected=networks.selected[:, column],
            zero_lag=networks.zero_lag(networks.task)[:, column],
        )
        return frame.dropna(subset="rho")

    @cached_property
    def typical(self) -> int:
        """The row of median ρ among those in which the pair is selected; the strongest would flatter it."""
        rows = self.rows[self.rows["selected"]] if self.rows["selected"].any() else self.rows
        return int(rows["rho"].sort_values(kind="stable").index[(len(rows) - 1) // 2])

    @cached_property
    def row(self) -> int:
        named = self.rows.index[self.rows["file"] == self._file]
        return int(named[0]) if len(named) else self.typical

    @property
    def recording(self) -> Recording:
        return list(self.coupling.measured)[self.row]

    @property
    def channels(self) -> tuple[str, str]:
        """In the order in which n:m locking was found."""
        a, b = self.networks.pairs.loc[self.column, ["channel_a", "channel_b"]]
        return (b, a) if self.rows.loc[self.row, "swapped"] else (a, b)

    def evidence(self, start: float = 0.0) -> dict[str, Evidence]:
        """By condition: the recording and, where it has the pair, its baseline."""
        coupling = self.coupling
        sources = [self.recording]
        if (rest := coupling.baseline_of(self.recording)) and np.isfinite(self.rows.loc[self.row, "rho_baseline"]):
            sources.append(rest)
        settings = coupling.settings.but(measure="ridge").only(Measuring)
        seconds = coupling.measured[self.recording].seconds
        tasks = [
            Task(evidence, coupling.pool.cleaned(source), settings, self.channels, seconds, start) for source in sources
        ]
        found = coupling.pool.slow_tasks("Reading the pair's signals", tasks)
        return {source.condition: item for source, item in zip(sources, found, strict=True)}

    def curves(self) -> dict[str, pd.Series]:
        """Every pair's value in the recording, in its baseline, and in the subject's other tasks of that session."""
        coupling, recording = self.coupling, self.recording
        curves = {coupling.baseline: pd.Series(self.networks.baseline.rho[self.row], self.names)}
        curves[recording.condition] = pd.Series(self.networks.task.rho[self.row], self.names)
        for task in coupling.tasks:
            other = coupling.variant(condition=task)
            own = [r for r in other.recordings if (r.subject, r.session) == (recording.subject, recording.session)]
            if task not in curves and own:
                with contextlib.suppress(CannotServe):
                    networks = other.combine(other.compare(own[:1]), lambda r: r)
                    curves[task] = pd.Series(networks.task.rho[0], pair_names(networks.pairs))
        return {name: curve.dropna() for name, curve in curves.items() if curve.notna().any()}

    def rises(self) -> tuple[pd.Series, np.ndarray, float]:
        """The recording's sorted differences from its baseline, their derivative, and the value at the knee."""
        difference = self.networks.task.rho[self.row] - self.networks.baseline.rho[self.row]
        rises = pd.Series(difference, self.names).dropna().sort_values()
        if rises.empty:
            raise CannotServe("This needs a baseline, and this recording has none.")
        return rises, np.diff(rises, prepend=rises.iloc[0]), knee(rises.to_numpy())
