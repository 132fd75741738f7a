"""The coupling of each pair of electrodes, and how many pairs are selected."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from analysis.analyses.coupling.networks import TESTED_KINDS
from analysis.analyses.coupling.tables import BY_KIND, BY_PAIR, Coupling
from analysis.analyses.coupling.wording import measure_in_band, pair_names
from analysis.measures.measure import Measure


def by_pair(coupling: Coupling) -> pd.DataFrame:
    networks = coupling.networks
    return pd.DataFrame(networks.effect, networks.keys, pair_names(networks.pairs))


def measures(coupling: Coupling) -> Iterator[Measure]:
    measure = partial(Measure, source="Tolmacheva, Obukhov and Zhavoronkova", needs="a usable baseline", length=True)
    when = " in the task but not in the baseline" if coupling.relative else ""
    yield measure(
        name="coupled_pairs",
        title="number of coupled pairs",
        meaning=f"The number of electrode pairs that are synchronised{when}.",
        compute=lambda: coupling.tally["selected"],
        skewed="count",
    )
    for kind in TESTED_KINDS:
        yield measure(
            name=f"{kind}_pairs",
            title=f"number of pairs on the {kind}" if kind in ("left", "right") else f"number of {kind} pairs",
            short_title=kind,
            meaning="A pair with one midline electrode is counted on the side of its other electrode.",
            family=BY_KIND,
            compute=partial(coupling.tally.get, kind),
            skewed="count",
            overview="",
        )
    name = measure_in_band(coupling.settings)
    yield measure(
        name="pair_coupling",
        title=f"{name} relative to {coupling.baseline}" if coupling.relative else name,
        meaning="The chosen measure of coupling in the task, minus its value in the baseline if there is one.",
        feature="pair",
        family=BY_PAIR,
        compute=lambda: by_pair(coupling),
    )
