"""FieldTrip's structure of trials in a .mat file.

Read here because MNE needs the original recording's header, and trials of one length.
"""

from typing import Any

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.model import Source
from analysis.study.reading.channels import eeg_channels
from analysis.study.reading.stored import Mark, Stored
from analysis.study.text import listed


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
        raise UnusableRecording("It holds FieldTrip's averages or spectra, not trials. Save the preprocessed trials.")
    if len(with_trials) > 1:
        raise UnusableRecording(f"It holds several signals ({listed(with_trials)}). Save each in a file of its own.")
    (content,) = with_trials.values()
    labels = [str(label) for label in np.ravel(content["label"])]
    trials = _trials(content["trial"], len(labels))
    times = content["time"] if isinstance(content["time"], list) else [content["time"]] * len(trials)
    sfreq = float(content.get("fsample") or round(1 / np.diff(times[0]).mean(), 6))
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
    steps = content["cfg"] if isinstance(content.get("cfg"), dict) else {}
    reference = ",".join(map(str, np.ravel(steps.get("refchannel", "")))) if _is_on(steps, "reref") else ""
    return Stored(
        eeg_channels(source, labels, _units(content, labels), stated_reference=reference.replace("all", "average")),
        sfreq,
        data.shape[1],
        lambda rows, start, stop: data[rows, start:stop],
        marks,
        epoch_samples=lengths[0] if epoched else 0,
        band=_band(steps),
    )


def _trials(trial: Any, n_channels: int) -> list[np.ndarray]:
    """Return each trial as (channels, samples). Loading drops every dimension of one: a lone trial or channel."""
    several = isinstance(trial, list) or trial.ndim == (3 if n_channels > 1 else 2)
    trials = [np.atleast_2d(one) for one in (trial if several else [trial])]
    if any(len(one) != n_channels for one in trials):
        raise UnusableRecording(f"Its trials do not fit its {n_channels} labels. Save it again from FieldTrip.")
    return trials


def _units(content: dict[str, Any], labels: list[str]) -> list[str]:
    header = content["hdr"] if isinstance(content.get("hdr"), dict) else {}
    units = dict(zip(np.ravel(header.get("label", [])), np.ravel(header.get("chanunit", [])), strict=False))
    return [str(units.get(label, "")).replace("unknown", "") for label in labels]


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
