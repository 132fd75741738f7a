"""Epochs that lie end to end in a continuous file, of which only BIDS's `RecordingType` tells."""

import math
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.study.reading.annotations import is_break
from analysis.study.reading.sidecars import text_of
from analysis.study.reading.stored import Mark, Stored

_LONGEST_EPOCH_S = 30.0  # an epoch is kept whole or not at all, so longer ones are stretches between pauses
_FEWEST_SAMPLES = 8


def with_stated_epochs(stored: Stored, description: Mapping[str, Any]) -> Stored:
    """Cut a file as its JSON sidecar says, unless the file has epochs of its own."""
    kind = unicodedata.normalize("NFKC", text_of(description.get("RecordingType"))).lower().rstrip(".")
    if stored.epoch_samples or kind not in ("epoched", "discontinuous"):
        return stored
    joins = {mark.sample for mark in stored.marks if is_break(mark)} | {sample for sample, _ in stored.gaps}
    joins = {sample for sample in joins if 0 < sample < stored.n_samples}
    length = _epoch_samples(stored, description) if kind == "epoched" else 0
    if length and not any(join % length for join in joins):
        return _cut(stored, length)
    if joins:
        return stored
    fix = "Give `EpochLength` there, in seconds." if kind == "epoched" else "Add a `boundary` to events.tsv for each."
    note = (
        f"Its JSON sidecar calls it {kind}, but nothing says where its pieces begin, so it is read as continuous. {fix}"
    )
    return replace(stored, notes=[*stored.notes, note])


def _epoch_samples(stored: Stored, description: Mapping[str, Any]) -> int:
    """Return 0 where there is no length that the file could have."""
    try:
        stated = round(float(description["EpochLength"]) * stored.sfreq)
    except (KeyError, TypeError, ValueError, OverflowError):
        return 0
    if not _FEWEST_SAMPLES <= stated <= stored.n_samples:
        return 0

    def misfit(length: int) -> tuple[bool, int]:
        places_of_events = {mark.sample % length for mark in stored.marks}
        return not _ends_with_an_epoch(stored, length), len(places_of_events)

    # Many give the time from the first sample to the last, which is one sample less.
    longer = stated + 1
    return longer if _ends_with_an_epoch(stored, longer) and misfit(longer) < misfit(stated) else stated


def _ends_with_an_epoch(stored: Stored, length: int) -> bool:
    """Whether at most padding follows the last whole epoch, as it must to fill EDF's last record."""
    end = stored.n_samples - stored.n_samples % length
    if end == stored.n_samples:
        return True
    rest = stored.fetch(stored.channels.rows, end, min(stored.n_samples, end + math.ceil(stored.sfreq)))
    return rest.shape[1] > 1 and not np.ptp(rest, axis=1).any()


def _cut(stored: Stored, length: int) -> Stored:
    n_epochs, rest = divmod(stored.n_samples, length)
    notes = list(stored.notes)
    if not _ends_with_an_epoch(stored, length):
        notes.append(
            f"It holds {n_epochs} epochs of {length / stored.sfreq:g} s and {rest / stored.sfreq:.3g} s more, which "
            "are left out. Check `EpochLength` in its JSON sidecar, and that the file was copied completely."
        )
    stored = replace(stored, n_samples=n_epochs * length, notes=notes)
    if length <= _LONGEST_EPOCH_S * stored.sfreq:
        return replace(stored, epoch_samples=length, marks_span_epochs=True)
    joins = [Mark(start, 0, "boundary") for start in range(length, stored.n_samples, length)]
    return replace(stored, marks=[*stored.marks, *joins])
