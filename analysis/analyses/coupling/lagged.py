"""The phase-lag index of one recording over the whole head. This step runs in the pool, and needs no ridge."""

import numpy as np

from analysis.errors import UnusableRecording
from analysis.methods.spectral.phase_lag import mean_wpli
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.epochs import cut_epochs
from analysis.study.cleaning.reference import rereference
from analysis.study.cleaning.settings import Cleaning

MIN_EPOCHS = 4  # for any spectral measure of coupling


def mean_phase_lag(
    cleaned: Cleaned, settings: Cleaning, bands: tuple[tuple[float, float], ...], seconds: float
) -> np.ndarray:
    """Return each band's mean over the shared pairs in the first `seconds`; NaN for one that the epochs cannot show."""
    cleaned = rereference(cleaned, settings.reference)
    if len(cleaned.shared) < 2:
        raise UnusableRecording("Coupling needs two good channels, and it has only one.")
    epochs = cut_epochs(cleaned.keeping(cleaned.shared), settings).data
    epochs = epochs[: int(seconds * cleaned.sfreq / epochs.shape[-1] + 1e-6)]
    if len(epochs) < MIN_EPOCHS:
        raise UnusableRecording(f"This measure needs {MIN_EPOCHS} good epochs, and there are {len(epochs)}.")
    return mean_wpli(epochs, cleaned.sfreq, bands)
