"""A cleaned recording, and the settings that shape it."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from analysis.settings import Settings, setting
from analysis.study.removed import Removed

Reference = Literal["recorded", "average", "laplacian"]
REFERENCES: dict[Reference, str] = {"recorded": "As recorded", "average": "Average", "laplacian": "Surface Laplacian"}


class Filtering(Settings):
    """What the cached cleaning of a recording depends on."""

    highpass: float = setting(1.0, "High-pass", "Lower edge of the band-pass filter.", "Hz", ge=0.05, le=30)
    lowpass: float = setting(40.0, "Low-pass", "Upper edge of the band-pass filter.", "Hz", ge=5, le=100)
    ica: bool = setting(False, "Remove eye and heart", "Remove eye and heart components found by ICA.")

    @model_validator(mode="after")
    def _edges_in_order(self) -> Self:
        if self.highpass >= self.lowpass:
            raise ValueError("The high-pass must lie below the low-pass")
        return self


class Cleaning(Filtering):
    """Adds what is applied to the cached signal by each step: the reference, the epochs and their rejection."""

    reference: Reference = setting("recorded", "Reference", "The reference shapes every result.", labels=REFERENCES)
    epoch_length: float = setting(
        2.0, "Epoch length", "Length of the pieces where no event is used.", "s", ge=0.5, le=10
    )
    reject: float = setting(
        4.0, "Reject above", "Drop epochs with a larger peak-to-peak amplitude; 0 keeps all.", "× typical", ge=0, le=100
    )
    reject_uv: float | None = setting(None, "Reject above", "An optional fixed peak-to-peak limit.", "µV", gt=0, le=1e6)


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
