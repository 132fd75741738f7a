"""Which of a file's channels are EEG, what they are called, and their unit."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.errors import UnusableRecording
from analysis.study.electrodes import EARS, SAME_SIDE_EARS, has_position, normalise, split_label
from analysis.study.limits import MAX_CHANNELS
from analysis.study.model import Source
from analysis.study.reading import sidecars
from analysis.study.text import listed
from analysis.study.units import microvolts

_NOT_EEG = re.compile(
    r"e[ckomx]g|э[ком]г|resp|temp(?!or)|therm|flow|snor|thora|chest|abdo|pleth|spo2|sao2|co2|pulse|photic|chin|gsr|gyro"
    r"|status|trig|stim|mark|event|annot|dummy|battery|counter|sample|packet|дых|фпг"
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


def eeg_channels(
    source: Source, labels: Sequence[str], units: Sequence[str], other: Collection[int] = (), bad: Collection[str] = ()
) -> Channels:
    """Sort out a file's channels. `other` are the rows that it types as not EEG, `bad` the labels it marks as bad."""
    if len(labels) > MAX_CHANNELS:
        raise UnusableRecording(f"It has {len(labels):,} channels; the limit is {MAX_CHANNELS:,}. Export fewer.")
    labels = [label.strip() for label in labels]
    table = sidecars.channel_rows(source)
    described = [table.get(label.casefold()) or table.get(normalise(label).casefold(), {}) for label in labels]
    rename = {old.strip().casefold(): new for old, new in source.rename}
    given = [rename.get(label.casefold(), rename.get(normalise(label).casefold())) for label in labels]
    parts = [split_label(new if new is not None else own) for new, own in zip(given, _own_names(labels), strict=True)]

    def is_eeg(row: int) -> bool:
        name, kind = parts[row][0], described[row].get("type", "").upper()
        if kind not in ("", "EEG") or (row in other and not kind and given[row] is None):
            return False
        return has_position(name) or (name not in EARS and any(map(str.isalnum, name)) and not _NOT_EEG.search(name))

    rows = [row for row in range(len(labels)) if is_eeg(row)]
    placed = [row for row in rows if has_position(parts[row][0])]
    if 2 * len(placed) >= len(rows):  # among electrode names, an unknown one is some other sensor
        rows = [row for row in rows if row in placed or given[row] or parts[row][0].upper().startswith("EEG")]
    if not rows:
        raise UnusableRecording(
            f"None of its channels is EEG ({listed(labels)}). If some are, name them with `rename` in study.toml."
        )
    names, reference = _names([parts[row] for row in rows])
    scales, unit, notes = _scales(source, [(units[row], described[row].get("units", "")) for row in rows], names)
    if 2 * len(placed) < len(rows):
        unplaced = [labels[row] for row in rows if row not in placed]
        notes.append(
            f"Channels without a position on the scalp, which maps and sides cannot use: {listed(unplaced, 4)}. Name "
            f'them in study.toml, under [recordings]: rename = {{ "{unplaced[0]}" = "Fp1", … }}.'
        )
    elif reference == "bipolar":
        notes.append("Its channels are bipolar: they serve for extreme events, and are not drawn as electrodes.")
    if repeats := [name for name in names if name.endswith(" (2)")]:
        notes.append(f"Channels share a label; the later ones are kept without a position: {listed(repeats)}.")
    marked = [
        name
        for name, row in zip(names, rows, strict=True)
        if labels[row] in bad or described[row].get("status", "").lower() == "bad"
    ]
    others = tuple(label for row, label in enumerate(labels) if row not in rows)
    reference = reference or sidecars.reference(source)
    typed = {row: f"{labels[row]} {described[row].get('type', '')}" for row in range(len(labels)) if row not in rows}
    eyes, heart = (tuple(row for row, text in typed.items() if kind.search(text)) for kind in (_EYE, _HEART))
    return Channels(
        tuple(names), np.array(rows), scales, unit, reference, tuple(marked), others, tuple(notes), eyes, heart
    )


def _own_names(labels: Sequence[str]) -> list[str]:
    """Undo two traps that only the whole set of labels shows."""
    if {"A3", "A4", "B1", "B2"} <= {label.upper() for label in labels}:
        # A cap numbered in banks (BioSemi's A1 … H32): its C3 and F4 are not the 10-20 electrodes.
        return [f"Cap {label}" if re.fullmatch(r"[A-Za-z]\d+", label) else label for label in labels]
    if sum(has_position(normalise(label)) for label in labels) > sum(label.isdigit() for label in labels):
        return [re.sub(r"^(EEG )?0(?=[12z](\W|$))", "O", label) for label in labels]  # a zero typed for the letter
    return list(labels)


def _names(parts: Sequence[tuple[str, str]]) -> tuple[list[str], str]:
    """Return unique names and the recorded reference, from each channel's electrode and what it is measured against."""
    against = Counter(second for _, second in parts if second)
    common = len(against) == 1 and against.total() >= 3  # Fp1-Cz, F3-Cz, C3-Cz … is a reference, not a bipolar chain
    seen: Counter[str] = Counter()
    names = []
    for first, second in parts:
        name = f"{first}-{second}" if has_position(second) and not common else first
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    if not common and any(map(has_position, against)) and not any(map(has_position, names)):
        return names, "bipolar"
    references = {second for second in against if common or not has_position(second)}
    if len(references) > 1 and references <= {*EARS, "linked ears"}:
        return names, SAME_SIDE_EARS
    return names, " and ".join(sorted(references))


def _scales(source: Source, units: list[tuple[str, str]], names: list[str]) -> tuple[np.ndarray, str, list[str]]:
    """The file's own unit counts first, then channels.tsv, then study.toml."""
    found = [microvolts(own) or microvolts(sidecar) or microvolts(source.unit) for own, sidecar in units]
    known = Counter(scale for scale in found if scale)
    if not known:
        garbled = next((own for own, _ in units if own.strip()), "")
        note = f'Its unit “{garbled}” is no known voltage. Put unit = "uV" (or mV, V) under [recordings] in study.toml.'
        return np.ones(len(units)), "", [note] if garbled else []
    usual = known.most_common(1)[0][0]
    unknown = [name for name, scale in zip(names, found, strict=True) if not scale]
    notes = [f"No readable unit for {listed(unknown)}; that of the other channels is assumed."] if unknown else []
    return np.array([scale or usual for scale in found]), "µV", notes
