"""Anything that a subject has one value of: a measure, a column of the participants table, or a fact of a recording."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from analysis.confounds.fact import Fact
from analysis.measures.measure import Measure
from analysis.selection.cohort import MAX_GROUPS, Cohort, as_groups, levels
from analysis.selection.fact_values import as_years
from analysis.selection.guests import as_number
from analysis.selection.recording_columns import as_days
from analysis.study.column_info import ColumnInfo, column_title
from analysis.study.listing.columns.dates import holds_dates
from analysis.study.listing.numbers import as_text
from analysis.study.model import Study

COLUMN, FACT = "column:", "fact:"  # start a key; that of a measure is its name
OTHERS = "other values"


@dataclass(frozen=True, eq=False)
class Variable:
    key: str
    title: str  # as within a sentence
    values: pd.Series  # by subject: numbers, or the names of categories
    unit: str = ""
    categories: Sequence[str] = field(default_factory=list)  # in their order; none for numbers
    measure: Measure | None = None
    written: pd.Series | None = None  # what the table says, where `values` only place it: dates, or rare categories

    @property
    def shown(self) -> pd.Series:
        return self.values if self.written is None else self.written

    @property
    def column(self) -> str:
        """Of the participants table; "" if it is none."""
        return self.key.removeprefix(COLUMN) if self.key.startswith(COLUMN) else ""

    @property
    def with_unit(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


def _of_texts(key: str, title: str, values: pd.Series, order: Sequence[str]) -> Variable:
    """The rarest of too many values are taken together."""
    sizes = values.value_counts()
    names = [name for name in order if name in sizes.index]
    if len(names) > MAX_GROUPS:
        kept = sizes.index[: MAX_GROUPS - 1]
        names = [*(name for name in names if name in kept), OTHERS]
        together = values.where(values.isin(kept) | values.isna(), OTHERS)
        return Variable(key, title, together.astype(object), categories=names, written=values)
    return Variable(key, title, values.astype(object), categories=names)


def column_variable(study: Study, cohort: Cohort, name: str, subjects: pd.Index) -> Variable:
    key, title = COLUMN + name, column_title(study.columns, name)
    if name == cohort.column:
        groups = pd.Series(cohort.group_of).reindex(subjects)
        return _of_texts(key, title, groups, list(dict.fromkeys([*cohort.groups, *groups])))
    values = as_groups(study, name).reindex(subjects)
    if values.dtype.kind == "f":
        return Variable(key, title, values)
    if study.columns.get(name, ColumnInfo()).words:  # such as "n.d.", among numbers
        return Variable(key, title, values.map(as_number, na_action="ignore").astype(float), written=values)
    if holds_dates(name, values) and 2 * (days := as_days(values)).count() > values.count():
        return Variable(key, title, as_years(study, days), written=values)
    order = [*study.old_values.get(name, {}).values(), *levels(values)]
    return _of_texts(key, title, values, list(dict.fromkeys(order)))


def fact_variable(fact: Fact, by_recording: pd.Series, subjects: pd.Index) -> Variable:
    """Of several recordings, the mean of a number and the first of a category."""
    by_subject = by_recording.groupby([recording.subject for recording in by_recording.index])
    if fact.kind == "category":
        values = by_subject.first().reindex(subjects).map(as_text, na_action="ignore")
        return _of_texts(FACT + fact.name, fact.words, values, levels(values))
    form, _, unit = fact.form.partition("} ")
    values = by_subject.mean().reindex(subjects).astype(float)
    is_share = form.endswith("%}")
    return Variable(FACT + fact.name, fact.words, 100 * values if is_share else values, "%" if is_share else unit)
