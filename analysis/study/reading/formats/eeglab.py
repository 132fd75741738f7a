"""EEGLAB .set files, continuous or in epochs, with the samples inside or in a .fdt or .dat file.

Read here because MNE merges all the events of an epoch into one name, and follows the path stored in the file.
"""

import math
from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.model import Source
from analysis.study.reading.averages import as_event_name
from analysis.study.reading.caps.frames import Places, with_nose_on
from analysis.study.reading.channels import Channels, eeg_channels
from analysis.study.reading.formats.eeglab_flags import flagged_samples
from analysis.study.reading.formats.matlab import part, records
from analysis.study.reading.stored import Mark, Stored, check_loadable, data_file

_NOT_EEG = ("EOG", "ECG", "EKG", "EMG", "MISC", "STIM", "TRIG")


def read(source: Source) -> Stored:
    from pymatreader import read_mat

    check_loadable(source.path)
    content = read_mat(source.path)
    eeg = content.get("EEG", content)
    if not {"nbchan", "pnts", "trials", "srate", "data"} <= eeg.keys():
        raise UnusableRecording("It does not hold exactly one EEGLAB data set. Save it again from EEGLAB.")
    n_channels, length, trials = int(eeg["nbchan"]), int(eeg["pnts"]), int(eeg["trials"])
    n_samples, notes = length * trials, []
    if isinstance(eeg["data"], str):
        named = PureWindowsPath(eeg["data"]).name
        by_channel = named.lower().endswith(".dat")  # old versions put one channel after another
        path = data_file(source, named, ".dat" if by_channel else ".fdt")
        if by_channel and path.stat().st_size != 4 * n_channels * n_samples:
            raise UnusableRecording(f"`{path.name}` has the wrong size. Copy or export it again.")
        if (held := path.stat().st_size // (4 * n_channels)) < n_samples:
            notes.append(
                f"`{path.name}` holds only {held:,} of {n_samples:,} samples. Check that it was copied completely."
            )
            n_samples = held - held % length if trials > 1 else held

        def fetch(rows: np.ndarray, start: int, stop: int) -> np.ndarray:
            if by_channel:
                offsets = (4 * (int(row) * n_samples + start) for row in rows)
                return np.stack([np.fromfile(path, "<f4", stop - start, offset=offset) for offset in offsets])
            values = np.fromfile(path, "<f4", (stop - start) * n_channels, offset=4 * start * n_channels)
            return values.reshape(stop - start, n_channels).T[rows]
    else:
        data = np.reshape(eeg["data"], (n_channels, n_samples), order="F")

        def fetch(rows: np.ndarray, start: int, stop: int) -> np.ndarray:
            return data[rows, start:stop]

    channels, labels = channels_of(source, eeg, n_channels)
    marks = [
        # Latencies count from 1, and a boundary lies half-way between two samples.
        Mark(
            math.floor(event["latency"] - 0.5),
            _length(event.get("duration")),
            _name(event.get("type")),
            _about(event.get("channel"), labels),
        )
        for event in records(eeg.get("event"), "latency")
        if np.size(event["latency"]) == 1 and np.isfinite(event["latency"])
    ]
    flagged, about_flags = flagged_samples(eeg, length, trials)
    return Stored(
        channels,
        float(eeg["srate"]),
        n_samples,
        fetch,
        marks,
        epoch_samples=length if trials > 1 else 0,
        notes=notes + about_flags,
        flagged=[sample for sample in flagged if 0 <= sample < n_samples],
        bins=_bin_descriptions(eeg),
    )


def _bin_descriptions(eeg: dict[str, Any]) -> dict[str, str]:
    bins = records(part(eeg, "EVENTLIST").get("bdf"), "description")
    return {
        f"B{number}": as_event_name(one["description"])
        for number, one in enumerate(bins, start=1)
        if isinstance(one["description"], str)
    }


def channels_of(source: Source, eeg: dict[str, Any], n_channels: int) -> tuple[Channels, Sequence[str]]:
    """Return the EEG channels of a data set or an ERPset, and the labels of all its channels."""
    places = records(eeg.get("chanlocs"), "labels")
    labels = [str(place["labels"]) for place in places] or source.channels or [str(i + 1) for i in range(n_channels)]
    if len(labels) != n_channels:
        raise UnusableRecording(f"It has {n_channels} channels but {len(labels)} names. Save it again from EEGLAB.")
    kinds = [str(place.get("type")).upper() for place in places]
    other = [row for row, kind in enumerate(kinds) if kind in _NOT_EEG or kind.startswith(("MEG", "REFMAG", "REFGRAD"))]
    channels = eeg_channels(
        source,
        labels,
        ["uV"] * n_channels,
        other,
        stated_reference=_reference(eeg, places),
        places=_positions(eeg, places),
    )
    return channels, labels


def _positions(eeg: dict[str, Any], places: list[dict[str, Any]]) -> Places:
    """EEGLAB's nose is on +X and its left ear on +Y, unless `nosedir` says otherwise."""
    info = eeg.get("chaninfo")
    nose = info.get("nosedir") if isinstance(info, dict) else None
    points = {
        str(place["labels"]).strip(): (place["X"], place["Y"], place["Z"])
        for place in places
        if all(isinstance(place.get(axis), int | float) for axis in "XYZ")
    }
    return with_nose_on(
        nose.upper() if isinstance(nose, str) and nose else "+X", "the file's channel locations", points
    )


def _reference(eeg: dict[str, Any], places: list[dict[str, Any]]) -> str:
    """A set says "common" unless it is averaged or names its reference; each channel may name it too."""
    for texts in ([eeg.get("ref")], [place.get("ref") for place in places]):
        named = {text for text in texts if isinstance(text, str) and text not in ("", "common")}
        if len(named) == 1:
            return named.pop().replace("averef", "average")
    return ""


def _about(channel: Any, labels: Sequence[str]) -> tuple[str, ...]:
    """An event gives its channels by label, or by number from 1. The number 0 stands for all."""
    found = []
    for entry in np.ravel(channel).tolist():
        if isinstance(entry, int | float) and 1 <= entry <= len(labels):
            found.append(labels[int(entry) - 1])
        elif entry in labels:
            found.append(entry)
    return tuple(found)


def _length(duration: Any) -> int:
    return round(duration) if isinstance(duration, int | float) and math.isfinite(duration) else 0


def _name(kind: Any) -> str:
    if isinstance(kind, int | float):
        return "boundary" if kind == -99 else f"{kind:.10g}"
    return kind if isinstance(kind, str) else ""
