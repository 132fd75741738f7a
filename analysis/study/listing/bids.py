"""BIDS: who a recording is of, and which sidecar files apply to it."""

import re
from collections import defaultdict
from collections.abc import Iterable

from analysis.study.extensions import stem

_RECORDING = re.compile(r"sub-[^_/]+/(ses-[^_/]+/)?(eeg/)?sub-[^_/]+(_[^/]+)?_eeg\.(?!tsv|json)[^/]+", re.IGNORECASE)
_SIDECARS = ("channels.tsv", "events.tsv", "eeg.json", "electrodes.tsv", "coordsystem.json", "scans.tsv")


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
            keys = entities(file)
            keys.pop("space", None)  # the frame of positions, which a recording's name does not give
            by_folder[folder].append((keys.items(), file))
    found: dict[str, list[str]] = {}
    for recording in recordings:
        own, folder, found[recording] = entities(recording).items(), recording, []
        while folder:
            folder = folder.rpartition("/")[0]
            found[recording] += sorted((file for keys, file in by_folder[folder] if keys <= own), key=len, reverse=True)
    return found
