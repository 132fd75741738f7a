"""Each subject's spectrum over the whole head."""

import numpy as np
import pandas as pd

from analysis.analyses.rhythms.tables import SPECTRUM_STEP_HZ, Rhythms
from analysis.methods.spectra import band_power


def head_spectra(rhythms: Rhythms) -> pd.DataFrame:
    """Subjects × frequencies: the mean in dB over the shared channels, each as its own page draws it."""
    grid = np.arange(max(np.ceil(rhythms.settings.highpass), 1), rhythms.settings.lowpass + 1e-9, SPECTRUM_STEP_HZ)
    subjects, curves = [], []
    for recording, spectrum in rhythms.measured.items():
        if not spectrum.shared:
            continue
        density = spectrum.density[spectrum.rows(spectrum.shared)]
        if rhythms.relative:
            total = np.sum([band_power(spectrum.freqs, density, *edges) for edges in rhythms.bands.values()], axis=0)
            density = density / total[:, None]
        decibels = 10 * np.log10(density.clip(min=1e-300)).mean(axis=0)
        subjects.append(recording.subject)
        curves.append(np.interp(grid, spectrum.freqs, decibels, right=np.nan))
    return pd.DataFrame(curves, subjects, grid, dtype=float).groupby(level=0, sort=False).mean()
