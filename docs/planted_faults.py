"""Faults and look-alikes planted in sound EEG, to measure how often the detector of bad channels is right."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis.study.cleaning.bad_channels import judge_channels
from analysis.study.cleaning.pieces import sample_pieces
from analysis.study.electrodes import is_electrode, side
from analysis.study.model import Recording
from analysis.study.reading.signal import open_signal

SECONDS = 60  # from the start of each recording


def _noise(rng: np.random.Generator, n: int, sfreq: float, high: float, slope: float) -> np.ndarray:
    freqs = np.fft.rfftfreq(n, 1 / sfreq)
    gain = np.where((freqs >= 1) & (freqs <= high), freqs.clip(1) ** (-slope / 2), 0)
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=n)) * gain, n)
    return noise / noise.std()


def _with(data: np.ndarray, rows: list[int], values: np.ndarray) -> np.ndarray:
    changed = data.copy()
    changed[rows] = values
    return changed


def _variants(
    data: np.ndarray, names: list[str], row: int, sfreq: float, rng: np.random.Generator
) -> Iterator[tuple[str, np.ndarray, list[int]]]:
    """Each change's name, the changed signals, and the rows that it makes bad."""
    n, own, other = data.shape[1], data[row], (row + 1) % len(names)
    freqs = np.fft.rfftfreq(n, 1 / sfreq)
    size = np.median(np.fft.irfft(np.fft.rfft(data) * ((freqs >= 1) & (freqs <= 40)), n).std(axis=1))
    faults = {
        "noise of 4 times the EEG added": own + 4 * size * _noise(rng, n, sfreq, 60, 0),
        "white noise in place of the EEG": size * _noise(rng, n, sfreq, 60, 0),
        "1/f noise in place of the EEG": size * _noise(rng, n, sfreq, 60, 1),
        "a tenth of the amplitude": own / 10,
    }
    for name, values in faults.items():
        yield name, _with(data, [row], values), [row]
    joined = data[[row, other]].mean(axis=0) + 0.02 * size * rng.normal(size=(2, n))
    yield "two electrodes bridged", _with(data, [row, other], joined), [row, other]

    left = [index for index, name in enumerate(names) if side(name) == "left"]
    yield "left hemisphere at a fifth", _with(data, left, data[left] / 5), []
    yield "focal slow waves of 5 times the EEG", _with(data, [row], own + 5 * size * _noise(rng, n, sfreq, 5, 0)), []
    yield "a scalp electrode as the reference", data - own, []


def detector_counts(recording: Recording, rng: np.random.Generator) -> pd.DataFrame:
    """A row for the recording as it is, and one for each change: `planted`, `found`, `sound` and `flagged`."""
    signal = open_signal(recording.source)
    electrodes = list(filter(is_electrode, signal.channels))
    data = signal.read(electrodes, 0, round(SECONDS * signal.sfreq))
    names = [name for name, row in zip(electrodes, data, strict=True) if np.ptp(row)]
    data = data[np.ptp(data, axis=1) > 0]
    data -= data.mean(axis=1, keepdims=True)

    def judged(values: np.ndarray) -> set[str]:
        rows = np.flatnonzero(np.ptp(values, axis=1))
        pieces = sample_pieces(values, rows, np.array([[0, values.shape[1]]]), signal.sfreq)
        return set(judge_channels(pieces, [names[row] for row in rows]))

    before = judged(data)
    counts = [("as recorded", 0, 0, len(names), len(before))]
    row = rng.choice([index for index, name in enumerate(names) if name not in before])
    for change, values, rows in _variants(data, names, row, signal.sfreq, rng):
        planted, found = {names[index] for index in rows}, judged(values)
        sound = set(names) - planted - before
        counts.append((change, len(planted), len(found & planted), len(sound), len(found & sound)))
    return pd.DataFrame(counts, columns=["change", "planted", "found", "sound", "flagged"])
