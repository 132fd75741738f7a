"""The phase-lag index over the whole head, in each band of Rhythms. It ignores the chosen measure and the baseline."""

import functools
from collections.abc import Iterator

import pandas as pd

from analysis.analyses.coupling.lagged import mean_phase_lag
from analysis.analyses.coupling.tables import Coupling
from analysis.analyses.rhythms.settings import parse_bands
from analysis.analyses.rhythms.tables import Rhythms
from analysis.engine.task import Task
from analysis.measures.measure import Measure
from analysis.measures.values import by_subject
from analysis.selection.in_force import settings_in_force
from analysis.study.cleaning.settings import Cleaning


def measures(coupling: Coupling) -> Iterator[Measure]:
    bands = parse_bands(settings_in_force(Rhythms, coupling.study, coupling.asked, host=coupling).bands)

    @functools.cache
    def by_band() -> pd.DataFrame:
        pool, settings = coupling.pool, coupling.settings
        arguments = settings.only(Cleaning), tuple(bands.values()), settings.duration
        means = pool.gather({r: Task(mean_phase_lag, pool.cleaned(r), *arguments) for r in coupling.recordings}, False)
        return by_subject({recording: dict(zip(bands, own, strict=True)) for recording, own in means.items()})

    for band, (low, high) in bands.items():
        yield Measure(
            name=f"{band}_wpli",
            title=f"{band} phase-lag index",
            meaning=f"The debiased weighted phase-lag index at {low:g}–{high:g} Hz, averaged over all pairs. "
            "Volume conduction alone does not produce it.",
            source="Vinck et al. (2011)",
            compute=functools.partial(lambda band: by_band()[band], band),
            needs="four good epochs that are long enough for the band",
            band=(low, high),
            skewed="index",
        )
