"""The complexity of one recording. This step runs in the pool."""

from dataclasses import dataclass

import numpy as np

from analysis.errors import UnusableRecording
from analysis.methods.complexity import fluctuation_exponent, lempel_ziv, on_common_grid, permutation_entropy
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.reference import rereference
from analysis.study.cleaning.settings import Cleaning
from analysis.study.cleaning.windows import good_windows

# Every recording is brought to these, since the values depend on all three.
BAND = (2.0, 30.0)  # Hz; inside the usual filters, whose edges differ a little from rate to rate
RATE = 100.0
WINDOW_SECONDS = 4.0

LOWEST_RATE = 75.0  # below it, a recorder's own filter reaches into the band
MOST_WINDOWS = 150  # spread evenly over a longer recording
FLAT = 1e-4  # of the typical amplitude
METHODS = {"lempel_ziv": lempel_ziv, "permutation_entropy": permutation_entropy, "dfa_exponent": fluctuation_exponent}


@dataclass(frozen=True, eq=False)
class Complexity:
    by_channel: dict[str, dict[str, float]]  # by method; a channel that is flat throughout is missing
    shared: tuple[str, ...]  # the channels that stand for the whole head


def analysed_band(settings: Cleaning) -> tuple[float, float]:
    return max(BAND[0], settings.highpass), min(BAND[1], settings.lowpass)


def complexity(cleaned: Cleaned, settings: Cleaning) -> Complexity:
    """The mean over windows. An interpolated channel is smoother than a recorded one, and gets no value."""
    band = analysed_band(settings)
    if band[1] < 2 * band[0]:
        raise UnusableRecording(f"The filter leaves too little of {BAND[0]:g}–{BAND[1]:g} Hz. Widen it.")
    if cleaned.sfreq < LOWEST_RATE:
        raise UnusableRecording(f"Its sampling rate is {cleaned.sfreq:g} Hz, and complexity needs {LOWEST_RATE:g} Hz.")
    cleaned = rereference(cleaned, settings.reference)
    cleaned = cleaned.keeping(cleaned.measured)
    windows = good_windows(cleaned, settings, WINDOW_SECONDS)
    chosen = np.linspace(0, len(windows) - 1, min(len(windows), MOST_WINDOWS)).round().astype(int)
    n_samples = round(RATE * WINDOW_SECONDS)
    # (channels, windows, samples)
    alike = np.stack([on_common_grid(cleaned.data[:, windows[at]], cleaned.sfreq, band, n_samples) for at in chosen], 1)
    amplitudes = alike.std(axis=-1)
    moving = amplitudes > FLAT * np.median(amplitudes)
    signals = {name: own[kept] for name, own, kept in zip(cleaned.channels, alike, moving, strict=True) if kept.any()}
    if not signals:
        raise UnusableRecording("All its channels are flat.")
    return Complexity(
        {name: {one: float(method(own).mean()) for one, own in signals.items()} for name, method in METHODS.items()},
        tuple(name for name in cleaned.shared if name in signals),
    )
