"""When a recording began, by its header. Only a few bytes are read, so that listing a study stays quick."""

import datetime
import re
import struct
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from analysis.study.extensions import suffix
from analysis.study.model import Source

Time = datetime.datetime
FIRST_REAL_YEAR = 1986  # unset clocks say 1970 or 1980, and EDF's anonymised date is in 1985
_FIF_MEASURED, _FIF_SAMPLES = 204, 300  # kinds of tag
_MOST_FIF_TAGS = 2000


def _start(path: Path, count: int) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def _from_digits(digits: bytes) -> Time:
    return Time.strptime(digits.decode(), "%Y%m%d%H%M%S")


def edf_clock(path: Path) -> Time | None:
    """The date and time in an EDF's header, placeholders too."""
    try:
        header = _start(path, 184)
        day, month, year, hour, minute, second = map(int, re.findall(rb"\d+", header[168:176] + b" " + header[176:]))
        return Time(year + (1900 if year >= 85 else 2000), month, day, hour, minute, second)
    except (OSError, ValueError):
        return None


def _edf(source: Source) -> Time | None:
    return None if _start(source.path, 99).endswith(b"Startdate X") else edf_clock(source.path)


def _in_companion(source: Source, ending: str, pattern: bytes) -> bytes:
    texts = (_start(path, 16_384) for path in source.companions if path.name.lower().endswith(ending))
    found = re.search(pattern, next(texts, b""))
    return found[1] if found else b""


def _brainvision(source: Source) -> Time:
    return _from_digits(_in_companion(source, ".vmrk", rb"=New Segment,.*,(\d{14})"))


def _mff(source: Source) -> Time:
    return Time.fromisoformat(_in_companion(source, "info.xml", rb"<recordTime>(.{19})").decode())


def _egi(source: Source) -> Time:
    year, month, day, hour, minute, second = struct.unpack(">6h", _start(source.path, 16)[4:])
    return Time(year, month, day, hour, minute, second)


def _nihon_kohden(source: Source) -> Time:
    return _from_digits(_start(source.path, 78)[64:])


def _fif(source: Source) -> Time | None:
    with source.path.open("rb") as file:
        for _ in range(_MOST_FIF_TAGS):
            kind, _, size, _ = struct.unpack(">4i", file.read(16))
            if kind == _FIF_MEASURED:
                return Time(1970, 1, 1) + datetime.timedelta(seconds=struct.unpack(">i", file.read(4))[0])
            if kind == _FIF_SAMPLES or size < 0:
                break
            file.seek(size, 1)
    return None


_READERS: dict[str, Callable[[Source], Time | None]] = {
    ".edf": _edf,
    ".bdf": _edf,
    ".vhdr": _brainvision,
    ".mff": _mff,
    ".raw": _egi,
    ".eeg": _nihon_kohden,
    ".fif": _fif,
}


@lru_cache(maxsize=20_000)
def start_time(source: Source) -> Time | None:
    """None if the header has no time, or a placeholder."""
    reader = _READERS.get(suffix(source.path.name))
    try:
        time = reader(source) if reader else None
    except (OSError, ValueError, struct.error):  # reading the recording will give the reason, if it matters
        return None
    return time if time and is_real(time) else None


def is_real(day: datetime.date) -> bool:
    """False for a placeholder. Anonymisers put the first of January."""
    return (day.month, day.day) != (1, 1) and day.year >= FIRST_REAL_YEAR
