"""BrainVision: a .vhdr header, the samples and a .vmrk file of markers.

Read here because MNE prefers the file names written in the header, which after renaming are another person's, and
stops at an upper-case extension, an unknown unit or a Cyrillic code page.
"""

import contextlib
import math
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.model import Source
from analysis.study.reading.averages import Average, from_averages
from analysis.study.reading.caps.frames import Places, from_angles, with_nose_on
from analysis.study.reading.channels import eeg_channels
from analysis.study.reading.stored import Mark, Stored, check_loadable
from analysis.study.text import decode

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
_LARGEST_TEXT = 100_000_000


def read(source: Source) -> Stored:
    sections = _sections(source.path)
    if "channel infos" not in sections:
        raise UnusableRecording("It is not a BrainVision header, or it is incomplete. Copy or export it again.")
    infos = sections["common infos"] | sections.get("binary infos", {}) | sections.get("ascii infos", {})
    if infos.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise UnusableRecording("It holds spectra, not a signal. Export the recording before the transform.")
    entries = [_fields(sections["channel infos"][f"ch{i + 1}"], 4) for i in range(int(infos["numberofchannels"]))]
    labels, references = [entry[0] for entry in entries], [entry[1] for entry in entries]
    steps = np.array([float(entry[2] or 1) for entry in entries])
    header = decode(source.path.read_bytes())
    stated_reference = "".join(re.findall(r"(?m)^Reference Channel Name *=(.*)$", header)[:1])
    units = [entry[3] or "uV" for entry in entries]
    places = _places(sections.get("coordinates", {}), labels)
    channels = eeg_channels(
        source, labels, units, references=references, stated_reference=stated_reference, places=places
    )

    named = PureWindowsPath(infos["datafile"].replace("$b", source.path.stem)).name
    path = _companion(source, named, (".eeg", ".dat", ".seg"))
    if path is None:
        raise UnusableRecording(f"Its samples are in `{named}`, which is missing. Put that file in the same folder.")
    n_samples, fetch = (_ascii if infos["dataformat"].upper() == "ASCII" else _binary)(path, infos, len(entries))
    notes, marks = [], []
    if (stated := int(infos.get("datapoints", 0))) > n_samples:
        notes.append(
            f"`{path.name}` holds only {n_samples:,} of {stated:,} samples. Check that it was copied completely."
        )
    if markers := _companion(source, PureWindowsPath(infos.get("markerfile", "")).name, (".vmrk",)):
        for entry in _sections(markers).get("marker infos", {}).values():
            kind, text, at, length, number, *_ = _fields(entry, 4)
            about = labels[int(number) - 1 : int(number)] if number.isdigit() else []  # 0 stands for all
            if at.isdigit():
                marks.append(Mark(int(at) - 1, int(length or 0), "/".join(filter(None, (kind, text))), tuple(about)))
    elif infos.get("markerfile"):
        notes.append(f"It has no events, because `{source.path.stem}.vmrk` is missing.")
    segment = int(infos.get("segmentdatapoints", 0)) if infos.get("segmentationtype") == "MARKERBASED" else 0
    stored = Stored(
        channels,
        round(1e6 / float(infos["samplinginterval"]), 3),
        n_samples - n_samples % (segment or 1),
        lambda rows, start, stop: fetch(rows, start, stop) * steps[rows, None],
        marks,
        epoch_samples=segment,
        band=_band(header),
        notes=notes,
        device=_amplifier(header),
    )
    if infos.get("averaged", "").upper() == "YES":
        return _as_averages(stored, len(entries), int(infos.get("averagedsegments") or 0))
    return stored


def _as_averages(stored: Stored, n_rows: int, n_trials: int) -> Stored:
    """The marker "Time 0" gives the time of the event, and a stimulus marker at that time its name."""
    length = stored.epoch_samples or stored.n_samples
    averages = []
    for start in range(0, stored.n_samples, length):
        marks = [mark for mark in stored.marks if start <= mark.sample < start + length]
        stimuli = [mark for mark in marks if mark.text.startswith(("Stimulus", "Response"))]
        zeros = [mark.sample for mark in marks if mark.text.startswith("Time 0")] or [mark.sample for mark in stimuli]
        if not zeros:
            raise UnusableRecording("It holds an average without a “Time 0” marker. Export it with its marker file.")
        names = {mark.text for mark in stimuli if mark.sample == zeros[0]}
        data = stored.fetch(np.arange(n_rows), start, start + length)
        averages.append(Average(names.pop() if len(names) == 1 else "", data, zeros[0] - start, n_trials))
    found = from_averages(averages, stored.channels, stored.sfreq)
    return replace(found, band=stored.band, device=stored.device, notes=[*stored.notes, *found.notes])


def _amplifier(header: str) -> str:
    """The recorder names some amplifiers in the header's comment."""
    found = re.search(r"BrainAmp|actiCHamp|LiveAmp|QuickAmp|V-Amp", header.partition("[Comment]")[2])
    return f"Brain Products {found[0]}" if found else ""


def _places(coordinates: dict[str, str], labels: list[str]) -> Places:
    points = {}
    for number, label in enumerate(labels, start=1):
        with contextlib.suppress(ValueError):
            radius, theta, phi = map(float, coordinates.get(f"ch{number}", "").split(","))
            points[label] = from_angles(radius, theta, phi)
    return with_nose_on("+Y", "the header's coordinates", points)


def _sections(path: Path) -> dict[str, dict[str, str]]:
    check_loadable(path, _LARGEST_TEXT)
    parts = re.split(r"(?m)^\[([^\]\n]+)\]", "\n".join(decode(path.read_bytes()).splitlines()))
    return {
        name.lower(): {key.lower(): value.strip() for key, value in re.findall(r"(?m)^(\w+) *=(.*)$", body)}
        for name, body in zip(parts[1::2], parts[2::2], strict=True)
    }


def _fields(entry: str, fewest: int) -> list[str]:
    return [field.replace("\\1", ",").strip() for field in entry.split(",")] + [""] * fewest


def _companion(source: Source, named: str, extensions: tuple[str, ...]) -> Path | None:
    stem = source.path.stem
    names = [name.casefold() for name in (stem + Path(named).suffix, *(stem + end for end in extensions), named)]
    present = {path.name.casefold(): path for path in source.companions if path.is_file()}
    return next((present[name] for name in names if name in present), None)


def _binary(path: Path, infos: dict[str, str], n_channels: int) -> tuple[int, Callable[..., np.ndarray]]:
    order = ">" if infos.get("usebigendianorder", "").upper() == "YES" else "<"
    kind, skip = np.dtype(order + _TYPES[infos["binaryformat"].upper()]), int(infos.get("dataoffset", 0))
    n_samples, rest = divmod(path.stat().st_size - skip, kind.itemsize * n_channels)

    def values(first: int, count: int) -> np.ndarray:
        return np.fromfile(path, kind, count, offset=skip + first * kind.itemsize)

    if infos["dataorientation"].upper() == "MULTIPLEXED":
        return n_samples, lambda rows, a, b: values(a * n_channels, (b - a) * n_channels).reshape(b - a, -1).T[rows]
    if rest or int(infos.get("datapoints", n_samples)) != n_samples:  # every channel but the first would be shifted
        raise UnusableRecording(f"`{path.name}` is incomplete. Copy or export it again.")
    return n_samples, lambda rows, a, b: np.stack([values(row * n_samples + a, b - a) for row in rows])


def _ascii(path: Path, infos: dict[str, str], n_channels: int) -> tuple[int, Callable[..., np.ndarray]]:
    check_loadable(path, _LARGEST_TEXT * 5)
    text = decode(path.read_bytes()).replace(",", "." if infos.get("decimalsymbol") == "," else " ")
    lines = [line.split() for line in text.splitlines()[int(infos.get("skiplines", 0)) :] if line.strip()]
    data = np.array([line[int(infos.get("skipcolumns", 0)) :] for line in lines], dtype=float)
    data = data.T if infos["dataorientation"].upper() == "MULTIPLEXED" else data
    if len(data) != n_channels:
        raise UnusableRecording(f"`{path.name}` holds {len(data)} channels, and its header lists {n_channels}.")
    return data.shape[1], lambda rows, start, stop: data[rows, start:stop]


def _band(header: str) -> tuple[float, float]:
    """Return the band that has passed both the amplifier's filters and the recorder's, from their two tables."""
    amplifier, _, software = header.partition("S o f t w a r e  F i l t e r s")
    lows, highs = zip(_table_band(amplifier, r".*?V +"), _table_band(software, ""), strict=True)
    return max(lows), min(highs)


def _table_band(table: str, other_columns: str) -> tuple[float, float]:
    """A row gives a channel's number, low cut-off (often as a time constant), high cut-off and notch."""
    rows = re.findall(rf"(?m)^\d+ +{other_columns}([\d.]+|Off|DC) +([\d.]+|Off) +(?:[\d.]+|Off)(?!\S)", table)
    seconds = "Low Cutoff [s]" in table
    edges = [[float(text) if text[0].isdigit() else 0.0 for text in row] for row in rows] or [[0.0, 0.0]]
    lows = [1 / (2 * math.pi * low) if low and seconds else low for low, _ in edges]
    return min(lows), max(high or math.inf for _, high in edges)
