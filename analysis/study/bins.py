"""ERPLAB's bins. It names an event `B1,3(11)` if the code 11 there belongs to the bins 1 and 3.

Where the file describes its bins, the event's name begins with those descriptions: `Rare/Correct/B1,3(11)`.
"""

import re
from collections.abc import Mapping

_LABEL = re.compile(r"(?:(.*?)/)??(B(\d+(?:,\d+)*)\(.*\))")


def bins_of(name: str) -> dict[str, str]:
    """The bins of an event, such as "B1", each with its description or "". Any other event has none."""
    found = _LABEL.fullmatch(name)
    if not found:
        return {}
    bins = [f"B{number}" for number in found[3].split(",")]
    descriptions = found[1].split("/") if found[1] else []
    if len(descriptions) != len(bins):
        return dict.fromkeys(bins, "")
    return dict(zip(bins, descriptions, strict=True))


def bin_label(name: str) -> str:
    """The name as ERPLAB wrote it, without descriptions."""
    found = _LABEL.fullmatch(name)
    return found[2] if found else name


def with_descriptions(label: str, descriptions: Mapping[str, str]) -> str:
    own = [descriptions.get(name, "").replace("/", " ") for name in bins_of(label)]
    return "/".join([*own, label]) if all(own) else label


def parts_of(name: str) -> list[str]:
    """What else selects an event: each part of "aud/left", and its bins."""
    return [*name.split("/"), *bins_of(name)]
