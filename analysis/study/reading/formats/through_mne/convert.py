"""From MNE's Raw and Epochs to `Stored`."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import mne
import numpy as np

from analysis.study.electrodes import is_electrode, normalise
from analysis.study.model import Source
from analysis.study.reading.caps.frames import Places, with_nose_on
from analysis.study.reading.channels import Channels, eeg_channels
from analysis.study.reading.stored import Mark, Stored
from analysis.study.reading.triggers import trigger_marks
from analysis.study.reference_names import AVERAGE

_PART = 1_000_000  # samples of a trigger channel that are read at a time


def channels_of(
    source: Source,
    info: mne.Info,
    labels: Sequence[str] = (),
    units: Sequence[str] = (),
    other: Collection[int] = (),
    reference: str = "",
    places: Places | None = None,
) -> Channels:
    """`labels` and `units` are for files in which MNE's own, its names and volts, are not right."""
    # MNE's Nihon Kohden reader types FZ, CZ and PZ as "misc", and files saved from it keep that.
    typed_other = [
        row
        for row, (name, kind) in enumerate(zip(info.ch_names, info.get_channel_types(), strict=True))
        if kind not in ("eeg", "seeg", "ecog", "dbs") and not (kind == "misc" and is_electrode(normalise(name)))
    ]
    average = mne.io.constants.FIFF.FIFFV_PROJ_ITEM_EEG_AVREF
    if any(projection["active"] and projection["kind"] == average for projection in info["projs"]):
        reference = AVERAGE
    labels, units = labels or info.ch_names, units or ["V"] * len(info.ch_names)
    return eeg_channels(
        source, labels, units, {*typed_other, *other}, info["bads"], stated_reference=reference, places=places
    )


def places_of(info: mne.Info) -> Places:
    """For formats that hold measured positions. Of some others MNE makes them up from a flat drawing."""
    electrodes = [info["chs"][row] for row in mne.pick_types(info, eeg=True, exclude=())]
    on_head = all(channel["coord_frame"] == mne.io.constants.FIFF.FIFFV_COORD_HEAD for channel in electrodes)
    points = {channel["ch_name"]: tuple(channel["loc"][:3]) for channel in electrodes}
    return with_nose_on("+Y" if on_head else "", "the file's sensor coordinates", points)


def from_raw(raw: mne.io.BaseRaw, channels: Channels, triggers: bool = True) -> Stored:
    """`triggers` is off where the trigger channels are analogue, or only repeat the annotations."""
    stored = Stored(
        channels,
        raw.info["sfreq"],
        int(raw.n_times),
        lambda rows, start, stop: raw.get_data(rows, start, stop, verbose="error"),
    )
    stored.fetch(stored.channels.rows[:1], stored.n_samples - 1, stored.n_samples)  # fails if the file is cut short
    shift = 0.05 / stored.sfreq - raw.first_time  # a boundary half-way between two samples belongs to the later one
    noted = raw.annotations
    marks = [
        stored.mark(onset + shift, duration, str(text), map(str, labels))
        for onset, duration, text, labels in zip(
            noted.onset, noted.duration, noted.description, noted.ch_names, strict=True
        )
    ]
    if triggers:
        marks += _trigger_marks(raw)
    return with_header(replace(stored, marks=marks), raw.info)


def with_header(stored: Stored, info: mne.Info) -> Stored:
    return replace(stored, band=(info["highpass"], info["lowpass"]), day=_day(info), device=_device(info))


def _day(info: mne.Info) -> str:
    return str(info["meas_date"].date()) if info["meas_date"] else ""


def _device(info: mne.Info) -> str:
    stated = info["device_info"] or {}
    return " ".join(str(stated[key]) for key in ("type", "model") if stated.get(key))


def _trigger_marks(raw: mne.io.BaseRaw) -> list[Mark]:
    lines = [name for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind == "stim"]
    summed = [name for name in ("STI101", "STI 014") if name in lines]  # as Neuromag systems sum their single lines
    marks = []
    for name in summed[:1] or lines:
        if not name.startswith("Mark"):  # Nihon Kohden's are analogue
            marks += trigger_marks(raw.get_data([name], at, at + _PART)[0] for at in range(0, raw.n_times, _PART))
    return marks


def from_epochs(epochs: mne.BaseEpochs, channels: Channels) -> Stored:
    data, length = np.concatenate(epochs.get_data(copy=False), axis=1), len(epochs.times)
    zero = int(np.clip(round(-epochs.tmin * epochs.info["sfreq"]), 0, length - 1))
    names = {code: name for name, code in epochs.event_id.items()}
    stored = Stored(
        channels,
        epochs.info["sfreq"],
        data.shape[1],
        lambda rows, start, stop: data[rows, start:stop],
        [Mark(i * length + zero, 0, names[code]) for i, code in enumerate(epochs.events[:, 2])],
        epoch_samples=length,
    )
    return with_header(stored, epochs.info)
