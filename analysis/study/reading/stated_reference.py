"""What a recording's sidecars and its header say of its reference."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from analysis.study.electrodes import EARS, is_electrode, split_label
from analysis.study.model import Source
from analysis.study.reading import sidecars
from analysis.study.reading.reference_text import understood
from analysis.study.reference_names import AVERAGE, COMMON, LINKED_EARS, NOT_UNDERSTOOD

Row = Mapping[str, str]  # of channels.tsv
_IN_A_LABEL = {LINKED_EARS: "LE", AVERAGE: "AVG"}
_EXAMPLES = "such as Cz, left mastoid, linked ears, average or CMS/DRL"


def references_differ(table: Iterable[Row]) -> bool:
    """Whether channels.tsv gives the EEG channels several references."""
    texts = {row.get("reference", "") for row in table if row.get("type", "").upper() in ("", "EEG")}
    return len({understood(text) for text in texts} - {""}) > 1


def channel_reference(label: str, in_header: str, described: Row) -> str:
    """Return what a channel was measured against, as a label would spell it."""
    if split_label(label)[1] or understood(in_header) not in ("", COMMON):
        return in_header
    name = understood(described.get("reference", "")) or ""
    return name if is_electrode(name) or name in EARS else _IN_A_LABEL.get(name, in_header)


def of_most(texts: Sequence[str]) -> str:
    """Return what more than half of the channels say, or else all that they say."""
    text, count = Counter(texts).most_common(1)[0]
    return text if 2 * count > len(texts) else " or ".join(sorted(set(texts) - {""}))


def reference_as_stated(
    source: Source, channels: Sequence[str], described: Sequence[Row], in_labels: str, in_header: str
) -> tuple[str, list[str]]:
    """Return the reference of the EEG `channels`, with notes. Labels count first, then sidecars, then the header.

    A text that is not understood stays in the reference's name, so that groups with different texts still differ.
    """
    in_json = sidecars.text_of(sidecars.description(source).get("EEGReference"))
    if in_labels not in ("", COMMON):
        if understood(in_json, channels) is None:
            return in_labels, [f"`EEGReference` (“{in_json}”) is not understood. Its channels' own reference is used."]
        return in_labels, []
    in_sidecars = {
        "`reference` in channels.tsv": of_most([row.get("reference", "") for row in described]),
        "`EEGReference` in the JSON sidecar": in_json,
    }
    texts = _telling(in_sidecars, channels) or _telling({"its header": in_header}, channels)
    names = {understood(text, channels) for text in texts.values()}
    if not names:
        is_common = COMMON in map(understood, in_sidecars.values()) or split_label(f"Cz-{in_header}")[1] == COMMON
        return COMMON if is_common else in_labels, []
    if len(names) == 1 and (name := names.pop()):
        return name, []
    said = " and ".join(f"{place} says “{text}”" for place, text in texts.items())
    if texts.keys() <= in_sidecars.keys():
        fix = f"Write there only the reference of the saved signal, {_EXAMPLES}."
    else:
        fix = "Choose the average reference, unless all recordings name the same reference."
    name = "; ".join(dict.fromkeys(texts.values())) + NOT_UNDERSTOOD
    return name, [f"Its reference is not understood: {said}. {fix}"]


def _telling(texts: Mapping[str, str], channels: Sequence[str]) -> dict[str, str]:
    """Leave out the texts that say nothing of the reference's place, such as "n/a" and "common"."""
    return {place: text for place, text in texts.items() if understood(text, channels) not in ("", COMMON)}
