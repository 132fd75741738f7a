"""The trials that EEGLAB or ERPLAB has marked for rejection. Both programs leave them in the file."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis.study.reading.formats.matlab import numbers, part, records

_REJECTION = re.compile(r"(ica)?rej(manual|thresh|const|jp|kurt|freq|global)")
_ARTEFACT_FLAGS = 0xFF  # ERPLAB's other eight are the user's own, and say nothing against a trial


def flagged_samples(eeg: dict[str, Any], length: int, n_trials: int) -> tuple[list[int], list[str]]:
    """Return the first sample of each flagged epoch, or without epochs that of each flagged event; and any notes."""
    listed = records(part(eeg, "EVENTLIST").get("eventinfo"), "flag")
    events = [event for event in records(eeg.get("event"), "latency") if len(numbers(event["latency"])) == 1]
    samples = [math.floor(event["latency"] - 0.5) for event in events if _is_flagged(event, listed)]
    if n_trials == 1:
        return samples, []
    rejected, notes = _rejected(part(eeg, "reject"), n_trials)
    # An event also shows in the epochs of its neighbours, and its flag is about its own.
    zero = round(-float(eeg.get("xmin", 0)) * float(eeg["srate"]))
    rejected |= {sample // length for sample in samples if abs(sample % length - zero) <= 1}
    rejected |= _flagged_in_epochs(records(eeg.get("epoch"), "eventflag"), 1000 / float(eeg["srate"]))
    if not any("item" in event for event in events):  # only the list's own numbers say where its events lie
        rejected |= {int(epoch) - 1 for one in listed if _has_flag(one["flag"]) for epoch in numbers(one.get("bepoch"))}
    return [epoch * length for epoch in sorted(rejected) if 0 <= epoch < n_trials], notes


def _has_flag(flag: Any) -> bool:
    return any(int(value) & _ARTEFACT_FLAGS for value in numbers(flag))


def _is_flagged(event: dict[str, Any], listed: Sequence[dict[str, Any]]) -> bool:
    """`item` is the event's place in ERPLAB's list, from 1."""
    in_list = [listed[int(item) - 1] for item in numbers(event.get("item")) if 1 <= item <= len(listed)]
    return any(_has_flag(one.get("flag")) for one in (event, *in_list))


def _flagged_in_epochs(epochs: Sequence[dict[str, Any]], sample_ms: float) -> set[int]:
    return {
        index
        for index, epoch in enumerate(epochs)
        for ms, flag in zip(numbers(epoch.get("eventlatency")), numbers(epoch["eventflag"]), strict=False)
        if abs(ms) <= sample_ms and _has_flag(flag)
    }


def _rejected(reject: dict[str, Any], n_trials: int) -> tuple[set[int], list[str]]:
    rejected: set[int] = set()
    notes = []
    for field in filter(_REJECTION.fullmatch, reject):
        marks = numbers(reject[field])
        if len(marks) == n_trials:
            rejected.update(np.flatnonzero(marks).tolist())
        elif any(marks):
            notes.append(
                f"Its marks in `EEG.reject.{field}` are for {len(marks)} epochs, and it has {n_trials}, so they are "
                "not used. Mark the epochs again in EEGLAB."
            )
    return rejected, notes
