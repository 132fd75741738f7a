"""What a comparison is adjusted for, as numbers by subject."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from analysis.lazy import cached_property
from analysis.selection.demographics import sexes
from analysis.selection.fact_values import fact_values
from analysis.selection.recording_columns import recording_columns, recording_values
from analysis.selection.scope import Scope
from analysis.selection.settings import DATE, DAY, DEVICE, LENGTH, RECORDING_FACTS, in_words
from analysis.study.cleaning.settings import Cleaning
from analysis.study.column_info import ColumnInfo, before_visit, visits_label
from analysis.study.model import Recording, Study

NO_CHANGE = "no change"


@dataclass(frozen=True, eq=False)
class Covariates:
    """False if nothing is adjusted for."""

    values: pd.DataFrame  # by subject, one column for each name in `adjust`: numbers or categories, NaN if unknown
    later: Mapping[str, "Covariates"] = field(default_factory=dict)  # for the change to each level
    changes: Sequence[str] = ()  # the columns that hold a change
    described: Mapping[str, ColumnInfo] = field(default_factory=dict)  # the study's columns, for their labels

    @classmethod
    def of(cls, scope: Scope) -> "Covariates":
        """What `adjust` names, for the chosen subjects. Facts about the recordings raise Pending until known."""
        study = scope.study
        columns = {}
        for name in scope.cohort.adjust:
            if name in recording_columns(study):
                columns[name] = recording_values(study)[name]
            elif name in study.participants:
                columns[name] = from_participants(study.participants, name)
            else:
                columns[name] = _from_recordings(scope, name, scope.recordings)[0]
        subjects, later = pd.Index(scope.cohort.subjects, name="subject"), {}
        changing = {name: words for name in columns if (words := change_name(scope, name))}
        for level in scope.levels[1:] if changing else ():
            fixed = {name: values for name, values in columns.items() if name not in changing}
            changes = {words: _change_to(scope, name, level) for name, words in changing.items()}
            later[level] = cls(
                pd.DataFrame(fixed | changes, index=subjects), changes=list(changes), described=study.columns
            )
        return cls(pd.DataFrame(columns, index=subjects), later, described=study.columns)

    def at(self, level: str) -> "Covariates":
        """For the change to a later level. A fact about the recordings then stands for its own change."""
        return self.later.get(level, self)

    @property
    def within_subjects(self) -> "Covariates":
        """Only the changes. All else is the same at both levels, and cancels."""
        return Covariates(self.values[list(self.changes)], changes=self.changes)

    def __bool__(self) -> bool:
        return bool(self.names)

    @property
    def names(self) -> list[str]:
        return list(self.values.columns)

    @property
    def words(self) -> str:
        return in_words(self.names, self.described)

    @cached_property
    def lacking(self) -> dict[str, list[str]]:
        """Subject → what is unknown of them."""
        unknown = self.values.isna()
        return {subject: list(row.index[row]) for subject, row in unknown[unknown.any(axis=1)].iterrows()}

    @cached_property
    def dummies(self) -> pd.DataFrame:
        """Floats for the subjects who lack nothing, without a constant.

        A category has a column of 0 and 1 for each level but its first, such as "sex: M". Among some of the subjects
        a column may not vary.
        """
        complete = self.values.dropna()
        if not self:
            return complete
        return pd.get_dummies(complete, prefix_sep=": ", drop_first=True).astype(float)

    def without(self, name: str) -> "Covariates":
        return replace(self, values=self.values.drop(columns=name, errors="ignore"))


def from_participants(people: pd.DataFrame, name: str) -> pd.Series:
    column = people[name]
    if (sex := sexes(people[[name]])) is not None and sex.nunique() <= 3:
        return sex.reindex(people.index)
    return column


def visit_columns(study: Study, name: str, levels: Sequence[str]) -> list[str]:
    """If `name` describes the recording at one visit, as "device (pre)" does: the columns of all these levels."""
    columns = [f"{before_visit(name)} ({level})" for level in levels]
    known = {column.casefold(): column for column in recording_columns(study)}
    if name.casefold() not in known or not all(column.casefold() in known for column in columns):
        return []
    return [known[column.casefold()] for column in columns]


def change_name(scope: Scope, name: str) -> str:
    """Such as "the change in blinks", where that is what a name in `adjust` means; otherwise ""."""
    if scope.asks != "change":
        return ""
    if name in RECORDING_FACTS and name not in scope.study.participants:
        return f"the change in {RECORDING_FACTS[name]}"
    has_visits = any(visit_columns(scope.study, name, [scope.levels[0], level]) for level in scope.levels[1:])
    return f"the change in {visits_label(scope.study.columns, name)}" if has_visits else ""


def _change(start: pd.Series, later: pd.Series) -> pd.Series:
    """Of a text, such as "A → B". The first category is NO_CHANGE, which so has no dummy."""
    start, later = start.dropna().align(later.dropna(), join="inner")
    if start.dtype.kind == "f":
        return later - start
    texts = [NO_CHANGE if one == other else f"{one} → {other}" for one, other in zip(start, later, strict=True)]
    return pd.Series(pd.Categorical(texts, list(dict.fromkeys([NO_CHANGE, *texts]))), start.index)


def _change_to(scope: Scope, name: str, level: str) -> pd.Series:
    if name in RECORDING_FACTS:
        return _change(*_from_recordings(scope, name, scope.recordings, scope.later_recordings[level]))
    columns = visit_columns(scope.study, name, [scope.levels[0], level])
    return (
        _change(*(recording_values(scope.study)[column] for column in columns)) if columns else pd.Series(dtype=float)
    )


def _from_recordings(scope: Scope, name: str, *levels: Sequence[Recording]) -> list[pd.Series]:
    """For each set of recordings, a fact about them as each subject's mean; of a text, the first."""
    cleaning = scope.settings.only(Cleaning) if isinstance(scope.settings, Cleaning) else Cleaning()
    recordings = dict.fromkeys(recording for level in levels for recording in level)
    survey = scope.survey(None if name in (LENGTH, DATE, DAY, DEVICE) else cleaning, recordings)
    values = fact_values(scope.study, survey.contents, survey.soundness)[name]
    subjects, found = pd.Index([recording.subject for recording in survey.contents]), []
    for level in map(set, levels):
        own = [recording in level for recording in survey.contents]
        by_subject = values[own].groupby(subjects[own])
        found.append(by_subject.mean() if values.dtype.kind == "f" else by_subject.first())
    return found
