"""The names of recorded references. Any other is the name of one or more electrodes."""

from collections.abc import Collection

AVERAGE = "average"
LINKED_EARS = "linked ears"
SAME_SIDE_EARS = "same-side ears"
OPPOSITE_EARS = "opposite ears"
NOSE = "nose"
INFINITY = "infinity"  # the reference electrode standardisation technique, REST
BIPOLAR = "bipolar"
COMMON = "REF"  # one electrode, whose place the labels do not give
UNREFERENCED = "unreferenced"  # as BioSemi amplifiers store their signals
NOT_UNDERSTOOD = " [not understood]"  # follows the text


def is_unclear(reference: str) -> bool:
    return reference.endswith(NOT_UNDERSTOOD)


def is_unknown(reference: str) -> bool:
    """Whether the name leaves open where the reference was."""
    return reference in ("", COMMON) or is_unclear(reference)


def survives(references: Collection[str]) -> bool:
    """Whether some recordings' channels share no one reference, so that no other can take its place."""
    return any(name in references for name in (SAME_SIDE_EARS, OPPOSITE_EARS, BIPOLAR))
