"""The formats that MNE reads as they are: FIF (raw and epochs), Nihon Kohden and Neuroscan."""

import shutil
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.electrodes import is_electrode, normalise
from analysis.study.extensions import suffix
from analysis.study.model import Source
from analysis.study.reading.channels import Channels, eeg_channels
from analysis.study.reading.stored import Mark, Stored, check_loadable, trigger_marks
from analysis.study.text import decode, encoding_of

_PART = 1_000_000  # samples of a trigger channel that are read at a time


def read(source: Source) -> Stored:
    path = source.path
    with path.open("rb") as file:
        start = file.read(16)
    with mne.use_log_level("error"):
        if suffix(path.name) == ".eeg":
            return _nihon_kohden(source, start)
        if suffix(path.name) == ".cnt":
            return _neuroscan(source, start)
        try:
            raw = mne.io.read_raw_fif(path)
        except (ValueError, OSError):
            check_loadable(path)
            with TemporaryDirectory() as folder:  # MNE insists on this extension in lower case
                lower = path if path.suffix.islower() else shutil.copyfile(path, Path(folder, path.name.lower()))
                return _from_epochs(source, mne.read_epochs(lower, proj=False))
        return _from_raw(source, raw)


def _nihon_kohden(source: Source, start: bytes) -> Stored:
    if not start.startswith((b"EEG-", b"QI-", b"DAE-")):
        raise UnusableRecording(
            f"It is no Nihon Kohden file. If it is BrainVision, put `{source.path.stem}.vhdr` beside it."
        )
    stored = _from_raw(source, mne.io.read_raw_nihon(source.path, encoding="latin-1"))
    encoding = encoding_of(" ".join(mark.text for mark in stored.marks).encode("latin-1"))
    marks = [
        mark._replace(text=decode(mark.text.encode("latin-1"), encoding).replace("\0", "")) for mark in stored.marks
    ]
    joins = sorted({mark.sample for mark in marks if mark.text == "EDGE boundary"})

    def fetch(rows: np.ndarray, start: int, stop: int) -> np.ndarray:
        # MNE 1.13 misplaces samples when a read begins or ends inside one data block and reaches into another.
        bounds = [start, *(join for join in joins if start < join < stop), stop]
        return np.concatenate([stored.fetch(rows, *part) for part in pairwise(bounds)], axis=1)

    return replace(stored, marks=marks, fetch=fetch)


def _neuroscan(source: Source, start: bytes) -> Stored:
    if start.startswith((b"RIFF", b"RF64")):
        raise UnusableRecording("It is an ANT Neuro .cnt file, not a Neuroscan one. Export it as BrainVision.")
    if not start.startswith(b"Version"):
        raise UnusableRecording("It does not begin like a Neuroscan file. Copy it again, or export it as EDF.")

    def smoothness(raw: mne.io.BaseRaw) -> float:
        data = raw.get_data(stop=min(raw.n_times, 5000))
        return -np.mean(np.diff(data).var(axis=1) / np.maximum(data.var(axis=1), 1e-30))

    # The header's count of samples, from which MNE infers their width, is often wrong. Read at the wrong width,
    # successive samples come from different channels.
    readings = []
    for width in ("int16", "int32"):
        with suppress(RuntimeError, ValueError):
            readings.append(mne.io.read_raw_cnt(source.path, data_format=width, recompute_n_samples=True))
    if not readings:
        raise UnusableRecording("It is damaged or cut short. Copy or export it again.")
    return _from_raw(source, max(readings, key=smoothness))


def _channels(source: Source, info: mne.Info) -> Channels:
    # MNE's Nihon Kohden reader types FZ, CZ and PZ as "misc", and files saved from it keep that.
    other = [
        row
        for row, (name, kind) in enumerate(zip(info.ch_names, info.get_channel_types(), strict=True))
        if kind not in ("eeg", "seeg", "ecog", "dbs") and not (kind == "misc" and is_electrode(normalise(name)))
    ]
    return eeg_channels(source, info.ch_names, ["V"] * len(info.ch_names), other, info["bads"])


def _from_raw(source: Source, raw: mne.io.BaseRaw) -> Stored:
    stored = Stored(
        _channels(source, raw.info),
        raw.info["sfreq"],
        int(raw.n_times),
        lambda rows, start, stop: raw.get_data(rows, start, stop, verbose="error"),
        band=(raw.info["highpass"], raw.info["lowpass"]),
    )
    stored.fetch(stored.channels.rows[:1], stored.n_samples - 1, stored.n_samples)  # fails if the file is cut short
    noted = raw.annotations
    shift = 0.05 / stored.sfreq - raw.first_time  # a boundary half-way between two samples belongs to the later one
    marks = [
        stored.mark(onset + shift, duration, str(text))
        for onset, duration, text in zip(noted.onset, noted.duration, noted.description, strict=True)
    ]
    triggers = [name for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind == "stim"]
    # Neuromag systems sum their single trigger lines in one channel. Nihon Kohden's mark channels are analogue.
    for name in [name for name in ("STI101", "STI 014") if name in triggers][:1] or triggers:
        parts = (raw.get_data([name], at, at + _PART)[0] for at in range(0, stored.n_samples, _PART))
        marks += [] if name.startswith("Mark") else trigger_marks(parts)
    return replace(stored, marks=marks)


def _from_epochs(source: Source, epochs: mne.BaseEpochs) -> Stored:
    data, length = np.concatenate(epochs.get_data(copy=False), axis=1), len(epochs.times)
    zero = int(np.clip(round(-epochs.tmin * epochs.info["sfreq"]), 0, length - 1))
    names = {code: name for name, code in epochs.event_id.items()}
    return Stored(
        _channels(source, epochs.info),
        epochs.info["sfreq"],
        data.shape[1],
        lambda rows, start, stop: data[rows, start:stop],
        [Mark(i * length + zero, 0, names[code]) for i, code in enumerate(epochs.events[:, 2])],
        epoch_samples=length,
        band=(epochs.info["highpass"], epochs.info["lowpass"]),
    )
