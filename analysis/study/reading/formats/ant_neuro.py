"""ANT Neuro's .cnt, with its events in a .evt or .trg file.

Read with antio, as MNE does, but directly: MNE drops the channels' references and takes an unknown unit for volts.
"""

from pathlib import Path

import numpy as np
from antio.libeep import InputCNT, pyeep
from antio.parser import read_data, read_info, read_triggers

from analysis.errors import UnusableRecording
from analysis.study.model import Source
from analysis.study.reading.channels import eeg_channels
from analysis.study.reading.stored import Mark, Stored


def read(source: Source) -> Stored:
    file = _opened(source.path)
    labels, units, references, *_ = read_info(file)
    auxiliary = [row for row, label in enumerate(labels) if label.startswith("BIP")]
    n_samples = file.get_sample_count()
    onsets, lengths, texts, _, unplugged = read_triggers(file)
    marks = [Mark(*event) for event in zip(onsets, lengths, texts, strict=True)]
    for start in unplugged["start"]:
        stop = min((sample for sample in unplugged["stop"] if sample >= start), default=n_samples)
        marks.append(Mark(start, stop - start, "BAD_disconnection"))

    def fetch(rows: np.ndarray, start: int, stop: int) -> np.ndarray:
        return read_data(_opened(source.path), start, stop)[rows]

    channels = eeg_channels(source, labels, units, auxiliary, references=references)
    return Stored(channels, float(file.get_sample_frequency()), n_samples, fetch, marks)


def _opened(path: Path) -> InputCNT:
    handle = pyeep.read(str(path))  # antio's own read_cnt refuses an extension in capitals
    if handle == -1:
        raise UnusableRecording("It is damaged or cut short. Copy or export it again.")
    return InputCNT(handle)
