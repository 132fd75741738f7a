"""What the programs of OpenBCI, Emotiv and Muse Monitor write above and between the columns of their text files."""

import re
from dataclasses import dataclass, replace

import pandas as pd

from analysis.errors import UnusableRecording
from analysis.study.electrodes import is_electrode, normalise

_OPENBCI_CHANNELS = (16, 8, 4)  # of its boards; the oldest files do not say, and add three auxiliary columns
_OPENBCI_EEG = re.compile(r"E[EX]G Channel \d+", re.IGNORECASE)
_MUSE_RATES = (220.0, 256.0)
_EMOTIV_RATES = (128.0, 256.0)


@dataclass(frozen=True, eq=False)
class Headset:
    """A headset's table. Its EEG is in µV."""

    header: list[str]
    frame: pd.DataFrame
    eeg: list[int]  # these two are numbers of columns
    markers: list[int]
    rates: tuple[float, ...]  # the one that the file states, or those that the device can have


def recognise(preamble: str, header: list[str], frame: pd.DataFrame) -> Headset | None:
    """`preamble` is the text above the values, and `header` is empty where no row names the columns."""
    if re.search(r"(?im)^\W*%(OpenBCI|Sample Rate *=)", preamble) or _columns("(?i)EXG Channel 0", header):
        return _openbci(preamble, header, frame)
    if re.search(r"(?m)^\W*title:.*sampling", preamble) or "EEG.Counter" in header:
        return _emotiv(preamble, header, frame)
    if {"COUNTER", "INTERPOLATED"} <= set(header) and _electrodes(header):  # Emotiv's columns, saved by another program
        return replace(_emotiv(preamble, header, frame), rates=_counted_rate(frame[header.index("COUNTER")]))
    if _columns("(?i)RAW[ _]TP9", header):
        return _muse_monitor(header, frame)
    return None


def _stated(pattern: str, preamble: str) -> tuple[float, ...]:
    found = re.search(pattern + r"\s*(\d+\.?\d*)", preamble, re.IGNORECASE)
    return (float(found[1]),) if found else ()


def _columns(pattern: str | re.Pattern[str], header: list[str]) -> list[int]:
    return [column for column, label in enumerate(header) if re.fullmatch(pattern, label)]


def _electrodes(header: list[str]) -> list[int]:
    return [column for column, label in enumerate(header) if is_electrode(normalise(label))]


def _openbci(preamble: str, header: list[str], frame: pd.DataFrame) -> Headset:
    if (pd.to_numeric(frame.iloc[0], errors="coerce").fillna(0) == 0).all():  # stands in place of a header
        frame = frame.iloc[1:]
    fitting = [n for n in _OPENBCI_CHANNELS if 1 + n + 3 <= len(frame.columns)]
    n_channels = int((*_stated("Number of channels *=", preamble), *fitting, len(frame.columns) - 1)[0])
    if not header:
        header = ["Sample Index", *(f"EXG Channel {number}" for number in range(n_channels))]
        header += [_unnamed(str(cell)) for cell in frame.iloc[0, 1 + n_channels :]]
        if len(header) != len(frame.columns):
            raise UnusableRecording(f"It names {n_channels} channels, but has too few columns. Export it again.")
    eeg = _columns(_OPENBCI_EEG, header) or list(range(1, 1 + n_channels))
    return Headset(header, frame, eeg, _columns("(?i)Marker.*", header), _stated("Sample Rate *=", preamble))


def _unnamed(cell: str) -> str:
    """A time of day and a count of milliseconds since 1970 are time stamps."""
    return "Timestamp" if re.search(r"\d:\d\d|\d{10}", cell) else "Other"


def _emotiv(preamble: str, header: list[str], frame: pd.DataFrame) -> Headset:
    if labels := re.search(r"labels:([^,;\t\"\n]*)", preamble):  # the older program's only header
        header = labels[1].split()
    if len(header) != len(frame.columns):
        raise UnusableRecording(f"Its header has {len(header)} names, but its rows have {len(frame.columns)} values.")
    markers = _columns(r"(?i)(EEG\.)?Marker(ValueInt|_?Hardware)?", header)
    return Headset(header, frame, _electrodes(header), markers, _stated(r"sampling(?: rate)?:(?:eeg_)?", preamble))


def _counted_rate(column: pd.Series) -> tuple[float, ...]:
    """Emotiv's counter rises by one with each sample, and starts again every second."""
    counter = pd.to_numeric(column, errors="coerce").round()
    steps = counter.diff()
    if (steps == 1).mean() < 0.9 or not (steps < 0).any():
        return ()
    highest = counter.shift()[steps < 0].median()
    return tuple(rate for rate in _EMOTIV_RATES if highest in (rate - 1, rate))


def _muse_monitor(header: list[str], frame: pd.DataFrame) -> Headset:
    """A blink or a marker has a row of its own, which is no sample. It is moved to the next one."""
    eeg, markers = _electrodes(header), _columns("(?i)Elements", header)
    is_sample = frame[eeg].notna().any(axis=1)
    samples = frame[is_sample].copy()
    for column in markers:
        texts = frame[column].dropna().astype("str").str.strip("/ ")
        next_sample = (is_sample.cumsum() - is_sample)[texts.index]
        samples[column] = texts.groupby(next_sample).agg("\n".join).reindex(range(len(samples))).to_numpy()
    return Headset(header, samples, eeg, markers, _MUSE_RATES)
