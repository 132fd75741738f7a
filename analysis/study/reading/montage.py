"""What a file's channels were measured against: one reference, the ears, each other, or nothing."""

from collections import Counter
from collections.abc import Sequence

from analysis.study.electrodes import EARS, is_electrode, side
from analysis.study.reference_names import BIPOLAR, COMMON, LINKED_EARS, OPPOSITE_EARS, SAME_SIDE_EARS

Label = tuple[str, str]  # an electrode, and what it is measured against


def is_chain(labels: Sequence[Label]) -> bool:
    """Whether most channels join two electrodes. Fp1-Cz, F3-Cz, C3-Cz … share a reference, and are no chain."""
    seconds = Counter(second for _, second in labels if is_electrode(second))
    return len(seconds) > 1 and 2 * seconds.total() > sum(is_electrode(first) for first, _ in labels)


def names_and_reference(labels: Sequence[Label]) -> tuple[list[str], str]:
    """Return the channels' unique names, and the recorded reference as far as the labels tell."""
    against = Counter(second for _, second in labels if second not in ("", COMMON))
    shared = len(against) == 1 and against.total() >= 3
    chain = is_chain(labels)
    seen: Counter[str] = Counter()
    names = []
    for first, second in labels:
        bipolar = (is_electrode(second) and not shared) or (chain and second in EARS)
        name = f"{first}-{second}" if bipolar else first
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    if not shared and any(map(is_electrode, against)) and not any(map(is_electrode, names)):
        return names, BIPOLAR
    references = {second for second in against if shared or not is_electrode(second)}
    if len(references) > 1 and references <= {*EARS, LINKED_EARS}:
        return names, _which_ears(labels)
    if not references and any(second == COMMON for _, second in labels):
        return names, COMMON
    return names, " and ".join(sorted(references))


def _which_ears(labels: Sequence[Label]) -> str:
    own_ear = [
        (side(first) == "left") == second.endswith("1")
        for first, second in labels
        if second in EARS and is_electrode(first) and side(first) != "midline"
    ]
    return SAME_SIDE_EARS if 2 * sum(own_ear) >= len(own_ear) else OPPOSITE_EARS


def ear_rows(labels: Sequence[Label], eeg_rows: Sequence[int]) -> dict[str, int]:
    """The rows of the ears or mastoids that were measured against the same reference as the scalp."""
    references = {labels[row][1] for row in eeg_rows}
    return {name: row for row, (name, against) in enumerate(labels) if name in EARS and {against} == references}
