"""Slow power over fast power, each summed over the whole head."""

import pandas as pd

from analysis.analyses.remembering import per_result
from analysis.analyses.rhythms.steps import Spectrum
from analysis.analyses.rhythms.tables import Bands, Rhythms
from analysis.measures.measure import CONVENTION, Measure
from analysis.measures.values import by_subject


@per_result
def _ratio_in(spectrum: Spectrum, slow: Bands, fast: Bands) -> float:
    return spectrum.power(spectrum.shared, slow) / spectrum.power(spectrum.shared, fast)


def ratio(rhythms: Rhythms, above: list[str], below: list[str]) -> pd.DataFrame:
    edges = rhythms.edges([*above, *below])
    slow, fast = tuple(edges[: len(above)]), tuple(edges[len(above) :])
    return by_subject({r: _ratio_in(spectrum, slow, fast) for r, spectrum in rhythms.measured.items()})


def measures(rhythms: Rhythms) -> list[Measure]:
    return [
        Measure(
            name="slowing_ratio",
            title="slowing ratio",
            meaning="Delta plus theta power, divided by alpha plus beta power. Each is absolute power, summed over "
            "the head. Higher means a slower EEG.",
            source=CONVENTION,
            compute=lambda: ratio(rhythms, ["delta", "theta"], ["alpha", "beta"]),
            needs="electrodes that the groups share",
            skewed="ratio",
            usual=True,
        ),
        Measure(
            name="theta_beta_ratio",
            title="theta/beta ratio",
            meaning="Theta power divided by beta power. Each is absolute power, summed over the head.",
            source=CONVENTION,
            compute=lambda: ratio(rhythms, ["theta"], ["beta"]),
            needs="electrodes that the groups share",
            skewed="ratio",
            usual=True,
        ),
    ]
