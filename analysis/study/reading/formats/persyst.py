"""Persyst: a .lay file that describes the samples in a .dat file.

Read here because MNE follows the file name stored in the .lay, which after renaming is another person's, joins the
parts of a paused recording without a mark, and stops at a date that it does not know.
"""

import contextlib
import datetime
import re
from itertools import pairwise
from pathlib import Path, PureWindowsPath

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.limits import MAX_TABLE_BYTES
from analysis.study.model import Source
from analysis.study.reading.channels import eeg_channels
from analysis.study.reading.stored import Mark, Stored, check_loadable, data_file
from analysis.study.text import decode

_TYPES = {"0": "<i2", "7": "<i4"}
_SHORTEST_PAUSE_S = 0.1


def read(source: Source) -> Stored:
    sections = _sections(source.path)
    info = {key.lower(): value for key, value in _pairs(sections.get("fileinfo", []))}
    if info.get("filetype", "").lower() != "interleaved" or info.get("datatype") not in _TYPES:
        raise UnusableRecording("It describes no samples in Persyst's own format. Export it again, as EDF.")
    n_channels, sfreq = int(info["waveformcount"]), float(info["samplingrate"])
    numbered = {int(number): label for label, number in _pairs(sections.get("channelmap", []))}
    labels = [numbered.get(number, str(number)) for number in range(1, n_channels + 1)]
    path = data_file(source, PureWindowsPath(info.get("file", "")).name, ".dat")
    kind, skip, step = np.dtype(_TYPES[info["datatype"]]), int(info.get("headerlength", 0)), float(info["calibration"])
    frame = kind.itemsize * n_channels
    n_samples, rest = divmod(path.stat().st_size - skip, frame)

    def fetch(rows: np.ndarray, start: int, stop: int) -> np.ndarray:
        values = np.fromfile(path, kind, (stop - start) * n_channels, offset=skip + start * frame)
        return values.reshape(stop - start, n_channels).T[rows] * step

    notes = []
    if len(numbered) < n_channels:
        notes.append(
            f"It names only {len(numbered)} of its {n_channels} channels. Check that it was copied completely."
        )
    if rest:
        notes.append(f"`{path.name}` ends within a sample. Check that it was copied completely.")
    marks = []
    for line in sections.get("comments", []):
        onset, duration, _, _, text = line.split(",", 4)
        marks.append(Mark(round(float(onset) * sfreq), round(float(duration) * sfreq), text))
    return Stored(
        eeg_channels(source, labels, ["uV"] * n_channels),
        sfreq,
        n_samples,
        fetch,
        marks,
        gaps=_gaps(sections.get("sampletimes", []), sfreq),
        notes=notes,
        day=_day(dict(_pairs(sections.get("patient", []))).get("TestDate", "")),
    )


def _day(text: str) -> str:
    for layout in ("%Y.%m.%d", "%m/%d/%Y", "%d-%m-%Y"):
        with contextlib.suppress(ValueError):
            return str(datetime.datetime.strptime(text, layout).date())
    return ""


def _sections(path: Path) -> dict[str, list[str]]:
    check_loadable(path, MAX_TABLE_BYTES)
    parts = re.split(r"(?m)^\[([^\]\n]+)\] *$", "\n".join(decode(path.read_bytes()).splitlines()))
    return {
        name.lower(): [line for line in body.split("\n") if line.strip()]
        for name, body in zip(parts[1::2], parts[2::2], strict=True)
    }


def _pairs(lines: list[str]) -> list[tuple[str, str]]:
    return [(key.strip(), value.strip()) for key, equals, value in (line.partition("=") for line in lines) if equals]


def _gaps(lines: list[str], sfreq: float) -> list[tuple[int, float]]:
    """[SampleTimes] gives the time of day of the first sample of each part."""
    starts = sorted((int(sample), float(seconds)) for sample, seconds in _pairs(lines))
    gaps, elapsed = [], 0.0
    for (earlier, began), (sample, begins) in pairwise(starts):
        between = (begins - began) % 86_400  # past midnight
        elapsed += between
        if abs(between - (sample - earlier) / sfreq) > _SHORTEST_PAUSE_S:
            gaps.append((sample, elapsed))
    return gaps
