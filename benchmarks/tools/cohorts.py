"""Large cohorts from a few real recordings. Each subject is another mixture of two, so no two files are alike."""

from collections.abc import Iterator
from pathlib import Path

import edfio
import mne
import numpy as np

SIXTEEN = ("F7", "F3", "F4", "F8", "T3", "C3", "Cz", "C4", "T4", "T5", "P3", "Pz", "P4", "T6", "O1", "O2")
NINETEEN = ("Fp1", "Fp2", "Fz", *SIXTEEN)
SECONDS = 60


def file_of(folder: Path, subject: int, ending: str) -> Path:
    group = folder / ("patients" if subject % 2 else "controls")
    group.mkdir(parents=True, exist_ok=True)
    return group / f"s{subject}{ending}"


def _mixed(first: np.ndarray, second: np.ndarray, random: np.random.Generator) -> np.ndarray:
    angle = random.uniform(0.3, 1.3)
    return np.cos(angle) * first + np.sin(angle) * second


def resting(studies: Path, subjects: int, channels: tuple[str, ...], sfreq: int) -> Iterator[np.ndarray]:
    """Yield (channels, samples) in µV: a minute for each subject."""
    sources = []
    for path in sorted(studies.glob("arithmetic/*_1.edf")):
        raw = mne.io.read_raw_edf(path, preload=True, verbose="error").pick([f"EEG {name}" for name in channels])
        raw.crop(tmax=raw.times[-1] - 3)  # these files end in padding
        sources.append(raw.resample(sfreq, verbose="error").get_data(units="uV"))
    random, samples = np.random.default_rng(0), SECONDS * sfreq

    def minute_of(source: np.ndarray) -> np.ndarray:
        start = random.integers(source.shape[1] - samples)
        return source[:, start : start + samples]

    for _ in range(subjects):
        first, second = random.choice(len(sources), 2, replace=False)
        yield _mixed(minute_of(sources[first]), minute_of(sources[second]), random)


def text_cohort(studies: Path, folder: Path, subjects: int = 84) -> Path:
    """16 channels at 128 Hz in one column of text, one channel after another."""
    for subject, data in enumerate(resting(studies, subjects, SIXTEEN, 128)):
        np.savetxt(file_of(folder, subject, ".eea"), data.ravel(), fmt="%.2f")
    names = ", ".join(f'"{name}"' for name in SIXTEEN)
    (folder / "study.toml").write_text(f'[recordings]\nsfreq = 128\nunit = "uV"\nchannels = [{names}]\n')
    return folder


def edf_cohort(studies: Path, folder: Path, subjects: int, seconds: int = SECONDS, sfreq: int = 500) -> Path:
    """19 channels, for up to a minute."""
    for subject, data in enumerate(resting(studies, subjects, NINETEEN, sfreq)):
        signals = [
            edfio.EdfSignal(values[: seconds * sfreq], sfreq, label=name, physical_dimension="uV")
            for name, values in zip(NINETEEN, data, strict=True)
        ]
        edfio.Edf(signals).write(file_of(folder, subject, ".edf"))
    return folder


def p300_cohort(studies: Path, folder: Path, subjects: int) -> Path:
    """About 55 trials of 3 channels: one child's, each mixed with some trial of another child."""
    sources = [mne.read_epochs(path, verbose="error") for path in sorted(studies.glob("p300/*.fif"))]
    random = np.random.default_rng(0)
    for subject in range(subjects):
        own, other = sources[subject % len(sources)], sources[random.integers(len(sources))]
        data = _mixed(own.get_data(), other.get_data()[random.integers(len(other), size=len(own))], random)
        epochs = mne.EpochsArray(data, own.info, own.events, own.tmin, own.event_id, verbose="error")
        epochs.save(file_of(folder, subject, "-epo.fif"), verbose="error")
    return folder


def dense_cohort(studies: Path, folder: Path, subjects: int, trials: int = 20) -> Path:
    """64 channels at 256 Hz, from −0.5 to 1 s. The real trials last 1 s, so each epoch joins two mixtures of them."""
    sources = [mne.read_epochs(path, verbose="error") for path in sorted(studies.glob("alcoholism/**/*.fif"))]
    names = [name for name in sources[0].ch_names if name not in ("X", "Y", "nd")]
    real = np.concatenate([epochs.get_data(names) for epochs in sources])
    spans = np.ptp(real, axis=2)
    real = real[(spans.min(axis=1) > 0) & (spans.max(axis=1) < np.median(spans.max(axis=1)))]
    info = mne.create_info([*names, "Iz", "P9", "P10"], 256, "eeg")
    random = np.random.default_rng(0)
    for subject in range(subjects):
        first, second = (np.concatenate(real[random.integers(len(real), size=(2, trials))], axis=2) for _ in range(2))
        data = _mixed(first, second, random)[..., :384]
        data = np.concatenate([data, _mixed(data[:, -3:], data[::-1, -3:], random)], axis=1)
        epochs = mne.EpochsArray(data, info, tmin=-0.5, event_id={"picture": 1}, verbose="error")
        epochs.save(file_of(folder, subject, "-epo.fif"), verbose="error")
    return folder
