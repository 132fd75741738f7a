"""Nicolet's export: the samples in a .data file, described by a .head file."""

import mne

from analysis.errors import UnusableRecording
from analysis.study.model import Source
from analysis.study.reading.formats.through_mne.convert import channels_of, from_raw
from analysis.study.reading.formats.through_mne.spelling import companion, spelled
from analysis.study.reading.stored import Stored


def read(source: Source) -> Stored:
    if not companion(source, ".head"):
        raise UnusableRecording(f"Its header `{source.path.stem}.head` is missing. Put that file in the same folder.")
    with spelled(source, ".data", (".head",)) as path:
        raw = mne.io.read_raw_nicolet(path, "eeg")
    raw.filenames = [source.path]
    return from_raw(raw, channels_of(source, raw.info))
