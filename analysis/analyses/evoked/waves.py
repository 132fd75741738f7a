"""One component as it is measured in a cohort. `evoked` is an Evoked."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.evoked import steps
from analysis.analyses.evoked.components import Component
from analysis.analyses.evoked.peaks import in_window, measure_peaks, measurement_error, sensors_of
from analysis.engine.task import Task
from analysis.errors import CannotServe
from analysis.lazy import cached_property
from analysis.wording import listed, ms_span


@dataclass(frozen=True, eq=False)
class Wave:
    """It owes nothing to any test. Each part raises CannotServe if the recordings lack its sensors or its window."""

    component: Component
    evoked: Any

    @cached_property
    def sensors(self) -> list[str]:
        return sensors_of(self.component, self.evoked.aligned)

    @property
    def has_sensors(self) -> bool:
        try:
            return bool(self.sensors)
        except CannotServe:
            return False

    @cached_property
    def curves(self) -> pd.DataFrame:
        """Subjects × times: the response over its sensors."""
        responses = self.evoked.by_subject
        subjects, values = responses.observations.event
        rows = [responses.channels.index(name) for name in self.sensors]
        return pd.DataFrame(values[:, rows].mean(axis=1), pd.Index(subjects, name="subject"), responses.times)

    @cached_property
    def measures(self) -> pd.DataFrame:
        """By subject. Amplitudes are in `aligned.unit`."""
        return measure_peaks(self.curves, self.component)

    @property
    def lack(self) -> str:
        """Why it cannot be measured; "" if it can."""
        _ = self.evoked.aligned
        try:
            _ = self.measures
        except CannotServe as reason:
            return str(reason)
        return ""

    @property
    def prefix(self) -> str:
        """Of the names of its measures."""
        return f"evoked_{self.component.key}" if self.evoked.settings.components else "evoked"

    @property
    def measure_names(self) -> list[str]:
        endings = ("mean_amplitude", "peak_amplitude", "peak_latency_s", "peak_latency_ms", "area_latency_ms")
        return [f"{self.prefix}_{ending}" for ending in endings]

    @property
    def place(self) -> str:
        """Such as "250–500 ms on Cz and Pz"."""
        return f"{ms_span(self.component.start, self.component.end)} on {listed(self.sensors, most=len(self.sensors))}"

    @cached_property
    def errors(self) -> pd.Series:
        """By subject: the standardised measurement error of the mean amplitude. It needs single trials."""
        evoked, aligned = self.evoked, self.evoked.aligned
        if aligned.n_stored:
            return pd.Series(dtype=float)
        inside = np.flatnonzero(in_window(self.component, aligned.times))
        rows = [aligned.channels.index(name) for name in self.sensors]
        tasks = {}
        for recording, average in aligned.averages.items():
            weights = aligned.complete(np.eye(len(average.channels)), average.channels)[rows].mean(axis=0)
            tasks[recording] = Task(
                steps.window_means, evoked._trials_task(recording), weights.tolist(), int(inside[0]), int(inside[-1])
            )
        by_subject = defaultdict(list)
        for recording, kinds in evoked.pool.gather(tasks, main=False).items():
            by_subject[recording.subject].append(kinds if evoked.settings.difference else kinds[:1])
        errors = {
            subject: measurement_error(map(np.concatenate, zip(*recordings, strict=True)))
            for subject, recordings in by_subject.items()
        }
        return pd.Series(errors, dtype=float)

    def rows(self) -> pd.DataFrame:
        """Its part of the table `peaks`, without whose it is and when."""
        component = self.component
        return self.measures.reset_index().assign(
            component=component.name,
            sensors=", ".join(self.sensors),
            start_s=component.start,
            end_s=component.end,
            polarity=component.polarity,
            unit=self.evoked.aligned.unit,
            sme=lambda rows: rows["subject"].map(self.errors),
        )
