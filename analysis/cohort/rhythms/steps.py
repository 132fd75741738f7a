"""The spectrum of one recording. It is kept whole, so editing a band recomputes nothing."""

from dataclasses import dataclass

import numpy as np

from analysis.methods.spectra import power_density
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.epochs import cut_epochs
from analysis.study.cleaning.reference import rereference
from analysis.study.cleaning.settings import Cleaning


@dataclass(frozen=True, eq=False)
class Spectrum:
    channels: tuple[str, ...]
    freqs: np.ndarray
    density: np.ndarray  # (channels, frequencies)
    unit: str
    recorded_reference: str


def measure(cleaned: Cleaned, settings: Cleaning) -> Spectrum:
    cleaned = rereference(cleaned, settings.reference)
    freqs, density = power_density(cut_epochs(cleaned, settings).data, cleaned.sfreq)
    return Spectrum(cleaned.channels, freqs, density, cleaned.unit, cleaned.recorded_reference)
