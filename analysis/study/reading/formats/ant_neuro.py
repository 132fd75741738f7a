"""ANT Neuro's .cnt, with its events in a .evt or .trg file, and its pauses in a .seg file.

Read with antio, as MNE does, but directly: MNE drops the channels' references and takes an unknown unit for volts.
"""

import re
from itertools import accumulate
from pathlib import Path

import numpy as np
from antio.libeep import InputCNT, pyeep
from antio.parser import read_data, read_info, read_triggers

from analysis.errors import UnusableRecording
from analysis.study.extensions import suffix
from analysis.study.model import Source
from analysis.study.reading.channels import eeg_channels
from analysis.study.reading.stored import Mark, Stored

_SEGMENTS = re.compile(rb"NumberSegments=[ \t]*(\d+)((?:[ \t\r]*\n[ \t]*\S+[ \t]+\S+[ \t]+\d+)*)\s*")


def read(source: Source) -> Stored:
    later_segments = _later_segments(source)  # first, because antio trusts that file blindly
    file = _opened(source.path)
    labels, units, references, *_ = read_info(file)
    auxiliary = [row for row, label in enumerate(labels) if label.startswith("BIP")]
    n_samples = file.get_sample_count()
    onsets, lengths, texts, _, unplugged = read_triggers(file)
    marks = [Mark(*event) for event in zip(onsets, lengths, texts, strict=True)]
    for start in unplugged["start"]:
        stop = min((sample for sample in unplugged["stop"] if sample >= start), default=n_samples)
        marks.append(Mark(start, stop - start, "BAD_disconnection"))
    if sum(later_segments) > n_samples:
        raise UnusableRecording(
            f"`{source.path.stem}.seg` lists more samples than the recording has, so its pauses cannot be placed. "
            "Copy or export both files again."
        )
    marks += [Mark(n_samples - to_the_end, 0, "boundary") for to_the_end in accumulate(reversed(later_segments))]

    def fetch(rows: np.ndarray, start: int, stop: int) -> np.ndarray:
        return read_data(_opened(source.path), start, stop)[rows]

    channels = eeg_channels(source, labels, units, auxiliary, references=references)
    maker, model, _ = file.get_machine_info(encoding="latin-1")
    sfreq, device = float(file.get_sample_frequency()), f"{maker or 'ANT Neuro'} {model}"
    return Stored(channels, sfreq, n_samples, fetch, marks, day=_day(file), device=device)


def _day(file: InputCNT) -> str:
    try:
        return str(file.get_start_time().date())
    except (OSError, OverflowError, ValueError):  # the samples can be used without it
        return ""


def _later_segments(source: Source) -> list[int]:
    """Return the samples in each segment but the first. Each has a line: its day, its fraction of a second, these."""
    path = next((path for path in source.companions if suffix(path.name) == ".seg" and path.is_file()), None)
    if path is None or not path.stat().st_size:
        return []
    found = _SEGMENTS.fullmatch(path.read_bytes())
    lengths = [int(field) for field in found[2].split()[2::3]] if found else []
    if not found or len(lengths) != int(found[1]) - 1:
        raise UnusableRecording(
            f"`{path.name}`, which lists its pauses, is damaged. Copy or export it again, or move it away if the "
            "recording was never paused."
        )
    return lengths


def _opened(path: Path) -> InputCNT:
    handle = pyeep.read(str(path))  # antio's own read_cnt refuses an extension in capitals
    if handle == -1:
        raise UnusableRecording("It is damaged or incomplete. Copy or export it again.")
    return InputCNT(handle)
