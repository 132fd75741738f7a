"""Which files in a folder are recordings, and which belong to them."""

import os
import re
import struct
from collections import defaultdict, deque
from collections.abc import Iterable
from pathlib import Path, PureWindowsPath

from analysis.errors import InputError
from analysis.study.extensions import READERS, stem, suffix
from analysis.study.limits import MAX_FILES
from analysis.study.packed import unpacked_start
from analysis.study.text import decode

# What looks like a recording but cannot be read, and the way to one that can.
UNREADABLE = {
    **dict.fromkeys([".zip", ".7z", ".rar", ".tar", ".tgz"], "Unpack it."),
    **dict.fromkeys([f"{ending}.gz" for ending in READERS if f"{ending}.gz" not in READERS], "Unpack it."),
    **dict.fromkeys([".xdf", ".xdfz"], "Open it in EEGLAB or MNELAB, and save it as .set or EDF."),
    **dict.fromkeys([".trc", ".vwr"], "Export it as EDF from Micromed's viewer."),
    **dict.fromkeys([".e", ".erd"], "Export it as EDF from Natus's or Nicolet's viewer."),
    **dict.fromkeys([".nedf", ".easy"], "Export it as EDF from Neuroelectrics' NIC."),
    **dict.fromkeys(
        [".ncs", ".ns2", ".ns3", ".ns5", ".nxe", ".mefd", ".nwb"], "Convert it to FIF or EDF, for example with MNE."
    ),
    **dict.fromkeys([".smr", ".smrx"], "Export it as EDF from Spike2."),
    **dict.fromkeys([".hdf5", ".h5", ".ezdata"], "Export it as EDF from the program that recorded it."),
    **dict.fromkeys([".mul", ".foc", ".besa"], "Export it as EDF from BESA."),
    ".ahdr": "Export it as .vhdr from BrainVision Analyzer.",
    ".acq": "Export it as EDF from AcqKnowledge.",
    ".adicht": "Export it as EDF from LabChart.",
    ".poly5": "Convert it to EDF with TMSi's tools.",
    ".ebm": "Export it as EDF from RemLogic.",
    ".sef": "Export it as EDF or BrainVision from Cartool.",
    ".hea": "Convert it to EDF with PhysioNet's mit2edf.",
    ".muse": "Convert it to CSV with Muse's tools.",
    ".ov": "Convert it to EDF or GDF with OpenViBE.",
    ".m00": "Export it as EDF from Nihon Kohden's viewer.",
    ".npz": "Save its signal alone, as .npy.",
}
TABLE = re.compile(r"(participants|recordings)\.(csv|tsv|xlsx|xls|ods|sav|txt)", re.IGNORECASE)
BIDS_PHYSIOLOGY = re.compile(r"_(physio|physioevents|stim)\.tsv\.gz$", re.IGNORECASE)
_COMPANIONS = {
    ".vhdr": (".eeg", ".dat", ".seg", ".vmrk"),
    ".set": (".fdt", ".dat"),
    ".eeg": (".21e", ".pnt", ".log"),
    ".cnt": (".evt", ".trg", ".seg"),
    ".lay": (".dat",),
    ".dat": (".dap", ".rs3", ".cef", ".ceo"),
    ".cdt": (".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo"),
    ".data": (".head",),
}
_HEADERS = {".dat": (".dap", ".rs3"), ".data": (".head",)}  # without one, these endings can mean anything
_FIF_CONTINUES = struct.pack(">5i", 115, 3, 4, 0, 2)  # the tag that says "the next part is …"
_SKIPPED_FOLDERS = ("__macosx", "__pycache__", "derivatives", "sourcedata", "$recycle.bin")
_COMPUTED_COLUMNS = {
    b"subject",
    b"group",
    b"comparison",
    b"measure",
    b"model",
    b"column",
    b"table",
    b"warning",
    b"p_value",
}
_PAPERWORK = re.compile(
    r"readme|licen[cs]e|changes|sha\d+sums|md5sums|credit|citation|(.*[_.-])?(events|channels|electrodes|markers)\.",
    re.IGNORECASE,
)


def natural(text: str) -> list[str | int]:
    """Return a sort key that puts p2 before p10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]{1,30})", text.casefold()))]


def walk(root: Path) -> list[str]:
    """Return the files under a folder as relative paths. Links are followed, and hidden files are skipped.

    A folder that can be reached in several ways is listed once, by the way with the fewest links.

    EGI's .mff is a folder that stands for one recording: it is listed itself, with the files that hold its content.
    """
    files: list[str] = []
    seen: set[str] = set()
    pending: deque[tuple[str, tuple[str, ...]]] = deque([("", ())])
    while pending:
        folder, above = pending.pop()
        real = os.path.realpath(root / folder)
        if real in seen or any(path.startswith(real.rstrip(os.sep) + os.sep) for path in above):
            continue
        seen.add(real)
        try:
            entries = [entry for entry in os.scandir(real) if not entry.name.startswith((".", "~$"))]
        except OSError:
            files.append(folder)  # its trailing slash marks a folder that could not be opened
            continue
        for entry in sorted(entries, key=lambda entry: entry.name):
            if not (os.path.isdir(entry.path) if entry.is_symlink() else entry.is_dir()):  # noqa: PTH112
                files.append(folder + entry.name)
            elif suffix(entry.name) == ".mff":
                files += [folder + entry.name, *_inside_mff(root, folder + entry.name)]
            elif entry.name.lower() not in _SKIPPED_FOLDERS:
                is_link = os.path.realpath(entry.path) != entry.path  # unlike is_symlink, it knows Windows' junctions
                add = pending.appendleft if is_link else pending.append
                add((f"{folder}{entry.name}/", (*above, real)))
        if len(files) + len(pending) > MAX_FILES:
            raise InputError(f"`{root}` holds more than {MAX_FILES:,} files. Choose the folder of the study itself.")
    return sorted(files)


def _inside_mff(root: Path, folder: str) -> list[str]:
    return sorted(f"{folder}/{path.name}" for kind in ("[!.]*.xml", "[!.]*.bin") for path in (root / folder).glob(kind))


def find_recordings(root: Path, files: Iterable[str]) -> dict[str, list[str]]:
    """Return each file of a readable kind with its companion files, in natural order."""
    folders: dict[str, dict[str, str]] = defaultdict(dict)
    files = [file for file in files if not TABLE.fullmatch(file) and not BIDS_PHYSIOLOGY.search(file)]
    for file in files:
        folder, _, name = file.rpartition("/")
        folders[folder][name.lower()] = file
    found = {}
    for file in files:
        folder, _, name = file.rpartition("/")
        paperwork = _PAPERWORK.match(name) or ("settings.json" in folders[folder] and is_computed(root / file))
        headers = [stem(name.lower()) + ending for ending in _HEADERS.get(suffix(name), ())]
        if headers and not any(header in folders[folder] for header in headers):
            continue
        if suffix(name) in READERS and not (READERS[suffix(name)] == "delimited" and paperwork):
            found[file] = _companions(root, file, name.lower(), folders[folder])
    for beside in folders.values():  # a renamed .set still names its old .fdt
        strays = [file for name, file in beside.items() if name.endswith(".fdt") and f"{name[:-4]}.set" not in beside]
        for file in (file for name, file in beside.items() if strays and name.endswith(".set")):
            found[file] = found[file] or strays
    taken = {companion for companions in found.values() for companion in companions}
    return {file: found[file] for file in sorted(found, key=natural) if file not in taken}


def is_computed(path: Path) -> bool:
    """Whether a file is one of the tables that `compute` writes: a CSV with a column that no recording has."""
    try:
        with path.open("rb") as file:
            heading = file.readline(4096).strip().split(b",")
    except OSError:
        return False
    return path.suffix == ".csv" and not _COMPUTED_COLUMNS.isdisjoint(heading)


def _companions(root: Path, file: str, name: str, beside: dict[str, str]) -> list[str]:
    kind, base = suffix(name), stem(name)
    if kind == ".mff":
        return _inside_mff(root, file)
    names = [base + other for other in _COMPANIONS.get(kind, ()) if base + other in beside]
    if f"{base}.dap" in beside and f"{base}.dat" in names:  # that .dat is a Curry recording of its own
        names.remove(f"{base}.dat")
    if (kind == ".vhdr" and len(names) < 2) or (kind == ".lay" and not names):
        try:
            with (root / file).open("rb") as header:
                named = re.findall(r"(?im)^(?:Data|Marker)?File *=(.+)$", decode(header.read(4096)))
        except OSError:
            named = []
        names += [PureWindowsPath(other.strip()).name.lower() for other in named]
    if kind == ".fif":
        names += _later_parts(root, name, beside)
    return [beside[other] for other in dict.fromkeys(names) if other in beside and other != name]


def _later_parts(root: Path, name: str, beside: dict[str, str]) -> list[str]:
    """A large FIF file goes on in name-1.fif, name-2.fif …, or from name_split-01_eeg.fif in name_split-02_eeg.fif."""
    parts = [name]
    if "_split-01" in name:
        while (part := name.replace("_split-01", f"_split-{len(parts) + 1:02}")) in beside:
            parts.append(part)
        return parts[1:]
    while (part := f"{stem(name)}-{len(parts)}.fif") in beside:
        # p.fif and p-1.fif may be two people, unless the name or the file itself says otherwise.
        if not (stem(name).endswith(("raw", "eeg", "epo")) or _continues(root / beside[parts[-1]])):
            break
        parts.append(part)
    return parts[1:]


def _continues(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - 4096))
            return _FIF_CONTINUES in file.read()
    except OSError:
        return False


def holds_numbers(path: Path) -> bool:
    """Tell a recording saved as text from notes and tables, by its first few kilobytes."""
    start = unpacked_start(path, 16_384)
    if not start:
        return True  # reading it will give the reason
    cells = re.findall(r"[^\s,;|\"]+", decode(start))
    later = cells[len(cells) // 2 :][:200]
    numbers = sum(bool(re.fullmatch(r"[-+−]?\.?\d[\d.:eET+Z/-]*|nan", cell, re.IGNORECASE)) for cell in later)
    return numbers >= 0.7 * len(later) and len(cells) >= 8
