"""ERPLAB's bins among a study's events. Each is one event, whatever codes it gathers."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.analyses.evoked.steps import Events
from analysis.study.bins import bin_label, bins_of


def bin_names(lists: Sequence[Events]) -> dict[str, str]:
    """By "B1" and so on, in their order: the description, if all files agree on it and no other bin has it."""
    descriptions = defaultdict(set)
    for name in {name for events in lists for name in events.names.tolist()}:
        for number, description in bins_of(name).items():
            descriptions[number].add(description)
    uses = Counter(description for own in descriptions.values() for description in own)
    names = {}
    for number in sorted(descriptions, key=lambda number: int(number[1:])):
        description, *others = descriptions[number]
        names[number] = description if description and not others and uses[description] == 1 else number
    return names


def by_bin(events: Events) -> Events:
    """An event of two bins becomes one of each, called "B1" and "B3"."""
    names = [list(bins_of(name)) or [name] for name in events.names.tolist()]
    seconds = np.repeat(events.seconds, np.array([len(own) for own in names], dtype=int))
    return replace(events, names=np.array([name for own in names for name in own], dtype=str), seconds=seconds)


def in_bins(name: str) -> list[str]:
    """The other names by which an event of a bin is selected: its bins, their descriptions, and its bare label."""
    bins = bins_of(name)
    names = [*bins, *bins.values(), bin_label(name)] if bins else []
    return [other for other in dict.fromkeys(names) if other not in ("", name)]
