"""The sessions or conditions that a change follows. Each later level is set against the first."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import combinations

from analysis.selection.cohort import is_control, is_rest
from analysis.selection.sessions import FIRST, Visits
from analysis.study.listing.session_names import Stage, moment

_PLACE = re.compile(r"visit ([1-9]\d{0,2})", re.I)
_UNTREATED = re.compile(
    r"(?<![^\W_])(placebo|plac|pbo|sham|vehicle|saline|off|untreated|wait(ing)?.?list|usual.care|плацебо)(?![^\W\d_])",
    re.I,
)


def place_of(level: str) -> int | None:
    """Of a level such as "visit 2", which is each person's own second session; from 0."""
    return int(match[1]) - 1 if (match := _PLACE.fullmatch(level.strip())) else None


def is_placebo(level: str) -> bool:
    return bool(_UNTREATED.search(level))


def untreated_first(names: Sequence[str]) -> list[str]:
    """The others are set against a baseline or, failing that, against placebo or rest."""

    def distance(name: str) -> tuple[bool, bool, bool]:
        return moment(name)[0] != Stage.BASELINE, not (is_placebo(name) or is_control(name)), not is_rest(name)

    first = min(names, key=distance, default="")
    return sorted(names, key=lambda name: name != first)


def is_crossover(series: Sequence[Sequence[str]], levels: Sequence[str] = ()) -> bool:
    """Whether people had their sessions in different orders, or one of the `levels` is a placebo."""
    orders = {pair for names in series for pair in combinations(names, 2)}
    return any(map(is_placebo, levels)) or any((later, earlier) in orders for earlier, later in orders)


def usual_sessions(visits: Visits, sessions: Sequence[str]) -> list[str]:
    """Those of the people who came twice. Dates or running numbers, which they do not share, go by their place."""
    series, first = visits.repeated, visits.first
    if not series:
        return []
    if first == FIRST and is_crossover(series):
        return untreated_first([name for name in sessions if any(name in names for names in series)])
    later = Counter(name for names in series if first in names for name in names[names.index(first) + 1 :])
    if 3 * max(later.values(), default=0) <= len(series):
        return [f"visit {place + 1}" for place in range(max(map(len, series)))]
    names = [first, *(name for name in sessions if name in later)]
    # Sessions called "drug" and "placebo" have no order but that of the alphabet.
    return untreated_first(names) if moment(first)[0] == Stage.BETWEEN and any(map(is_placebo, names)) else names
