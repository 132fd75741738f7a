"""study.toml: a study's title, what its files do not say about themselves, and its default settings."""

import difflib
import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

from analysis.errors import InputError
from analysis.study import delays
from analysis.study.limits import MAX_CHANNELS, MAX_SFREQ, MAX_TABLE_BYTES
from analysis.study.listing.pattern import check_pattern
from analysis.study.reading.caps.known import CAPS, NO_CAP
from analysis.study.tables import tidy
from analysis.study.text import decode, encoding_doubts
from analysis.study.units import microvolts
from analysis.study.vocabulary import PLAIN_NAMES, OwnNames, meaning

_RECORDING_KEYS = ("sfreq", "channels", "unit", "rename", "montage", "pattern", "sessions", delays.NAME)


@dataclass(frozen=True)
class Description:
    title: str = ""
    simulated: bool = False
    recordings: dict[str, Any] = field(default_factory=dict)  # fields of Source
    defaults: dict[str, dict[str, Any]] = field(default_factory=dict)
    pattern: str = ""
    notes: tuple[str, ...] = ()
    sessions: tuple[str, ...] = ()  # in the user's order of time
    marker_delays: dict[str, float] = field(default_factory=dict)  # as in Study


def _refuse(cause: str) -> NoReturn:
    raise InputError(f"study.toml: {cause}") from None


def read_toml(path: Path) -> tuple[dict[str, Any], tuple[str, ...]]:
    """Return what the file says, with its tables' names in lower case, and any doubts about its encoding."""
    try:
        if path.stat().st_size > MAX_TABLE_BYTES:
            _refuse(f"it is larger than the limit of {MAX_TABLE_BYTES // 10**6} MB.")
        data = path.read_bytes()
        text = re.sub(r"\r\n?", "\n", decode(data)).replace("\xa0", " ").rstrip("\x1a\0")
        content = tomllib.loads(text)
    except OSError as error:
        _refuse(f"it cannot be opened ({error.strerror}).")
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        if re.search(r'(?im)^ *pattern *= *".*\\', text):
            _refuse(f"{error}. In `pattern`, write / between folders.")
        _refuse(f'{error}. Write one name = value a line, text in straight quotes ("Fp1"), and decimals with a point.')
    content = {key.lower(): value for key, value in content.items()}
    return content, tuple(encoding_doubts("study.toml", data, "UTF-8"))


def described(content: dict[str, Any], notes: tuple[str, ...] = ()) -> Description:
    content = dict(content)
    title, simulated = content.pop("title", ""), content.pop("simulated", False)
    if isinstance(title, dict | list) or not isinstance(simulated, bool):
        _refuse("`title` must be a text in quotes, and `simulated` true or false.")
    for key, value in content.items():
        if not isinstance(value, dict):
            where = "[recordings]" if key in _RECORDING_KEYS else "the name of its table in square brackets"
            _refuse(f"`{key}` is outside any table. Put a line with {where} above it.")
    for key in set(difflib.get_close_matches("recordings", content, cutoff=0.8)) - {"recordings"}:
        _refuse(f"there is no table [{key}]. Did you mean [recordings]?")
    table = {key.lower(): value for key, value in content.pop("recordings", {}).items()}
    recordings = _recordings(table) | {"blocks": _blocks(content.pop("blocks", {}))}
    recordings["events"] = _events(content.pop("events", {}))
    pattern, sessions = _pattern(table.get("pattern", "")), _sessions(table.get("sessions", []))
    marker_delays = _delays_of_sites(content.pop(delays.NAME, {}))
    if delays.NAME in table:
        marker_delays[""] = recordings[delays.NAME] = _delay(table[delays.NAME], f"`{delays.NAME}` under [recordings]")
    return Description(tidy(str(title)), simulated, recordings, content, pattern, notes, sessions, marker_delays)


def _delay(value: Any, place: str) -> float:
    try:
        return delays.delay_seconds(value)
    except InputError as error:
        _refuse(f"{place} is in seconds. {error}")


def _delays_of_sites(table: dict[str, Any]) -> dict[str, float]:
    for key in table:
        if not all(delays.column_and_value(key)):
            _refuse(f'`{key}` under [{delays.NAME}] must name a column and a value, as in "site = Oslo" = 0.05.')
    return {key: _delay(value, f"`{key}` under [{delays.NAME}]") for key, value in table.items()}


def _sessions(names: Any) -> tuple[str, ...]:
    if isinstance(names, str):
        names = re.split(r"[,;]", names)
    if not isinstance(names, list) or any(isinstance(name, list | dict) for name in names):
        _refuse('`sessions` must list names, the earliest first, such as sessions = ["before", "after"].')
    return tuple(filter(None, (tidy(str(name)) for name in names)))


def _pattern(pattern: Any) -> str:
    if not isinstance(pattern, str):
        _refuse('`pattern` must be one text in quotes, such as pattern = "{subject}_{condition}.edf".')
    try:
        if pattern:
            check_pattern(pattern)
    except InputError as error:
        _refuse(str(error))
    return pattern


def _blocks(table: dict[str, Any]) -> OwnNames:
    """Read `"label" = "state"`, and `state = ["label", …]` for several labels at once."""
    pairs = []
    for key, value in table.items():
        if isinstance(value, list) and all(type(label) in (str, int) for label in value):
            pairs += [(str(label), key) for label in value]
        elif not isinstance(value, str):
            _refuse(f'`{key}` under [blocks] cannot be {value!r}. Write it as "AZ" = "eyes closed", with quotes.')
        elif key.casefold().replace("_", " ") in PLAIN_NAMES and value and not meaning(value).state:
            pairs.append((value, key))  # "eyes closed" = "AZ" can only be meant the other way round
        else:
            pairs.append((key, value))
    return tuple((tidy(label), tidy(state)) for label, state in pairs)


def _events(table: dict[str, Any]) -> tuple[tuple[str, str], ...]:
    for marker, event in table.items():
        if not isinstance(event, str) or not event.strip():
            _refuse(f'`{marker}` under [events] cannot be {event!r}. Write it as "S 11" = "target", with quotes.')
    return tuple((marker, tidy(event)) for marker, event in table.items())


def _recordings(table: dict[str, Any]) -> dict[str, Any]:
    for key in table.keys() - _RECORDING_KEYS:
        _refuse(f"[recordings] has no `{key}`. It takes {', '.join(_RECORDING_KEYS)}.")
    sfreq, channels = table.get("sfreq"), table.get("channels", [])
    unit, rename = table.get("unit", ""), table.get("rename", {})
    if sfreq is not None and (type(sfreq) not in (int, float) or not 0 < sfreq <= MAX_SFREQ):
        _refuse(f"`sfreq` cannot be {sfreq!r}. Give the rate in Hz, up to {MAX_SFREQ:,.0f}, such as sfreq = 250.")
    if isinstance(channels, str):
        channels = re.split(r"[,;]" if re.search(r"[,;]", channels) else r"\s+", channels.strip())
    if not isinstance(channels, list) or len(channels) > MAX_CHANNELS or {type(name) for name in channels} - {str, int}:
        _refuse(f'`channels` must list up to {MAX_CHANNELS:,} names, such as channels = ["Fp1", "Fp2"].')
    if not isinstance(unit, str) or (unit and not microvolts(unit)):
        _refuse(f'`unit` cannot be {unit!r}. Write "uV", "mV", "V" or "nV".')
    if not isinstance(rename, dict) or not all(isinstance(name, str) for name in rename.values()):
        _refuse('`rename` must pair labels with names, both in quotes, such as rename = { "1" = "Fp1", "2" = "Fp2" }.')
    return {
        "sfreq": None if sfreq is None else float(sfreq),
        "channels": tuple(tidy(str(name)) for name in channels),
        "unit": unit,
        "rename": tuple(rename.items()),
        "montage": _montage(table.get("montage", "")),
    }


def _montage(name: Any) -> str:
    for known in ("", NO_CAP, *CAPS):
        if str(name).strip().casefold() == known.casefold():
            return known
    _refuse(f'`montage` cannot be {name!r}. Write "{NO_CAP}", or one of these in quotes: {", ".join(CAPS)}.')
