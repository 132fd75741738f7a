"""Bare arrays: .mat and .npy. Their rate, names and unit come from study.toml."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.model import Source
from analysis.study.reading.channels import eeg_channels
from analysis.study.reading.stored import Stored, check_loadable
from analysis.study.text import listed

_RATE_NAMES = ("fs", "sfreq", "srate", "sampling_rate", "samplingrate", "fsample")


def read(source: Source) -> Stored:
    if source.path.suffix.lower() == ".mat":
        return from_array(source, *_matlab(source.path))
    with source.path.open("rb") as file:
        if file.read(6) != b"\x93NUMPY":
            raise UnusableRecording("It does not begin like a NumPy file. Save it again with numpy.save.")

    def mapped() -> np.ndarray:
        return np.load(source.path, mmap_mode="r")

    # Mapped anew for each part, so that a long file neither stays open nor piles up in memory.
    stored = from_array(source, mapped())
    return Stored(
        stored.channels,
        stored.sfreq,
        stored.n_samples,
        lambda rows, start, stop: _by_channel(mapped(), len(source.channels))[rows, start:stop],
    )


def from_array(source: Source, array: np.ndarray, sfreq: float | None = None) -> Stored:
    data = _by_channel(array, len(source.channels))
    labels = source.channels or [str(i + 1) for i in range(len(data))]
    channels = eeg_channels(source, labels, [""] * len(labels))
    return Stored(channels, sfreq or given_rate(source), data.shape[1], lambda rows, a, b: data[rows, a:b])


def given_rate(source: Source) -> float:
    if source.sfreq is None:
        raise UnusableRecording(
            "It does not hold its sampling rate. Give it in study.toml, under [recordings], such as sfreq = 250."
        )
    return source.sfreq


def _by_channel(array: np.ndarray, n_channels: int) -> np.ndarray:
    """Return (channels, samples) from either orientation, or from one column with the channels one after another."""
    array = array.squeeze()
    shape = " × ".join(f"{size:,}" for size in array.shape)
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
        raise UnusableRecording(f"It holds {shape or 'one'} {array.dtype}, not numbers as samples × channels.")
    if array.ndim == 1 and len(array) % (n_channels or 1) == 0:
        return array.reshape(n_channels or 1, -1)
    if array.ndim == 2 and (not n_channels or n_channels in array.shape):
        return array.T if array.shape[1] == (n_channels or min(array.shape)) else array
    raise UnusableRecording(
        f"It holds {shape} values, which does not fit the {n_channels} names of `channels` in study.toml. "
        "List every channel of the file, in its order."
    )


def _matlab(path: Path) -> tuple[np.ndarray, float | None]:
    """Return the one large array of a MATLAB file, and the rate if a variable holds it."""
    from pymatreader import read_mat

    def variables(struct: dict[str, Any]) -> Iterator[tuple[str, Any]]:
        for name, value in struct.items():
            yield from variables(value) if isinstance(value, dict) else [(name, value)]

    check_loadable(path)
    found = list(variables(read_mat(path)))
    arrays = [(name, value) for name, value in found if isinstance(value, np.ndarray) and value.dtype.kind in "iuf"]
    if not arrays:
        raise UnusableRecording("It holds no array of numbers. Save the signal as one variable, samples × channels.")
    largest = max((value for _, value in arrays), key=np.size)
    rivals = [name for name, value in arrays if value.ndim == largest.ndim and 4 * value.size > largest.size]
    if len(rivals) > 1:
        raise UnusableRecording(f"It holds several signals ({listed(rivals)}). Save each in a file of its own.")
    rates = [value for name, value in found if name.lower() in _RATE_NAMES and isinstance(value, int | float)]
    return largest, float(rates[0]) if rates else None
