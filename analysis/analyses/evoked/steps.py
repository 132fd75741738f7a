"""The per-recording steps of the average response. Trials hold every channel, so new sensors do not cut them again."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from analysis.analyses.evoked.settings import NO_STIMULUS, SFREQ, Cutting
from analysis.errors import UnusableRecording
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.epochs import cut_epochs
from analysis.study.cleaning.reference import rereference
from analysis.study.model import Source

SPLINE_DEGREE = 5
MIN_SAMPLES_AFTER = 6  # the event
MOST_TRIALS, APART_S = 100_000, 10.0  # of a stored average, whose trials have no times


@dataclass(frozen=True, eq=False)
class Events:
    """A recording's markers in time order."""

    names: np.ndarray
    seconds: np.ndarray
    averaged: bool = False  # it holds only averages, each of which is listed once for every trial that it states


@dataclass(frozen=True, eq=False)
class Trials:
    """The event's trials in time order, then those that it is compared with."""

    data: np.ndarray  # (trials, channels, times), less the mean of the baseline
    times: np.ndarray
    channels: tuple[str, ...]
    unit: str
    is_event: np.ndarray
    onsets: np.ndarray  # seconds into the recording; a file of epochs counts them end to end
    n_rejected: int  # of the event's trials
    epoched: bool  # whether the file came cut into epochs
    averaged_from: tuple[int, ...] = ()  # if its rows are stored averages, the trials behind each; 0 if not stated


@dataclass(frozen=True, eq=False)
class Average:
    data: np.ndarray  # (2, channels, times): the event and its comparison; zero where there is no trial
    counts: np.ndarray  # (2,): trials
    times: np.ndarray
    channels: tuple[str, ...]
    unit: str
    n_rejected: int
    epoched: bool
    stored: bool = False  # the file held only this average


def list_events(source: Source) -> Events:
    from analysis.study.reading.signal import open_signal

    signal = open_signal(source)
    if signal.averaged_from:
        names = np.repeat(np.array(signal.event_names, dtype=str), np.clip(signal.averaged_from, 1, MOST_TRIALS))
        return Events(names, APART_S * np.arange(len(names)), averaged=True)
    order = np.argsort(signal.event_samples, kind="stable")
    return Events(np.array(signal.event_names, dtype=str)[order], signal.event_samples[order] / signal.sfreq)


def quiet_samples(cleaned: Cleaned, tmax: float, most: int) -> np.ndarray:
    """Return up to `most` onsets with no event within `tmax` on either side, between the first event and the last."""
    reach = round(tmax * cleaned.sfreq)
    events = np.sort(cleaned.event_samples)
    onsets: list[int] = []
    for start, gap in zip(events, np.diff(events), strict=False):
        if (parts := gap // reach) > 1:
            onsets += [start + gap * part // parts for part in range(1, parts)]
    evenly_spread = np.linspace(0, len(onsets) - 1, min(most, len(onsets))).astype(int)
    return np.array(onsets, dtype=int)[evenly_spread]


def _common_times(recorded: np.ndarray, sfreq: float, settings: Cutting) -> np.ndarray:
    """Return the times of the common grid that the recorded ones cover."""
    # Rounding to whole samples may cost one or so at each end; that much is bridged, so that all rates agree.
    slack = 1.51 / sfreq
    start = settings.tmin if recorded[0] < min(settings.tmin + slack, 0) else recorded[0]
    end = settings.tmax if recorded[-1] > settings.tmax - slack else recorded[-1] + 1 / SFREQ
    times = np.arange(round(start * SFREQ), round(end * SFREQ)) / SFREQ
    if (times > 0).sum() < MIN_SAMPLES_AFTER:
        raise UnusableRecording("Its epochs end at the event. Cut them so that they reach past it.")
    return times


def baseline_of(times: np.ndarray, settings: Cutting) -> np.ndarray:
    """Return which of the times count as zero; none, where the epochs start at the event."""
    start = times[0] if settings.baseline_start is None else settings.baseline_start
    inside = (times >= start - 1e-9) & (times <= settings.baseline_end + 1e-9) & (times[0] < 0)
    if settings.baseline_end < 0 and not inside.any():
        raise UnusableRecording(
            f"Its epochs start at {1000 * times[0]:.0f} ms, after the end of the baseline. Set a later “Baseline to”."
        )
    return inside


def _trials_behind(cleaned: Cleaned, onsets: np.ndarray) -> tuple[int, ...]:
    if not cleaned.averaged_from:
        return ()
    nearest = np.abs(cleaned.event_samples / cleaned.sfreq - onsets[:, None]).argmin(axis=1)
    return tuple(cleaned.averaged_from[event] for event in nearest)


def cut_trials(cleaned: Cleaned, settings: Cutting) -> Trials:
    from scipy.interpolate import make_interp_spline

    cleaned = rereference(cleaned, settings.reference)
    cleaned = cleaned.keeping(name for name in cleaned.channels if name not in cleaned.unshared)
    event = cut_epochs(cleaned, settings, settings.event, settings.tmin, settings.tmax)
    kinds = [event]
    if settings.versus == NO_STIMULUS and not cleaned.epoched:
        quiet = quiet_samples(cleaned, settings.tmax, most=2 * len(event.data))
        cleaned = replace(cleaned, event_samples=quiet, event_names=(NO_STIMULUS,) * len(quiet))
    with suppress(UnusableRecording):  # the recording still serves whatever needs the event alone
        other = cut_epochs(cleaned, settings, settings.versus or NO_STIMULUS, settings.tmin, settings.tmax)
        if np.array_equal(other.times, event.times):
            kinds.append(other)

    data = np.concatenate([epochs.data for epochs in kinds])
    recorded = event.times
    times = _common_times(recorded, cleaned.sfreq, settings)
    if not np.array_equal(times, recorded):
        data = make_interp_spline(recorded, data, k=SPLINE_DEGREE, axis=-1)(times.clip(recorded[0], recorded[-1]))
    if (baseline := baseline_of(times, settings)).any():
        data -= data[..., baseline].mean(axis=-1, keepdims=True)
    onsets = np.concatenate([epochs.starts for epochs in kinds]) / cleaned.sfreq - recorded[0]
    return Trials(
        data=data.astype(np.float32),
        times=times,
        channels=cleaned.channels,
        unit=cleaned.unit,
        is_event=np.arange(len(data)) < len(event.data),
        onsets=onsets,
        n_rejected=event.n_rejected,
        epoched=cleaned.epoched,
        averaged_from=_trials_behind(cleaned, onsets),
    )


def average(trials: Trials) -> Average:
    kinds = np.array([trials.is_event, ~trials.is_event]) * np.maximum(trials.averaged_from or 1, 1)
    counts = kinds.sum(axis=1)
    weights = kinds / np.maximum(counts, 1)[:, None]
    return Average(
        data=np.tensordot(weights, trials.data, axes=1).astype(np.float32),
        counts=counts,
        times=trials.times,
        channels=trials.channels,
        unit=trials.unit,
        n_rejected=trials.n_rejected,
        epoched=trials.epoched,
        stored=bool(trials.averaged_from),
    )


def projections(trials: Trials, shape: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return how much of (2, channels, times) each trial has: the event's of the first, the others of the second."""
    event, versus = trials.data[trials.is_event], trials.data[~trials.is_event]
    return np.tensordot(event, shape[0], axes=2), np.tensordot(versus, shape[1], axes=2)


def sensor_rows(channels: tuple[str, ...], sensors: tuple[str, ...]) -> list[int]:
    if rows := [row for row, name in enumerate(channels) if name in sensors]:
        return rows
    raise UnusableRecording(f"It has no good signal at {', '.join(sensors)}.")


def window_means(trials: Trials, weights: list[float], first: int, last: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each trial's mean over weighted channels and a run of samples: of the event, and of its comparison."""
    means = trials.data[..., first : last + 1].mean(axis=-1, dtype=float) @ weights
    return means[trials.is_event], means[~trials.is_event]
