"""Which files are hypnograms, and to which recording each belongs."""

import datetime
import posixpath
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from analysis.study.extensions import READERS, stem, suffix
from analysis.study.listing.files import TABLE
from analysis.study.listing.repeats import counted
from analysis.study.listing.start_times import edf_clock, is_real, start_time
from analysis.study.model import Problem, Source, fingerprint
from analysis.study.packed import unpacked_start
from analysis.study.reading.formats.edf import annotations_of, holds_only_annotations
from analysis.study.reading.hypnogram import stage_column, text_rows
from analysis.study.reading.sleep import EPOCHS_S
from analysis.study.sleep_stages import SLEEPING, stage

_HYPNOGRAM = r"h[iy]pno(gramm?s?)?|hyp|sleep[ _-]?(stag(es?|ing)|scor(es?|ing)|profile)|гипнограмм[аы]"
_PERHAPS = r"stag(es?|ing)|scor(es?|ed|ing)|annot(ations?)?|labels?|стадии|разметка"
_SIGNAL = r"psg|eeg|raw|signals?|recordings?|edf|ээг|псг"
_TEXTS = (".txt", ".csv", ".tsv", ".hyp")
_OTHERS = (".xml", ".rml", ".xls", ".xlsx", ".json")  # named as a hypnogram, they get a message
_START_BYTES = 8_000
_MOST_CODES = 10  # in a column of numbered stages
_DAY_S = 86_400


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])({pattern})(?![^\W\d_])", re.IGNORECASE)


_SURELY_NAMED, _NAMED = _words(_HYPNOGRAM), _words(f"{_HYPNOGRAM}|{_PERHAPS}")
_NO_NAME = _words(f"{_HYPNOGRAM}|{_PERHAPS}|{_SIGNAL}")


def find_hypnograms(root: Path, files: Sequence[str]) -> list[str]:
    """Only a file that is named as one, or as the recording beside it, is opened."""
    signals = {stem(file) for file in files if READERS.get(suffix(file), "delimited") != "delimited"}
    named = [file for file in files if _NAMED.search(file) or (suffix(file) in _TEXTS and stem(file) in signals)]
    return [file for file in named if not TABLE.fullmatch(file) and _is_hypnogram(root, file)]


def _is_hypnogram(root: Path, file: str) -> bool:
    if READERS.get(suffix(file)) == "edf":
        return holds_only_annotations(root / file) and (bool(_SURELY_NAMED.search(file)) or _names_stages(root / file))
    is_named = bool(_SURELY_NAMED.search(posixpath.basename(file)))
    if suffix(file) not in _TEXTS:
        return is_named and suffix(file) in _OTHERS
    rows = text_rows(unpacked_start(root / file, _START_BYTES))
    if (column := stage_column(rows)) is not None:
        # A task's list of trials may hold S1 and S2, and a table of people R and M.
        cells = {row[column].upper() for row in rows if column < len(row)}
        return is_named or (any(re.search(r"SLEEP|WAKE|REM|^W$", cell) for cell in cells) and len(rows) > 2)
    return is_named and bool(rows) and len({row[-1] for row in rows[1:] if row}) <= _MOST_CODES


def _names_stages(path: Path) -> bool:
    try:
        return any(
            stage(text).state in SLEEPING and duration >= min(EPOCHS_S) for _, duration, text in annotations_of(path)
        )
    except (OSError, ValueError):  # it stays listed, with the reason why it cannot be read
        return False


def _key(name: str) -> str:
    """What is left of a name without the words that say what kind of file it is."""
    return " ".join(re.findall(r"[^\W_]+", _NO_NAME.sub(" ", name).casefold()))


def _name_key(file: str) -> str:
    name = stem(posixpath.basename(file))
    # Sleep-EDF ends the name in the scorer's letter: SC4001EC-Hypnogram belongs to SC4001E0-PSG.
    return _key(re.sub(r"(?i)(?<=\d[a-z])[a-z0](?=[-_](psg|hypnogram)$)", "", name))


def pair_hypnograms(hypnograms: Sequence[str], recordings: Collection[str], problems: list[Problem]) -> dict[str, str]:
    """By recording, its hypnogram. That lies beside it, or in a folder without recordings."""
    by_name = defaultdict(list)
    for file in recordings if hypnograms else ():
        by_name[_name_key(file)].append(file)
    folders = {posixpath.dirname(file) for file in recordings}
    paired: dict[str, str] = {}
    unused = []
    for file in sorted(hypnograms, key=lambda file: (READERS.get(suffix(file)) != "edf", suffix(file) in _OTHERS)):
        folder, alike = posixpath.dirname(file), by_name[_name_key(file)]
        if folder in folders:
            alike = [one for one in alike if posixpath.dirname(one) == folder]
            if not _name_key(file):  # plain "hypnogram.txt", in one person's folder
                alike = [one for one in recordings if posixpath.dirname(one) == folder]
        elif len(alike) > 1:
            alike = [one for one in alike if _key(posixpath.dirname(one)) == _key(folder)]
        if len(alike) != 1:
            why = (
                "It does not match exactly one recording. Name it after its recording, such as p01-Hypnogram.edf "
                "beside p01.edf."
            )
        elif alike[0] in paired:
            why = f"`{paired[alike[0]]}` is used instead. Keep only the hypnogram that should be used."
        elif suffix(file) in _OTHERS:
            why = "Its format cannot be read, so sleep may count as waking EEG. Export it as EDF+ or as text."
        else:
            paired[alike[0]] = file
            continue
        unused.append(Problem(f"The hypnogram `{file}` is not used. {why}", file))
    problems += counted(unused, "hypnograms are not used")
    return paired


def with_hypnogram(source: Source, path: Path) -> Source:
    companions = (*source.companions, path)
    stamp = fingerprint((source.path, *companions))
    return replace(source, companions=companions, stamp=stamp, hypnogram=path, hypnogram_delay=_delay(source, path))


def _delay(source: Source, path: Path) -> float:
    """By how many seconds the hypnogram begins later. Where a date is anonymised, the time of day may still be real."""
    if READERS.get(suffix(path.name)) != "edf":
        return 0.0
    recorded = edf_clock(source.path) if READERS.get(suffix(source.path.name)) == "edf" else start_time(source)
    scored = edf_clock(path)
    if not (recorded and scored):
        return 0.0
    delay = (scored - recorded).total_seconds()
    made_up = [time for time in (recorded, scored) if not is_real(time)]
    if any(time.time() == datetime.time() for time in made_up):
        return 0.0
    return (delay + _DAY_S / 2) % _DAY_S - _DAY_S / 2 if made_up else delay
