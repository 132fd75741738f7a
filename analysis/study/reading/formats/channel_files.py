"""A recording that has one file for each channel, in any of the other formats."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.model import Source
from analysis.study.reading.channels import eeg_channels
from analysis.study.reading.stored import InMemory, Stored


def read(source: Source, read_one: Callable[[Source], Stored]) -> Stored:
    """Join `source.channel_files`. Their paths name the channels, whatever the files themselves call them."""
    parts = []
    for _, path in source.channel_files:
        try:
            # The stand-in name lets a file such as ECG.txt be read; it is set aside with the others' names below.
            part = read_one(replace(source, path=path, channel_files=(), channels=("Cz",), rename=()))
        except UnusableRecording as reason:
            raise UnusableRecording(f"Its channel file `{path.name}` cannot be used. {reason}") from None
        if len(part.channels.names) != 1:
            raise UnusableRecording(
                f"`{path.name}` holds {len(part.channels.names)} channels, and {{channel}} in study.toml's pattern "
                "stands for one. Change the pattern."
            )
        parts.append(part)
        if (part.sfreq, part.n_samples) != (parts[0].sfreq, parts[0].n_samples):
            raise UnusableRecording(
                f"`{path.name}` has {part.n_samples:,} samples at {part.sfreq:g} Hz, and `{source.path.name}` has "
                f"{parts[0].n_samples:,} at {parts[0].sfreq:g} Hz. Export all its channels with the same length and "
                "rate."
            )

    def fetch(rows: np.ndarray, start: int, stop: int) -> np.ndarray:
        chosen = [parts[row] for row in rows]
        return np.vstack([part.fetch(part.channels.rows, start, stop) * part.channels.scales[0] for part in chosen])

    labels = [label for label, _ in source.channel_files]
    channels = eeg_channels(source, labels, [part.channels.unit for part in parts])
    marks = list(dict.fromkeys(mark for part in parts for mark in part.marks))
    notes = list(dict.fromkeys(note for part in parts for note in part.notes))
    joined = replace(parts[0], channels=channels, fetch=fetch, marks=marks, notes=notes)
    if all(isinstance(part.fetch, InMemory) for part in parts):
        return replace(joined, fetch=InMemory(fetch(np.arange(len(parts)), 0, joined.n_samples)))
    return joined
