"""Simulated clinical recordings, and the faults that tests plant in them or in real EEG."""

import edfio
import numpy as np

from analysis.study.electrodes import position

CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905
RATE = 128


def coloured(rng, shape, low=0.3, high=60.0, slope=1.0, rate=RATE):
    """Noise of unit variance, time last, whose power falls as 1 / f ** slope between two frequencies."""
    white = rng.normal(size=shape)
    freqs = np.fft.rfftfreq(white.shape[-1], 1 / rate)
    gain = ((freqs >= low) & (freqs <= high)) * freqs.clip(low) ** (-slope / 2)
    signal = np.fft.irfft(np.fft.rfft(white) * gain, white.shape[-1])
    return signal / signal.std(axis=-1, keepdims=True)


def head(rng, seconds=24, names=CAP, alpha=1.0, rate=RATE):
    """Microvolts from sources that spread over their neighbours, with alpha at the back. `alpha` may vary in time."""
    places, sources = (np.array([position(name) for name in some]) for some in (names, CAP))
    spread = np.exp(-((np.linalg.norm(places[:, None] - sources, axis=2) / 0.4) ** 2))
    spread /= np.linalg.norm(spread, axis=1, keepdims=True)
    n = seconds * rate
    background = 12 * spread @ coloured(rng, (len(CAP), n), rate=rate) + 3 * coloured(rng, (len(names), n), rate=rate)
    rhythm = spread @ coloured(rng, (len(CAP), n), 9, 11, 0, rate) * (6 - 7 * places[:, 1:])
    return rng.uniform(0.9, 1.1) * (background + rng.uniform(0.9, 1.1) * alpha * rhythm)


def own_head(person, stretch=0, seconds=20):
    """As `head`, but each person mixes the sources in a way of their own, which all their stretches share."""
    mixing = np.eye(len(CAP)) + 0.08 * np.random.default_rng(person).normal(size=(len(CAP), len(CAP)))
    return mixing @ head(np.random.default_rng([person, stretch, 1]), seconds)


def through_filter(data, cut, order, kind="low", rate=RATE):
    """The signal behind a Butterworth filter's gain."""
    freqs = np.fft.rfftfreq(data.shape[-1], 1 / rate).clip(1e-9)
    ratio = freqs / cut if kind == "low" else cut / freqs
    return np.fft.irfft(np.fft.rfft(data) / np.sqrt(1 + ratio ** (2 * order)), data.shape[-1])


def save(path, data, labels=CAP, notes=(), header="", rate=RATE):
    """Write EDF, or BDF if the path ends so. `notes` are (onset, duration or None, text)."""
    kind, one = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    signals = [
        one(row, rate, label=label, physical_dimension="uV", prefiltering=header)
        for label, row in zip(labels, data, strict=True)
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    kind(signals, annotations=[edfio.EdfAnnotation(*note) for note in notes]).write(path)


def people(folder, n=6, ending="edf"):
    """Yield, for n patients and n controls: whether a patient, a generator of their own, and a path."""
    for seed in range(2 * n):
        group = "patients" if seed < n else "controls"
        yield seed < n, np.random.default_rng(seed), folder / group / f"{group[0]}{seed:02}.{ending}"
