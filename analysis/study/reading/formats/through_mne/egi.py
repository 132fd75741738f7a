"""EGI (Net Station): the folder .mff, and the "simple binary" .raw."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import mne
import numpy as np
from defusedxml import ElementTree

from analysis.errors import UnusableRecording
from analysis.study.extensions import suffix
from analysis.study.model import Source
from analysis.study.reading.formats.through_mne.convert import channels_of, from_raw, places_of
from analysis.study.reading.formats.through_mne.spelling import spelled
from analysis.study.reading.stored import Mark, Stored, first_bytes

_VERTEX = ("VREF", "Vertex Reference", "Cz")
_CONTINUOUS, _SEGMENTED = (2, 4, 6), (3, 5, 7)  # the versions of a simple binary file


def read(source: Source) -> Stored:
    stored = _folder(source) if suffix(source.path.name) == ".mff" else _simple_binary(source)
    return replace(stored, device="EGI")


def _folder(source: Source) -> Stored:
    if not (source.path / "info.xml").is_file():
        raise UnusableRecording("The .mff folder is incomplete: `info.xml` is missing. Unpack or copy it again.")
    categories = source.path / "categories.xml"
    if categories.is_file() and b"<name>Average</name>" in categories.read_bytes():
        raise UnusableRecording("It holds averages, not a recording. Move it to a folder named `derivatives`.")
    with _opened(source) as path:
        raw = mne.io.read_raw_egi(path)
        # The vertex is stored as zeros for as long as it is the reference.
        vertex = [name for name in raw.ch_names if name in _VERTEX]
        against_vertex = bool(vertex) and not np.any(raw.get_data(vertex, stop=min(raw.n_times, 1000)))
        channels = channels_of(source, raw.info, reference="Cz" if against_vertex else "", places=places_of(raw.info))
        stored = from_raw(raw, channels, triggers=False)
    layout = raw._raw_extras[0]
    raw.filenames = [source.path / layout["eeg_fname"]]

    def fetch(rows: np.ndarray, start: int, stop: int) -> np.ndarray:
        with _opened(source) as path:
            layout["mff_path"] = path
            return stored.fetch(rows, start, stop)

    # MNE marks a pause as bad, but not the join of two segments that have none between them.
    joins = [Mark(int(sample), 0, "boundary") for sample in layout["first_samps"][1:]]
    return replace(stored, fetch=fetch, marks=[*stored.marks, *joins], band=_band(source, layout["info_fname"]))


@contextmanager
def _opened(source: Source) -> Iterator[Path]:
    """At every read, mffpy checks the folder's ending, prints a remark, and takes macOS's `._signal1.bin` for samples.

    Its list of files is replaced, since a tidy copy of the folder would have to be made at every read too.
    """
    with spelled(source, ".mff") as path, redirect_stdout(io.StringIO()), patch("mffpy.mffdir.listdir", _visible):
        yield path


def _visible(folder: str) -> list[str]:
    return [path.name for path in Path(folder).iterdir() if not path.name.startswith(".")]


def _band(source: Source, info_file: str) -> tuple[float, float]:
    low, high = 0.0, np.inf
    for entry in ElementTree.parse(source.path / info_file).iterfind(".//{*}filter"):
        kind, hz = entry.findtext("{*}type", "").lower(), float(entry.findtext("{*}cutoffFrequency") or 0)
        if kind == "highpass":
            low = max(low, hz)
        elif kind == "lowpass" and hz:
            high = min(high, hz)
    return low, high


def _simple_binary(source: Source) -> Stored:
    header = first_bytes(source.path, 30).ljust(30, b"\0")
    version, bits, value_range = struct.unpack(">i22x2h", header)
    if version in _SEGMENTED:
        raise UnusableRecording("It is cut into segments. Export it again from Net Station, as .mff or unsegmented.")
    if version not in _CONTINUOUS:
        raise UnusableRecording("It is not a valid EGI file. Copy it again, or export it as EDF.")
    raw = mne.io.read_raw_egi(source.path)
    # Of a file in the converter's steps, MNE 1.13 gives µV where it says volts.
    units = ["uV" if bits and value_range else "V"] * len(raw.ch_names)
    stored = from_raw(raw, channels_of(source, raw.info, units=units), triggers=False)
    # The file flags every sample for which an event lasts.
    flagged = {(mark.sample, mark.text) for mark in stored.marks}
    return replace(stored, marks=[mark for mark in stored.marks if (mark.sample - 1, mark.text) not in flagged])
