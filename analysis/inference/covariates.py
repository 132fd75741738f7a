"""What a comparison is adjusted for, as numbers by subject."""

from dataclasses import dataclass

import pandas as pd

from analysis.lazy import cached_property
from analysis.selection.demographics import sexes
from analysis.selection.fact_values import fact_values
from analysis.selection.recording_columns import recording_columns, recording_values
from analysis.selection.scope import Scope
from analysis.selection.settings import DATE, DAY, DEVICE, LENGTH, in_words
from analysis.study.cleaning.settings import Cleaning


@dataclass(frozen=True, eq=False)
class Covariates:
    """False if nothing is adjusted for."""

    values: pd.DataFrame  # by subject, one column for each name in `adjust`: numbers or categories, NaN if unknown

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
                columns[name] = _from_recordings(scope, name)
        return cls(pd.DataFrame(columns, index=pd.Index(scope.cohort.subjects, name="subject")))

    def __bool__(self) -> bool:
        return bool(self.names)

    @property
    def names(self) -> list[str]:
        return list(self.values.columns)

    @property
    def words(self) -> str:
        return in_words(self.names)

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
        return Covariates(self.values.drop(columns=name, errors="ignore"))


def from_participants(people: pd.DataFrame, name: str) -> pd.Series:
    column = people[name]
    if (sex := sexes(people[[name]])) is not None and sex.nunique() <= 3:
        return sex.reindex(people.index)
    return column


def _from_recordings(scope: Scope, name: str) -> pd.Series:
    """A fact about the recordings, as each subject's mean; of a text, the first."""
    cleaning = scope.settings.only(Cleaning) if isinstance(scope.settings, Cleaning) else Cleaning()
    survey = scope.survey(None if name in (LENGTH, DATE, DAY, DEVICE) else cleaning)
    opened = {recording: survey.contents[recording] for recording in scope.recordings if recording in survey.contents}
    values = fact_values(scope.study, opened, survey.soundness)[name]
    by_subject = values.groupby([recording.subject for recording in opened])
    return by_subject.mean() if values.dtype.kind == "f" else by_subject.first()
