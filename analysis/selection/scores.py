"""The numeric columns that measures can be correlated with, and those that hold one score at several visits."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from analysis.errors import CannotServe, InputError
from analysis.selection.cohort import Cohort, correlated_columns, in_table_levels, one_of
from analysis.selection.demographics import age_and_sex_columns
from analysis.selection.recording_columns import recording_columns
from analysis.study.column_info import ColumnInfo, before_visit, column_label, column_title, not_a_number
from analysis.study.listing.session_names import Stage, moment
from analysis.study.model import Study

FEWEST_VALUES = 4  # different ones, in a column that is taken for a score unasked
_WORD = re.compile(r"[^\W\d_]+|\d+")
_LOOSE_END = re.compile(r" (at|in|on|of|after|before)$")  # as in "MMSE at", once the visit is gone
_BRACKETS = " _-.,:/()[]"
_NO_MOMENT = (Stage.BETWEEN, 0)


@dataclass(frozen=True, eq=False)
class Scores:
    name: str  # as the setting `score` has it
    title: str  # as within a sentence
    values: pd.Series  # by subject, NaN if unknown
    columns: Sequence[str]  # of the participants table. Of two, `values` is the second minus the first

    @property
    def is_change(self) -> bool:
        return len(self.columns) == 2


def _readings(column: str) -> Iterator[tuple[str, str]]:
    """Each way to cut a heading into a score's name and a visit's."""
    for word in list(_WORD.finditer(column))[1:]:
        head, tail = column[: word.start()].strip(_BRACKETS), column[word.start() :].strip(_BRACKETS)
        yield from ((head, tail), (tail, head))


def _names_level(text: str, level: str) -> bool:
    """Also by another word for it, such as "before" for "pre" or "w4" for "week 4"."""
    words, own = _WORD.findall(text.casefold()), _WORD.findall(level.casefold())
    is_short = len(words) == 1 or (len(words) == 2 and any(word.isdecimal() for word in words))
    return words == own or (is_short and moment(text) == moment(level) != _NO_MOMENT)


def by_visit(study: Study, levels: Sequence[str]) -> dict[str, dict[str, str]]:
    """Each score that has a column for two of these levels or more, such as "mmse (pre)": its columns by level."""
    found: dict[str, dict[str, str]] = defaultdict(dict)
    for column in (name for name, values in study.participants.items() if values.dtype.kind == "f"):
        for name, visit in _readings(column):
            named = [level for level in levels if _names_level(visit, level)]
            exact = [level for level in named if level.casefold() == visit.casefold()]
            if len(exact or named) == 1 and (exact or named[0] not in found[name]):
                found[name][(exact or named)[0]] = column
    return {name: columns for name, columns in found.items() if len(set(columns.values())) > 1}


def score_title(study: Study, name: str, levels: Sequence[str]) -> str:
    """Its label and unit. Of a score with a column for each visit, what the labels of these have in common."""
    columns = by_visit(study, levels).get(name)
    if not columns:
        return column_title(study.columns, name)
    infos = [study.columns.get(column, ColumnInfo()) for column in columns.values()]
    first, *others = [(before_visit(info.label) or info.label).split() for info in infos]
    of_visits = {word for level in levels for word in level.casefold().split()}
    shared = [word for word in first if all(word in own for own in others) and word.casefold() not in of_visits]
    label = _LOOSE_END.sub("", " ".join(shared)).strip(" ,:-")
    units = {info.unit for info in infos}
    return column_title({name: ColumnInfo(label, units.pop() if len(units) == 1 else "")}, name)


def score_columns(study: Study, cohort: Cohort) -> list[str]:
    """The likeliest first."""
    columns = [name for name in correlated_columns(study) if name not in (cohort.column, cohort.paired_by)]
    return sorted(columns, key=lambda name: not is_clinical(study, name))


def is_clinical(study: Study, column: str) -> bool:
    """Whether it looks like a score, and not like an age, a code for a category or a fact about the recording."""
    others = {*age_and_sex_columns(study.participants), *recording_columns(study)}
    return column not in others and study.participants[column].nunique() >= FEWEST_VALUES


def _lacking(study: Study, name: str, level: str) -> CannotServe:
    """A word such as "n.d." may have made text of the score's column for that level."""
    for column in study.participants:
        is_its = any(head == name and _names_level(visit, level) for head, visit in _readings(column))
        if is_its and (cause := not_a_number(study.columns, column)):
            return CannotServe(f"The score cannot be used for “{level}” yet. {cause}")
    return CannotServe(f"The participants table has no value of “{name}” for “{level or 'all sessions'}”.")


def named_score(study: Study, name: str, levels: Sequence[str]) -> str:
    """As the study spells it: a numeric column, or a score that has one for several of these levels."""
    name = one_of(name, dict.fromkeys([*study.participants.columns, *by_visit(study, levels)]), "column")
    if name in study.participants and in_table_levels(study, name).dtype.kind not in "fi":
        cause = not_a_number(study.columns, name) or "Choose a column of numbers, or group by this one."
        raise InputError(f"“{column_label(study.columns, name)}” cannot be a score, because it holds text. {cause}")
    return name


def score_at(study: Study, name: str, levels: Sequence[str], level: str) -> Scores:
    """A column, or a score at one of the `levels`."""
    column = name if name in study.participants else by_visit(study, levels)[name].get(level)
    if column is None:
        raise _lacking(study, name, level)
    return Scores(name, column_title(study.columns, column), in_table_levels(study, column).astype(float), [column])


def score_change(study: Study, name: str, levels: Sequence[str], level: str) -> Scores:
    """From the first of the `levels` to a later one. A column with one value for each person stays as it is."""
    if name in study.participants and name not in by_visit(study, levels):
        return score_at(study, name, levels, level)
    columns = by_visit(study, levels)[name]
    if missing := next((one for one in (levels[0], level) if one not in columns), None):
        raise _lacking(study, name, missing)
    start, to = columns[levels[0]], columns[level]
    title = f"the change in {score_title(study, name, levels)}"
    return Scores(name, title, study.participants[to] - study.participants[start], [start, to])
