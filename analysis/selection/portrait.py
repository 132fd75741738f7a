"""A small portrait of one cleaned recording, by which it is held against the others of its cohort."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.study.cleaning.pieces import Pieces

BANDS = ((1, 4), (4, 8), (8, 13), (13, 30))  # Hz
PERSONAL_BANDS = BANDS[1:]  # below them lie the eyes and sweat
TEN_TWENTY = frozenset("Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split())  # noqa: SIM905
MOST_CHANNELS = 64
FEWEST_CHANNELS = 12  # with fewer, different people look alike too often
FLOOR = 0.02  # of the mean eigenvalue; it keeps a bridged pair or a removed component from ruling the logarithm


@dataclass(frozen=True, eq=False)
class Pattern:
    """How the channels vary together. It tells one head under one cap from another, whatever the gain or reference."""

    channels: tuple[str, ...]
    whole: np.ndarray  # (personal bands, channels, channels), logarithms of covariance matrices
    error: np.ndarray  # half the difference between its earlier and later half, which is as large as `whole`'s error


@dataclass(frozen=True, eq=False)
class Portrait:
    """Of the kept signal, against the recorded reference."""

    channels: tuple[str, ...]
    covariances: np.ndarray  # (bands, channels, channels), in the square of the file's unit
    pattern: Pattern | None = None  # None with too few channels, pieces or frequencies


def _some_rows(channels: Sequence[str], most: int) -> list[int]:
    """The 10-20 electrodes, then a scatter of others. It goes by their names, so recordings get the same ones."""
    order = [(name not in TEN_TWENTY, zlib.crc32(ascii(name).encode()), row) for row, name in enumerate(channels)]
    return sorted(row for *_, row in sorted(order)[:most])


def _products(spectra: np.ndarray, freqs: np.ndarray, bands: Sequence[tuple[int, int]]) -> np.ndarray:
    """(bands, channels, channels): the real part of the cross-spectra, summed over the pieces and each band."""
    products = []
    for low, high in bands:
        band = spectra[..., np.searchsorted(freqs, low) : np.searchsorted(freqs, high)]
        parts = np.ascontiguousarray(band.swapaxes(0, 1)).reshape(spectra.shape[1], -1).view(np.float32)
        products.append(parts @ parts.T)
    return np.array(products)


def _logarithms(covariances: np.ndarray) -> np.ndarray:
    """Of (..., channels, channels) matrices under the average reference, without their overall size."""
    n = covariances.shape[-1]
    mean_variance = np.trace(covariances, axis1=-2, axis2=-1)[..., None, None] / n
    values, vectors = np.linalg.eigh(covariances / mean_variance + 1 / n)  # 1 / n fills what the reference took
    logs = np.log(values + FLOOR)
    logs -= logs.mean(axis=-1, keepdims=True)
    return (vectors * logs[..., None, :]) @ vectors.swapaxes(-1, -2)


def _pattern(pieces: Pieces, channels: Sequence[str]) -> Pattern | None:
    usual = len(TEN_TWENTY.intersection(channels))
    rows = _some_rows(channels, usual if usual >= 16 else len(TEN_TWENTY))
    if len(rows) < FEWEST_CHANNELS or len(pieces.spectra) < 2:
        return None
    spectra = pieces.spectra[:, rows, : np.searchsorted(pieces.freqs, PERSONAL_BANDS[-1][1])]
    spectra = spectra - spectra.mean(axis=1, keepdims=True)
    # Every frequency gets the same weight, so that neither a narrow line nor a filter shapes the pattern.
    size = np.abs(spectra).mean(axis=(0, 1))
    spectra *= 1 / np.where(size > 0, size, 1)
    earlier, later = (_products(half, pieces.freqs, PERSONAL_BANDS) for half in np.array_split(spectra, 2))
    covariances = np.array([earlier + later, earlier, later])
    if not (np.trace(covariances, axis1=-2, axis2=-1) > 0).all():
        return None
    whole, first, second = _logarithms(covariances)
    return Pattern(tuple(channels[row] for row in rows), whole, (first - second) / 2)


def portray(pieces: Pieces, channels: Sequence[str]) -> Portrait:
    length = 2 * (len(pieces.freqs) - 1)
    scale = 2 / (len(pieces.spectra) * length * (np.hanning(length) ** 2).sum())
    rows = _some_rows(channels, MOST_CHANNELS)
    spectra = pieces.spectra[:, rows, : np.searchsorted(pieces.freqs, BANDS[-1][1])]
    covariances = scale * _products(spectra, pieces.freqs, BANDS)
    return Portrait(tuple(channels[row] for row in rows), covariances.astype(np.float32), _pattern(pieces, channels))
