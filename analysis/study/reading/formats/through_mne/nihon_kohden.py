"""Nihon Kohden: the samples in a .EEG file, the channels' names in a .21E, and the events in a .LOG."""

import re
from dataclasses import replace
from itertools import pairwise

import mne
import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.electrodes import is_electrode, normalise
from analysis.study.model import Source
from analysis.study.reading.channels import Channels
from analysis.study.reading.formats.through_mne.convert import channels_of, from_raw
from analysis.study.reading.formats.through_mne.spelling import companion, spelled
from analysis.study.reading.stored import Stored, first_bytes
from analysis.study.text import decode, encoding_of


def read(source: Source) -> Stored:
    name = source.path.stem
    if not first_bytes(source.path).startswith((b"EEG-", b"QI-", b"DAE-")):
        raise UnusableRecording(
            "It is not a Nihon Kohden file. If it is from Mitsar's WinEEG or another program, export it as EDF there. "
            f"If it is BrainVision, put `{name}.vhdr` in the same folder."
        )
    with spelled(source, source.path.suffix, (".21E", ".LOG")) as path:
        raw = mne.io.read_raw_nihon(path, encoding="latin-1")
    raw.filenames = [source.path]

    notes = []
    names_file = companion(source, ".21E")
    settings = decode(names_file.read_bytes()) if names_file else ""
    if "[ELECTRODE]" in settings:
        channels = channels_of(source, raw.info, reference=_system_reference(settings))
    else:
        channels = _guessed_channels(source, raw.info)
        notes.append(
            f"Its channels' names are guessed, because `{name}.21E` is missing or empty. Left and right may be "
            "swapped, so the channels get no side and no position on a map. Put that file in the same folder."
        )
    if not companion(source, ".LOG"):
        notes.append(f"It has no events, because `{name}.LOG` is missing.")

    stored = from_raw(raw, channels, triggers=False)
    encoding = encoding_of(" ".join(mark.text for mark in stored.marks).encode("latin-1"))
    marks = [
        mark._replace(text=decode(mark.text.encode("latin-1"), encoding).replace("\0", "")) for mark in stored.marks
    ]
    joins = sorted({mark.sample for mark in marks if mark.text == "EDGE boundary"})

    def fetch(rows: np.ndarray, start: int, stop: int) -> np.ndarray:
        # MNE 1.13 misplaces samples when a read begins or ends inside one data block and reaches into another.
        bounds = [start, *(join for join in joins if start < join < stop), stop]
        return np.concatenate([stored.fetch(rows, *part) for part in pairwise(bounds)], axis=1)

    model = decode(first_bytes(source.path).replace(b"\0", b" ")).split()[0]
    return replace(stored, marks=marks, fetch=fetch, notes=notes, device=f"Nihon Kohden {model}")


def _system_reference(settings: str) -> str:
    found = re.search(r"(?m)^SystemReference=(.*)$", settings)
    return found[1] if found else ""


def _guessed_channels(source: Source, info: mne.Info) -> Channels:
    """Fp1 becomes "Fp1?", which has no position. A name that study.toml gives is no guess."""
    renamed = {old.strip().casefold() for old, _ in source.rename}
    labels, other = [], []
    for row, label in enumerate(info.ch_names):
        name = normalise(label)
        if not is_electrode(name):
            other.append(row)
        elif not renamed & {label.casefold(), name.casefold()}:
            label = f"{name}?"
        labels.append(label)
    return channels_of(source, info, labels, other=other)
