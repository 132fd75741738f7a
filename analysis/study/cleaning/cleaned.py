"""A cleaned recording, and its epochs."""

from dataclasses import dataclass

import numpy as np

from analysis.study.cleaning.removed import Removed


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


@dataclass(frozen=True, eq=False)
class Epochs:
    data: np.ndarray  # (epochs, channels, samples), the kept ones in time order
    times: np.ndarray  # seconds from the event, or from the start of the piece
    starts: np.ndarray  # first sample of each in Cleaned.data
    n_rejected: int


def what_ica_removed(cleaned: Cleaned) -> Removed | None:
    return cleaned.removed
