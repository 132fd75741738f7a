"""Which events a study has, and which of them to analyse when the user has not said."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.study.model import Source

_TARGET = re.compile(r"target|deviant|oddball|rare|novel|цел|девиант", re.I)
_NEGATED = re.compile(r"(non?|not|не)[\W_]*(target|цел)", re.I)
_REACTION = re.compile(r"^(rt|r\s*\d+)$|resp|button|press|ответ", re.I)
MIN_TRIALS = 5  # a marker that is rarer in a recording is more likely a note, such as "eyes closed", than a stimulus


@dataclass(frozen=True, eq=False)
class Events:
    names: np.ndarray
    seconds: np.ndarray


def list_events(source: Source) -> Events:
    from analysis.study.reading.signal import open_signal

    signal = open_signal(source)
    order = np.argsort(signal.event_samples, kind="stable")
    return Events(np.array(signal.event_names, dtype=str)[order], signal.event_samples[order] / signal.sfreq)


def count_events(lists: Sequence[Events]) -> Counter[str]:
    return Counter(name for events in lists for name in events.names.tolist())


def stimuli(lists: Sequence[Events]) -> list[str]:
    """Return the events that repeat and are no reaction to another: likely targets first, then the most widespread."""
    repeats = Counter(name for events in lists for name, n in count_events([events]).items() if n >= MIN_TRIALS)
    counts = count_events(lists)
    names = [name for name in repeats if not _REACTION.search(name)]
    return sorted(
        names, key=lambda name: (not _TARGET.search(name) or bool(_NEGATED.search(name)), -repeats[name], -counts[name])
    )


def accompanies(lists: Sequence[Events], event: str, other: str, seconds: float) -> bool:
    """Say whether two events come as a pair within `seconds`, as a cue, its stimulus and the key press do."""
    paired = first = second = 0
    for events in lists:
        these, those = (events.seconds[events.names == name] for name in (event, other))
        paired += int((np.searchsorted(those, these + seconds) > np.searchsorted(those, these - seconds)).sum())
        first, second = first + len(these), second + len(those)
    # In a quick oddball series each target has a standard nearby too, but there the counts differ.
    return paired > 0.8 * max(first, second)
