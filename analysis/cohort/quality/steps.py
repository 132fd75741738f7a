"""The data-quality steps for one recording, and finding the same signal in two of them."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.epochs import cut_epochs, good_samples
from analysis.study.cleaning.faults import LARGEST
from analysis.study.cleaning.reference import rereference
from analysis.study.cleaning.settings import Cleaning
from analysis.study.electrodes import in_scalp_order
from analysis.study.model import Source
from analysis.study.reading.signal import open_signal

K = TypeVar("K")
EXCERPT = 64  # samples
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


@dataclass(frozen=True)
class Soundness:
    """What the cleaning found."""

    bad_channels: tuple[str, ...] = ()
    rejected: float = math.nan  # share of the samples that lie in a bad stretch or a rejected epoch
    mains_hz: float = math.nan
    mains_db: float = math.nan
    note: str = ""
    amplitude: float = math.nan  # the median channel's standard deviation


def describe(source: Source) -> Contents:
    signal = open_signal(source)
    channels = in_scalp_order(signal.channels)
    # A power of two, so that a copy padded to whole seconds gives the same places.
    middle, sampled = 2 ** max(0, signal.n_samples.bit_length() - 2), [channels[0], channels[-1]]
    parts = [signal.read(sampled, at, at + EXCERPT) for at in (middle // 2, middle, middle + middle // 2)]
    finite = [np.where(np.abs(part) < LARGEST, part, 0) for part in parts]
    excerpts = np.hstack([(part - part[:, :1] - (part - part[:, :1]).mean(axis=1, keepdims=True)) for part in finite])
    return Contents(
        signal.n_samples / signal.sfreq,
        signal.sfreq,
        tuple(channels),
        signal.unit,
        signal.recorded_reference,
        dict(Counter(signal.event_names).most_common()),
        signal.notes,
        (excerpts.ravel() / (np.linalg.norm(excerpts) or 1)).astype(np.float32),
        repr((sampled, middle, excerpts.size)),
    )


def assess(cleaned: Cleaned, cleaning: Cleaning) -> Soundness:
    rejected, note, amplitude = math.nan, "", math.nan
    try:
        referenced = rereference(cleaned, cleaning.reference)
        good = good_samples(referenced, cleaning)
        if not good.any():
            cut_epochs(referenced, cleaning)  # raises the reason
        rejected = 1 - float(good.mean())
        amplitude = float(np.median([channel[good].std() for channel in cleaned.data]))
    except UnusableRecording as reason:
        note = str(reason)
    mains_db = math.nan if cleaned.mains_db is None else cleaned.mains_db
    return Soundness(cleaned.bad_channels, rejected, cleaned.mains_hz or math.nan, mains_db, note, amplitude)


def repeats(contents: Mapping[K, Contents]) -> dict[K, K]:
    """Map each recording that holds the same signal as an earlier one to the first of them."""
    comparable = defaultdict(list)
    for key, found in contents.items():
        comparable[found.excerpts_from].append(key)
    originals: dict[K, K] = {}
    for keys in comparable.values():
        excerpts = np.array([contents[key].excerpts for key in keys])
        same = np.tril(excerpts @ excerpts.T > SAME_SIGNAL, -1)
        originals |= {keys[later]: keys[same[later].argmax()] for later in np.flatnonzero(same.any(axis=1))}
    return originals
