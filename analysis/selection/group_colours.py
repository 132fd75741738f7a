"""Which colour each group has. It follows from the study alone, so no choice on a page can change it.

A group has a place in the study's set of colours. Its symbol and its dash go by that place too.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from analysis.selection.cohort import Cohort, as_groups, control_group, grouping, is_control, levels, name_of
from analysis.study.colours import USUAL_SET
from analysis.study.decision_store.kinds import Colours, Cut
from analysis.study.listing.numbers import as_text, readings
from analysis.study.model import Study

CONTROLS_PLACE = 0


def chosen_set(study: Study) -> str:
    """The key in COLOUR_SETS. The latest choice holds for all columns."""
    chosen = (study.uncoded or study).decisions.of(Colours)
    return chosen[-1].palette if chosen else USUAL_SET


def _groups_of_all(study: Study, column: str) -> pd.Series:
    """With the excluded, so that an exclusion moves no colour."""
    return as_groups(replace(study, participants=study.all_participants), column).dropna()


def groups_by_value(study: Study, column: str) -> dict[str, str]:
    """Each value in the table and today's name of its group, in an order that no renaming or reordering changes."""
    groups = _groups_of_all(study, column)
    named = study.old_values.get(column) or grouping(study, column).names
    names = {as_text(value): name for value, name in named.items()}
    names |= {name: name for name in levels(groups) if name not in names.values()}
    sizes = Counter(map(as_text, groups))
    ranges = [name for cut in study.decisions.of(Cut, column=column) for name in cut.names]

    def order(value: str) -> tuple[bool, float, str]:
        is_newcomer = sizes[names[value]] == 1
        number = ranges.index(value) if value in ranges else min(readings(value).values(), default=math.inf)
        return is_newcomer, number, value

    return {value: names[value] for value in sorted(names, key=order) if sizes[names[value]]}


def _controls_value(study: Study, column: str, groups: dict[str, str]) -> str:
    """That of the study's own controls, whoever they are in one link. Without any, that of the second group."""
    usual = study.defaults.get("cohort", {})
    controls = (
        name_of(study, column, str(usual.get("controls", ""))) if usual.get("group_by", "group") == column else ""
    )
    if controls not in groups.values():
        controls = control_group(study, column, list(dict.fromkeys(groups.values())), chosen="")
    values = [value for value, name in groups.items() if name == controls]
    return max(values, key=is_control) if values else list(groups)[:2][-1]


def _first_free(taken: Collection[int]) -> int:
    return next(place for place in itertools.count(CONTROLS_PLACE + 1) if place not in taken)


def places_by_value(study: Study, column: str) -> dict[str, int]:
    """The places that were saved, and free ones for the other values. The study is not under codes."""
    if not (groups := groups_by_value(study, column)):
        return {}
    saved = [choice.places for choice in study.decisions.of(Colours, column=column)]
    places = {value: place for own in saved for value, place in own.items() if value in groups}
    if CONTROLS_PLACE not in places.values():
        places.setdefault(_controls_value(study, column, groups), CONTROLS_PLACE)
    for value in groups:
        places.setdefault(value, _first_free(places.values()))
    return places


def places_by_name(study: Study, column: str) -> dict[str, int]:
    """Merged groups keep the earliest of their places."""
    groups, places = groups_by_value(study, column), places_by_value(study, column)
    return {name: min(places[value] for value in groups if groups[value] == name) for name in groups.values()}


@functools.lru_cache(maxsize=8)
def places(cohort: Cohort) -> dict[str, int]:
    """By each group as the cohort calls it. Codes may give it another name, so it is known by its people."""
    study = cohort.study.uncoded or cohort.study
    if cohort.column not in study.participants or not cohort.named_groups:
        return dict.fromkeys(cohort.all_groups, CONTROLS_PLACE)
    by_name = places_by_name(study, cohort.column)
    names = as_groups(study, cohort.column).dropna().map(as_text).rename(index=cohort.study.pseudonyms)
    found = {cohort.group_of[subject]: by_name[name] for subject, name in names.items()}
    return {group: found.get(group, _first_free(by_name.values())) for group in cohort.all_groups}


def with_colour(study: Study, column: str, group: str, place: int) -> Colours:
    """The decision that gives a group this place. A group that had it takes the other's in exchange."""
    by_name, palette = places_by_name(study, column), chosen_set(study)
    holders = [name for name, own in by_name.items() if own == place]
    by_name |= dict.fromkeys(holders, by_name[group]) | {group: place}
    given = {value: by_name[name] for value, name in groups_by_value(study, column).items()}
    return Colours(column=column, palette=palette, places=given)
