"""Cutting a cleaned recording into epochs, and rejecting those of too large an amplitude."""

import unicodedata
from collections.abc import Iterator

import numpy as np

from analysis.errors import UnusableRecording
from analysis.settings import POOL
from analysis.study.bins import bin_label, parts_of
from analysis.study.cleaning.cleaned import Cleaned, Epochs, refuse_averages
from analysis.study.cleaning.recorded import BLOCK_VALUES
from analysis.study.cleaning.settings import Cleaning
from analysis.study.limits import MAX_EPOCH_VALUES
from analysis.study.text import listed


def cut_epochs(
    cleaned: Cleaned, cleaning: Cleaning, event: str = "", tmin: float = 0.0, tmax: float | None = None
) -> Epochs:
    """Return epochs from `tmin` up to `tmax` around an event; without one, consecutive pieces or the file's own epochs.

    `tmax` defaults to one epoch length after `tmin`. In a file of epochs it defaults to their end, and the window
    shrinks to what they hold: read it from `times`.
    """
    starts, first, length, total = _choose(cleaned, cleaning, event, tmin, tmax)
    times = (first + np.arange(length)) / cleaned.sfreq - (cleaned.event_lag if event else 0.0)
    return Epochs(_cut(cleaned, starts, length), times, starts, total - len(starts))


def epochs_in_batches(cleaned: Cleaned, cleaning: Cleaning) -> Iterator[np.ndarray]:
    """Yield what `cut_epochs` gives without an event, a few epochs at a time, so that the signal is not held twice."""
    starts, _, length, _ = _choose(cleaned, cleaning, "", 0.0, None)
    return _batches(cleaned, starts, length)


def _choose(
    cleaned: Cleaned, cleaning: Cleaning, event: str, tmin: float, tmax: float | None
) -> tuple[np.ndarray, int, int, int]:
    """Return the starts of the kept epochs, their offset and length, and how many there might have been."""
    if event:
        starts, first, length, total = _around(cleaned, cleaning, event, tmin, tmax)
    else:
        refuse_averages(cleaned)
        (starts, length), first = _pieces(cleaned, cleaning), 0
        total = max(len(starts), cleaned.data.shape[1] // length)
    if not len(starts):
        what = f"around an event “{event}”" if event else "for one epoch"
        raise UnusableRecording(f"It is too short: it has no good stretch of {length / cleaned.sfreq:g} s {what}.")
    if len(starts) * len(cleaned.channels) * length > MAX_EPOCH_VALUES:
        raise UnusableRecording(
            f"Its epochs would exceed the limit of {MAX_EPOCH_VALUES:,} values. Choose shorter epochs."
        )
    spans = _spans(cleaned, starts, length)
    kept = (spans <= _limits(spans, cleaned, cleaning)).all(axis=1)
    if not kept.any():
        raise UnusableRecording(
            f"All its epochs ({len(starts)}) were rejected for their amplitude. Increase the setting “Reject above”."
        )
    return starts[kept], first, length, total


def good_samples(cleaned: Cleaned, cleaning: Cleaning) -> np.ndarray:
    """Return which samples lie in a kept piece. What is left at the end of a stretch is judged by the same limits."""
    good = np.zeros(cleaned.data.shape[1], dtype=bool)
    starts, length = _pieces(cleaned, cleaning)
    if not len(starts):
        return good
    spans = _spans(cleaned, starts, length)
    limits = _limits(spans, cleaned, cleaning)
    for start in starts[(spans <= limits).all(axis=1)]:
        good[start : start + length] = True
    for start, stop in cleaned.stretches:
        if rest := (stop - start) % length:
            good[stop - rest : stop] = (
                np.ptp(cleaned.data[:, max(start, stop - length) : stop], axis=1) <= limits
            ).all()
    return good


def _cut(cleaned: Cleaned, starts: np.ndarray, length: int) -> np.ndarray:
    return np.lib.stride_tricks.sliding_window_view(cleaned.data, length, axis=1).swapaxes(0, 1)[starts]


def _batches(cleaned: Cleaned, starts: np.ndarray, length: int) -> Iterator[np.ndarray]:
    step = max(1, BLOCK_VALUES // (length * len(cleaned.data)))
    return (_cut(cleaned, starts[at : at + step], length) for at in range(0, len(starts), step))


def _spans(cleaned: Cleaned, starts: np.ndarray, length: int) -> np.ndarray:
    """Return (epochs, channels): the peak-to-peak amplitudes."""
    return np.concatenate([np.ptp(epochs, axis=2) for epochs in _batches(cleaned, starts, length)])


def _pieces(cleaned: Cleaned, cleaning: Cleaning) -> tuple[np.ndarray, int]:
    if cleaned.epoched:
        return cleaned.stretches[:, 0], int(np.diff(cleaned.stretches).min())
    length = max(1, round(cleaning.epoch_length * cleaned.sfreq))
    starts = [at for start, stop in cleaned.stretches for at in range(start, stop - length + 1, length)]
    return np.array(starts, dtype=np.int64), length


def _around(
    cleaned: Cleaned, cleaning: Cleaning, event: str, tmin: float, tmax: float | None
) -> tuple[np.ndarray, int, int, int]:
    """Return the starts of the windows within a good stretch, their offset and length, and the number of events."""
    onsets = np.unique(cleaned.event_samples[_named(cleaned.event_names, event)])
    if not len(onsets):
        has = f"Its events are: {listed(sorted(set(cleaned.event_names)))}." if cleaned.event_names else "It has none."
        raise UnusableRecording(f"It has no event “{event}”. {has}")
    first = round((tmin + cleaned.event_lag) * cleaned.sfreq)
    until = tmin + cleaning.epoch_length if tmax is None else tmax
    last = round((until + cleaned.event_lag) * cleaned.sfreq)
    holder = (np.searchsorted(cleaned.stretches[:, 0], onsets, side="right") - 1).clip(0)
    before, after = (cleaned.stretches[holder] - onsets[:, None]).T
    if cleaned.epoched and (inside := (before <= 0) & (after > 0)).any():
        first, end = max(first, int(np.median(before[inside]))), int(np.median(after[inside]))
        last = end if tmax is None else min(last, end)
    if last <= first:
        raise UnusableRecording(f"It has no samples in the chosen window around “{event}”.")
    is_good = (before <= first) & (last <= after) & ~np.isin(onsets, cleaned.flagged_events)
    return onsets[is_good] + first, first, last - first, len(onsets)


def _named(names: tuple[str, ...], event: str) -> np.ndarray:
    """Match the exact name, or failing that a bin or any part of "Stimulus/S  1", in any case and spacing."""
    if event in names:
        return np.array([name == event for name in names])
    if POOL in event:
        return np.any([_named(names, member) for member in event.split(POOL)], axis=0)
    wanted = _bare(event)
    matching = {
        name
        for name in set(names)
        if wanted in map(_bare, (name, bin_label(name), *parts_of(name))) or _bare(name).startswith(f"{wanted}/")
    }
    return np.array([name in matching for name in names], dtype=bool)


def _bare(name: str) -> str:
    return "".join(unicodedata.normalize("NFC", name).casefold().split())


def _limits(spans: np.ndarray, cleaned: Cleaned, cleaning: Cleaning) -> np.ndarray:
    """Return each channel's largest allowed peak-to-peak amplitude, from `spans` of shape (epochs, channels)."""
    if cleaned.averaged_from:  # its trials were judged before they were averaged
        return np.full(spans.shape[1], np.inf)
    typical = np.median(spans, axis=0)
    # A channel next to the reference is quiet; it must not reject epochs that are ordinary for the head as a whole.
    limits = (
        cleaning.reject * np.maximum(typical, np.median(typical)) if cleaning.reject else np.full(len(typical), np.inf)
    )
    if cleaning.reject_uv is None:
        return limits
    if not cleaned.unit:
        raise UnusableRecording(
            'Its unit is unknown, so a limit in µV cannot apply. Give it in Set up, or as unit = "uV" in study.toml.'
        )
    return np.minimum(limits, cleaning.reject_uv)
