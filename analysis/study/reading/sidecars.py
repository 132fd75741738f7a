"""What a BIDS recording's sidecar files say of its channels, events and reference."""

import json
import math
from collections.abc import Mapping
from pathlib import Path

from analysis.errors import InputError
from analysis.study.electrodes import split_label
from analysis.study.model import Source
from analysis.study.tables import read_table
from analysis.study.text import decode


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
