"""The files of a study that are not analysed: which of them are no recordings, and what to say of the others."""

import posixpath
import re
from collections.abc import Collection, Sequence
from pathlib import Path

from analysis.study.electrodes import is_electrode, normalise
from analysis.study.extensions import READERS, stem, suffix
from analysis.study.listing import bids
from analysis.study.listing.files import BIDS_PHYSIOLOGY, TABLE, UNREADABLE, holds_numbers, is_computed
from analysis.study.listing.repeats import counted
from analysis.study.model import Problem
from analysis.study.packed import stated_size, unpacked_start
from analysis.study.text import decode, listed

_SHORT_BYTES = 32_000
_ABOUT_PEOPLE_OR_EVENTS = {"age", "sex", "gender", "group", "diagnosis", "onset", "latency", "возраст", "пол", "группа"}
_IDS = {"id", "subject", "participant", "patient", "code", "name", "код", "пациент", "фио"}
_SMALLEST_RECORDING = 16_000  # bytes
_FOLDER_VIEWS = (".ds_store", "._.ds_store", ".localized", "thumbs.db", "desktop.ini", ".directory")
_NO_EEG = re.compile(
    r"\.(pdf|docx?|rtf|od[tsp]|xls[xmb]?|pptx?|pages|numbers|key|sav|dta|rds|rdata|db|sqlite|mdb|accdb|ini|lnk|"
    r"jpe?g|png|gif|bmp|tiff?|heic|webp|svg|eps|psd|fig|mp[34g]|m4[av]|avi|mov|mkv|wmv|wav|ogg|flac|"
    r"exe|dll|msi|dmg|so|pyc|mlx|mex\w+|pkl|bak|tmp|part|nii|nii\.gz|mgz|dcm|tsv\.gz)$",
    re.IGNORECASE,
)


def is_empty(folder: Path) -> bool:
    """Whether a folder holds nothing but what Finder and Explorer leave in the folders that they show."""
    return all(path.name.lower() in _FOLDER_VIEWS for path in folder.iterdir())


def _has_room_for_samples(lines: Sequence[str], names_electrodes: bool) -> bool:
    """Samples run down the lines, or along them. A list of events may have some hundreds of lines too."""
    along = len(re.findall(r"[^\s,;|]+", lines[-1])) if lines else 0
    return along >= 100 or len(lines) >= (100 if names_electrodes else 1_000)


def stray_texts(root: Path, files: Sequence[str]) -> set[str]:
    """Of files that hold numbers, return those that are scores, event lists and the like, and no signal."""
    sizes = {file: stated_size(root / file) for file in files if READERS.get(suffix(file)) == "delimited"}
    largest = max(sizes.values(), default=0)
    endings_of_signals = {suffix(file) for file, size in sizes.items() if size}
    strays, with_electrodes, with_ids = set(), set(), set()
    for file, size in sizes.items():
        lines = decode(unpacked_start(root / file, _SHORT_BYTES)).splitlines()
        headings = re.findall(r"[^\W_]+", lines[0].casefold()) if lines else []
        names_electrodes = any(is_electrode(normalise(word)) for word in headings if not word.isdigit())
        is_short = size < _SHORT_BYTES and not _has_room_for_samples(lines, names_electrodes)
        if not size:  # among recordings of its kind, it is one whose export failed
            is_stray = suffix(file) not in endings_of_signals and len(files) > 1 and (root / file).exists()
        elif _ABOUT_PEOPLE_OR_EVENTS.intersection(headings) and not names_electrodes and not lines[0].startswith("#"):
            is_stray = True
        else:
            is_stray = is_short and (len(sizes) < len(files) or 20 * size < largest)
        if is_stray:
            strays.add(file)
        elif names_electrodes:
            with_electrodes.add(file)
        elif _IDS.intersection(headings):
            with_ids.add(file)
    # However large a table of people is, it is unlike the recordings, which name their electrodes.
    return strays | with_ids if len(with_electrodes) > len(with_ids) else strays


def _looks_like_a_recording(root: Path, file: str) -> bool:
    """A file of an unknown kind that is named as EEG, or is large and no text, picture, document or program."""
    if READERS.get(suffix(file)) == "delimited" or TABLE.fullmatch(file) or file.endswith("/") or _NO_EEG.search(file):
        return False
    if bids.is_recording(file):
        return True
    if re.search(r"(^|/)(stimuli|code|anat|func|meg|ieeg)/", file) or stated_size(root / file) < _SMALLEST_RECORDING:
        return False
    start = decode(unpacked_start(root / file, 2000))
    return bool(re.search("[\0-\x08]", start))


def unreadable(root: Path, files: Sequence[str], used: Collection[str]) -> list[Problem]:
    """List each recording in a format that cannot be read, once however many files it has."""
    unused = [file for file in files if file not in used]
    found = [file for file in unused if suffix(file) in UNREADABLE or file.lower().endswith(".tar.gz")]
    accounted = {stem(file).casefold() for file in (*used, *found)}
    for file in unused:
        # Some formats are a folder, such as p01.mff/.
        folder = posixpath.dirname(file)
        whole = folder if suffix(folder) in (*UNREADABLE, *READERS) else file
        if stem(whole).casefold() not in accounted and _looks_like_a_recording(root, file):
            found.append(whole)
            accounted.add(stem(whole).casefold())
    problems = []
    for ending in sorted({suffix(posixpath.basename(file)) for file in found}):
        usual = "Unpack it." if ending == ".gz" else "If it is EEG, export it as EDF from the program that made it."
        fix = UNREADABLE.get(ending, usual)
        alike = [
            Problem(f"`{file}` is in a format that cannot be read. {fix}", file, left_out=True)
            for file in found
            if suffix(posixpath.basename(file)) == ending
        ]
        problems += counted(alike, "files of one kind cannot be read")
    return problems


def passed_over(root: Path, files: Sequence[str], used: Collection[str]) -> list[Problem]:
    """Name the text files that were skipped as computed tables, or as paperwork although they could hold a signal."""
    texts = [file for file in files if READERS.get(suffix(file)) == "delimited" and not BIDS_PHYSIOLOGY.search(file)]
    skipped = [file for file in texts if file not in used and not TABLE.fullmatch(file)]
    with_settings = {posixpath.dirname(file) for file in files if posixpath.basename(file).lower() == "settings.json"}
    computed = [file for file in skipped if posixpath.dirname(file) in with_settings and is_computed(root / file)]
    numeric = [
        file
        for file in skipped
        if file not in computed and stated_size(root / file) >= _SHORT_BYTES and holds_numbers(root / file)
    ]
    problems = []
    if computed:
        message = (
            f"These files are not used, because they look like this program's own results: {listed(computed)}. If one "
            "is a recording, move the settings.json in its folder elsewhere."
        )
        problems.append(Problem(message))
    if misnamed := sorted(set(numeric) - stray_texts(root, numeric)):
        message = (
            "These files are not used, because they are named like notes or lists of channels and events: "
            f"{listed(misnamed)}. If one is a recording, rename it."
        )
        problems.append(Problem(message))
    return problems


def without_signal(files: Sequence[str], texts: Sequence[str], imported: Collection[str]) -> list[Problem]:
    """Say why notes and tables that the user may expect to count do not. Set up has taken in those `imported`."""
    problems = []
    tables = [file for file in files if suffix(file) in (".xlsx", ".xls") and "/" not in file and not TABLE.match(file)]
    if unused := [file for file in (*texts, *tables) if {file, posixpath.basename(file)}.isdisjoint(imported)]:
        message = (
            f"These files are not used, because they hold no signal: {listed(unused)}. If one is a table about the "
            "people, add it in Set up, or name it participants.csv or participants.xlsx."
        )
        problems.append(Problem(message))
    if "study.toml.txt" in files:
        problems.append(Problem("`study.toml.txt` is not used. Rename it to study.toml."))
    return problems
