"""The steps of the extreme-events analysis that read a recording."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd

from analysis.analyses.extremes.settings import Scanning
from analysis.engine.progress import report
from analysis.errors import UnusableRecording
from analysis.methods.extremes.events import BIN_S, envelope
from analysis.methods.extremes.fits import Weibull, fit_tail, fit_weibull
from analysis.methods.extremes.wavelet import CHUNK_S, HIGHEST_SHARE_OF_RATE, Energy, spectrogram, wavelet_energy
from analysis.study.cleaning.cleaned import ONLY_AVERAGES
from analysis.study.cleaning.stream import SHORTEST_STRETCH, Stream, good_stretches
from analysis.study.electrodes import normalise
from analysis.study.model import Source
from analysis.study.reading.signal import Signal, open_signal

SHORTEST_S = 30.0  # of good signal
LONGEST_HELD_S = 1200.0  # the energy of such a recording takes about 30 MB; that of a longer one is computed twice
DENSITY_BINS = 60
TRACE_COLUMNS = 2000
IMAGE_COLUMNS = 600
IMAGE_STEP_HZ = 0.5
MOST_LISTED = 20  # channels in a message
# Shares of a scan's time, for its progress: finding the good stretches, each of two wavelet passes, and fitting.
_STRETCHES, _PASS, _FITTING = 0.05, 0.4, 0.15


@dataclass(frozen=True, eq=False)
class Scan:
    """All that is kept of one channel. Energies in `tails` and `edges` are shares of `peak`."""

    channel: str
    channels: tuple[str, ...]  # all that the recording offers
    unit: str
    sfreq: float
    n_samples: int
    stretches: np.ndarray
    gaps: np.ndarray  # (n, 2): where the file skips time, in seconds of signal and in seconds since it began
    spans: tuple[tuple[int, int], ...]  # the samples of the file that it holds; none means all
    peak: float  # the largest energy at any frequency and time
    tails: pd.DataFrame  # frequency and the fields of Tail
    edges: np.ndarray  # (frequencies, DENSITY_BINS + 1), evenly spaced in the logarithm
    density: np.ndarray  # (frequencies, DENSITY_BINS) of the maxima
    share: np.ndarray  # per BIN_S: the share of frequencies above their u; NaN without good signal
    low: np.ndarray  # per BIN_S: the cleaned signal's range
    high: np.ndarray

    @property
    def seconds(self) -> float:
        return self.n_samples / self.sfreq

    @property
    def good_seconds(self) -> float:
        return float(np.diff(self.stretches).sum() / self.sfreq)


@dataclass(frozen=True, eq=False)
class CloseUp:
    """A part of a recording, thinned to what a screen can show."""

    times: np.ndarray
    low: np.ndarray
    high: np.ndarray
    image_times: np.ndarray
    freqs: np.ndarray
    energy: np.ndarray  # (freqs, image_times)


def scan(source: Source, settings: Scanning, baseline: Scan | None = None, chunk_s: float = CHUNK_S) -> Scan:
    """Go through a channel three times: for its good stretches, its energy maxima, and when the energy is extreme.

    A `baseline` supplies the Weibull laws in place of the recording's own.
    """
    signal = open_signal(source)
    freqs = np.arange(settings.fmin, min(settings.fmax, math.floor(HIGHEST_SHARE_OF_RATE * signal.sfreq)) + 1)
    if not freqs.size:
        raise UnusableRecording(f"Its rate of {signal.sfreq:g} Hz is too low for a wavelet of {settings.fmin} Hz.")
    if baseline and baseline.unit != signal.unit:
        raise UnusableRecording("It is not in the same unit as its baseline, so their energies cannot be compared.")
    stream = _open_channel(signal, baseline.channel if baseline else settings.channel, settings)
    per_bin = BIN_S * signal.sfreq
    low, high = np.full((2, math.ceil(signal.n_samples / per_bin)), np.nan, np.float32)

    def read_and_outline(start: int, stop: int) -> np.ndarray:
        samples = stream.read(start, stop)
        bins = np.arange(max(0, math.ceil(start / per_bin)), min(low.size, math.floor(stop / per_bin)) + 1)
        cuts = np.ceil(bins * per_bin).astype(int) - start
        whole = samples[: cuts[-1]]
        low[bins[:-1]] = np.fmin.reduceat(whole, cuts[:-1])
        high[bins[:-1]] = np.fmax.reduceat(whole, cuts[:-1])
        return samples

    def energies(outline: bool, done: float) -> Iterator[Energy]:
        read = read_and_outline if outline else stream.read
        for part in wavelet_energy(read, 0, signal.n_samples, signal.sfreq, freqs, chunk_s):
            if not part.row:
                report(done + _PASS * part.start / signal.n_samples)
            yield part

    peak = 0.0
    found: dict[int, list[np.ndarray]] = {row: [] for row in range(freqs.size)}
    held: list[Energy] = []
    for part in energies(outline=True, done=_STRETCHES):
        if signal.n_samples <= LONGEST_HELD_S * signal.sfreq:
            held.append(part)
        found[part.row].append(part.maxima().astype(np.float32))
        peak = float(np.fmax.reduce(part.values, initial=peak))
    fits, histograms = [], []
    for row, frequency in enumerate(freqs.tolist()):
        report(_STRETCHES + _PASS + _FITTING * row / freqs.size)
        maxima = np.minimum(np.concatenate(found.pop(row)).astype(float) / (peak or 1), 1)
        law = _law_of(baseline, frequency, peak or 1) if baseline else fit_weibull(maxima, settings.bulk)
        fits.append({"frequency": frequency, **asdict(fit_tail(maxima, law, settings.bulk, settings.tail))})
        histograms.append(_histogram(maxima))
    tails = pd.DataFrame(fits)
    if not (n_fitted := tails["u"].count()):
        raise UnusableRecording(
            "No distribution can be fitted to its wavelet energy: its good parts are too short, or it is a steady tone."
        )

    share = np.zeros(low.size)
    limits = tails["u"].to_numpy() * peak
    for part in held or energies(outline=False, done=1 - _PASS):
        above = part.start + part.step * np.flatnonzero(part.values > limits[part.row])
        np.add.at(share, (above / per_bin).astype(int), part.step / per_bin / n_fitted)
    return Scan(
        channel=stream.channel,
        channels=signal.channels,
        unit=signal.unit,
        sfreq=signal.sfreq,
        n_samples=signal.n_samples,
        stretches=stream.stretches,
        gaps=np.reshape(signal.stored.gaps, (-1, 2)) / [signal.sfreq, 1],
        spans=source.spans,
        peak=peak,
        tails=tails,
        edges=np.array([edges for _, edges in histograms]),
        density=np.array([density for density, _ in histograms]),
        share=np.where(np.isnan(low), np.nan, share).astype(np.float32),
        low=low,
        high=high,
    )


def close_up(source: Source, settings: Scanning, scanned: Scan, start_s: float, end_s: float) -> CloseUp:
    """Read the trace and the wavelet energy between two times."""
    stream = Stream(open_signal(source), scanned.channel, scanned.stretches, settings.filtering)
    start, stop = math.floor(start_s * scanned.sfreq), math.ceil(end_s * scanned.sfreq) + 1
    samples = stream.read(start, stop)
    firsts, low, high = envelope(samples, samples, TRACE_COLUMNS)
    columns = np.arange(start, stop, math.ceil(samples.size / IMAGE_COLUMNS))
    freqs = np.arange(settings.fmin, scanned.tails["frequency"].max() + IMAGE_STEP_HZ / 2, IMAGE_STEP_HZ)
    energy = spectrogram(stream.read, columns, scanned.sfreq, freqs) / scanned.peak
    return CloseUp(
        times=(start + firsts) / scanned.sfreq,
        low=low,
        high=high,
        image_times=columns / scanned.sfreq,
        freqs=freqs,
        energy=energy.astype(np.float32),
    )


def _open_channel(signal: Signal, wanted: str, settings: Scanning) -> Stream:
    seconds = signal.n_samples / signal.sfreq
    if signal.averaged_from:
        raise UnusableRecording(ONLY_AVERAGES)
    if signal.epoched and signal.stored.epoch_samples / signal.sfreq <= SHORTEST_STRETCH:
        raise UnusableRecording("It contains only short epochs. Extreme events need a continuous recording.")
    if seconds < SHORTEST_S:
        raise UnusableRecording(f"It is too short to fit: it lasts {seconds:.3g} s, and {SHORTEST_S:g} s are needed.")
    names = sorted(signal.channels, key=lambda name: name != "Cz")
    if wanted:
        spellings = wanted.casefold(), normalise(wanted).casefold()
        names = [name for name in names if name.casefold() in spellings][:1]
        names = names or signal.stored.channels.called([normalise(wanted)])  # a numbered cap's channel, by its site
        if not names:
            known = ", ".join(signal.channels[:MOST_LISTED])
            if len(signal.channels) > MOST_LISTED:
                known += ", …"
            raise UnusableRecording(f"It has no EEG channel “{wanted}”. It has: {known}.")
    for name in names:
        if name not in signal.marked_bad:
            stretches = good_stretches(signal, name, lambda done: report(_STRETCHES * done))
            if np.diff(stretches).sum() >= SHORTEST_S * signal.sfreq:
                return Stream(signal, name, stretches, settings.filtering)
    which = f"Channel {names[0]}" if len(names) == 1 else "Every channel"
    raise UnusableRecording(
        f"{which} is flat, missing or marked as bad: less than {SHORTEST_S:g} s of it is left to fit."
    )


def _law_of(baseline: Scan, frequency: int, peak: float) -> Weibull | None:
    fit = baseline.tails.set_index("frequency").reindex([frequency]).iloc[0]
    if math.isnan(fit["u"]):
        return None
    return Weibull(fit["weibull_shape"], fit["weibull_scale"] * baseline.peak / peak)


def _histogram(maxima: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    lowest, highest = np.percentile(maxima, [0.1, 100]) if maxima.size else (1, 1)
    edges = np.geomspace(max(lowest, 1e-40) * 0.99, max(highest, 1e-40) * 1.01, DENSITY_BINS + 1)
    counts, _ = np.histogram(maxima, edges)
    return counts / max(1, maxima.size) / np.diff(edges), edges
