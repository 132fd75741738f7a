"""The formats that MNE reads as they are: FIF (raw and epochs), Nihon Kohden and Neuroscan."""

from collections.abc import Sequence
from dataclasses import replace

import mne
import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.channels import Channels, eeg_channels
from analysis.study.files import suffix
from analysis.study.model import Source
from analysis.study.readers import Mark, Stored, check_loadable, trigger_marks


def read(source: Source) -> Stored:
    path = source.path
    with path.open("rb") as file:
        start = file.read(16)
    with mne.use_log_level("error"):
        if suffix(path.name) == ".eeg":
            if not start.startswith((b"EEG-", b"QI-", b"DAE-")):
                raise UnusableRecording(
                    f"It is no Nihon Kohden file. If it is BrainVision, put `{path.stem}.vhdr` beside it."
                )
            return from_raw(source, mne.io.read_raw_nihon(path))
        if suffix(path.name) == ".cnt":
            if start.startswith((b"RIFF", b"RF64")):
                raise UnusableRecording("It is an ANT Neuro .cnt file, not a Neuroscan one. Export it as BrainVision.")
            return from_raw(source, mne.io.read_raw_cnt(path))
        try:
            raw = mne.io.read_raw_fif(path)
        except ValueError:
            check_loadable(path)
            return _from_epochs(source, mne.read_epochs(path, proj=False))
        return from_raw(source, raw)


def _channels(source: Source, info: mne.Info, labels: Sequence[str] = (), units: Sequence[str] = ()) -> Channels:
    other = [row for row, kind in enumerate(info.get_channel_types()) if kind not in ("eeg", "seeg", "ecog", "dbs")]
    labels = labels or info.ch_names
    return eeg_channels(source, labels, units or ["V"] * len(labels), other, info["bads"])


def from_raw(source: Source, raw: mne.io.BaseRaw, labels: Sequence[str] = (), units: Sequence[str] = ()) -> Stored:
    """Wrap an MNE recording. `labels` and `units` stand in for MNE's names and its volts."""
    stored = Stored(
        _channels(source, raw.info, labels, units),
        raw.info["sfreq"],
        int(raw.n_times),
        lambda rows, start, stop: raw.get_data(rows, start, stop, verbose="error"),
        band=(raw.info["highpass"], raw.info["lowpass"]),
    )
    noted = raw.annotations
    marks = [
        stored.mark(onset - raw.first_time, duration, str(text))
        for onset, duration, text in zip(noted.onset, noted.duration, noted.description, strict=True)
    ]
    triggers = [name for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind == "stim"]
    # Neuromag systems sum their single trigger lines in one channel.
    for name in [name for name in ("STI101", "STI 014") if name in triggers][:1] or triggers:
        marks += trigger_marks(raw.get_data([name])[0])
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
