"""The channels to be cleaned, as recorded. A long recording is never held whole, but read a few channels at a time."""

from collections.abc import Sequence

import numpy as np

from analysis.study.reading.signal import Signal

BLOCK_VALUES = 4_000_000  # handled at a time, to bound memory
HELD_VALUES = 24_000_000


class Recorded:
    """Stands for an array of (channels, samples), of which `recorded[rows, start:stop]` gives a part."""

    def __init__(self, signal: Signal, names: Sequence[str]) -> None:
        self._signal, self._names = signal, names
        values = len(names) * signal.n_samples
        self._type = np.float64 if values <= BLOCK_VALUES else np.float32
        self._held = self._read(names, 0, signal.n_samples) if values <= HELD_VALUES else None

    def __getitem__(self, part: tuple[np.ndarray, slice]) -> np.ndarray:
        rows, samples = part
        if self._held is None:
            start, stop, _ = samples.indices(self._signal.n_samples)
            return self._read([self._names[row] for row in rows], start, stop)
        is_all = np.array_equal(rows, np.arange(len(self._held)))
        return self._held[:, samples] if is_all else self._held[rows, samples]

    def batches(self, n_rows: int) -> list[slice]:
        """Divide some rows into as many at a time as may be held whole."""
        step = max(1, HELD_VALUES // self._signal.n_samples)
        return [slice(at, at + step) for at in range(0, n_rows, step)]

    def _read(self, names: Sequence[str], start: int, stop: int) -> np.ndarray:
        step = BLOCK_VALUES // len(self._names)  # some formats read every channel to give one
        if stop - start <= step:
            return self._signal.read(names, start, stop).astype(self._type, copy=False)
        data = np.empty((len(names), stop - start), self._type)
        for at in range(start, stop, step):
            data[:, at - start : at - start + step] = self._signal.read(names, at, min(at + step, stop))
        return data
