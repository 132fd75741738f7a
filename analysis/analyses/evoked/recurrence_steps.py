"""The per-recording steps of the recurrence measures and of single trials."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.analyses.evoked.settings import SFREQ, RecurrenceWindows
from analysis.analyses.evoked.steps import SPLINE_DEGREE, Trials, sensor_rows
from analysis.engine.progress import report
from analysis.methods.recurrence.rqa import recurrence_plot, sliding_rqa
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.epochs import cut_epochs
from analysis.study.cleaning.reference import rereference
from analysis.study.cleaning.settings import Cleaning

RQA = ("det", "lam", "rte")
MIN_PLOT_STATES = 10
ONGOING_SECONDS = 60
PAIRS_PER_REPORT = 10**8  # of states, over all windows: under a second's work


@dataclass(frozen=True, eq=False)
class TrialMeans:
    """What a view keeps of a recording's single trials, whose whole courses stay in the cache."""

    over_trials: dict[str, np.ndarray]  # by measure: (2, times), as in Average
    over_time: dict[str, np.ndarray]  # by measure: (trials,), from the event on
    is_event: np.ndarray
    onsets: np.ndarray

    @property
    def counts(self) -> np.ndarray:
        return np.array([self.is_event.sum(), (~self.is_event).sum()])


def window_times(times: np.ndarray, settings: RecurrenceWindows) -> tuple[np.ndarray, np.ndarray]:
    """Return the centre of each window, and which windows lie wholly before the event."""
    ends = times[settings.samples - 1 :: settings.step]
    centres = ends - (settings.samples - 1) / 2 / SFREQ
    return centres.round(6), ends < 0


def _recurrence(data: np.ndarray, settings: RecurrenceWindows, dtype: type) -> np.ndarray:
    """Return the measures of (trials, channels, times) as (3, trials, channels, windows), and report the progress."""
    signals = data.reshape(-1, data.shape[-1])
    together = math.ceil(PAIRS_PER_REPORT / (settings.window**2 * data.shape[-1] / settings.step))
    parts: list[np.ndarray] = []
    for start in range(0, len(signals), together):
        found = sliding_rqa(signals[start : start + together], **dict(settings))
        parts.append(np.array([found.det, found.lam, found.rte], dtype))
        report(min((start + together) / len(signals), 1))
    return np.concatenate(parts, axis=1).reshape(len(RQA), *data.shape[:-1], -1)


def quantify(trials: Trials, settings: RecurrenceWindows) -> np.ndarray:
    """Return the measures as (3, trials, channels, windows): changes from the baseline, if a window fits into it."""
    measures = _recurrence(trials.data, settings, np.float32)
    _, before = window_times(trials.times, settings)
    if not before.any():
        return measures
    return measures - measures[..., before].mean(axis=-1, keepdims=True)


def amplitude_on(trials: Trials, sensors: tuple[str, ...]) -> np.ndarray:
    """Return the mean over the sensors as (trials, times)."""
    return trials.data[:, sensor_rows(trials.channels, sensors)].mean(axis=1)


def recurrence_on(trials: Trials, measures: np.ndarray, measure: str, sensors: tuple[str, ...]) -> np.ndarray:
    """Return one measure's mean over the sensors as (trials, windows)."""
    return measures[RQA.index(measure)][:, sensor_rows(trials.channels, sensors)].mean(axis=1)


def trial_means(trials: Trials, settings: RecurrenceWindows, *courses: np.ndarray) -> TrialMeans:
    """`courses` are (trials, times): the amplitude, then the recurrence measures if there are any."""
    centres, _ = window_times(trials.times, settings)
    over_trials, over_time = {}, {}
    for measure, values in zip(("erp", *RQA), courses, strict=False):
        times = trials.times if measure == "erp" else centres
        kinds = values[trials.is_event], values[~trials.is_event]
        over_trials[measure] = np.array([kind.sum(axis=0) / max(len(kind), 1) for kind in kinds])
        over_time[measure] = values[:, times >= 0].mean(axis=1)
    return TrialMeans(over_trials, over_time, trials.is_event, trials.onsets)


def plots(
    trials: Trials, trial: int, preferred: tuple[str, ...], settings: RecurrenceWindows
) -> tuple[str, dict[str, tuple]]:
    """Return the first preferred sensor that the trial has, and its times, signal and recurrence plot on each side."""
    channel = next(name for name in preferred if name in trials.channels)
    signal = trials.data[trial, trials.channels.index(channel)]
    half_second = SFREQ // 2
    before = np.flatnonzero(trials.times < 0)[-half_second:]
    after = np.flatnonzero(trials.times >= 0)[:half_second]
    needed = settings.samples - settings.window + MIN_PLOT_STATES
    sides = {}
    for name, samples in (("Before", before), ("After", after)):
        if len(samples) >= needed:
            plot = recurrence_plot(signal[samples], settings.dimension, settings.delay, settings.percentile)
            sides[name] = trials.times[samples], signal[samples], plot
    return channel, sides


def ongoing(cleaned: Cleaned, cleaning: Cleaning, settings: RecurrenceWindows) -> tuple[tuple[str, ...], np.ndarray]:
    """Return the channels and their mean measures (3, channels), over up to a minute of a recording without events."""
    from scipy.interpolate import make_interp_spline

    cleaned = rereference(cleaned, cleaning.reference)
    epochs = cut_epochs(cleaned, cleaning)
    stride = math.ceil(epochs.data[:, 0].size / round(ONGOING_SECONDS * cleaned.sfreq))
    spline = make_interp_spline(epochs.times, epochs.data[::stride], k=SPLINE_DEGREE, axis=-1)
    data = spline(np.arange(0, epochs.times[-1], 1 / SFREQ))
    measures = _recurrence(data, settings.but(step=min(settings.window // 2, 25)), np.float64)
    return cleaned.channels, measures.mean(axis=(1, 3))
