"""A small portrait of one cleaned recording, by which it is held against the others of its cohort."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.study.cleaning.pieces import Pieces

BANDS = ((1, 4), (4, 8), (8, 13), (13, 30))  # Hz


@dataclass(frozen=True, eq=False)
class Portrait:
    """Of the kept signal, against the recorded reference."""

    channels: tuple[str, ...]
    covariances: np.ndarray  # (bands, channels, channels), in the square of the file's unit


def portray(pieces: Pieces, channels: Sequence[str]) -> Portrait:
    length = 2 * (len(pieces.freqs) - 1)
    scale = 2 / (len(pieces.spectra) * length * (np.hanning(length) ** 2).sum())
    covariances = []
    for low, high in BANDS:
        band = pieces.spectra[..., (pieces.freqs >= low) & (pieces.freqs < high)]
        parts = np.ascontiguousarray(band.swapaxes(0, 1)).reshape(len(channels), -1).view(np.float32)
        covariances.append(scale * parts @ parts.T)
    return Portrait(tuple(channels), np.array(covariances, np.float32))
