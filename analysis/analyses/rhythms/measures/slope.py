"""The aperiodic background of the spectrum, and how well it fits."""

from functools import partial

import pandas as pd

from analysis.analyses.remembering import per_result
from analysis.analyses.rhythms.background import Background
from analysis.analyses.rhythms.tables import Rhythms
from analysis.errors import CannotServe
from analysis.measures.measure import Measure
from analysis.measures.values import by_subject
from analysis.methods.spectral.aperiodic import fit_range


@per_result
def _mean_over(background: Background, field: str, rows: tuple[int, ...]) -> float:
    return pd.Series(getattr(background.fit, field)[list(rows)]).mean()


def of_fit(rhythms: Rhythms, field: str) -> pd.DataFrame:
    """The mean over the channels that stand for the whole head."""
    if field == "offset" and len({spectrum.unit for spectrum in rhythms.measured.values()}) > 1:
        raise CannotServe("It needs one unit for all recordings, and only some state theirs.")
    values = {}
    for recording, background in rhythms.backgrounds.items():
        spectrum = rhythms.measured[recording]
        values[recording] = _mean_over(background, field, tuple(spectrum.rows(spectrum.shared)))
    return by_subject(values)


def measures(rhythms: Rhythms) -> list[Measure]:
    reach = fit_range(rhythms.settings.highpass, rhythms.settings.lowpass)
    fitted = partial(Measure, source="Donoghue et al. (2020)", needs="electrodes that the groups share", reach=reach)
    return [
        fitted(
            name="aperiodic_exponent",
            title="aperiodic exponent",
            meaning="How steeply the spectrum's background decreases with frequency.",
            compute=lambda: of_fit(rhythms, "exponent"),
        ),
        fitted(
            name="aperiodic_offset",
            title="aperiodic offset",
            unit="log10 power",
            meaning="The height of the spectrum's background at 1 Hz. It depends on the amplifier and the unit.",
            compute=lambda: of_fit(rhythms, "offset"),
            absolute=True,
        ),
        fitted(
            name="aperiodic_r_squared",
            title="quality of the aperiodic fit",
            meaning="The proportion of the spectrum's variance that the fit explains. Not tested.",
            compute=lambda: of_fit(rhythms, "r_squared"),
            family="",
            overview="exported",
        ),
        fitted(
            name="aperiodic_error",
            title="error of the aperiodic fit",
            unit="log10 power",
            meaning="How far the spectrum lies from the fit. Not tested.",
            compute=lambda: of_fit(rhythms, "error"),
            family="",
            overview="",
        ),
    ]
