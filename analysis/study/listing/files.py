"""Which files in a folder are recordings, and which belong to them."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath

from analysis.errors import InputError
from analysis.study.extensions import READERS, stem, suffix
from analysis.study.limits import MAX_FILES
from analysis.study.text import decode

# Extension → module in readers/.
UNREADABLE = (".gdf", ".xdf", ".trc", ".nxe", ".e", ".ncs", ".acq", ".cdt", ".nwb", ".egi", ".easy", ".zip")
TABLE = re.compile(r"(participants|recordings)\.(csv|tsv|xlsx|xls|ods|txt)", re.IGNORECASE)
_COMPANIONS = {".vhdr": (".eeg", ".dat", ".seg", ".vmrk"), ".set": (".fdt",), ".eeg": (".21e", ".pnt", ".log")}
_SKIPPED_FOLDERS = ("__macosx", "__pycache__", "derivatives", "sourcedata", "$recycle.bin")
_PAPERWORK = re.compile(
    r"readme|licen[cs]e|changes|sha\d+sums|md5sums|credit|citation|(.*[_.-])?(events|channels|electrodes|markers)\.",
    re.IGNORECASE,
)


def natural(text: str) -> list[str | int]:
    """Return a sort key that puts p2 before p10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]{1,30})", text.casefold()))]


def walk(root: Path) -> list[str]:
    """Return the files under a folder as relative paths. Links are followed; hidden files and loops are not."""
    files: list[str] = []
    pending: list[tuple[str, tuple[str, ...]]] = [("", ())]
    while pending:
        folder, above = pending.pop()
        real = os.path.realpath(root / folder)
        if any(f"{path}{os.sep}".startswith(real.rstrip(os.sep) + os.sep) for path in above):
            continue
        try:
            entries = [entry for entry in os.scandir(real) if not entry.name.startswith((".", "~$"))]
        except OSError:
            files.append(folder)  # its trailing slash marks a folder that could not be opened
            continue
        for entry in entries:
            if not (os.path.isdir(entry.path) if entry.is_symlink() else entry.is_dir()):  # noqa: PTH112
                files.append(folder + entry.name)
            elif entry.name.lower() not in _SKIPPED_FOLDERS:
                pending.append((f"{folder}{entry.name}/", (*above, real)))
        if len(files) + len(pending) > MAX_FILES:
            raise InputError(f"`{root}` holds more than {MAX_FILES:,} files. Choose the folder of the study itself.")
    return sorted(files)


def find_recordings(root: Path, files: Iterable[str]) -> dict[str, list[str]]:
    """Return each file of a readable kind with its companion files, in natural order."""
    folders: dict[str, dict[str, str]] = defaultdict(dict)
    files = [file for file in files if not TABLE.fullmatch(file)]
    for file in files:
        folder, _, name = file.rpartition("/")
        folders[folder][name.lower()] = file
    found = {}
    for file in files:
        folder, _, name = file.rpartition("/")
        paperwork = _PAPERWORK.match(name) or "settings.json" in folders[folder]  # beside it lie computed tables
        if suffix(name) in READERS and not (READERS[suffix(name)] == "delimited" and paperwork):
            found[file] = _companions(root, file, name.lower(), folders[folder])
    for beside in folders.values():  # a renamed .set still names its old .fdt
        strays = [file for name, file in beside.items() if name.endswith(".fdt") and f"{name[:-4]}.set" not in beside]
        for file in (file for name, file in beside.items() if strays and name.endswith(".set")):
            found[file] = found[file] or strays
    taken = {companion for companions in found.values() for companion in companions}
    return {file: found[file] for file in sorted(found, key=natural) if file not in taken}


def _companions(root: Path, file: str, name: str, beside: dict[str, str]) -> list[str]:
    kind, base = suffix(name), stem(name)
    names = [base + other for other in _COMPANIONS.get(kind, ()) if base + other in beside]
    if kind == ".vhdr" and len(names) < 2:
        try:
            with (root / file).open("rb") as header:
                named = re.findall(r"(?im)^(?:Data|Marker)File *=(.+)$", decode(header.read(4096)))
        except OSError:
            named = []
        names += [PureWindowsPath(other.strip()).name.lower() for other in named]
    if kind == ".fif":  # MNE continues a large file in name-1.fif, name-2.fif …
        while (part := f"{base}-{len(names) + 1}.fif") in beside and re.search(r"(raw|eeg|epo)$", base):
            names.append(part)
    return [beside[other] for other in dict.fromkeys(names) if other in beside and other != name]


def holds_numbers(path: Path) -> bool:
    """Tell a recording saved as text from notes and tables, by its first few kilobytes."""
    try:
        with path.open("rb") as file:
            start = file.read(16_384)
    except OSError:
        return True  # reading it will give the reason
    cells = re.findall(r"[^\s,;|\"]+", decode(start))
    later = cells[len(cells) // 2 :][:200]
    numbers = sum(bool(re.fullmatch(r"[-+−]?\.?\d[\d.:eET+Z/-]*|nan", cell, re.IGNORECASE)) for cell in later)
    return not start or (numbers >= 0.7 * len(later) and len(cells) >= 8)
