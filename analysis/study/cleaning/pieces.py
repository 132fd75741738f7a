"""A sample of a recording as it was recorded, for the checks that come before any filter."""

import math
from dataclasses import dataclass

import numpy as np

MOST_PIECES = 60


@dataclass(frozen=True, eq=False)
class Pieces:
    freqs: np.ndarray
    spectra: np.ndarray  # (pieces, channels, frequencies), complex, of Hann-windowed pieces

    def band(self, low: float, high: float) -> np.ndarray:
        return self.spectra[..., (self.freqs >= low) & (self.freqs <= high)]

    @property
    def power(self) -> np.ndarray:
        return np.abs(self.spectra) ** 2


def sample_pieces(
    data: np.ndarray, rows: np.ndarray, stretches: np.ndarray, sfreq: float, seconds: float = 1
) -> Pieces:
    """Transform evenly spread pieces of the good stretches. They are shorter where no stretch lasts `seconds`."""
    length = min(round(seconds * sfreq), int(np.diff(stretches).max()))
    starts = [at for start, stop in stretches for at in range(start, stop - length + 1, length)]
    stride = math.ceil(len(starts) / MOST_PIECES)
    pieces = np.stack([data[rows, at : at + length] for at in starts[::stride]]).astype(float)
    pieces -= pieces.mean(axis=2, keepdims=True)
    return Pieces(np.fft.rfftfreq(length, 1 / sfreq), np.fft.rfft(pieces * np.hanning(length)))
