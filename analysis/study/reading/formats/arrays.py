"""Bare arrays: .mat and .npy. Their rate, names and unit come from study.toml."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.model import Source
from analysis.study.reading.channels import eeg_channels
from analysis.study.reading.formats import fieldtrip, one_column
from analysis.study.reading.stored import InMemory, Stored, check_loadable, first_bytes
from analysis.study.text import listed

NO_RATE = (
    "It does not contain its sampling rate. Give the rate in Set up, or as sfreq = 250 under [recordings] in "
    "study.toml."
)
_RATE_NAMES = ("fs", "sfreq", "srate", "sampling_rate", "samplingrate", "fsample")
# Which axes hold the epochs, the channels and the samples.
_NUMPY_AXES = (0, 1, 2)  # as MNE gives them
_MATLAB_AXES = (2, 0, 1)  # as EEGLAB does
_FEWEST_SAMPLES = 32  # in an epoch


def read(source: Source) -> Stored:
    if source.path.suffix.lower() == ".mat":
        from pymatreader import read_mat

        check_loadable(source.path)
        content = read_mat(source.path)
        if structures := fieldtrip.structures(content):
            return fieldtrip.from_structures(source, structures)
        return from_array(source, *_largest_array(content))
    if not first_bytes(source.path).startswith(b"\x93NUMPY"):
        raise UnusableRecording("It is not a valid NumPy file. Save it again with numpy.save.")

    def mapped() -> np.ndarray:
        return np.load(source.path, mmap_mode="r")

    if mapped().squeeze().ndim == 3:
        check_loadable(source.path)
        return from_array(source, np.load(source.path))
    # Mapped anew for each part, so that a long file neither stays open nor piles up in memory.
    return replace(
        from_array(source, mapped()),
        fetch=lambda rows, start, stop: _by_channel(mapped(), len(source.channels))[rows, start:stop],
    )


def from_array(source: Source, array: np.ndarray, sfreq: float | None = None) -> Stored:
    length, notes = 0, []
    if array.squeeze().ndim == 3 and array.dtype.kind in "iuf":
        epochs = _as_epochs(array.squeeze(), source)
        n_epochs, n_channels, length = epochs.shape
        data = np.concatenate(epochs, axis=1)
        notes.append(
            f"It is read as {n_epochs:,} epochs of {n_channels:,} channels and {length:,} samples. If that is wrong, "
            "list `channels` in Set up or study.toml, or save it in that order."
        )
    elif array.squeeze().ndim == 1 and array.dtype.kind in "iuf":
        data, notes = one_column.cut(array.squeeze(), len(source.channels))
    else:
        data = _by_channel(array, len(source.channels))
    labels = source.channels or [str(i + 1) for i in range(len(data))]
    return Stored(
        eeg_channels(source, labels, [""] * len(labels)),
        sfreq or given_rate(source),
        data.shape[1],
        InMemory(data),
        epoch_samples=length,
        notes=notes,
    )


def _as_epochs(array: np.ndarray, source: Source) -> np.ndarray:
    """Return (epochs, channels, samples): in the format's usual order, unless the sizes or the values rule it out."""
    usual = _MATLAB_AXES if source.path.suffix.lower() == ".mat" else _NUMPY_AXES
    orders = sorted(permutations(range(3)), key=lambda axes: (axes != usual, -array.shape[axes[2]], axes[1] != 1))
    readings = [array.transpose(axes) for axes in orders]
    if source.channels:
        readings = [epochs for epochs in readings if epochs.shape[1] == len(source.channels)]
    if not readings:
        raise _misfit(array, len(source.channels))
    readings = [epochs for epochs in readings if epochs.shape[2] >= _FEWEST_SAMPLES] or readings
    # EEG changes far less from one sample to the next than from one epoch to the next.
    steps = [np.nanmean(np.abs(np.diff(epochs[:20, :20, :500].astype(float)))) for epochs in readings]
    return next((epochs for epochs, step in zip(readings, steps, strict=True) if step <= 1.5 * min(steps)), readings[0])


def given_rate(source: Source) -> float:
    if source.sfreq is None:
        raise UnusableRecording(NO_RATE)
    return source.sfreq


def _by_channel(array: np.ndarray, n_channels: int) -> np.ndarray:
    """Return (channels, samples) from either orientation, or from one column with the channels one after another."""
    array = array.squeeze()
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
        raise UnusableRecording(f"It holds {_shape(array) or 'one'} {array.dtype}, not numbers as samples × channels.")
    if array.ndim == 1 and len(array) % (n_channels or 1) == 0:
        return array.reshape(n_channels or 1, -1)
    if array.ndim == 2 and (not n_channels or n_channels in array.shape):
        return array.T if array.shape[1] == (n_channels or min(array.shape)) else array
    raise _misfit(array, n_channels)


def _shape(array: np.ndarray) -> str:
    return " × ".join(f"{size:,}" for size in array.shape)


def _misfit(array: np.ndarray, n_channels: int) -> UnusableRecording:
    return UnusableRecording(
        f"It holds {_shape(array)} values, which does not fit the {n_channels} names given as `channels`. "
        "List every channel of the file, in its order."
    )


def _largest_array(content: dict[str, Any]) -> tuple[np.ndarray, float | None]:
    """Return the one large array among a MATLAB file's variables, and the rate if one of them holds it."""

    def variables(struct: dict[str, Any]) -> Iterator[tuple[str, Any]]:
        for name, value in struct.items():
            yield from variables(value) if isinstance(value, dict) else [(name, value)]

    found = list(variables(content))
    arrays = [(name, value) for name, value in found if isinstance(value, np.ndarray) and value.dtype.kind in "iuf"]
    if not arrays:
        raise UnusableRecording("It holds no array of numbers. Save the signal as one variable, samples × channels.")
    largest = max((value for _, value in arrays), key=np.size)
    rivals = [name for name, value in arrays if value.ndim == largest.ndim and 4 * value.size > largest.size]
    if len(rivals) > 1:
        raise UnusableRecording(f"It holds several signals ({listed(rivals)}). Save each in a file of its own.")
    rates = [value for name, value in found if name.lower() in _RATE_NAMES and isinstance(value, int | float)]
    return largest, float(rates[0]) if rates else None
