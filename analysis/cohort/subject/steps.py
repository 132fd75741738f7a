"""A stretch of one cleaned recording, for display. It runs in the pool."""

from dataclasses import dataclass

import numpy as np

from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.epochs import good_samples
from analysis.study.cleaning.faults import runs
from analysis.study.cleaning.reference import rereference
from analysis.study.cleaning.settings import Cleaning

LONGEST_WINDOW_S = 30


@dataclass(frozen=True, eq=False)
class Excerpt:
    channels: tuple[str, ...]
    times: np.ndarray
    data: np.ndarray  # (channels, times)
    window: tuple[float, float]  # what was asked for; `times` reach further, so that dragging shows no blank
    duration: float
    rejected: np.ndarray  # (n, 2) in seconds, over the whole recording
    spacing: float  # a round distance between channels, the same all through the recording
    unit: str


def excerpt(cleaned: Cleaned, settings: Cleaning, start: float, length: float) -> Excerpt:
    cleaned = rereference(cleaned, settings.reference)
    good, sfreq, duration = good_samples(cleaned, settings), cleaned.sfreq, cleaned.data.shape[1] / cleaned.sfreq
    length = min(max(length, 0.5), LONGEST_WINDOW_S, duration)
    start = min(max(start, 0), duration - length)
    step = max(1, int(sfreq / (3 * settings.lowpass)))
    samples = np.arange(
        max(0, round((start - length / 2) * sfreq)), min(len(good), round((start + 1.5 * length) * sfreq)), step
    )
    wanted = 3.5 * float(np.median(cleaned.data[:, good if good.any() else ~good].std(axis=1))) or 1.0
    spacing = min(size for size in np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(wanted)) if size >= wanted * 0.99)
    return Excerpt(
        cleaned.channels,
        samples / sfreq,
        cleaned.data[:, samples],
        (start, start + length),
        duration,
        runs(~good) / sfreq,
        spacing,
        cleaned.unit,
    )
