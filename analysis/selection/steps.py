"""What one recording holds and how sound it is, and finding the same signal in two. The steps run in the pool."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import TypeVar

import numpy as np

from analysis.errors import UnusableRecording
from analysis.methods.artefacts import own_noise_db
from analysis.selection.origin import recording_day, recording_device
from analysis.selection.portrait import Portrait, portray
from analysis.selection.signs import Head, narrow_lines, of_head, of_spectrum
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.epochs import cut_epochs, good_samples
from analysis.study.cleaning.faults import LARGEST, runs
from analysis.study.cleaning.pieces import sample_pieces
from analysis.study.cleaning.reference import rereference
from analysis.study.cleaning.settings import Cleaning
from analysis.study.electrodes import in_scalp_order
from analysis.study.model import Source
from analysis.study.reading.signal import Signal, open_signal
from analysis.study.spans import Span

K = TypeVar("K")
EXCERPT_SAMPLES = 64
SIGNS_SFREQ = 120  # Hz; the signs need no more samples than this, and cost half as much as at 250 Hz
SAME_SIGNAL = 0.9999  # correlation; saving in another format or unit leaves more than this


@dataclass(frozen=True, eq=False)
class Contents:
    """What a file holds, from its header and a few short excerpts."""

    seconds: float
    sfreq: float
    channels: tuple[str, ...]
    unit: str
    recorded_reference: str
    events: dict[str, int]  # the commonest first
    notes: tuple[str, ...]
    excerpts: np.ndarray  # end to end, of length 1 or all zero
    excerpts_from: str  # only excerpts from the same channels and samples can be compared
    n_samples: int
    band: tuple[float, float]  # Hz; the filter that the header names
    ears: tuple[str, ...]  # the ears or mastoids that it holds as channels
    blocks: dict[str, list[Span]]  # by state
    marked: float  # the share of its time that is marked as bad
    provoked: list[Span]  # provocations with their aftermath
    unknown: dict[str, int]  # long annotations that were not understood
    sites: dict[str, str] = field(default_factory=dict)  # what the cleaning calls the channels of a numbered cap
    date: str = ""  # the day of recording, such as "2023-03-14". Under codes it must not show
    device: str = ""  # its maker, model or equipment code
    sleep: dict[str, list[Span]] = field(default_factory=dict)  # by stage, as marked or scored; "awake" too
    averaged: bool = False  # it holds only averages; `events` then counts the trials behind them
    flagged: int = 0  # trials that EEGLAB or ERPLAB has flagged


@dataclass(frozen=True, eq=False)
class Soundness:
    """What the cleaning found."""

    bad_channels: tuple[str, ...] = ()
    rejected: float = math.nan  # share of the samples that lie in a bad stretch or a rejected epoch
    mains_hz: float = math.nan
    mains_db: float = math.nan
    note: str = ""
    amplitude: float = math.nan  # the median channel's standard deviation
    channels: tuple[str, ...] = ()  # good or bad; none if it could not be cleaned
    file_order: tuple[str, ...] = ()  # as the file lists them
    good_channels: tuple[str, ...] = ()  # with a flat reference channel, which returns under another reference
    reasons: dict[str, str] = field(default_factory=dict)  # why each bad channel is bad
    reference: str = ""  # the recorded one
    edges: tuple[float, float] = (0.0, math.inf)  # Hz; beyond them the spectrum was cut before we got the file
    drift_db: float = math.nan
    common_db: float = math.nan  # the power of the mean over the channels, over that of what is left
    portrait: Portrait | None = None
    signs: dict[str, float] = field(default_factory=dict)  # of the equipment and of what the person did, by name
    line_hz: dict[str, float] = field(default_factory=dict)  # the frequency of each sign that is a narrow line
    raw_spectrum: np.ndarray | None = None  # (2, frequencies): Hz and dB, as recorded


def _centred(part: np.ndarray) -> np.ndarray:
    finite = np.where(np.abs(part) < LARGEST, part, 0)
    shifted = finite - finite[:, :1]  # first, so that a flat channel comes out as exact zeros
    return shifted - shifted.mean(axis=1, keepdims=True)


def describe(source: Source) -> Contents:
    signal = open_signal(source)
    channels = in_scalp_order(signal.channels)
    sampled = list(dict.fromkeys([channels[0], channels[-1]]))  # MNE cannot read a lone channel twice
    # A power of two, so that a copy padded to whole seconds gives the same places.
    middle = 2 ** max(0, signal.n_samples.bit_length() - 2)
    starts = middle // 2, middle, middle + middle // 2
    excerpts = np.hstack([_centred(signal.read(sampled, start, start + EXCERPT_SAMPLES)) for start in starts])
    low, high = signal.header_band
    return Contents(
        seconds=signal.n_samples / signal.sfreq,
        sfreq=signal.sfreq,
        channels=tuple(channels),
        unit=signal.unit,
        recorded_reference=signal.recorded_reference,
        events=_count_events(signal),
        notes=signal.notes,
        excerpts=(excerpts.ravel() / (np.linalg.norm(excerpts) or 1)).astype(np.float32),
        excerpts_from=repr((sampled, middle, excerpts.size)),
        n_samples=signal.n_samples,
        band=(low, high if high < 0.499 * signal.sfreq else math.inf),  # MNE writes half the rate for none
        ears=tuple(signal.stored.channels.ears),
        blocks=signal.annotations.blocks,
        marked=float(np.diff(signal.bad_spans).sum() / signal.n_samples),
        provoked=signal.annotations.provoked,
        unknown=dict(signal.annotations.unknown),
        sites=dict(signal.stored.channels.sites),
        sleep=signal.annotations.sleep,
        date=recording_day(source, signal.stored),
        device=recording_device(source, signal.stored),
        averaged=bool(signal.averaged_from),
        flagged=len(signal.annotations.flagged),
    )


def _count_events(signal: Signal) -> dict[str, int]:
    counts = Counter[str]()
    for name, n_trials in zip_longest(signal.event_names, signal.averaged_from):
        counts[name] += n_trials or 1
    return dict(counts.most_common())


def _amplitude_and_common_db(data: np.ndarray, good: np.ndarray) -> tuple[float, float]:
    common = data.mean(axis=0)[good]
    kept = (channel[good] for channel in data)
    amplitude, rest = np.median([(values.std(), (values - common).var()) for values in kept], axis=0).tolist()
    return amplitude, 10 * math.log10(common.var() / rest) if rest and common.var() else math.nan


def _thinned(cleaned: Cleaned, step: int) -> Cleaned:
    """Its measured channels, with one sample in `step`."""
    measured = cleaned.keeping(cleaned.measured)
    if step == 1:
        return measured
    data = measured.data[:, ::step]
    return replace(measured, data=data, sfreq=cleaned.sfreq / step, stretches=-(-cleaned.stretches // step))


def _portrait_and_signs(
    cleaned: Cleaned, referenced: Cleaned, good: np.ndarray, cleaning: Cleaning
) -> tuple[Portrait, dict[str, float], dict[str, tuple[float, float]]]:
    """The last are the narrow lines, each with its height and frequency."""
    step = max(1, int(cleaned.sfreq / max(SIGNS_SFREQ, 3 * cleaning.lowpass)))
    measured = _thinned(cleaned, step)
    kept = measured.stretches[good[cleaned.stretches[:, 0]]] if cleaned.epoched else runs(good[::step])
    pieces = sample_pieces(measured.data, np.arange(len(measured.data)), kept, measured.sfreq, seconds=2)
    portrait = portray(pieces, measured.channels)
    lines = narrow_lines(measured if referenced is cleaned else _thinned(referenced, step))
    signs = of_head(Head(measured, pieces)) | {name: height for name, (height, _) in lines.items()}
    signs["electrode_noise_db"] = own_noise_db(portrait.covariances[:2].sum(axis=0, dtype=float))  # below 8 Hz
    return portrait, signs, lines


def assess(cleaned: Cleaned, cleaning: Cleaning) -> Soundness:
    rejected = amplitude = common_db = math.nan
    note, portrait = "", None
    signs: dict[str, float] = {}
    lines: dict[str, tuple[float, float]] = {}
    try:
        referenced = rereference(cleaned, cleaning.reference)
        good = good_samples(referenced, cleaning)
        if not good.any():
            cut_epochs(referenced, cleaning)  # raises the reason
        rejected = math.nan if cleaned.averaged_from else 1 - float(good.mean())
        amplitude, common_db = _amplitude_and_common_db(cleaned.data, good)
        if not cleaned.averaged_from:  # a person's pattern and the signs of artefacts are those of ongoing EEG
            portrait, signs, lines = _portrait_and_signs(cleaned, referenced, good, cleaning)
    except UnusableRecording as reason:
        note = str(reason)
    if cleaned.removed:
        signs |= {"ica_components": len(cleaned.removed.kinds), "ica_share": float(cleaned.removed.shares.sum())}
    if (spectra := cleaned.raw_spectra) is not None:
        freqs, as_recorded, against_average = spectra
        signs |= of_spectrum(freqs, as_recorded if cleaning.reference == "recorded" else against_average)
    return Soundness(
        bad_channels=cleaned.bad_channels,
        rejected=rejected,
        mains_hz=cleaned.mains_hz or math.nan,
        mains_db=math.nan if cleaned.mains_db is None else cleaned.mains_db,
        note=note,
        amplitude=amplitude,
        channels=(*cleaned.measured, *cleaned.bad_channels),
        file_order=cleaned.file_order,
        good_channels=tuple(filter(None, (*cleaned.measured, cleaned.reference_channel))),
        reasons={name: cleaned.reasons[name] for name in cleaned.bad_channels},
        reference=cleaned.recorded_reference,
        edges=cleaned.edges,
        drift_db=cleaned.drift_db,
        common_db=common_db,
        portrait=portrait,
        signs=signs,
        line_hz={name: hertz for name, (height, hertz) in lines.items() if height},
        raw_spectrum=None if spectra is None else spectra[:2],
    )


def repeats(contents: Mapping[K, Contents]) -> dict[K, K]:
    """Map each recording that holds the same signal as an earlier one to the first of them."""
    comparable = defaultdict(list)
    for key, found in contents.items():
        comparable[found.excerpts_from].append(key)
    originals: dict[K, K] = {}
    for keys in comparable.values():
        excerpts = np.array([contents[key].excerpts for key in keys])
        same_as_earlier = np.tril(excerpts @ excerpts.T > SAME_SIGNAL, k=-1)
        for later in np.flatnonzero(same_as_earlier.any(axis=1)):
            originals[keys[later]] = keys[same_as_earlier[later].argmax()]
    return originals
