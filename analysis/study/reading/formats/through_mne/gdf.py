"""GDF 1 and 2, the General Data Format of BioSig."""

import struct
from dataclasses import replace

import mne

from analysis.errors import UnusableRecording
from analysis.study.model import Source
from analysis.study.reading.formats.through_mne.convert import channels_of, from_raw
from analysis.study.reading.formats.through_mne.spelling import spelled
from analysis.study.reading.stored import Mark, Stored, first_bytes
from analysis.study.text import decode

_UNIT_CODES = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_NEW_SEGMENT = 0x7FFE


def read(source: Source) -> Stored:
    if not first_bytes(source.path).startswith(b"GDF"):
        raise UnusableRecording("It is not a valid GDF file. Copy it again, or export it as EDF.")
    with spelled(source, ".gdf") as path:
        raw = mne.io.read_raw_gdf(path)
    raw.filenames = [source.path]
    layout = raw._raw_extras[0]
    # MNE brings the units that it knows to volts, and takes any other for volts.
    stated = _units(source, layout["number"], layout["nchan"])
    units = [unit if factor == 1 else "V" for unit, factor in zip(stated, layout["units"], strict=True)]
    channels = channels_of(source, raw.info, units=units)
    raw.set_annotations(None)  # they lack their channels
    stored = from_raw(raw, channels)
    marks = list(stored.marks)
    if layout["events"]:
        for sample, code, channel, length in zip(*layout["events"][1:], strict=True):
            text = "boundary" if code == _NEW_SEGMENT else str(code)
            about = tuple(raw.ch_names[channel - 1 : channel]) if channel else ()
            marks.append(Mark(int(sample), int(length), text, about))
    return replace(stored, marks=marks)


def _units(source: Source, version: float, n: int) -> list[str]:
    fields = first_bytes(source.path, 256 + 104 * n)[256 + 96 * n :]
    if version < 1.9:
        return [decode(fields[8 * row : 8 * row + 8].strip(b"\0 ")) for row in range(n)]
    return [_UNIT_CODES.get(code, "") for code in struct.unpack_from(f"<{n}H", fields, 6 * n)]
