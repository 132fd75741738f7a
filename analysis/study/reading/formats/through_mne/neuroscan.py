"""Neuroscan's .cnt, whose header may count its samples wrongly and does not give their width."""

import struct
from contextlib import suppress
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.model import Source
from analysis.study.reading.formats import ant_neuro
from analysis.study.reading.formats.through_mne.convert import channels_of, from_raw
from analysis.study.reading.stored import Stored, first_bytes

_COUNT_AT = 864  # the byte of the header at which the number of samples stands
_COMPARED = 5000  # samples
_ALIKE = 3.0  # two stretches of one recording differ by less than this factor in the size of their steps


def read(source: Source) -> Stored:
    header = first_bytes(source.path, 900)
    if header.startswith((b"RIFF", b"RF64")):
        return ant_neuro.read(source)
    if not header.startswith(b"Version"):
        raise UnusableRecording("It is not a valid Neuroscan file. Copy it again, or export it as EDF.")
    (stated,) = struct.unpack_from("<i", header, _COUNT_AT)
    raw = mne.io.read_raw_cnt(source.path, data_format=_width(source, stated), recompute_n_samples=True)
    # Its header does not say whether the day or the month comes first.
    stored = replace(from_raw(raw, channels_of(source, raw.info)), day="", device="Neuroscan")
    held = stored.n_samples
    if stated <= 0 or stated == held:
        return stored
    if stated < held and not _goes_on(stored, stated):
        note = f"Its header counts {stated:,} samples, which are used. The bytes after them do not look like EEG."
        return replace(stored, n_samples=stated, notes=[note])
    note = f"Its header counts {stated:,} samples, but it holds {held:,}, which are used."
    return replace(stored, notes=[f"{note} Check that it was copied completely."])


def _width(source: Source, stated: int) -> Any:
    """Read at the wrong width, successive samples come from different channels, and the signal is rougher."""
    roughness = {}
    for width in ("int16", "int32"):
        with suppress(RuntimeError, ValueError):
            raw = mne.io.read_raw_cnt(source.path, data_format=width, recompute_n_samples=True, verbose="error")
            data = raw.get_data(stop=min(raw.n_times, _COMPARED, stated if stated > 100 else _COMPARED))
            roughness[width] = np.mean(np.diff(data).var(axis=1) / np.maximum(data.var(axis=1), 1e-30))
    if not roughness:
        raise UnusableRecording("It is damaged or incomplete. Copy or export it again.")
    return min(roughness, key=lambda width: roughness[width])


def _goes_on(stored: Stored, stated: int) -> bool:
    """Whether what follows the counted samples is more of the same recording."""

    def typical_step(start: int, stop: int) -> float:
        return float(np.median(np.abs(np.diff(stored.fetch(stored.channels.rows, start, stop))).mean(axis=1)))

    if stated < 100 or any(mark.sample > stated for mark in stored.marks):
        return True
    before = typical_step(max(0, stated - _COMPARED), stated)
    after = typical_step(stated - 1, min(stored.n_samples, stated + _COMPARED))
    return before / _ALIKE <= after <= before * _ALIKE
