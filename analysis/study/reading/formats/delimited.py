"""Recordings saved as text: one column per channel, with or without a header row, time stamps and markers."""

import csv
import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.errors import UnusableRecording
from analysis.study.electrodes import is_electrode, normalise
from analysis.study.limits import MAX_CHANNELS, MAX_TEXT_BYTES
from analysis.study.model import Source
from analysis.study.reading.channels import Channels, eeg_channels
from analysis.study.reading.formats import headsets
from analysis.study.reading.formats.arrays import from_array, given_rate
from analysis.study.reading.formats.stamps import rate_and_gaps
from analysis.study.reading.stored import Mark, Stored, check_loadable, trigger_marks
from analysis.study.tables import MISSING, tidy
from analysis.study.text import decode, encoding_doubts
from analysis.study.units import microvolts

_TIME = re.compile(r"(\w+[ _])?(time ?stamps?|times?|время)([ _,:].*)?|t|sec(ond)?s?|ms", re.IGNORECASE)
_MARKER = re.compile(r"marker|event|trig|stim|annot|^sti\b|^status$|метк", re.IGNORECASE)
_COUNTER = re.compile(r"(unnamed: \d+|index|n|no\.?|nr\.?|№|#|epoch|label|class|condition|subject|id)", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d+)?|nan|-?inf", re.IGNORECASE)
_UNIT = re.compile(r"(.*?)[\s_,]*[(\[]([^()\[\]]*)[)\]]|(.*?)[\s_,]+([uµμmn]V|мкВ)")
_SUMMARY = re.compile(r"\W*(total|sum|mean|average|итого)\b", re.IGNORECASE)
_SLOWEST_HEADSET = 60.0  # Hz
_CLOCK_ERROR = 0.03  # the share by which a headset's time stamps may miss its rate


def read(source: Source) -> Stored:
    check_loadable(source.path, MAX_TEXT_BYTES)
    content = source.path.read_bytes()
    text = decode(content).replace("−", "-").replace("\xa0", " ").rstrip("\x1a\0")
    preamble, header, units, frame = _table(text, source)
    all_named = not header and len(source.channels) == len(frame.columns)
    if not all_named and (headset := headsets.recognise(preamble, header, frame)):
        stored = _from_headset(source, headset)
    elif header:
        stored = _from_columns(source, header, units, frame)
    else:
        stored = from_array(source, np.column_stack([_numbers(frame[column], f"{column + 1}") for column in frame]))
    return replace(stored, notes=[*stored.notes, *encoding_doubts("The file", content, "UTF-8")])


def _from_columns(source: Source, header: list[str], units: list[str], frame: pd.DataFrame) -> Stored:
    times = [i for i, label in enumerate(header) if _TIME.fullmatch(label)]
    markers = [i for i, label in enumerate(header) if _MARKER.search(label)]
    other = {*times, *markers} | {
        i
        for i, label in enumerate(header)
        if _COUNTER.fullmatch(label) or not (is_electrode(normalise(label)) or frame[i][:100].map(_is_number).any())
    }
    channels = eeg_channels(source, header, units, other)
    sfreq, gaps = _stamped(header, units, frame)
    notes = []
    if sfreq and source.sfreq and abs(sfreq / source.sfreq - 1) > 0.01:
        notes.append(f"Its time stamps give {sfreq:g} Hz, which is used; study.toml says otherwise.")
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
                "have been lost on the way; check the recording."
            )
    return replace(_stored(channels, sfreq, header, frame, headset.markers), gaps=gaps, notes=notes)


def _stamped(header: list[str], units: list[str], frame: pd.DataFrame) -> tuple[float | None, list[tuple[int, float]]]:
    """Return the rate and the gaps by the first column of time stamps."""
    for i, label in enumerate(header):
        if _TIME.fullmatch(label):
            return rate_and_gaps(_numbers(frame[i], "", strict=False), frame[i], f"{label} {units[i]}")
    return None, []


def _stored(channels: Channels, sfreq: float, header: list[str], frame: pd.DataFrame, markers: list[int]) -> Stored:
    data = np.full((len(header), len(frame)), np.nan)
    ear_rows = [row for row, _ in channels.ears.values()]
    for row in (*channels.rows, *channels.eye_rows, *channels.heart_rows, *ear_rows):
        data[row] = _numbers(frame[row], header[row], strict=row in channels.rows)
    marks = [mark for column in markers for mark in _marks(frame[column])]
    return Stored(channels, sfreq, len(frame), lambda rows, start, stop: data[rows, start:stop], marks)


def _is_number(cell: object) -> bool:
    return bool(_NUMBER.fullmatch(str(cell).strip().replace("−", "-")))


def _table(text: str, source: Source) -> tuple[str, list[str], list[str], pd.DataFrame]:
    """Return the text above the values, the labels (none without a header), their units, and the rows by line."""
    numbered = {
        number: line
        for number, line in enumerate(re.split(r"\r\n?|\n", text), start=1)
        if line.strip(' \t,;|"`') and (number < 100 or not line.startswith(("# ", "%")))
    }
    lines = list(numbered.values())
    if lines and _SUMMARY.match(lines[-1]):  # added in a spreadsheet, and no sample
        numbered.popitem()
        lines.pop()
    if not lines or "\0" in text:
        raise UnusableRecording("It holds no rows of numbers. Export it again, as text or as EDF.")
    delimiter = _delimiter(lines, len(source.channels))

    def cells(line: str) -> list[str]:
        row = line.split() if delimiter == " " else next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        return [tidy(cell).strip("\"'") for cell in row]

    if len(cells(lines[-1])) > MAX_CHANNELS:  # one row per channel
        rows = [row for row in map(cells, lines) if len(row) > MAX_CHANNELS]
        if len({len(row) for row in rows}) > 1:
            raise UnusableRecording("Its rows, one per channel, differ in length. Export it again.")
        lines, delimiter = ["\t".join(column) for column in zip(*rows, strict=True)], "\t"
        numbered = dict(enumerate(lines, start=1))
    top = [cells(line) for line in lines[:100]]
    first = next((at for at, row in enumerate(top) if _holds_values(row)), None)
    if first is None:
        raise UnusableRecording("It holds no rows of numbers. Export it again, as text or as EDF.")
    if len(top[first]) > 2 and top[first] in ([str(i + start) for i in range(len(top[first]))] for start in (0, 1)):
        first += 1  # channels numbered in place of names
    preamble = "\n".join(lines[:first])
    above = [row for row in top[:first] if not row[0].startswith("title:")]  # Emotiv's, which can be as wide as a row
    header, units = _header(above, max(len(_trimmed(row)) for row in top[first:]))
    body = {n: line for n, line in list(numbered.items())[first:] if not header or line != lines[first - 1]}
    try:
        frame = pd.read_csv(
            io.StringIO("\n".join(body.values())),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            names=range(max(len(header), *map(len, top[first:]))),
            index_col=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except pd.errors.ParserError:
        raise UnusableRecording("Its rows differ in their number of values. Export it again.") from None
    if len(frame) == len(body):  # else a quoted marker spans lines
        frame.index = pd.Index(list(body))
    while len(frame.columns) > max(1, len(header)) and frame.iloc[:, -1].isna().all():
        frame = frame.iloc[:, :-1]
    if header and len(frame.columns) != len(header):
        raise UnusableRecording(f"Its header has {len(header)} names, but its rows {len(frame.columns)} values.")
    if (
        source.channels
        and len(header) in (1, len(source.channels))
        and not any(is_electrode(normalise(label)) for label in header)
    ):
        return preamble, [], [], frame  # study.toml names what the header only numbers
    return preamble, header, units, frame


def _holds_values(row: list[str]) -> bool:
    filled = [cell for cell in row if cell.lower() not in MISSING]
    words = [cell for cell in filled if not _is_number(cell) and not re.match(r"\d+[-:/.]\d+[-:/.]", cell)]
    return 2 * len(words) < len(filled) and not re.match(r"%|#(?![A-Z]+[/!?])", row[0]) and not _TIME.fullmatch(row[0])


def _trimmed(row: list[str]) -> list[str]:
    return row[: max((i + 1 for i, cell in enumerate(row) if cell), default=0)]


def _delimiter(lines: list[str], n_channels: int) -> str:
    sample = lines[len(lines) // 2 :][:50]
    for mark in "\t;|":
        if all(mark in line for line in sample):
            return mark
    if not any("," in line for line in sample) or any(re.search(r"\d +[-+]?\d+,\d+( |$)", line) for line in sample):
        return " "
    if all(re.fullmatch(r" *[-+]?\d+(,\d+)?(e[-+]?\d+)? *", line, re.IGNORECASE) for line in sample):
        # One column with decimal commas, or two of whole numbers: the header or study.toml tells which.
        named = 0 if _is_number(lines[0].replace(",-", ",")) else lines[0].count(",") + 1
        if not (named or n_channels):
            raise UnusableRecording(
                "Its commas may be decimal or part two columns. List `channels` in Set up or study.toml."
            )
        return "," if (named or n_channels) == 2 else " "
    return ","


def _header(above: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    """Return labels and units from the lines above the values: the last that is wide enough, and a row of units."""
    wide = [
        row for row in map(_trimmed, above) if len(row) >= width - (width > 2) and not row[0].lower().startswith("sep=")
    ]
    if not wide:
        return [], []
    of_units = any(microvolts(cell.strip("()[]")) or cell.startswith(("(", "[")) for cell in wide[-1])
    mostly_dashes = 2 * wide[-1].count("-") > len(wide[-1])  # columns without a unit
    below = wide.pop() if len(wide) > 1 and (of_units or mostly_dashes) else []
    row = [wide[-1][0].lstrip("#% "), *wide[-1][1:]]
    labels, units = [], []
    for at, cell in enumerate(row[1:] if len(row) > width and not row[0] else row):
        found = _UNIT.fullmatch(cell)
        name, unit = filter(lambda part: part is not None, found.groups()) if found else (cell, "")
        if not (microvolts(unit) or _TIME.fullmatch(name)):
            name, unit = cell, ""
        labels.append(name)
        units.append(unit or "".join(below[at : at + 1]).strip("()[]"))
    return labels, units


def _numbers(column: pd.Series, label: str, strict: bool = True) -> np.ndarray:
    """Return a column's values, NaN where one is missing. A word among them is refused, unless `strict` is off."""
    if column.dtype.kind in "iuf":
        return column.to_numpy(float)
    text = column.astype("str").str.strip()
    values = pd.to_numeric(text.str.replace(",", "."), errors="coerce")
    words = text[values.isna() & text.notna() & ~text.str.lower().isin(MISSING)]
    if strict and len(words):
        raise UnusableRecording(
            f"Line {words.index[0]}, column {label}: “{words.iloc[0][:30]}” is not a plain number. Mend or remove it."
        )
    return values.to_numpy(float)


def _marks(column: pd.Series) -> list[Mark]:
    codes = _numbers(column, "", strict=False)
    text = column.astype("str").fillna("").str.strip().to_numpy()
    words = np.isnan(codes) & ~pd.Series(text).str.lower().isin(MISSING).to_numpy() & (text != np.append("", text[:-1]))
    named = [Mark(int(at), 0, line) for at in np.flatnonzero(words) for line in text[at].splitlines()]
    return trigger_marks([codes]) + named
