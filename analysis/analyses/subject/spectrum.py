"""Each subject's spectrum over the whole head."""

import numpy as np
import pandas as pd

from analysis.analyses.remembering import per_result
from analysis.analyses.rhythms.steps import Spectrum
from analysis.analyses.rhythms.tables import SPECTRUM_STEP_HZ, Bands, Rhythms
from analysis.methods.spectra import band_power


@per_result
def _decibels(spectrum: Spectrum, relative_to: Bands) -> np.ndarray:
    density = spectrum.density[spectrum.rows(spectrum.shared)]
    if relative_to:
        total = np.sum([band_power(spectrum.freqs, density, *edges) for edges in relative_to], axis=0)
        density = density / total[:, None]
    return 10 * np.log10(density.clip(min=1e-300)).mean(axis=0)


def head_spectra(rhythms: Rhythms) -> pd.DataFrame:
    """Subjects × frequencies: the mean in dB over the shared channels, each as its own page draws it."""
    grid = np.arange(max(np.ceil(rhythms.settings.highpass), 1), rhythms.settings.lowpass + 1e-9, SPECTRUM_STEP_HZ)
    relative_to = tuple(rhythms.bands.values()) if rhythms.relative else ()
    subjects, curves = [], []
    for recording, spectrum in rhythms.measured.items():
        if spectrum.shared:
            subjects.append(recording.subject)
            curves.append(np.interp(grid, spectrum.freqs, _decibels(spectrum, relative_to), right=np.nan))
    return pd.DataFrame(curves, subjects, grid, dtype=float).groupby(level=0, sort=False).mean()
