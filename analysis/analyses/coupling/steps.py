"""The coupling of one recording, beside its baseline. These steps run in the pool."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.analyses.coupling.lagged import MIN_EPOCHS
from analysis.analyses.coupling.settings import BANDS, Measuring
from analysis.engine import progress
from analysis.errors import UnusableRecording
from analysis.methods.coupling.coherence import spectral_coupling
from analysis.methods.coupling.morlet import REACH, Ridge
from analysis.methods.coupling.pairs import PairValues
from analysis.methods.coupling.ridge import wavelet_magnitude, wavelet_ridge
from analysis.methods.reporting import Report, part_of, unheard
from analysis.methods.spectral.phase_lag import debiased_wpli
from analysis.study.cleaning.cleaned import Cleaned, refuse_averages
from analysis.study.cleaning.epochs import cut_epochs, good_samples
from analysis.study.cleaning.reference import rereference
from analysis.study.electrodes import in_scalp_order

MIN_SECONDS = 2.0
WINDOW_SECONDS = 10.0  # of a spectrogram
COLUMNS_PER_SECOND = 50  # of a spectrogram
VALUES_AT_ONCE = 2**18  # channels × samples in the wavelet transform; few enough to stay in the processor's cache
RIDGE_IN_PAIRS = 200  # one channel's ridge takes about as long as counting this many pairs


@dataclass(frozen=True, eq=False)
class Measured:
    channels: tuple[str, ...]  # in scalp order, so a pair's first channel is the same in every recording
    pairs: PairValues
    ridge: np.ndarray  # the share of the time that the ridge spends at each frequency; empty for a spectral measure


@dataclass(frozen=True, eq=False)
class Compared:
    """A task and its baseline, each over the same `seconds` of good signal from its start."""

    task: Measured
    baseline: Measured | None
    repeat: Measured | None  # the baseline's next `seconds`, where it is that long
    seconds: float
    recorded_reference: str


@dataclass(frozen=True, eq=False)
class Evidence:
    """What one pair's ρ rests on. Arrays that start with an axis of two hold the pair's channels."""

    lags: np.ndarray  # the bins' centres in radians, ascending
    shares: np.ndarray
    times: np.ndarray  # of the spectrograms, in seconds
    magnitude: np.ndarray  # (2, frequencies, times)
    ridge: np.ndarray  # (2, times) in Hz; NaN where the samples are not counted
    usual_hz: float  # the median ridge frequency of the samples in the tallest bin


def compare(task: Cleaned, settings: Measuring, baseline: Cleaned | None = None) -> Compared:
    signal = _Usable(task, settings)
    rest = _Usable(baseline, settings) if baseline else None
    seconds = min(settings.duration, signal.seconds, rest.seconds if rest else np.inf)
    has_repeat = rest is not None and rest.seconds >= 2 * seconds
    share = 1 / (1 + (rest is not None) + has_repeat)  # of the work, for each measurement
    first, second, third = (part_of(progress.report, n * share, (n + 1) * share) for n in range(3))
    return Compared(
        task=signal.measure(seconds, first),
        baseline=rest.measure(seconds, second) if rest else None,
        repeat=rest.measure(seconds, third, turn=1) if rest and has_repeat else None,
        seconds=seconds,
        recorded_reference=task.recorded_reference,
    )


def evidence(cleaned: Cleaned, settings: Measuring, pair: tuple[str, str], seconds: float, start: float) -> Evidence:
    """Return the histogram of the first `seconds`, and spectrograms from the share `start` of the way through them."""
    from analysis.methods.coupling.phase import Locking, bin_centres, histograms

    signal = _Usable(cleaned, settings)
    if missing := set(pair) - set(signal.cleaned.channels):
        raise UnusableRecording(f"It has no good channel {min(missing)}.")
    cleaned = signal.cleaned.keeping(pair)
    samples = signal.first(seconds)
    ridge = _ridge(cleaned, samples, settings.freqs)
    locking = Locking(settings.bins, settings.modulated, settings.n, settings.m)
    shares = histograms(ridge, samples / cleaned.sfreq, locking)[0, 0]
    lags = bin_centres(settings.bins)

    difference = settings.n * ridge.phase[0] - settings.m * ridge.phase[1]
    closeness = np.cos(difference - lags[shares.argmax()])
    locked = closeness >= min(np.cos(np.pi / settings.bins), closeness.max())

    shown = _shown_samples(samples, cleaned.sfreq, start)
    places = np.searchsorted(samples, shown)
    return Evidence(
        lags=np.sort(lags),
        shares=shares[lags.argsort()],
        times=shown / cleaned.sfreq,
        magnitude=_spectrograms(cleaned, shown, settings),
        ridge=np.where(samples[places] == shown, ridge.frequency[:, places], np.nan),
        usual_hz=float(np.median(ridge.frequency[:, locked])),
    )


def _shown_samples(samples: np.ndarray, sfreq: float, start: float) -> np.ndarray:
    """The columns of a spectrogram that begins the share `start` of the way through the samples."""
    room = max(len(samples) - WINDOW_SECONDS * sfreq, 0)
    first = samples[round(start * room)]
    stop = min(first + round(WINDOW_SECONDS * sfreq), samples[-1] + 1)
    return np.arange(first, stop, max(1, round(sfreq / COLUMNS_PER_SECOND)))


def _spectrograms(cleaned: Cleaned, shown: np.ndarray, settings: Measuring) -> np.ndarray:
    """Return the wavelet magnitude as (channels, frequencies, shown samples); NaN between stretches."""
    magnitude = np.full((len(cleaned.channels), len(settings.freqs), len(shown)), np.nan, np.float32)
    for first, stop, inside in _spans(cleaned, shown, reach=round(REACH * cleaned.sfreq / settings.fmin)):
        for image, channel in zip(magnitude, cleaned.data[:, first:stop], strict=True):
            image[:, inside] = wavelet_magnitude(channel, cleaned.sfreq, settings.freqs)[:, shown[inside] - first]
    return magnitude


class _Usable:
    """A recording's good samples or, for a spectral measure, its good epochs."""

    def __init__(self, cleaned: Cleaned, settings: Measuring) -> None:
        refuse_averages(cleaned)
        cleaned = rereference(cleaned, settings.reference)
        if len(cleaned.shared) < 2:
            raise UnusableRecording("Coupling needs two good channels, and it has only one.")
        self.cleaned = cleaned.keeping(in_scalp_order(sorted(cleaned.shared)))
        self.settings = settings
        top = settings.freqs[-1] if settings.measure == "ridge" else BANDS[settings.band][1]
        if top > cleaned.sfreq / 2:
            raise UnusableRecording(
                f"Its sampling rate of {cleaned.sfreq:g} Hz is too low for {top:g} Hz. Choose lower frequencies."
            )
        if settings.measure == "ridge":
            self.pieces = self._samples()
            self.rate = cleaned.sfreq
        else:
            self.pieces = cut_epochs(self.cleaned, settings).data
            self.rate = cleaned.sfreq / self.pieces.shape[-1]
        self.seconds = len(self.pieces) / self.rate
        if self.seconds < MIN_SECONDS:
            raise UnusableRecording(
                f"It has {self.seconds:.1f} s of good signal, and coupling needs {MIN_SECONDS:g} s."
            )

    def _samples(self) -> np.ndarray:
        good = good_samples(self.cleaned, self.settings)
        for start, stop in self.cleaned.stretches:
            # One period of the slowest wavelet, over which it falls to 1/e; a short stretch keeps its middle half.
            edge = min(round(self.cleaned.sfreq / self.settings.fmin), (stop - start) // 4)
            good[start : start + edge] = good[stop - edge : stop] = False
        return np.flatnonzero(good)

    def first(self, seconds: float, turn: int = 0) -> np.ndarray:
        """The pieces of the first `seconds`; at `turn` 1, of the `seconds` after those."""
        count = int(seconds * self.rate + 1e-6)
        return self.pieces[turn * count : (turn + 1) * count]

    def measure(self, seconds: float, report: Report, turn: int = 0) -> Measured:
        from analysis.methods.coupling.phase import Locking, phase_locking

        cleaned, settings = self.cleaned, self.settings
        pieces = self.first(seconds, turn)
        if settings.measure != "ridge":
            if len(pieces) < MIN_EPOCHS:
                raise UnusableRecording(f"This measure needs {MIN_EPOCHS} good epochs, and there are {len(pieces)}.")
            if settings.measure == "wpli":
                pairs = debiased_wpli(pieces, cleaned.sfreq, BANDS[settings.band])
            else:
                pairs = spectral_coupling(pieces, cleaned.sfreq, BANDS[settings.band], settings.measure)
            report(1)
            return Measured(cleaned.channels, pairs, ridge=np.empty(0))
        tracing = RIDGE_IN_PAIRS / (RIDGE_IN_PAIRS + len(cleaned.channels) / 2)  # its share of the work
        ridge = _ridge(cleaned, pieces, settings.freqs, part_of(report, 0, tracing))
        locking = Locking(settings.bins, settings.modulated, settings.n, settings.m)
        counts = np.bincount(np.searchsorted(settings.freqs, ridge.frequency.ravel()), minlength=len(settings.freqs))
        pairs = phase_locking(ridge, pieces / cleaned.sfreq, locking)
        report(1)
        return Measured(cleaned.channels, pairs, ridge=counts / counts.sum())


def _spans(cleaned: Cleaned, samples: np.ndarray, reach: int) -> Iterator[tuple[int, int, slice]]:
    """For each stretch that holds some of the samples: the part of it that their wavelets reach, and which they are."""
    for (start, stop), (low, high) in zip(cleaned.stretches, np.searchsorted(samples, cleaned.stretches), strict=True):
        if high > low:
            yield max(start, samples[low] - reach), min(stop, samples[high - 1] + reach), slice(low, high)


def _ridge(cleaned: Cleaned, samples: np.ndarray, freqs: np.ndarray, report: Report = unheard) -> Ridge:
    """Transform the continuous stretches, then keep the given samples."""
    shape = len(cleaned.channels), len(samples)
    kept = Ridge(frequency=np.empty(shape), phase=np.empty(shape))
    done = 0
    for first, stop, inside in _spans(cleaned, samples, round(REACH * cleaned.sfreq / freqs[0])):
        together, places = max(1, VALUES_AT_ONCE // (stop - first)), samples[inside] - first
        for row in range(0, len(cleaned.channels), together):
            rows = slice(row, row + together)
            ridge = wavelet_ridge(cleaned.data[rows, first:stop], cleaned.sfreq, freqs)
            kept.frequency[rows, inside] = ridge.frequency.take(places, axis=1)
            kept.phase[rows, inside] = ridge.phase.take(places, axis=1)
            done += kept.phase[rows, inside].size
            report(done / kept.phase.size)
    return kept
