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
    spectra: np.ndarray  # (pieces, channels, frequencies), complex64, of Hann-windowed pieces

    def band(self, low: float, high: float) -> np.ndarray:
        return self.spectra[..., (self.freqs >= low) & (self.freqs <= high)]

    @cached_property
    def power(self) -> np.ndarray:
        """(channels, frequencies), averaged over the pieces."""
        parts = self.spectra.view(np.float32)  # real and imaginary in turn
        squares = np.einsum("pcf,pcf->cf", parts, parts).astype(float)
        return (squares[:, ::2] + squares[:, 1::2]) / len(parts)


def sample_pieces(
    data: np.ndarray | Recorded,
    rows: np.ndarray,
    stretches: np.ndarray,
    sfreq: float,
    seconds: float = 1,
    most: float = math.inf,
) -> Pieces:
    """Transform evenly spread pieces of the good stretches. They are shorter where no stretch lasts `seconds`."""
    from scipy import fft

    length = min(round(seconds * sfreq), int(np.diff(stretches).max()))
    starts = [at for start, stop in stretches for at in range(start, stop - length + 1, length)]
    chosen = starts[:: math.ceil(len(starts) / min(most, MOST_PIECES))]
    pieces = np.empty((len(chosen), len(rows), length), np.float32)
    for at, piece in zip(chosen, pieces, strict=True):
        samples = data[rows, at : at + length]
        np.subtract(samples, samples[:, :1], out=piece)  # an offset would cost digits
    pieces -= pieces.mean(axis=2, keepdims=True)
    pieces *= np.hanning(length).astype(np.float32)
    return Pieces(fft.rfftfreq(length, 1 / sfreq), fft.rfft(pieces))
