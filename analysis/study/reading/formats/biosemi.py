"""What BioSemi's recorder puts into a BDF file: signals without a reference, and a Status channel.

Status has 16 bits of triggers, and 8 of the amplifier's state.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from analysis.study.electrodes import split_label
from analysis.study.extensions import suffix
from analysis.study.model import Source
from analysis.study.reading.stored import Mark, Stored
from analysis.study.reading.triggers import trigger_marks
from analysis.study.reference_names import COMMON, UNREFERENCED

UNREFERENCED_OFFSET_UV = 1000.0  # electrodes' own potentials, which referencing and filtering take away
_TRIGGERS = 0xFFFF
_SAVING_BEGAN = 1 << 16  # high for a while at the start, and after each pause
_CMS_IN_RANGE = 1 << 20  # while it is low, the electrodes are switched off
_SPEED_AND_MODEL = 0b10101110 << 16


def recorded_reference(stored: Stored, source: Source) -> tuple[str, list[str]]:
    """A BDF file with BioSemi's trigger channel, or with its electrodes' offsets, has had no reference yet."""
    channels = stored.channels
    in_labels = any(split_label(label)[1] for label in channels.labels)
    if suffix(source.path.name) != ".bdf" or in_labels or channels.reference == UNREFERENCED:
        return channels.reference, []
    first = stored.fetch(channels.rows, 0, 1)[:, 0] * channels.scales
    has_offsets = np.median(np.abs(first)) > UNREFERENCED_OFFSET_UV
    if channels.reference in ("", COMMON):
        return UNREFERENCED if has_offsets or "Status" in channels.others else channels.reference, []
    # Sidecars often name the reference of the authors' analysis.
    if has_offsets and stored.as_biosemi_saved_it:
        note = (
            f"Its sidecar names a reference ({channels.reference}), but the file is as BioSemi's recorder saves it, "
            "without a reference. It counts as unreferenced. Write CMS/DRL as `EEGReference`."
        )
        return UNREFERENCED, [note]
    return channels.reference, []


def status_marks(parts: Iterable[np.ndarray]) -> list[Mark]:
    """Return the events, pauses and faults of a Status channel, whose digital values come in consecutive parts."""
    starts: list[int] = []  # of each run of one state
    states: list[int] = []
    n_samples = 0

    def triggers() -> Iterator[np.ndarray]:  # notes the states on the way, so that the file is read once
        nonlocal n_samples
        for part in parts:
            state = part & 0xFF0000
            changes = np.flatnonzero(np.diff(state, prepend=states[-1] if states else -1))
            starts.extend((changes + n_samples).tolist())
            states.extend(state[changes].tolist())
            n_samples += len(part)
            yield part & _TRIGGERS

    events = trigger_marks(triggers())
    return events + _pauses_and_faults(starts, states, n_samples)


def _pauses_and_faults(starts: list[int], states: list[int], n_samples: int) -> list[Mark]:
    # Other programs scale their triggers over all 24 bits. An amplifier keeps its speed and model, up to any padding.
    unpadded = states[:-1] if states[-1:] == [0] else states
    if len({state & _SPEED_AND_MODEL for state in unpadded}) != 1:
        return []
    marks = [
        Mark(start, 0, "boundary")
        for start, before, state in zip(starts[1:], states, states[1:], strict=False)
        if state & _SAVING_BEGAN and not before & _SAVING_BEGAN
    ]
    if any(state & _CMS_IN_RANGE for state in states):  # else the bit was not kept
        for start, stop, state in zip(starts, [*starts[1:], n_samples], states, strict=True):
            if not state & _CMS_IN_RANGE:
                marks.append(Mark(start, stop - start, "BAD_CMS out of range"))
    return marks
