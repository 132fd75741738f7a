"""The channel significance of one recording. These steps run in the pool."""

import contextlib
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.analyses.lateralization.settings import JointRecurrence
from analysis.errors import UnusableRecording
from analysis.methods.recurrence.significance import frequency_corrected, log_ratio, significance_by_halves
from analysis.methods.spectra import peak_frequencies
from analysis.methods.statistics import rank_correlation
from analysis.study.cleaning.cleaned import Cleaned, refuse_averages
from analysis.study.cleaning.epochs import cut_epochs
from analysis.study.cleaning.reference import rereference
from analysis.study.cleaning.settings import REFERENCES
from analysis.study.electrodes import has_position, mirror_pairs, region

EPSILON_FACTORS = (0.25, 0.5, 1.0, 2.0, 4.0)
MOST_EVENTS = 50  # names that are offered to start the epochs at
MAX_EPOCH_SAMPLES = 5000  # the work grows with the square of this


@dataclass(frozen=True, eq=False)
class Significance:
    channels: tuple[str, ...]
    by_channel: dict[str, np.ndarray]
    summary: dict[str, Any]
    recorded_reference: str
    events: tuple[str, ...]


def _peak_region(values: np.ndarray, channels: tuple[str, ...]) -> str:
    placed = [(value, name) for value, name in zip(values, channels, strict=True) if has_position(name)]
    _, highest = max(placed)
    return region(highest)


def measure(cleaned: Cleaned, settings: JointRecurrence) -> Significance:
    refuse_averages(cleaned)
    cleaned = rereference(cleaned.keeping(cleaned.measured), settings.reference)
    shared = np.isin(cleaned.channels, cleaned.shared)
    if not (pairs := mirror_pairs(cleaned.shared)):
        raise UnusableRecording("It has no good left and right pair of electrodes, such as C3 and C4.")
    if settings.scale == "absolute" and not cleaned.unit:
        raise UnusableRecording("Its unit is unknown, so ε cannot be in µV. Give the unit in Set up or study.toml.")
    epochs = cut_epochs(cleaned, settings, settings.event)
    if len(epochs.data) < 2:
        raise UnusableRecording("It is too short: it has one good epoch, and joint recurrence compares two or more.")
    if epochs.data.shape[2] > MAX_EPOCH_SAMPLES:
        raise UnusableRecording(f"Its epochs are longer than {MAX_EPOCH_SAMPLES:,} samples. Save shorter ones.")
    amplitude = epochs.data.std(axis=(0, 2), dtype=float)
    units = {"recording": epochs.data[:, shared].std(dtype=float), "channel": amplitude, "absolute": 1.0}
    unit = units[settings.scale]
    significance, first, second = significance_by_halves(epochs.data, settings.epsilon * unit)
    peaks = peak_frequencies(epochs.data, cleaned.sfreq)
    peak_hz = peaks.mean(axis=0)
    half = len(epochs.data) // 2
    corrected = frequency_corrected(significance, peak_hz, shared)
    ratios = {"log_ratio": significance, "log_ratio_corrected": corrected}
    for name, values, part in (("first", first, peaks[:half]), ("second", second, peaks[half:])):
        ratios[f"log_ratio_{name}_half"] = values
        ratios[f"log_ratio_corrected_{name}_half"] = frequency_corrected(values, part.mean(axis=0))
    summary: dict[str, Any] = {name: log_ratio(values, cleaned.channels, pairs) for name, values in ratios.items()}
    summary |= {
        "n_epochs": len(epochs.data),
        "n_rejected": epochs.n_rejected,
        "peak_region": _peak_region(significance, cleaned.channels),
        "amplitude_correlation": rank_correlation(significance, amplitude),
    }
    by_channel = {"significance": significance, "peak_hz": peak_hz, "corrected": corrected, "amplitude": amplitude}
    events = tuple(name for name, n in Counter(cleaned.event_names).most_common(MOST_EVENTS) if n > 1)
    return Significance(cleaned.channels, by_channel, summary, cleaned.recorded_reference, events)


def vary(cleaned: Cleaned, settings: JointRecurrence) -> list[tuple[float, str, float, float]]:
    """The plain and corrected log-ratio at other values of ε, and under each reference that the recording allows."""
    variants = [(settings.epsilon * factor, settings.reference) for factor in EPSILON_FACTORS]
    variants += [(settings.epsilon, reference) for reference in REFERENCES]
    rows = []
    for epsilon, reference in dict.fromkeys(variants):
        varied = settings.model_copy(update={"epsilon": epsilon, "reference": reference})
        with contextlib.suppress(UnusableRecording):
            summary = measure(cleaned, varied).summary
            rows.append((epsilon, str(reference), summary["log_ratio"], summary["log_ratio_corrected"]))
    return rows
