"""From a recording on disk to its good channels, filtered stretch by stretch."""

from dataclasses import dataclass
from functools import partial
from itertools import compress, pairwise

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.cleaning.bad_channels import could_be_reference, judge_channels
from analysis.study.cleaning.cleaned import Cleaned
from analysis.study.cleaning.edges import drift_db, raw_spectra, spectrum_edges
from analysis.study.cleaning.faults import LARGEST, WORST_SHARE, Faults, runs
from analysis.study.cleaning.filters import Filter, measure_mains
from analysis.study.cleaning.interpolation import interpolate_bad
from analysis.study.cleaning.pieces import Pieces, sample_pieces
from analysis.study.cleaning.recorded import Recorded
from analysis.study.cleaning.settings import Filtering
from analysis.study.electrodes import EARS, has_position, in_scalp_order, is_electrode
from analysis.study.limits import MAX_CLEANED_HOURS, MAX_CLEANED_VALUES
from analysis.study.model import Source
from analysis.study.reading.signal import Signal, open_signal
from analysis.study.reference_names import BIPOLAR, is_unknown
from analysis.study.spans import joined, length

SHORTEST_STRETCH = 0.5  # s
MAINS_DETECTED_DB = 6.0
MOST_MARKED = 1 / 3  # of the channels


@dataclass(frozen=True, eq=False)
class _Sound:
    """What is left of a recording without its bad channels and stretches."""

    bad: dict[str, str]  # each bad channel, with the reason
    reference_channel: str
    rows: np.ndarray
    stretches: np.ndarray
    pieces: Pieces


def clean(source: Source, filtering: Filtering) -> Cleaned:
    """Clean one recording as docs/cleaning.md describes, or raise UnusableRecording."""
    signal = open_signal(source)
    channels = signal.stored.channels
    labels, kept = {}, channels.called(source.kept_channels)
    if filtering.positions:
        labels = {site: name for name, site in channels.sites.items()}
        kept = [channels.sites.get(name, name) for name in kept]
        signal = signal.on_sites()
    scalp = _scalp(signal.channels, whole_cap=filtering.positions)
    bad, marked = _marked(signal, scalp, filtering.skip_flagged)
    names = [name for name in scalp if name not in bad]
    _check(signal, names, filtering)
    recorded = Recorded(signal, names)
    if signal.averaged_from:
        sound = _averages_as_saved(signal, recorded, names, marked)
    else:
        sound = _sound_part(signal, recorded, names, marked, filtering.find_bad_channels, tuple(kept))
    rows, stretches, reference_channel = sound.rows, sound.stretches, sound.reference_channel
    bad |= sound.bad
    edges, drift, spectra = _earlier_filters(signal, recorded, sound)
    mains_hz, mains_db = (None, None) if signal.averaged_from else measure_mains(sound.pieces)
    notch = mains_hz if mains_db is not None and mains_db >= MAINS_DETECTED_DB else None
    plan = Filter.plan(signal, filtering, notch)

    def filtered_alike(values: np.ndarray) -> np.ndarray:
        return plan.apply(np.nan_to_num(values, posinf=0, neginf=0), stretches)

    ears = _linked_ears(signal, reference_channel)
    ears = None if ears is None else filtered_alike(ears)[0]
    placed, n_samples = plan.place(stretches, signal.n_samples)
    out = np.empty((len(rows), n_samples), np.float32)
    for batch in recorded.batches(len(rows)):
        out[batch] = plan.apply(recorded[rows[batch], :], stretches)
    flagged = np.array(signal.annotations.flagged if filtering.skip_flagged and not signal.epoched else [], np.int64)
    cleaned = Cleaned(
        data=out,
        sfreq=plan.sfreq,
        channels=tuple(names[row] for row in rows),
        unit=signal.unit,
        stretches=placed,
        event_samples=plan.moved(signal.event_samples).clip(0, out.shape[1] - 1),
        event_names=signal.event_names,
        epoched=signal.epoched,
        bad_channels=tuple(name for name in scalp if name in bad),
        recorded_reference=reference_channel or signal.recorded_reference,
        mains_hz=notch,
        mains_db=mains_db,
        file_order=signal.channels,
        reasons={name: f"{why} ({labels[name]} in the file)" if name in labels else why for name, why in bad.items()},
        reference_channel=reference_channel,
        ears=ears,
        edges=edges,
        drift_db=drift,
        raw_spectra=spectra,
        averaged_from=signal.averaged_from,
        flagged_events=plan.moved(flagged),
        event_lag=signal.event_lag,
    )
    if filtering.ica and not signal.averaged_from:
        from analysis.study.cleaning.ica import remove_components

        eog = filtered_alike(signal.read_others(signal.stored.channels.eye_rows))
        ecg = filtered_alike(signal.read_others(signal.stored.channels.heart_rows))
        cleaned = remove_components(cleaned, eog, ecg)
    return interpolate_bad(cleaned) if filtering.interpolate else cleaned


def _scalp(channels: tuple[str, ...], whole_cap: bool) -> list[str]:
    """The channels to clean. Among electrodes an unknown name is some other sensor, unless most names are unknown."""
    electrodes = [name for name in channels if is_electrode(name)]
    unplaced = [name for name in channels if not has_position(name)]
    if len(electrodes) <= 1:  # numbered caps name one: Cz
        return in_scalp_order(channels)
    if whole_cap and len(unplaced) > len(electrodes):
        return in_scalp_order(electrodes + unplaced)
    return in_scalp_order(electrodes)


def _marked(signal: Signal, scalp: list[str], skip_flagged: bool) -> tuple[dict[str, str], np.ndarray]:
    """Return the channels, with the reason, and the samples that the file itself marks as bad."""
    bad = dict.fromkeys(signal.marked_bad, "marked as bad")
    spans = signal.bad_spans.tolist()
    if skip_flagged:
        spans += signal.flagged_epochs.tolist()
    own = {name: joined(found, signal.n_samples) for name, found in signal.annotations.bad_in.items() if name in scalp}
    # A mark on one channel costs that channel, unless so many are marked that the head would be lost.
    few = len(own) <= MOST_MARKED * len(scalp)
    for name, its_spans in own.items():
        if few or length(its_spans) > WORST_SHARE * signal.n_samples:
            bad.setdefault(name, f"marked as bad for {length(its_spans) / signal.sfreq:.3g} s")
        else:
            spans += its_spans
    marked = np.zeros(signal.n_samples, dtype=bool)
    for start, stop in spans:
        marked[start:stop] = True
    return bad, marked


def _sound_part(
    signal: Signal, recorded: Recorded, names: list[str], marked: np.ndarray, judge: bool, kept: tuple[str, ...]
) -> _Sound:
    def read(row: int, start: int, stop: int) -> np.ndarray:
        return recorded[np.array([row]), start:stop][0]

    faults, rows = Faults(signal.sfreq, signal.breaks, marked), np.arange(len(names))
    outlines = [
        faults.outline(values, partial(read, row))
        for batch in recorded.batches(len(rows))
        for row, values in zip(rows[batch], recorded[rows[batch], :], strict=True)
    ]
    faulty, bad_samples = faults.find(outlines)
    stretches = _stretches(signal, bad_samples)
    if faulty.all() or not len(stretches):
        raise UnusableRecording("It has no good stretch: its signal is flat, missing, jumping or marked as bad.")
    flat = [names[row] for row in rows[faulty] if outlines[row].is_flat]
    bad = {names[row]: "drops out, jumps or is almost flat" for row in rows[faulty]}
    bad |= dict.fromkeys(flat, "flat")
    rows = rows[~faulty]
    pieces = sample_pieces(recorded, rows, stretches, signal.sfreq)
    if not judge:
        return _Sound(bad, "", rows, stretches, pieces)

    rest = [names[row] for row in rows]
    reference = _flat_reference(signal, flat, pieces, rest)
    bad.pop(reference, None)
    judged = judge_channels(pieces, rest, bipolar=signal.recorded_reference == BIPOLAR)
    if unsound := {name: reason for name, reason in judged.items() if name not in kept}:
        rows = rows[[name not in unsound for name in rest]]
        if not len(rows):
            raise UnusableRecording("All its channels are noisy, disconnected or bridged.")
        if bad_samples.sum() > marked.sum():  # their jumps and dropouts need no longer cost the others any time
            _, still_bad = faults.find([outlines[row] for row in rows])
            stretches = _stretches(signal, bad_samples & still_bad)
        pieces = sample_pieces(recorded, rows, stretches, signal.sfreq)
    return _Sound(bad | unsound, reference, rows, stretches, pieces)


def _averages_as_saved(signal: Signal, recorded: Recorded, names: list[str], marked: np.ndarray) -> _Sound:
    """The tests for noise and jumps are made for ongoing EEG, and would take a large response for a fault."""
    data = recorded[np.arange(len(names)), :]
    is_missing = ~(np.abs(data) < LARGEST).all(axis=1)
    is_flat = (data == data[:, :1]).all(axis=1) & ~is_missing
    rows, stretches = np.flatnonzero(~is_missing & ~is_flat), _stretches(signal, marked)
    if not len(rows) or not len(stretches):
        raise UnusableRecording("Its averages are flat, missing or marked as bad.")
    flat = list(compress(names, is_flat))
    bad = dict.fromkeys(compress(names, is_missing), "has missing values") | dict.fromkeys(flat, "flat")
    pieces = sample_pieces(recorded, rows, stretches, signal.sfreq)
    reference = _flat_reference(signal, flat, pieces, [names[row] for row in rows])
    bad.pop(reference, None)
    return _Sound(bad, reference, rows, stretches, pieces)


def _flat_reference(signal: Signal, flat: list[str], pieces: Pieces, others: list[str]) -> str:
    """The channel that is flat because it is the reference; "" if there is none."""
    if signal.recorded_reference in flat:
        return signal.recorded_reference
    if is_unknown(signal.recorded_reference) and len(flat) == 1 and could_be_reference(flat[0], pieces, others):
        return flat[0]
    return ""


def _earlier_filters(
    signal: Signal, recorded: Recorded, sound: _Sound
) -> tuple[tuple[float, float], float, np.ndarray | None]:
    if signal.averaged_from:  # the spectrum of an average is that of the response
        return (0.0, np.inf), np.nan, None
    pieces = sample_pieces(recorded, sound.rows, sound.stretches, signal.sfreq, seconds=2)
    return spectrum_edges(pieces), drift_db(pieces), raw_spectra(pieces)


def _linked_ears(signal: Signal, reference_channel: str) -> np.ndarray | None:
    """Return (1, samples): the mean of both ears against the recorded reference, or None where it cannot be had."""
    stored, recorded = signal.stored.channels.ears, reference_channel or signal.recorded_reference
    for pair in (("M1", "M2"), ("A1", "A2")):
        present = [name for name in pair if name in stored]
        absent = [name for name in pair if name not in stored]
        # A lone ear channel was recorded against the other ear, unless the file names another reference.
        other_ear = [ear for ear in EARS for name in absent if ear[-1] == name[-1]]  # mastoids are often labelled A
        if not present or (absent and not is_unknown(recorded) and recorded not in other_ear):
            continue
        rows, scales = zip(*(stored[name] for name in present), strict=True)
        values = signal.read_others(rows) * np.array(scales)[:, None]
        if np.ptp(np.nan_to_num(values), axis=1).any():
            return values.sum(axis=0, keepdims=True) / 2
    return None


def _check(signal: Signal, names: list[str], filtering: Filtering) -> None:
    seconds = signal.n_samples / signal.sfreq
    if not names:
        raise UnusableRecording("All its EEG channels are marked as bad.")
    if seconds < SHORTEST_STRETCH and not signal.averaged_from:
        raise UnusableRecording(f"It is too short: it lasts {seconds:.2g} s.")
    if seconds > MAX_CLEANED_HOURS * 3600 or len(names) * signal.n_samples > MAX_CLEANED_VALUES:
        raise UnusableRecording(
            f"It is too long for this analysis ({seconds / 3600:.1f} h of {len(names)} channels; the limits are "
            f"{MAX_CLEANED_HOURS} h and {MAX_CLEANED_VALUES:,} values). Extreme events can use it. For the other "
            "pages, export the part that you need."
        )
    if filtering.skip_flagged and len(signal.flagged_epochs) * signal.stored.epoch_samples == signal.n_samples:
        raise UnusableRecording("EEGLAB or ERPLAB has flagged all its trials. Check the limits that were used there.")
    if filtering.highpass >= 0.45 * signal.sfreq:
        raise UnusableRecording(
            f"Its rate of {signal.sfreq:g} Hz is too low for a high-pass of {filtering.highpass:g} Hz."
        )


def _stretches(signal: Signal, bad: np.ndarray) -> np.ndarray:
    """Return (n, 2): the runs of good samples between breaks. An epoch is kept whole or not at all."""
    bounds = [0, *signal.breaks, signal.n_samples]
    found = np.concatenate([start + runs(~bad[start:stop]) for start, stop in pairwise(bounds)])
    return found[np.diff(found)[:, 0] >= (signal.stored.epoch_samples or SHORTEST_STRETCH * signal.sfreq)]
