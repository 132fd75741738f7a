"""Recordings saved as text: one column per channel, with or without a header row, time stamps and markers."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.errors import UnusableRecording
from analysis.study.electrodes import is_electrode, normalise
from analysis.study.limits import MAX_TEXT_BYTES
from analysis.study.model import Source
from analysis.study.packed import unpacks_to_more_than
from analysis.study.reading.channels import Channels, eeg_channels
from analysis.study.reading.formats.arrays import from_array, given_rate
from analysis.study.reading.formats.text import headsets
from analysis.study.reading.formats.text.lines import read_lines
from analysis.study.reading.formats.text.stamps import rate_and_gaps
from analysis.study.reading.formats.text.table import TIME, is_number, numbers, parse_table, words_in
from analysis.study.reading.stored import InMemory, Mark, Stored, check_loadable
from analysis.study.reading.triggers import trigger_marks

_MARKER = re.compile(r"marker|event|trig|stim|annot|^sti\b|^status$|метк", re.IGNORECASE)
_COUNTER = re.compile(r"(unnamed: \d+|index|n|no\.?|nr\.?|№|#|epoch|label|class|condition|subject|id)", re.IGNORECASE)
_SLOWEST_HEADSET = 60.0  # Hz
_CLOCK_ERROR = 0.03  # the share by which a headset's time stamps may miss its rate


def read(source: Source) -> Stored:
    check_loadable(source.path, MAX_TEXT_BYTES)
    if unpacks_to_more_than(source.path, MAX_TEXT_BYTES):
        raise UnusableRecording(f"It unpacks to more than the limit of {MAX_TEXT_BYTES / 1e9:g} GB. Export it as EDF.")
    blocks, notes = read_lines(source.path)
    table = parse_table(blocks, len(source.channels))
    header, frame = table.header, table.frame
    all_named = not header and len(source.channels) == len(frame.columns)
    if not all_named and (headset := headsets.recognise(table.preamble, header, frame)):
        stored = _from_headset(source, headset)
    elif header:
        stored = _from_columns(source, header, table.units, frame)
    else:
        stored = from_array(source, _stacked([_samples(frame[column], f"{column + 1}") for column in frame]).T)
    return replace(stored, notes=[*stored.notes, *notes])


def _from_columns(source: Source, header: list[str], units: list[str], frame: pd.DataFrame) -> Stored:
    times = [i for i, label in enumerate(header) if TIME.fullmatch(label)]
    markers = [i for i, label in enumerate(header) if _MARKER.search(label)]
    other = {*times, *markers} | {
        i
        for i, label in enumerate(header)
        if _COUNTER.fullmatch(label) or not (is_electrode(normalise(label)) or frame[i][:100].map(is_number).any())
    }
    channels = eeg_channels(source, header, units, other)
    sfreq, gaps = _stamped(header, units, frame)
    notes = []
    if sfreq and source.sfreq and abs(sfreq / source.sfreq - 1) > 0.01:
        notes.append(f"Its time stamps give {sfreq:g} Hz, and this rate is used. study.toml gives a different rate.")
    return replace(_stored(channels, sfreq or given_rate(source), header, frame, markers), gaps=gaps, notes=notes)


def _from_headset(source: Source, headset: headsets.Headset) -> Stored:
    header, frame = list(headset.header), headset.frame
    if len(source.channels) == len(headset.eeg) and not any(is_electrode(normalise(label)) for label in header):
        for column, name in zip(headset.eeg, source.channels, strict=True):
            header[column] = name
    other = set(range(len(header))) - set(headset.eeg)
    channels = eeg_channels(source, header, ["uV"] * len(header), other)
    stamped, gaps = _stamped(header, [""] * len(header), frame)
    notes = []
    if stamped is None:
        sfreq = headset.rates[0] if len(headset.rates) == 1 else given_rate(source)
    elif stamped < _SLOWEST_HEADSET and len(headset.rates) != 1:
        raise UnusableRecording(
            f"Its rows come at {stamped:g} Hz, too slowly for EEG. Record with every sample saved (in Muse Monitor, "
            "set the recording interval to Constant)."
        )
    else:
        sfreq = min(headset.rates, key=lambda rate: abs(rate - stamped), default=stamped)
        if abs(stamped / sfreq - 1) > _CLOCK_ERROR:
            notes.append(
                f"The headset's rate, {sfreq:g} Hz, is used, but the time stamps give {stamped:g} Hz. Samples may "
                "have been lost in transmission. Check the recording."
            )
    return replace(_stored(channels, sfreq, header, frame, headset.markers), gaps=gaps, notes=notes)


def _stamped(header: list[str], units: list[str], frame: pd.DataFrame) -> tuple[float | None, list[tuple[int, float]]]:
    """Return the rate and the gaps by the first column of time stamps."""
    for i, label in enumerate(header):
        if TIME.fullmatch(label):
            return rate_and_gaps(numbers(frame[i]), frame[i], f"{label} {units[i]}")
    return None, []


def _stored(channels: Channels, sfreq: float, header: list[str], frame: pd.DataFrame, markers: list[int]) -> Stored:
    ear_rows = [row for row, _ in channels.ears.values()]
    columns = {row: numbers(frame[row]) for row in (*channels.eye_rows, *channels.heart_rows, *ear_rows)}
    columns |= {row: _samples(frame[row], header[row]) for row in channels.rows}
    unused = np.broadcast_to(np.nan, len(frame))
    data = _stacked([columns.get(row, unused) for row in range(max(columns) + 1)])
    marks = [mark for column in markers for mark in _marks(frame[column])]
    return Stored(channels, sfreq, len(frame), InMemory(data), marks)


def _stacked(columns: list[np.ndarray]) -> np.ndarray:
    """Return (columns, samples), in half the memory where that loses nothing, as with whole numbers."""
    with np.errstate(over="ignore"):
        fits = all(((values.astype(np.float32) == values) | np.isnan(values)).all() for values in columns)
    return np.array(columns, np.float32 if fits else np.float64)


def _samples(column: pd.Series, label: str) -> np.ndarray:
    """Return a channel's values, NaN where one is missing. A word among them is refused."""
    values = numbers(column)
    if column.dtype.kind != "f" and len(words := words_in(column, values)):
        raise UnusableRecording(
            f"Line {words.index[0]}, column {label}: “{words.iloc[0][:30]}” is not a plain number. Fix or remove it."
        )
    return values


def _marks(column: pd.Series) -> list[Mark]:
    """A word that fills consecutive rows is one mark."""
    codes = numbers(column)
    words = words_in(column.reset_index(drop=True), codes)
    repeated = (words == words.shift()) & (words.index.diff() == 1)
    named = [Mark(at, 0, line) for at, text in words[~repeated].items() for line in text.splitlines()]
    return trigger_marks([codes]) + named
