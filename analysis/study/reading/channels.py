"""Which of a file's channels are EEG, what they are called, and their unit."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.electrodes import EARS, is_electrode, normalise, split_label
from analysis.study.limits import MAX_CHANNELS
from analysis.study.model import Source
from analysis.study.reading import sidecars
from analysis.study.reading.caps.frames import Places
from analysis.study.reading.caps.sites import find_sites
from analysis.study.reading.montage import ear_rows, is_chain, names_and_reference
from analysis.study.reading.stated_reference import channel_reference, of_most, reference_as_stated, references_differ
from analysis.study.text import listed
from analysis.study.units import microvolts

_NOT_EEG = re.compile(
    r"e[ckom]g|exg(?! channel)|э[ком]г|resp|temp(?!or)|therm|flow|snor|thora|chest|abdo|pleth|spo2|sao2|co2|pulse"
    r"|photic|chin|gsr|gyro|status|trig|stim|mark|event|annot|dummy|battery|counter|sample|packet|дых|фпг"
    r"|^erg\d|^plet$"  # BioSemi's ergometer and pulse inputs
    r"|interpolated|raw_?cq|time_?stamp|^(?:cq|eq|pow|pm|mot)[._]"  # Emotiv's contact quality, band power and motion
    r"|(?<![a-z])(?:pol|aux|acc|sti|dc|loc|roc|hr|bp|ibi|ppg|eda|misc|ref|gnd|off|none|empty|unused)(?![a-z])",
    re.IGNORECASE,
)
_EYE = re.compile(r"eog|эог|\b[lr]oc\b", re.IGNORECASE)
_HEART = re.compile(r"e[ck]g|экг", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Channels:
    """The EEG channels of one file."""

    names: tuple[str, ...]
    rows: np.ndarray  # where each lies among the file's channels
    scales: np.ndarray  # from the file's values to `unit`
    unit: str
    reference: str
    marked_bad: tuple[str, ...]
    others: tuple[str, ...]  # the labels of what is not EEG
    notes: tuple[str, ...]
    eye_rows: tuple[int, ...]
    heart_rows: tuple[int, ...]
    labels: tuple[str, ...]  # of the EEG channels, as the file has them
    ears: Mapping[str, tuple[int, float]]  # row and scale of the ears or mastoids that share the scalp's reference
    sites: Mapping[str, str]  # by name, for those that have a position although their name gives none

    def called(self, names: Sequence[str]) -> list[str]:
        """Return the channels that are meant by their own names, their sites or their labels in the file."""
        own = dict(zip(self.labels, self.names, strict=True))
        own |= {site: name for name, site in self.sites.items()} | {name: name for name in self.names}
        return list(dict.fromkeys(own[name] for name in names if name in own))

    def label_of(self, name: str) -> str:
        return self.labels[self.names.index(name)]


def eeg_channels(
    source: Source,
    labels: Sequence[str],
    units: Sequence[str],
    other: Collection[int] = (),
    bad: Collection[str] = (),
    references: Sequence[str] = (),
    stated_reference: str = "",
    places: Places | None = None,
) -> Channels:
    """Sort out a file's channels. `other` are the rows that it types as not EEG, `bad` the labels it marks as bad.

    A header may give each channel's reference in `references`, or one for all in `stated_reference`. `places`
    are the file's own positions.
    """
    if len(labels) > MAX_CHANNELS:
        raise UnusableRecording(
            f"It has {len(labels):,} channels; the limit is {MAX_CHANNELS:,}. Export fewer channels."
        )
    labels = [label.strip() for label in labels]
    references = references or [""] * len(labels)
    table = sidecars.channel_rows(source)
    rename = {old.strip().casefold(): new for old, new in source.rename}
    described, given, parts = [], [], []
    numbered = _numbered(labels)
    by_channel = references_differ(table.values())
    for row, (label, own, against) in enumerate(zip(labels, _own_names(labels), references, strict=True)):
        spellings = (numbered[row], label, _against(label, against))
        keys = [key.casefold() for key in (*spellings, *map(normalise, spellings))]
        new = next((rename[key] for key in keys if key in rename), None)
        described.append(next((table[key] for key in keys if key in table), {}))
        given.append(new)
        reference = channel_reference(own, against, described[-1]) if by_channel else against
        parts.append(split_label(_against(own, reference) if new is None else new))

    chain = is_chain(parts)

    def is_placed(row: int) -> bool:
        name, against = parts[row]
        return is_electrode(name) or (chain and name in EARS and is_electrode(against))

    def is_eeg(row: int) -> bool:
        name, kind = parts[row][0], described[row].get("type", "").upper()
        if kind not in ("", "EEG") or (row in other and not kind and given[row] is None):
            return False
        return is_placed(row) or (name not in EARS and any(map(str.isalnum, name)) and not _NOT_EEG.search(name))

    rows = [row for row in range(len(labels)) if is_eeg(row)]
    placed = [row for row in rows if is_placed(row)]
    if 2 * len(placed) >= len(rows):  # among electrode names, an unknown one is some other sensor
        rows = [row for row in rows if row in placed or given[row] or parts[row][0].upper().startswith("EEG")]
    if not rows:
        raise UnusableRecording(
            f"None of its channels is EEG ({listed(labels)}). If some are, `rename` them in Set up or study.toml."
        )
    names, reference = names_and_reference([parts[row] for row in rows])
    scales, unit, notes = _scales(source, [(units[row], described[row].get("units", "")) for row in rows], names)
    by_label = {numbered[row]: name for row, name in zip(rows, names, strict=True)}
    sites, site_notes = ({}, []) if chain else find_sites(source, by_label, labels, [sidecars.places(source), places])
    notes += site_notes
    unplaced = [numbered[row] for row, name in zip(rows, names, strict=True) if row not in placed and name not in sites]
    if unplaced and 2 * len(placed) < len(rows):
        notes.append(
            "Channels without a position on the scalp, which scalp maps and left–right measures cannot use: "
            f"{listed(unplaced, 4)}. Rename them or choose the cap in Set up. In study.toml, write rename = {{ "
            f'"{unplaced[0]}" = "Fp1", … }} or `montage` under [recordings].'
        )
    if repeats := [name for name in names if name.endswith(" (2)")]:
        notes.append(
            f"Several channels have the same label. The later ones are kept without a position: {listed(repeats)}."
        )
    marked = [
        name
        for name, row in zip(names, rows, strict=True)
        if labels[row] in bad or described[row].get("status", "").lower() == "bad"
    ]
    others = tuple(label for row, label in enumerate(labels) if row not in rows)
    in_header = stated_reference or of_most([references[row] for row in rows])
    reference, doubts = reference_as_stated(source, names, [described[row] for row in rows], reference, in_header)
    notes += doubts
    typed = {row: f"{labels[row]} {described[row].get('type', '')}" for row in range(len(labels)) if row not in rows}
    eyes, heart = (tuple(row for row, text in typed.items() if kind.search(text)) for kind in (_EYE, _HEART))
    ears = {name: (row, microvolts(units[row]) or scales[0]) for name, row in ear_rows(parts, rows).items()}
    return Channels(
        names=tuple(names),
        rows=np.array(rows),
        scales=scales,
        unit=unit,
        reference=reference,
        marked_bad=tuple(marked),
        others=others,
        notes=tuple(notes),
        eye_rows=eyes,
        heart_rows=heart,
        labels=tuple(labels[row] for row in rows),
        ears=ears,
        sites=sites,
    )


def _numbered(labels: Sequence[str]) -> list[str]:
    """Such as EEG, EEG (2) and EEG (3), so that `rename` can tell apart channels of one label."""
    seen: Counter[str] = Counter()
    numbered = []
    for label in labels:
        seen[label] += 1
        numbered.append(label if seen[label] == 1 else f"{label} ({seen[label]})")
    return numbered


def _against(label: str, reference: str) -> str:
    """Such as Fp1-Cz, where both are known names."""
    joined = f"{label}-{reference}"
    return joined if reference and split_label(joined)[1] else label


def _own_names(labels: Sequence[str]) -> list[str]:
    """Undo the traps that only the whole set of labels shows."""
    if {"A3", "A4", "B1", "B2"} <= {label.upper() for label in labels}:
        # A cap numbered in banks (BioSemi's A1 … H32): its C3 and F4 are not the 10-20 electrodes.
        return [f"Cap {label}" if re.fullmatch(r"[A-Za-z]\d+", label) else label for label in labels]
    if {f"A{number}" for number in range(1, 17)} <= {label.upper() for label in labels}:
        # A small cap has bank A alone, whose A1 and A2 are not the ears.
        return [f"Cap {label}" if re.fullmatch(r"[Aa]\d+", label) else label for label in labels]
    if sum(is_electrode(normalise(label)) for label in labels) > sum(label.isdigit() for label in labels):
        return [re.sub(r"^(EEG )?0(?=[12z](\W|$))", "O", label) for label in labels]  # a zero typed for the letter
    return list(labels)


def _scales(source: Source, units: list[tuple[str, str]], names: list[str]) -> tuple[np.ndarray, str, list[str]]:
    """The file's own unit counts first, then channels.tsv, then study.toml."""
    found = [microvolts(own) or microvolts(sidecar) or microvolts(source.unit) for own, sidecar in units]
    known = Counter(scale for scale in found if scale)
    if not known:
        garbled = next((own for own, _ in units if own.strip()), "")
        note = (
            f'Its unit “{garbled}” is not a known unit of voltage. Give the unit in Set up, or as unit = "uV" in '
            "study.toml."
        )
        return np.ones(len(units)), "", [note] if garbled else []
    usual = known.most_common(1)[0][0]
    unknown = [name for name, scale in zip(names, found, strict=True) if not scale]
    notes = [f"No readable unit for {listed(unknown)}. The unit of the other channels is used."] if unknown else []
    return np.array([scale or usual for scale in found]), "µV", notes
