"""The aperiodic background of one recording's spectrum, and the alpha peak above it. This step runs in the pool."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.cohort.rhythms.steps import Spectrum
from analysis.methods.spectral.alpha import alpha_peak
from analysis.methods.spectral.aperiodic import Aperiodic, fit_aperiodic
from analysis.study.electrodes import has_position, region


@dataclass(frozen=True, eq=False)
class Background:
    fit: Aperiodic  # of each channel
    alpha_peak_hz: float  # in the mean spectrum of the posterior channels; NaN where there is none


def posterior(spectrum: Spectrum) -> list[str]:
    return [name for name in spectrum.shared if has_position(name) and region(name) in ("parietal", "occipital")]


def fit_background(spectrum: Spectrum, span: tuple[float, float]) -> Background:
    freqs = spectrum.freqs
    peak = math.nan
    if names := posterior(spectrum):
        mean = np.mean(spectrum.density[spectrum.rows(names)], axis=0, keepdims=True)
        peak = alpha_peak(freqs, mean, fit_aperiodic(freqs, mean, span), spectrum.n_epochs).item()
    return Background(fit_aperiodic(freqs, spectrum.density, span), peak)
