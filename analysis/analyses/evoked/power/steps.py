"""The per-recording steps of event-related power. Maps hold every channel and stay in the cache; views are small."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from analysis.analyses.evoked.settings import NO_STIMULUS, Cutting
from analysis.analyses.evoked.steps import quiet_samples, sensor_rows
from analysis.engine.progress import report
from analysis.errors import UnusableRecording
from analysis.methods.event_power import consistency, decibels, morlet_transform, trial_decibels
from analysis.methods.extremes.wavelet import HIGHEST_SHARE_OF_RATE
from analysis.study.cleaning.cleaned import Cleaned, Epochs
from analysis.study.cleaning.epochs import cut_epochs
from analysis.study.cleaning.reference import rereference

MARGIN_S = 0.25  # cut beyond each end of the epoch, where the file has it; the usual wavelets reach this far
PLAIN, TESTED = 0, 1  # the two versions of a map


@dataclass(frozen=True, eq=False)
class Extent:
    """What a recording's trials can hold."""

    counts: tuple[int, int]  # trials of the event, and of its comparison
    span: tuple[float, float]  # s: the first and the last sample, with the margins
    sfreq: float
    band: tuple[float, float]  # Hz: what its rate, and any filter before it was saved, have left
    epoched: bool


@dataclass(frozen=True, eq=False)
class Grid:
    """The frequencies and times that all recordings share."""

    freqs: np.ndarray
    cycles: np.ndarray
    times: np.ndarray
    clear: np.ndarray  # (frequencies, times): beyond the reach of the epoch's edges
    baseline: np.ndarray  # the same, within the baseline

    @property
    def tested(self) -> np.ndarray:
        return self.clear & (self.times >= 0)


@dataclass(frozen=True, eq=False)
class Maps:
    data: np.ndarray  # (2, channels, frequencies, times): PLAIN as MNE gives it, and TESTED without bias
    channels: tuple[str, ...]


def _prepared(cleaned: Cleaned, settings: Cutting) -> Cleaned:
    if cleaned.averaged_from:
        raise UnusableRecording("It contains only averages, and event-related power needs single trials.")
    cleaned = rereference(cleaned, settings.reference)
    rows = zip(cleaned.channels, cleaned.data, strict=True)
    with_signal = [name for name, row in rows if row.any()]  # the reference itself has none
    return cleaned.keeping(name for name in with_signal if name not in cleaned.unshared)


def _epochs(cleaned: Cleaned, settings: Cutting, of_event: bool) -> Epochs:
    """With their margins, where an artefact rejects a trial too: the wavelets see it."""
    name = settings.event if of_event else settings.versus or NO_STIMULUS
    if name == NO_STIMULUS and not cleaned.epoched:
        quiet = quiet_samples(cleaned, settings.tmax, most=2 * len(_epochs(cleaned, settings, True).data))
        cleaned = replace(cleaned, event_samples=quiet, event_names=(NO_STIMULUS,) * len(quiet))
    return cut_epochs(cleaned, settings, name, settings.tmin - MARGIN_S, settings.tmax + MARGIN_S)


def extent(cleaned: Cleaned, settings: Cutting) -> Extent:
    cleaned = _prepared(cleaned, settings)
    event, n_versus = _epochs(cleaned, settings, of_event=True), 0
    with suppress(UnusableRecording):  # the recording still serves whatever needs the event alone
        other = _epochs(cleaned, settings, of_event=False)
        n_versus = len(other.data) if np.array_equal(other.times, event.times) else 0
    return Extent(
        counts=(len(event.data), n_versus),
        span=(event.times[0], event.times[-1]),
        sfreq=cleaned.sfreq,
        band=(cleaned.edges[0], min(cleaned.edges[1], HIGHEST_SHARE_OF_RATE * cleaned.sfreq)),
        epoched=cleaned.epoched,
    )


def _transformed(cleaned: Cleaned, settings: Cutting, of_event: bool, grid: Grid) -> Iterator[np.ndarray]:
    """Yield (trials, frequencies, times) for each channel."""
    epochs = _epochs(cleaned, settings, of_event)
    transform = morlet_transform(epochs.data, cleaned.sfreq, grid.freqs, grid.cycles, grid.times - epochs.times[0])
    for done, coefficients in enumerate(transform, start=1):
        yield coefficients
        report(done / len(cleaned.channels))


def power_maps(cleaned: Cleaned, settings: Cutting, of_event: bool, grid: Grid) -> Maps:
    cleaned = _prepared(cleaned, settings)
    by_channel = [decibels(own, grid.baseline) for own in _transformed(cleaned, settings, of_event, grid)]
    return Maps(np.array(by_channel, np.float32).swapaxes(0, 1), cleaned.channels)


def consistency_maps(cleaned: Cleaned, settings: Cutting, of_event: bool, grid: Grid, n_trials: int) -> Maps:
    """There is one version, since equal numbers of trials give equal bias."""
    cleaned = _prepared(cleaned, settings)
    by_channel = [consistency(own, n_trials) for own in _transformed(cleaned, settings, of_event, grid)]
    return Maps(np.array([by_channel], np.float32), cleaned.channels)


def _both_versions(values: np.ndarray) -> np.ndarray:
    return values[[0, -1]]


def on_sensors(maps: Maps, sensors: tuple[str, ...]) -> np.ndarray:
    """Return the mean over the sensors as (2, frequencies, times)."""
    return _both_versions(maps.data[:, sensor_rows(maps.channels, sensors)].mean(axis=1))


def in_windows(maps: Maps, channels: tuple[str, ...], *windows: np.ndarray) -> np.ndarray:
    """Return (2, windows, channels): the means over each (frequencies, times) mask. A missing channel is NaN."""
    means = np.stack([maps.data[..., inside].mean(axis=-1) for inside in windows], axis=1)
    found = np.full((2, len(windows), len(channels)), np.nan, np.float32)
    for column, name in enumerate(channels):
        if name in maps.channels:
            found[..., column] = _both_versions(means[..., maps.channels.index(name)])
    return found


def single_trials(
    cleaned: Cleaned, settings: Cutting, of_event: bool, grid: Grid, sensors: tuple[str, ...]
) -> np.ndarray:
    """Return each trial's dB, averaged over the sensors, as (trials, frequencies, times)."""
    cleaned = _prepared(cleaned, settings)
    rows = sensor_rows(cleaned.channels, sensors)
    transform = enumerate(_transformed(cleaned, settings, of_event, grid))
    return np.divide(sum(trial_decibels(own, grid.baseline) for row, own in transform if row in rows), len(rows))
