"""From a recording on disk to its good channels, filtered stretch by stretch."""

from itertools import pairwise

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.faults import find_faults, runs
from analysis.study.cleaning.filters import BLOCK_VALUES, Filter, measure_mains
from analysis.study.cleaning.settings import Filtering
from analysis.study.electrodes import has_position, in_scalp_order
from analysis.study.limits import MAX_CLEANED_HOURS, MAX_CLEANED_VALUES
from analysis.study.model import Source
from analysis.study.reading.signal import Signal, open_signal

SHORTEST_STRETCH = 0.5  # s
MAINS_DETECTED_DB = 6.0


def clean(source: Source, filtering: Filtering) -> Cleaned:
    """Clean one recording as docs/cleaning.md describes, or raise UnusableRecording."""
    signal = open_signal(source)
    placed_names = [name for name in signal.channels if has_position(name)]
    scalp = in_scalp_order(placed_names if len(placed_names) > 1 else signal.channels)  # numbered caps name one: Cz
    names = [name for name in scalp if name not in signal.marked_bad]
    _check(signal, names, filtering)
    data = _load(signal, names)
    marked = np.zeros(signal.n_samples, dtype=bool)
    for start, stop in signal.bad_spans:
        marked[start:stop] = True
    bad_channels, bad_samples = find_faults(data, signal.sfreq, signal.breaks, marked)
    stretches = _stretches(signal, bad_samples)
    if bad_channels.all() or not len(stretches):
        raise UnusableRecording("It has no good stretch: its signal is flat, missing, jumping or marked as bad.")
    rows = np.flatnonzero(~bad_channels)
    mains_hz, mains_db = measure_mains(data, rows, stretches, signal.sfreq)

    notch = mains_hz if mains_db is not None and mains_db >= MAINS_DETECTED_DB else None
    plan = Filter.plan(signal, filtering, notch)
    out, placed = plan.apply(data, rows, stretches)
    channels = tuple(names[row] for row in rows)
    cleaned = Cleaned(
        data=out,
        sfreq=plan.sfreq,
        channels=channels,
        unit=signal.unit,
        stretches=placed,
        event_samples=plan.moved(signal.event_samples).clip(0, out.shape[1] - 1),
        event_names=signal.event_names,
        epoched=signal.epoched,
        bad_channels=tuple(name for name in scalp if name not in channels),
        recorded_reference=signal.recorded_reference,
        mains_hz=notch,
        mains_db=mains_db,
    )
    if filtering.ica:
        from analysis.study.cleaning.ica import remove_components

        kinds = signal.stored.channels.eye_rows, signal.stored.channels.heart_rows
        sensors = (np.nan_to_num(signal.read_others(kind), posinf=0, neginf=0) for kind in kinds)
        eog, ecg = (plan.apply(values, np.arange(len(values)), stretches)[0] for values in sensors)
        return remove_components(cleaned, eog, ecg)
    return cleaned


def _check(signal: Signal, names: list[str], filtering: Filtering) -> None:
    seconds = signal.n_samples / signal.sfreq
    if not names:
        raise UnusableRecording("All its EEG channels are marked as bad.")
    if seconds < SHORTEST_STRETCH:
        raise UnusableRecording(f"It is too short: it lasts {seconds:.2g} s.")
    if seconds > MAX_CLEANED_HOURS * 3600 or len(names) * signal.n_samples > MAX_CLEANED_VALUES:
        raise UnusableRecording(
            f"It is too long for this analysis ({seconds / 3600:.1f} h of {len(names)} channels; the limits are "
            f"{MAX_CLEANED_HOURS} h and {MAX_CLEANED_VALUES:,} values). Extreme events can use it; for the rest, "
            "export the part that you need."
        )
    if filtering.highpass >= 0.45 * signal.sfreq:
        raise UnusableRecording(
            f"Its rate of {signal.sfreq:g} Hz is too low for a high-pass of {filtering.highpass:g} Hz."
        )


def _load(signal: Signal, names: list[str]) -> np.ndarray:
    step = BLOCK_VALUES // len(names)
    if signal.n_samples <= step:
        return signal.read(names)
    data = np.empty((len(names), signal.n_samples), np.float32)
    for start in range(0, signal.n_samples, step):
        data[:, start : start + step] = signal.read(names, start, start + step)
    return data


def _stretches(signal: Signal, bad: np.ndarray) -> np.ndarray:
    """Return (n, 2): the runs of good samples between breaks. An epoch is kept whole or not at all."""
    bounds = [0, *signal.breaks, signal.n_samples]
    found = np.concatenate([start + runs(~bad[start:stop]) for start, stop in pairwise(bounds)])
    return found[np.diff(found)[:, 0] >= (signal.stored.epoch_samples or SHORTEST_STRETCH * signal.sfreq)]
