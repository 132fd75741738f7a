"""EDF, EDF+ and BDF (edfplus.info/specs).

Read here because MNE joins the parts of a discontinuous file without a mark, takes an unknown unit for volts, and
needs to be told the encoding.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.model import Source
from analysis.study.reading.channels import eeg_channels
from analysis.study.reading.formats.biosemi import status_marks
from analysis.study.reading.stored import Mark, Stored
from analysis.study.reading.triggers import trigger_marks
from analysis.study.text import decode, encoding_of, listed

_FIELDS = {"label": 16, "sensor": 80, "unit": 8, "low": 8, "high": 8, "min": 8, "max": 8, "filter": 80, "count": 8}
_ONSET = rb"([+-]\d+\.?\d*)(?:\x15(\d*\.?\d*))?\x14"
_ANNOTATION = re.compile(_ONSET + rb"([^\0]*)")
# Some exports leave out the zero byte that ends an annotation, so that the next onset follows at once.
_NEXT_ONSET = rb"[+-]\d+\.\d+(?:\x15|\x14[^\0])"
_UNENDED_RECORD = re.compile(rb"[+-][\d.]+\x14\x14" + _NEXT_ONSET)
_UNENDED_ANNOTATION = re.compile(_ONSET + rb"([^\0]+?)(?=\0|$|(?<=\x14)" + _NEXT_ONSET + rb")")
_SLOWEST_PORT_HZ = 20  # a slower channel of markers holds states, such as one for each second
_TRIGGER = re.compile(r"status|trig(gers?)?|sti ?\d*|stim", re.IGNORECASE)
_MARKER = re.compile(r"markers?|marker ?value ?int|marker[ _]?hardware", re.IGNORECASE)
_BLOCK_BYTES = 1 << 23
_SLOWEST_EEG = 60.0  # Hz; a slower channel cannot hold the beta band


@dataclass(frozen=True, eq=False)
class _Layout:
    """Where the samples lie: records follow the header, each with `counts[i]` samples of every channel in turn."""

    path: Path
    width: int  # bytes in a sample
    counts: np.ndarray
    n_records: int

    @property
    def record_bytes(self) -> int:
        return int(self.counts.sum()) * self.width

    def span(self, row: int) -> slice:
        return slice(int(self.counts[:row].sum()) * self.width, int(self.counts[: row + 1].sum()) * self.width)

    def blocks(self, first: int, last: int) -> Iterator[tuple[int, np.ndarray]]:
        """Yield (first record, bytes as (records, record_bytes)), a few megabytes at a time."""
        step = max(1, _BLOCK_BYTES // self.record_bytes)
        for at in range(first, last, step):
            n, offset = min(step, last - at), 256 * (len(self.counts) + 1) + at * self.record_bytes
            yield at, np.fromfile(self.path, np.uint8, n * self.record_bytes, offset=offset).reshape(n, -1)

    def digital(self, rows: np.ndarray | list[int], first: int, last: int) -> list[np.ndarray]:
        values = [np.empty((last - first, self.counts[row]), f"i{2 * self.width - 2}") for row in rows]
        for at, block in self.blocks(first, last):
            for row, out in zip(rows, values, strict=True):
                part = block[:, self.span(row)]
                if self.width == 2:
                    numbers = part.view("<i2")
                else:
                    numbers = part[:, 2::3].view(np.int8).astype(np.int32) << 16
                    numbers |= part[:, 1::3].astype(np.int32) << 8 | part[:, ::3]
                out[at - first : at - first + len(block)] = numbers
        return [out.ravel() for out in values]


def _number(text: str | bytes) -> float:
    return float((text.decode("latin-1") if isinstance(text, bytes) else text).replace(",", ".").strip("\0 "))


def _header(path: Path) -> tuple[bytes, dict[str, list[str]], _Layout]:
    with path.open("rb") as file:
        head = file.read(256)
        if not re.fullmatch(rb" *\d+[ \0]*", head[252:256]):
            raise UnusableRecording("It is not a valid EDF or BDF file. Copy or export it again.")
        n = int(_number(head[252:256]))
        body = file.read(256 * n)
    if len(body) < 256 * n or not n:
        raise UnusableRecording("It is incomplete: it ends within its header. Copy or export it again.")
    encoding, fields, at = encoding_of(body.replace(b"\0", b" ") + b" " * 4), {}, 0
    for name, size in _FIELDS.items():
        cells = [body[at + i * size : at + (i + 1) * size].replace(b"\0", b" ") for i in range(n)]
        fields[name] = [decode(cell, "" if name == "unit" else encoding).strip() for cell in cells]
        at += n * size
    counts, width = np.array([int(_number(count)) for count in fields["count"]]), 3 if head[0] == 0xFF else 2
    if counts.min() < 0 or not counts.sum():
        raise UnusableRecording("Its header gives no number of samples. Copy or export it again.")
    held = (path.stat().st_size - 256 * (n + 1)) // (int(counts.sum()) * width)
    return head, fields, _Layout(path, width, counts, held)


def _text_rows(labels: list[str]) -> list[int]:
    return [row for row, label in enumerate(labels) if re.fullmatch("[EB]DF Annotations", label, re.IGNORECASE)]


def holds_only_annotations(path: Path) -> bool:
    try:
        labels = _header(path)[1]["label"]
    except (UnusableRecording, OSError, ValueError):  # reading it as a recording will give the reason
        return False
    return len(_text_rows(labels)) == len(labels)


def annotations_of(path: Path) -> list[tuple[float, float, str]]:
    """Return (onset, duration, text) of a file's annotations, in seconds from the time in its header."""
    _, fields, layout = _header(path)
    return _annotations(layout, _text_rows(fields["label"]), from_header=True)[1]


def read(source: Source) -> Stored:
    head, fields, layout = _header(source.path)
    labels, counts, duration = fields["label"], layout.counts, _number(head[244:252])
    texts = _text_rows(labels)
    if len(texts) == len(labels):
        raise UnusableRecording(
            "It holds annotations only, and no signal. If it is a hypnogram, name it after its recording, such as "
            "p01-Hypnogram.edf beside p01.edf. Otherwise move it out of the study."
        )
    if duration <= 0:
        raise UnusableRecording("Its header gives no duration, so its rate is unknown. Export it again.")
    low, high, smallest, largest = (
        np.array([_number(text or "0") for text in fields[name]]) for name in ("low", "high", "min", "max")
    )
    gains = np.divide(high - low, largest - smallest, out=np.zeros(len(labels)), where=largest != smallest)
    offsets = low - smallest * gains
    channels = eeg_channels(source, labels, fields["unit"], other={*texts, *np.flatnonzero(counts == 0)})
    count = int(counts[channels.rows].max())
    sfreq, notes = round(count / duration, 6), []

    if head[236:244].strip(b"\0 ") not in (b"-1", b"%d" % layout.n_records):
        notes.append(
            f"Its header counts {decode(head[236:244]).strip()} records, but it holds {layout.n_records}, which are "
            "used. Check that it was copied completely."
        )
    if len(rates := sorted({n / duration for row, n in enumerate(counts) if row not in texts})) > 1:
        notes.append(
            f"Its channels have different rates ({rates[0]:g} to {rates[-1]:g} Hz); the EEG is read at {sfreq:g} Hz."
        )
    slowest = min(count, _SLOWEST_EEG * duration)
    if slow := [name for name, row in zip(channels.names, channels.rows, strict=True) if counts[row] < slowest]:
        notes.append(f"Sampled too slowly for EEG, and marked as bad: {listed(slow)}.")
    channels = replace(
        channels,
        marked_bad=tuple(dict.fromkeys([*channels.marked_bad, *slow])),
        others=tuple(label for label in channels.others if label not in [labels[row] for row in texts]),
    )
    stored = Stored(
        channels,
        sfreq,
        layout.n_records * count,
        partial(_fetch, layout, count, gains, offsets),
        band=_band({fields["filter"][row] for row in channels.rows}),
        as_biosemi_saved_it="Triggers and Status" in fields["sensor"],
        device="BioSemi" if "Triggers and Status" in fields["sensor"] else _equipment(head),
    )
    onsets, annotations = _annotations(layout, texts)
    if head[192:197] in (b"EDF+D", b"BDF+D") and len(onsets) == layout.n_records:
        resumed = np.flatnonzero(np.abs(np.diff(onsets) - duration) > max(1 / sfreq, 0.002)) + 1
        stored = replace(stored, gaps=[(int(record) * count, onsets[record]) for record in resumed])
    marks = [stored.mark(*annotation) for annotation in annotations]
    if source.read_annotations:
        marks = _with_channels(marks, labels)
    for row in (row for row, label in enumerate(labels) if _TRIGGER.fullmatch(label) or _MARKER.fullmatch(label)):
        step = max(1, _BLOCK_BYTES // layout.record_bytes)
        parts = (
            layout.digital([row], at, min(at + step, layout.n_records))[0] for at in range(0, layout.n_records, step)
        )
        if layout.width == 3 and labels[row].lower() == "status":
            found = status_marks(parts)
        elif layout.width == 3 and _TRIGGER.fullmatch(labels[row]):
            found = trigger_marks(part & 0xFFFF for part in parts)
        else:
            levels = (np.rint(part * gains[row] + offsets[row]) for part in parts)
            found = trigger_marks(levels, is_slow=counts[row] / duration < _SLOWEST_PORT_HZ)
        own = int(counts[row])
        marks += [Mark(mark.sample * count // own, mark.length * count // own, mark.text) for mark in found]
    return replace(stored, marks=marks, notes=notes)


def _equipment(head: bytes) -> str:
    """EDF+ gives "Startdate", the date, the investigation, the technician and the equipment, with spaces between."""
    fields = decode(head[88:168].replace(b"\0", b" ")).split()
    return fields[4] if len(fields) > 4 and fields[0] == "Startdate" else ""


def _with_channels(marks: list[Mark], labels: list[str]) -> list[Mark]:
    """EDF+ ties an annotation to a channel as "text@@channel", once for each channel."""
    general = []
    about: dict[Mark, list[str]] = {}
    for mark in marks:
        text, separator, label = mark.text.rpartition("@@")
        if separator and label.strip() in labels:
            about.setdefault(mark._replace(text=text), []).append(label.strip())
        else:
            general.append(mark)
    return general + [mark._replace(channels=tuple(channels)) for mark, channels in about.items()]


def _fetch(
    layout: _Layout, count: int, gains: np.ndarray, offsets: np.ndarray, rows: np.ndarray, start: int, stop: int
) -> np.ndarray:
    fewest = int(layout.counts[rows].min())
    margin = 0 if fewest == count else math.ceil(10 / fewest)  # the reach of the resampling filter
    first, last = max(0, start // count - margin), min(layout.n_records, -(-stop // count) + margin)
    values = np.empty((len(rows), stop - start))
    for row, digital, out in zip(rows, layout.digital(rows, first, last), values, strict=True):
        if layout.counts[row] != count:
            from scipy.signal import resample_poly

            middle = np.median(digital)
            digital = resample_poly(digital - middle, count, layout.counts[row], padtype="edge") + middle
        np.multiply(digital[start - first * count : stop - first * count], gains[row], out=out)
        out += offsets[row]
    return values


def _annotations(
    layout: _Layout, rows: list[int], from_header: bool = False
) -> tuple[list[float], list[tuple[float, float, str]]]:
    """Return when each record starts, and (onset, duration, text) of the annotations, from the first record's start."""
    onsets: list[float] = []
    found = []
    with layout.path.open("rb", buffering=0) as file:
        for row in rows:
            span, size = layout.span(row), layout.record_bytes
            for record in range(layout.n_records):
                file.seek(256 * (len(layout.counts) + 1) + record * size + span.start)
                content = file.read(span.stop - span.start)
                entries = (_UNENDED_ANNOTATION if _UNENDED_RECORD.match(content) else _ANNOTATION).findall(content)
                if entries and row == rows[0]:
                    onsets.append(float(entries[0][0]))
                found += [(at, length, text) for at, length, texts in entries for text in texts.split(b"\x14") if text]
    zero = onsets[0] if onsets and not from_header else 0.0
    encoding = encoding_of(b" ".join(text for *_, text in found))
    annotations = [(float(at) - zero, float(length or 0), decode(text, encoding)) for at, length, text in found]
    return [onset - zero for onset in onsets], annotations


def _band(filters: set[str]) -> tuple[float, float]:
    """Return the band that every channel is said to be limited to, from texts such as "HP:0.5Hz LP:45Hz"."""

    def edge(kind: str, text: str) -> float:
        found = re.search(kind + r"F?[:=]? *(\d*[.,]?\d+) *(kHz|s(?:ec)?\b)?", text, re.IGNORECASE)
        if not found or not (number := _number(found[1])):
            return 0.0
        unit = (found[2] or "").lower()
        if unit.startswith("s"):  # a time constant
            return 1 / (2 * math.pi * number)
        return 1000 * number if unit == "khz" else number

    return min(edge("HP", text) for text in filters), max(edge("LP", text) or math.inf for text in filters)
