"""The stages of sleep in a file beside the recording: an EDF+ of annotations, or a table of text."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.extensions import READERS, suffix
from analysis.study.model import Source
from analysis.study.reading.formats.edf import annotations_of
from analysis.study.reading.sleep import EPOCHS_S, Staged, in_steps_of
from analysis.study.reading.stored import Stored
from analysis.study.sleep_stages import SLEEP, UNSCORED, Stage, stage
from analysis.study.text import decode

LARGEST_TEXT = 5_000_000  # bytes
Scored = tuple[float, float, Stage]  # onset and duration in seconds; a duration of 0 lasts until the next onset
Row = Sequence[str]
_ONSET = re.compile(r"(?i)\W*(onset|start|begin|time|sec|начало|время)")
_DURATION = re.compile(r"(?i)\W*(dur|length|длит)")
_SPELL_OUT = "Give a row for every 30 s of the recording, with W, N1, N2, N3 or REM."


def hypnogram_marks(source: Source, stored: Stored) -> tuple[Staged, list[str]]:
    """The stages in the recording's own samples; or none, and a note that says why."""
    if not (path := source.hypnogram):
        return {}, []
    seconds = float(stored.seconds(np.array(stored.n_samples)))
    try:
        scored = _from_edf(path) if READERS.get(suffix(path.name)) == "edf" else _from_text(path, seconds)
        scored = [(onset + source.hypnogram_delay, duration, found) for onset, duration, found in scored]
        if not any(onset < seconds and (onset + duration > 0 or not duration) for onset, duration, _ in scored):
            raise UnusableRecording(
                "According to the headers, it does not cover the time of the recording. Check the dates in both files."
            )
    except (UnusableRecording, OSError, ValueError) as error:
        why = str(error) if isinstance(error, UnusableRecording) else "It cannot be read. Copy or export it again."
        return {}, [f"The hypnogram `{path.name}` is not used, so sleep may count as waking EEG. {why}"]
    return {stored.mark(onset, duration, found.state): found for onset, duration, found in scored}, []


def _from_edf(path: Path) -> list[Scored]:
    scored = [(onset, duration, stage(text)) for onset, duration, text in annotations_of(path)]
    # Among other annotations, "movement" is an event and no unscored epoch.
    scored = [one for one in scored if one[2].state and (one[2].state != UNSCORED or one[1] >= min(EPOCHS_S))]
    if all(found.state == UNSCORED for _, _, found in scored):
        raise UnusableRecording("It names no stage of sleep, such as W, N1, N2, N3 or REM.")
    return scored


def text_rows(data: bytes) -> list[Row]:
    """The cells of each line that has any."""
    lines = [line for line in decode(data).splitlines() if line.strip('\t;,|" ')]
    delimiter = next((one for one in "\t;|," if 2 * sum(one in line for line in lines) > len(lines)), "")
    if not delimiter and 2 * sum(bool(stage(line).state) for line in lines) > len(lines):
        return [[line.strip('" ')] for line in lines]
    return [[cell.strip('" ') for cell in line.split(delimiter or None)] for line in lines]


def stage_column(rows: Sequence[Row]) -> int | None:
    """The column in which most rows name a stage."""
    for column in range(max(map(len, rows), default=0)):
        states = [_stage_in(row, column).state for row in rows]
        if 2 * sum(map(bool, states)) >= len(rows) and set(states) - {"", UNSCORED}:
            return column
    return None


def _stage_in(row: Row, column: int) -> Stage:
    return stage(row[column]) if column < len(row) else Stage()


def _from_text(path: Path, seconds: float) -> list[Scored]:
    if path.stat().st_size > LARGEST_TEXT:
        raise UnusableRecording(f"It is too large for a hypnogram. {_SPELL_OUT}")
    rows = text_rows(path.read_bytes())
    if (column := stage_column(rows)) is None:
        raise UnusableRecording(f"It does not name its stages, and numbers differ between programs. {_SPELL_OUT}")
    stages = [_stage_in(row, column) for row in rows]
    if [found.state for found in stages].count(SLEEP) == 1 and stages[0].state == SLEEP:
        stages[0] = Stage()  # a heading
    named = [number for number, found in enumerate(stages) if found.state]
    first, stop = named[0], named[-1] + 1
    heading = next((row for row in reversed(rows[:first]) if any(map(_ONSET.match, row))), [])
    body = rows[first:stop]
    states = [Stage(found.state or UNSCORED, scored=True) for found in stages[first:stop]]
    onsets, durations = _seconds(_ONSET, heading, body), _seconds(_DURATION, heading, body)
    if onsets is not None and _are_seconds(onsets, durations, seconds):
        lengths = np.zeros(len(onsets)) if durations is None else durations
        return list(zip(onsets.tolist(), lengths.tolist(), states, strict=True))
    for epoch in EPOCHS_S:
        # A scorer may drop the last, incomplete epoch, or count it.
        if math.floor(seconds / epoch) - 1 <= len(states) <= math.ceil(seconds / epoch):
            return [(number * epoch, epoch, state) for number, state in enumerate(states)]
    if heading:
        raise UnusableRecording(f"Not all its onsets are numbers of seconds within the recording. {_SPELL_OUT}")
    raise UnusableRecording(
        f"It has {len(states):,} rows, but the recording has {round(seconds / 30):,} epochs of 30 s. {_SPELL_OUT}"
    )


def _seconds(name: re.Pattern[str], heading: Row, body: Sequence[Row]) -> np.ndarray | None:
    """The first column of numbers that has such a heading."""
    for column in (column for column, text in enumerate(heading) if name.match(text)):
        cells = [row[column] if column < len(row) else "" for row in body]
        if all(re.fullmatch(r"-?\d+([.,]\d+)?([eE][+-]?\d+)?", cell) for cell in cells):
            return np.array([float(cell.replace(",", ".")) for cell in cells])
    return None


def _are_seconds(onsets: np.ndarray, durations: np.ndarray | None, seconds: float) -> bool:
    """Onsets in samples, minutes or epochs do not lie in the recording at steps of 30 s."""
    steps = np.diff(onsets)
    if durations is not None and np.allclose(steps, durations[:-1], atol=0.5) and durations.min() >= min(EPOCHS_S):
        return bool(onsets[-1] < seconds)
    return bool(
        len(steps) and onsets[-1] < seconds and steps.min() > 1 and any(in_steps_of(e, steps) for e in EPOCHS_S)
    )
