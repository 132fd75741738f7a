"""FieldTrip's structure of trials, or of averages, in a .mat file.

Read here because MNE needs the original recording's header, and trials of one length.
"""

import re
from typing import Any

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.electrodes import is_electrode, normalise
from analysis.study.model import Source
from analysis.study.reading.averages import Average, from_averages
from analysis.study.reading.channels import Channels, eeg_channels
from analysis.study.reading.formats.matlab import part
from analysis.study.reading.stored import Mark, Stored
from analysis.study.text import listed

_UNTYPED = ("", "unknown", "other", "misc")
_EEG_TYPES = ("eeg", "scalp", "bipolar", "ieeg", "seeg", "ecog", "dbs", "lfp")
_MEG_LABEL = re.compile(r"MEG[ _]?\d+.*|M[LRZ][CFOPT]\d\d(-\d+)?|AG\d{3}")  # Neuromag and others; CTF; Yokogawa
_TESLA = re.compile(r"[fp]?T(/c?m)?")
_NUMBERED_EEG = re.compile(r"EEG.*|E?\d+")


def structures(variables: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Return FieldTrip's structures among a file's variables. `save -struct` puts one's fields at the top."""
    return {
        name: value
        for name, value in {"data": variables, **variables}.items()
        if isinstance(value, dict) and "label" in value and ("dimord" in value or {"trial", "time"} <= value.keys())
    }


def from_structures(source: Source, found: dict[str, dict[str, Any]]) -> Stored:
    with_trials = {name: value for name, value in found.items() if "trial" in value}
    if not with_trials:
        return _averages(source, found)
    if len(with_trials) > 1:
        raise UnusableRecording(f"It holds several signals ({listed(with_trials)}). Save each in a file of its own.")
    (content,) = with_trials.values()
    labels = [str(label) for label in np.ravel(content["label"])]
    trials = _trials(content["trial"], len(labels))
    times = content["time"] if isinstance(content["time"], list) else [content["time"]] * len(trials)
    sfreq = _rate(content, times[0])
    lengths = [trial.shape[1] for trial in trials]
    starts = np.cumsum([0, *lengths[:-1]]).tolist()
    epoched = len(trials) > 1 and len(set(lengths)) == 1

    marks = [] if epoched else [Mark(start, 0, "boundary") for start in starts[1:]]
    codes = np.asarray(content.get("trialinfo", []))
    named = codes.size > 0 and codes.dtype.kind in "iuf"
    for index, (start, time) in enumerate(zip(starts, times, strict=True)):
        if named or len(trials) > 1:
            name = f"{codes.reshape(len(trials), -1)[index, 0]:.10g}" if named else "trial"
            marks.append(Mark(start + int(np.argmin(np.abs(time))), 0, name))

    data = np.concatenate(trials, axis=1)
    return Stored(
        _channels(source, content, labels),
        sfreq,
        data.shape[1],
        lambda rows, start, stop: data[rows, start:stop],
        marks,
        epoch_samples=lengths[0] if epoched else 0,
        band=_band(part(content, "cfg")),
    )


def _averages(source: Source, found: dict[str, dict[str, Any]]) -> Stored:
    """Each structure that ft_timelockanalysis has made is a condition, named after its variable."""
    timelocked = {name: one for name, one in found.items() if {"avg", "time"} <= one.keys()}
    if not timelocked:
        raise UnusableRecording("It holds neither trials nor averages over time. Save FieldTrip's preprocessed trials.")
    first = next(iter(timelocked.values()))
    labels, sfreq = [str(label) for label in np.ravel(first["label"])], _rate(first, first["time"])
    averages = []
    for name, one in timelocked.items():
        if list(np.ravel(one["label"])) != labels or _rate(one, one["time"]) != sfreq:
            raise UnusableRecording("Its averages differ in their channels or rates. Save each in a file of its own.")
        data = np.atleast_2d(one["avg"])
        if data.shape != (len(labels), len(one["time"])):
            raise UnusableRecording(f"`{name}` is not channels × time. Save it again from FieldTrip.")
        n_trials = int(np.max(np.nan_to_num(one.get("dof", 0)), initial=0))
        condition = name if len(timelocked) > 1 else ""  # a lone variable is often named after the person
        averages.append(Average(condition, data, round(-one["time"][0] * sfreq), n_trials))
    return from_averages(averages, _channels(source, first, labels), sfreq)


def _rate(content: dict[str, Any], times: np.ndarray) -> float:
    return float(content.get("fsample") or round(1 / np.diff(times).mean(), 6))


def _channels(source: Source, content: dict[str, Any], labels: list[str]) -> Channels:
    steps = part(content, "cfg")
    reference = ",".join(map(str, np.ravel(steps.get("refchannel", "")))) if _is_on(steps, "reref") else ""
    units = _from_header(content, "chanunit", labels)
    other = _not_eeg(content, labels, units)
    return eeg_channels(source, labels, units, other, stated_reference=reference.replace("all", "average"))


def _trials(trial: Any, n_channels: int) -> list[np.ndarray]:
    """Return each trial as (channels, samples). Loading drops every dimension of one: a lone trial or channel."""
    several = isinstance(trial, list) or trial.ndim == (3 if n_channels > 1 else 2)
    trials = [np.atleast_2d(one) for one in (trial if several else [trial])]
    if any(len(one) != n_channels for one in trials):
        raise UnusableRecording(f"Its trials do not fit its {n_channels} labels. Save it again from FieldTrip.")
    return trials


def _from_header(content: dict[str, Any], field: str, labels: list[str]) -> list[str]:
    """The header lists the channels of the original file, which may be more, and in another order."""
    header = part(content, "hdr")
    values = dict(zip(np.ravel(header.get("label", [])), np.ravel(header.get(field, [])), strict=False))
    return [str(values.get(label, "")).replace("unknown", "") for label in labels]


def _sensors(content: dict[str, Any], kind: str) -> set[str]:
    sensors = part(content, kind) or part(part(content, "hdr"), kind)
    return {str(label) for label in np.ravel(sensors.get("label", []))}


def _not_eeg(content: dict[str, Any], labels: list[str], units: list[str]) -> set[int]:
    """Return the rows of MEG and of other sensors: by the header's types, or else by `grad`, unit and label."""
    kinds = [kind.lower() for kind in _from_header(content, "chantype", labels)]
    magnetic, electric = _sensors(content, "grad"), _sensors(content, "elec")
    other = {row for row, kind in enumerate(kinds) if kind not in (*_UNTYPED, *_EEG_TYPES)}
    untyped = [row for row, kind in enumerate(kinds) if kind in _UNTYPED]
    meg = {
        row
        for row, (label, unit, kind) in enumerate(zip(labels, units, kinds, strict=True))
        if kind.startswith("meg") or label in magnetic or _MEG_LABEL.fullmatch(label) or _TESLA.fullmatch(unit)
    }
    if not meg:
        return other

    def is_named_as_eeg(label: str) -> bool:
        return label in electric or is_electrode(normalise(label)) or bool(_NUMBERED_EEG.fullmatch(label))

    # An MEG system also records its reference coils, clocks and head position, under names of its own.
    return other | meg | {row for row in untyped if not is_named_as_eeg(labels[row])}


def _is_on(steps: dict[str, Any], option: str) -> bool:
    return str(steps.get(option)) == "yes"


def _band(steps: dict[str, Any]) -> tuple[float, float]:
    """The filters of the last step, which is the one that `cfg` describes."""
    low, high = steps["bpfreq"] if _is_on(steps, "bpfilter") else (0.0, np.inf)
    if _is_on(steps, "hpfilter"):
        low = max(low, steps["hpfreq"])
    if _is_on(steps, "lpfilter"):
        high = min(high, steps["lpfreq"])
    return float(low), float(high)
