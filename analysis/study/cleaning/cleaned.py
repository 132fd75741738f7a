"""A cleaned recording, and its epochs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.cleaning.removed import Removed

ONLY_AVERAGES = (
    "It holds only averages, and this analysis needs the ongoing EEG. Averages can be used only for evoked responses."
)


@dataclass(frozen=True, eq=False)
class Cleaned:
    """The filtered good channels of one recording. A file of epochs is laid end to end, one stretch per epoch."""

    data: np.ndarray  # (channels, samples), float32; zero outside the stretches
    sfreq: float
    channels: tuple[str, ...]  # normalised names; some may have no scalp position
    unit: str  # "µV", or "" when the file does not say
    stretches: np.ndarray  # (n, 2): start and stop sample of each good stretch
    event_samples: np.ndarray
    event_names: tuple[str, ...]
    epoched: bool
    bad_channels: tuple[str, ...]
    recorded_reference: str  # as far as the file tells; "" when it does not
    mains_hz: float | None = None  # the frequency that was notched, if any
    mains_db: float | None = None  # height of the mains peak before filtering; None when the rate is too low to tell
    removed: Removed | None = None  # what ICA took out, when it was asked for
    file_order: tuple[str, ...] = ()  # all its EEG channels, as the file lists them
    reasons: dict[str, str] = field(default_factory=dict)  # why each bad channel is bad
    reference_channel: str = ""  # an electrode that is stored flat because it is the reference
    ears: np.ndarray | None = None  # (samples,): the mean of both ears or mastoids, where the file allows it
    interpolated: tuple[str, ...] = ()
    unshared: tuple[str, ...] = ()  # channels that a compared group lacks
    edges: tuple[float, float] = (0.0, math.inf)  # Hz; beyond them the recorded spectrum is plainly cut
    drift_db: float = math.nan  # the recorded power below 1 Hz over that at 2 to 4 Hz
    raw_spectra: np.ndarray | None = None  # before any filter of ours; see edges.raw_spectra
    averaged_from: tuple[int, ...] = ()  # in a file of averages, the trials behind each event; 0 where it does not say
    # Samples of the events whose trials ERPLAB has flagged in a continuous file. A flagged epoch is in no stretch.
    flagged_events: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    event_lag: float = 0.0  # s by which the events follow `event_samples`: the rest of a marker delay, below a sample

    def keeping(self, names: Iterable[str]) -> "Cleaned":
        """The recording with these channels only, in this order."""
        channels = tuple(names)
        if channels == self.channels:
            return self
        return replace(self, data=self.data[[self.channels.index(name) for name in channels]], channels=channels)

    @property
    def measured(self) -> list[str]:
        """The channels that are evidence: those that were not interpolated."""
        return [name for name in self.channels if name not in self.interpolated]

    @property
    def shared(self) -> list[str]:
        """The channels that stand for the whole head: measured ones that all the compared groups have."""
        return [name for name in self.measured if name not in self.unshared]


@dataclass(frozen=True, eq=False)
class Epochs:
    data: np.ndarray  # (epochs, channels, samples), the kept ones in time order
    times: np.ndarray  # seconds from the event, or from the start of the piece
    starts: np.ndarray  # first sample of each in Cleaned.data
    n_rejected: int


def refuse_averages(cleaned: Cleaned) -> None:
    """Averaging has removed the rhythms, so any measure of them would be of what noise is left."""
    if cleaned.averaged_from:
        raise UnusableRecording(ONLY_AVERAGES)


def what_ica_removed(cleaned: Cleaned) -> Removed | None:
    return cleaned.removed


def with_unshared(cleaned: Cleaned, unshared: tuple[str, ...]) -> Cleaned:
    return replace(cleaned, unshared=unshared)


def half_of(cleaned: Cleaned, later: bool) -> Cleaned:
    """The earlier or the later half of the good signal. An epoch is kept whole."""
    if cleaned.averaged_from:
        raise UnusableRecording("It holds only averages, which cannot be divided into earlier and later trials.")
    stretches = cleaned.stretches
    ends = np.cumsum(np.diff(stretches)[:, 0])
    holder = int(np.searchsorted(ends, ends[-1] / 2))
    middle = int(stretches[holder, 1] - (0 if cleaned.epoched else ends[holder] - ends[-1] // 2))
    start, stop = (middle, cleaned.data.shape[1]) if later else (0, middle)
    within = stretches.clip(start, stop) - start
    if not (kept := np.diff(within)[:, 0] > 0).any():
        raise UnusableRecording("It has only one epoch, which cannot be halved.")
    events = (cleaned.event_samples >= start) & (cleaned.event_samples < stop)
    return replace(
        cleaned,
        data=cleaned.data[:, start:stop],
        stretches=within[kept],
        event_samples=cleaned.event_samples[events] - start,
        event_names=tuple(compress(cleaned.event_names, events)),
        flagged_events=cleaned.flagged_events - start,
        ears=None if cleaned.ears is None else cleaned.ears[start:stop],
    )
