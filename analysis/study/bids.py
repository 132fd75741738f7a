"""BIDS: who a recording is of, and what its sidecar files say."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

from analysis.errors import InputError
from analysis.study.electrodes import split_label
from analysis.study.files import stem
from analysis.study.model import Source
from analysis.study.tables import read_table
from analysis.study.text import decode

_RECORDING = re.compile(r"sub-[^_/]+/(ses-[^_/]+/)?(eeg/)?sub-[^_/]+(_[^/]+)?_eeg\.(?!tsv|json)[^/]+", re.IGNORECASE)
_SIDECARS = ("channels.tsv", "events.tsv", "eeg.json")


def is_recording(file: str) -> bool:
    return bool(_RECORDING.fullmatch(file))


def entities(file: str) -> dict[str, str]:
    """Return {"sub": "01", "task": "rest"} for sub-01_task-rest_eeg.edf."""
    parts = (part.partition("-") for part in stem(file.rpartition("/")[2]).split("_"))
    return {key.lower(): value for key, dash, value in parts if dash}


def sidecars(recordings: Iterable[str], files: Iterable[str]) -> dict[str, list[str]]:
    """Return the sidecars that apply to each recording by the inheritance principle, the nearest first."""
    by_folder = defaultdict(list)
    for file in files:
        folder, _, name = file.rpartition("/")
        if name.lower().rpartition("_")[2] in _SIDECARS:
            by_folder[folder].append((entities(file).items(), file))
    found: dict[str, list[str]] = {}
    for recording in recordings:
        own, folder, found[recording] = entities(recording).items(), recording, []
        while folder:
            folder = folder.rpartition("/")[0]
            found[recording] += sorted((file for keys, file in by_folder[folder] if keys <= own), key=len, reverse=True)
    return found


def _sidecars(source: Source, kind: str) -> list[Path]:
    return [path for path in source.companions if path.name.lower().endswith(kind) and not _is_empty(path)]


def _is_empty(path: Path) -> bool:
    return path.is_file() and not path.stat().st_size


def channel_rows(source: Source) -> dict[str, Mapping[str, str]]:
    """Return the rows of channels.tsv by the channel's name in lower case."""
    paths = _sidecars(source, "channels.tsv")
    return {row["name"].casefold(): row for row in read_table(paths[0], "name").rows.values()} if paths else {}


def events(source: Source) -> list[tuple[float, float, str]]:
    """Return onset, duration and name of the rows of events.tsv. The name is `trial_type`, or else `value`."""
    found = []
    for path in _sidecars(source, "events.tsv")[:1]:
        for number, row in read_table(path, "onset").rows.items():
            try:
                onset, duration = (float(row.get(key, "").replace(",", ".") or 0) for key in ("onset", "duration"))
            except ValueError:
                onset = duration = math.nan
            if not math.isfinite(onset + duration):
                raise InputError(f"{path.name}, row {number}: onset and duration must be numbers of seconds, or n/a.")
            if row["onset"]:
                found.append((onset, duration, row.get("trial_type") or row.get("value") or "event"))
    return found


def reference(source: Source) -> str:
    """Return EEGReference from the JSON sidecars, in the words used for channel labels where it fits them."""
    for path in _sidecars(source, "eeg.json"):
        try:
            text = str(json.loads(decode(path.read_bytes()))["EEGReference"]).strip()
        except (OSError, ValueError, KeyError, TypeError):
            continue
        return "" if text.lower() == "n/a" else split_label(f"Cz-{text}")[1] or text[:40]
    return ""
