"""Guests are measured and shown, and count in nothing. So an analysis is given the study as it is without them."""

import functools
import math
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from analysis.errors import InputError
from analysis.study.listing.numbers import as_text, readings
from analysis.study.model import Study


def seen(study: Study, guests: Iterable[str], with_them: bool = False) -> Study:
    """The study as it would be listed had the guests never come or, `with_them`, that with their rows added."""
    whole, guests = study.whole, frozenset(guests)
    return _seen(whole, guests, with_them) if guests else whole


@functools.lru_cache(maxsize=16)
def _seen(whole: Study, guests: frozenset[str], with_them: bool) -> Study:
    if guests.issuperset(whole.participants.index):
        raise InputError("Everyone in the study would be a guest. Guests need other subjects to be compared with.")
    if whole.uncoded:
        name_of = {code: name for name, code in whole.pseudonyms.items()}
        part = whole.coded_alike(_seen(whole.uncoded, frozenset(name_of[code] for code in guests), with_them))
    elif with_them:
        part = _with_guests(_seen(whole, guests, False), whole, guests)
    else:
        part = whole.relist(guests) if whole.relist else _filtered(whole, guests)
    lapses = {lapse.message for lapse in whole.decisions.lapses}
    problems = dict.fromkeys([*part.problems, *(problem for problem in whole.problems if problem.message in lapses)])
    return replace(
        part,
        problems=tuple(problems) if lapses else part.problems,
        defaults=whole.defaults,
        decisions=whole.decisions,
        editable=whole.editable,
        guests=guests if with_them else frozenset(),
        part_of=whole,
    )


def _filtered(study: Study, guests: frozenset[str]) -> Study:
    """For a study that was not listed from a folder."""
    return replace(
        study,
        recordings=tuple(r for r in study.recordings if r.subject not in guests),
        listed_recordings=tuple(r for r in study.listed_recordings if r.subject not in guests),
        participants=study.participants.drop(index=list(guests)),
    )


def as_number(value: float | str) -> float:
    if not isinstance(value, str):
        return value
    numbers = set(readings(value).values())
    return numbers.pop() if len(numbers) == 1 else math.nan


def _typed_like(values: pd.Series, column: pd.Series) -> pd.Series:
    """Where the others have numbers, a guest's word counts as missing."""
    return values.map(as_number if column.dtype.kind == "f" else as_text, na_action="ignore").astype(column.dtype)


def _with_guests(members: Study, whole: Study, guests: frozenset[str]) -> Study:
    people = members.participants
    rows = whole.participants[whole.participants.index.isin(guests)].drop(columns="group", errors="ignore")
    rows = rows.reindex(columns=people.columns)
    rows = pd.DataFrame({name: _typed_like(rows[name], column) for name, column in people.items()}, rows.index)
    return replace(
        members,
        recordings=(*members.recordings, *(r for r in whole.recordings if r.subject in guests)),
        listed_recordings=(*members.all_recordings, *(r for r in whole.all_recordings if r.subject in guests)),
        participants=pd.concat([people, rows]),
        problems=(*members.problems, *(problem for problem in whole.problems if problem.subject in guests)),
    )
