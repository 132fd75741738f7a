"""A sample of a recording as it was recorded, for the checks that come before any filter."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.lazy import cached_property
from analysis.study.cleaning.recorded import Recorded

MOST_PIECES = 60


@dataclass(frozen=True, eq=False)
class Pieces:
    freqs: np.ndarray
    spectra: np.ndarray  # (pieces, channels, frequencies), complex, of Hann-windowed pieces

    def band(self, low: float, high: float) -> np.ndarray:
        return self.spectra[..., (self.freqs >= low) & (self.freqs <= high)]

    @cached_property
    def power(self) -> np.ndarray:
        """(channels, frequencies), averaged over the pieces."""
        return np.mean([piece.real**2 + piece.imag**2 for piece in self.spectra], axis=0)


def sample_pieces(
    data: np.ndarray | Recorded, rows: np.ndarray, stretches: np.ndarray, sfreq: float, seconds: float = 1
) -> Pieces:
    """Transform evenly spread pieces of the good stretches. They are shorter where no stretch lasts `seconds`."""
    length = min(round(seconds * sfreq), int(np.diff(stretches).max()))
    starts = [at for start, stop in stretches for at in range(start, stop - length + 1, length)]
    stride = math.ceil(len(starts) / MOST_PIECES)
    chosen, window = starts[::stride], np.hanning(length)
    spectra = np.empty((len(chosen), len(rows), length // 2 + 1), complex)
    for at, spectrum in zip(chosen, spectra, strict=True):
        piece = data[rows, at : at + length]
        np.fft.rfft((piece - piece.mean(axis=1, keepdims=True, dtype=float)) * window, out=spectrum)
    return Pieces(np.fft.rfftfreq(length, 1 / sfreq), spectra)
