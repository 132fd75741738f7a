"""What must be said about the references that a cohort was recorded against."""

from collections.abc import Collection

from analysis.confounds import wording
from analysis.confounds.caveats import Caveat, Fix
from analysis.study.electrodes import EARS, is_electrode, side
from analysis.study.reference_names import OPPOSITE_EARS, SAME_SIDE_EARS, UNREFERENCED, is_unclear, survives

AVERAGE_FIX = Fix("Use the average reference", {"reference": "average"}, "under the average reference")
EARS_FIX = Fix("Use linked ears", {"reference": "ears"}, "under linked ears")


def _is_one_sided(name: str) -> bool:
    return name in EARS or (is_electrode(name) and side(name) != "midline")


def reference_caveats(references: Collection[str], chosen: str = "recorded", lone_ear: bool = False) -> list[Caveat]:
    """`lone_ear` says that every file holds just one of the two ears or mastoids as a channel."""
    known = sorted(set(references) - {""})
    found = []
    if len(known) > 1 and (chosen == "recorded" or survives(known)):
        found.append(Caveat(wording.mixed_references(known), fix=None if survives(known) else AVERAGE_FIX))
    if SAME_SIDE_EARS in known:
        found.append(Caveat(wording.SAME_SIDE_EARS))
    if OPPOSITE_EARS in known:
        found.append(Caveat(wording.OPPOSITE_EARS))
    if chosen != "recorded":
        return found
    if any(map(is_unclear, known)):
        found.append(Caveat(wording.UNCLEAR_REFERENCE, fix=AVERAGE_FIX))
    if UNREFERENCED in known:
        found.append(Caveat(wording.UNREFERENCED, fix=AVERAGE_FIX))
    elif len(known) == 1 and _is_one_sided(known[0]):
        found.append(Caveat(wording.one_sided_reference(known[0]), fix=EARS_FIX if lone_ear else AVERAGE_FIX))
    elif lone_ear and all(map(is_unclear, known)):
        found.append(Caveat(wording.LONE_EAR, fix=EARS_FIX))
    return found
