"""What the viewer reads of one recording. The steps run in the pool, and all count in samples of the file."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from analysis.analyses.review.montages import AVERAGE, Row, scalp
from analysis.methods.spectra import power_density
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.epochs import good_samples
from analysis.study.cleaning.faults import LARGEST, runs
from analysis.study.cleaning.filters import Filter
from analysis.study.cleaning.reference import rereference
from analysis.study.cleaning.settings import Cleaning, Filtering
from analysis.study.cleaning.stream import MEMORY_PERIODS
from analysis.study.model import Source
from analysis.study.reading.annotations import states_shown
from analysis.study.reading.signal import Signal, open_signal
from analysis.study.spans import Span

SPECTRUM_PIECES = 40
PIECE_S = 2.0
HIGHEST_HZ = 100.0
MOST_POINTS = 3000  # of one row
_opened = lru_cache(maxsize=1)(open_signal)  # some formats are read whole, which must not happen at every page


@dataclass(frozen=True, eq=False)
class Overview:
    """What a file holds, before any cleaning or review."""

    channels: tuple[str, ...]
    sfreq: float
    n_samples: int
    unit: str
    epoched: bool
    breaks: np.ndarray
    marked_bad: tuple[str, ...]
    bad_spans: np.ndarray  # (n, 2)
    blocks: dict[str, list[Span]]
    note_samples: np.ndarray  # this and the next are its annotations and events
    note_texts: tuple[str, ...]
    freqs: np.ndarray
    density: np.ndarray  # (channels, freqs)
    amplitude: float  # the median channel's standard deviation above 1 Hz


@dataclass(frozen=True, eq=False)
class Judged:
    """What the cleaning made of it."""

    reasons: dict[str, str] = field(default_factory=dict)  # why each bad channel is bad
    rejected: np.ndarray = field(default_factory=lambda: np.empty((0, 2), int))
    cuts: np.ndarray = field(default_factory=lambda: np.empty(0, int))  # the ends of the good stretches
    mains_hz: float | None = None
    failure: str = ""  # why it could not be cleaned or checked


@dataclass(frozen=True)
class Window:
    start: int
    stop: int
    rows: tuple[Row, ...]
    bad: tuple[str, ...]  # channels that stay out of the average
    cuts: tuple[int, ...] = ()  # the filter starts afresh at each
    mains_hz: float | None = None


def _finite(values: np.ndarray) -> np.ndarray:
    return np.where(np.abs(values) < LARGEST, values, 0)


def overview(source: Source) -> Overview:
    signal = _opened(source)
    epoch = signal.stored.epoch_samples
    length = min(max(2, round(PIECE_S * signal.sfreq)), epoch or signal.n_samples)
    possible = np.arange(0, signal.n_samples - length + 1, epoch or length)
    starts = possible[np.unique(np.linspace(0, len(possible) - 1, SPECTRUM_PIECES).astype(int))]
    spectra = [power_density(_finite(signal.read(None, at, at + length))[None], signal.sfreq) for at in starts]
    freqs, densities = spectra[0][0], np.array([density for _, density in spectra])
    shown = (freqs > 0) & (freqs <= HIGHEST_HZ)
    variances = densities[:, :, (freqs >= 1) & (freqs <= 40)].sum(axis=2) * signal.sfreq / length
    notes = sorted(mark for mark in signal.stored.marks if mark.text)
    return Overview(
        channels=signal.channels,
        sfreq=signal.sfreq,
        n_samples=signal.n_samples,
        unit=signal.unit,
        epoched=signal.epoched,
        breaks=signal.breaks,
        marked_bad=signal.marked_bad,
        bad_spans=signal.bad_spans,
        blocks=states_shown(signal.annotations.blocks, signal.annotations.sleep),
        note_samples=np.array([mark.sample for mark in notes], dtype=np.int64),
        note_texts=tuple(mark.text for mark in notes),
        freqs=freqs[shown],
        density=densities.mean(axis=0)[:, shown],
        amplitude=math.sqrt(np.median(variances)),
    )


def judge(cleaned: Cleaned, cleaning: Cleaning, n_samples: int) -> Judged:
    good = good_samples(rereference(cleaned, cleaning.reference), cleaning)
    to_file = n_samples / len(good)
    return Judged(
        reasons={name: cleaned.reasons[name] for name in cleaned.bad_channels},
        rejected=np.rint(runs(~good) * to_file).astype(int),
        cuts=np.rint(cleaned.stretches.ravel() * to_file).astype(int),
        mains_hz=cleaned.mains_hz,
    )


def read_page(
    source: Source, window: Window, filtering: Filtering | None = None, cleaned: Cleaned | None = None
) -> np.ndarray:
    """Return (rows, points), NaN where nothing was recorded.

    Without `filtering` it is the raw signal. `cleaned` brings what ICA and interpolation did.
    """
    signal = _opened(source)
    averaged = []
    if any(row.minus == AVERAGE for row in window.rows):
        averaged = [name for name in scalp(signal.channels) if name not in window.bad] or scalp(signal.channels)
    wanted = {name for row in window.rows for name in row.names}.union(averaged)
    names = [name for name in signal.channels if name in wanted]
    if filtering:
        data = _filtered(signal, names, window, filtering)
    else:
        data = _centred(signal.read(names, window.start, window.stop))
    if cleaned:
        _overlay(data, names, window, cleaned, signal.n_samples)
    values = dict(zip(names, data, strict=True))
    values[""] = np.zeros(data.shape[1])
    if averaged:
        values[AVERAGE] = np.mean([np.nan_to_num(values[name]) for name in averaged], axis=0)
    return thinned(np.array([values[row.channel] - values[row.minus] for row in window.rows], np.float32))


def _centred(data: np.ndarray) -> np.ndarray:
    """Without the electrodes' offsets, which may be thousands of times the signal."""
    known = np.ma.masked_where(~(np.abs(data) < LARGEST), data)
    return (known - np.ma.median(known, axis=1, keepdims=True)).filled(np.nan)


def _filtered(signal: Signal, names: list[str], window: Window, filtering: Filtering) -> np.ndarray:
    """Each stretch by itself, as in the cleaning, but the bad ones too."""
    margin = round(MEMORY_PERIODS * signal.sfreq / min(filtering.highpass, 2))
    first, last = max(0, window.start - margin), min(signal.n_samples, window.stop + margin)
    data = signal.read(names, first, last)
    ends = np.unique(np.clip([first, *signal.breaks, *window.cuts, last], first, last)) - first
    plan = replace(Filter.plan(signal, filtering, window.mains_hz), sfreq=signal.sfreq, ratio=Fraction(1))
    filtered = plan.apply(_finite(data), np.column_stack([ends[:-1], ends[1:]]))
    filtered[~(np.abs(data) < LARGEST)] = np.nan
    return filtered[:, window.start - first : window.stop - first]


def _overlay(data: np.ndarray, names: list[str], window: Window, cleaned: Cleaned, n_samples: int) -> None:
    """Put in the cleaning's own samples wherever it has any."""
    places = np.arange(window.start, window.stop) * cleaned.data.shape[1] / n_samples
    inside = np.searchsorted(cleaned.stretches.ravel(), places, side="right") % 2 == 1
    near = np.arange(int(places[0]), min(int(places[-1]) + 2, cleaned.data.shape[1]))
    for name, values in zip(cleaned.channels, cleaned.data, strict=True):
        if name in names:
            data[names.index(name), inside] = np.interp(places[inside], near, values[near])


def thinned(data: np.ndarray, most: int = MOST_POINTS) -> np.ndarray:
    """Keep the lowest and the highest value of each short run, so that no spike is lost on a long page."""
    if data.shape[1] <= most:
        return data
    firsts = np.linspace(0, data.shape[1], most // 2, endpoint=False).astype(int)
    low, high = np.fmin.reduceat(data, firsts, axis=1), np.fmax.reduceat(data, firsts, axis=1)
    rising = data[:, firsts] - low <= high - data[:, firsts]
    return np.stack([np.where(rising, low, high), np.where(rising, high, low)], axis=2).reshape(len(data), -1)
