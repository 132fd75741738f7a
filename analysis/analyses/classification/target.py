"""What a classifier is asked: which subjects count as positive, and what the two classes are called."""

import re
from dataclasses import dataclass, field, replace

import pandas as pd

from analysis.errors import CannotServe, InputError
from analysis.selection.cohort import (
    ALL,
    MAX_GROUPS,
    Cohort,
    as_groups,
    choose_cohort,
    grouping,
    in_table_levels,
    levels,
    name_of,
    one_of,
)
from analysis.selection.levels import is_placebo
from analysis.selection.scope import Scope
from analysis.selection.scores import by_visit, named_score
from analysis.selection.settings import Selection
from analysis.study.column_info import ColumnInfo
from analysis.study.listing.numbers import as_text
from analysis.study.model import Study

_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")
_CUT = re.compile(rf"(.+?)\s*>\s*({_NUMBER.pattern})")
_YES = re.compile(r"yes|y|true|positive|да", re.I)
YES_AND_NO = {"yes", "no"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Target:
    column: str
    positive: str  # the classes in words
    negative: str
    truth: pd.Series  # by subject, for those who are in one of the two classes
    cut: float | None = None
    # Where no cut is used:
    classes: list[str] = field(default_factory=list)  # the column's values among the chosen subjects
    value: str = ""  # of the positive class
    against: str = ""  # of the negative class, or ALL; "" where only two values leave no choice
    in_neither: dict[str, str] = field(default_factory=dict)  # subject → their value
    replaced: list[str] = field(default_factory=list)  # classes that were asked for, and that no chosen subject has
    info: ColumnInfo = field(default_factory=ColumnInfo)  # of the column

    @property
    def label(self) -> str:
        return self.info.label or self.column

    def shown(self, name: str) -> str:
        """A class with the column's label, such as "Disease duration > 5 years". The tables keep the column's name."""
        if self.column == "group" or name not in (self.positive, self.negative):
            return name
        unit = self.info.unit if self.cut is not None else ""
        return f"{self.label}{name.removeprefix(self.column)} {unit}".strip()

    @property
    def shown_classes(self) -> tuple[str, str]:
        """The positive class, and the negative."""
        return self.shown(self.positive), self.shown(self.negative)

    @property
    def is_yes_or_no(self) -> bool:
        return set(self.classes) == YES_AND_NO


def target_columns(study: Study) -> list[str]:
    return [
        name
        for name, column in study.participants.items()
        if column.nunique() > 1 and (column.dtype.kind == "f" or column.nunique() <= MAX_GROUPS)
    ]


def natural_column(scope: Scope) -> str:
    """What to predict if nothing is named: the score that is asked about, or else the groups; "" if nothing fits."""
    study, settings, choice = scope.study, scope.settings, scope.choice
    if settings.question == "score" and settings.score:
        score = named_score(study, settings.score, choice.sessions)
        if score in study.participants:
            return score
        columns = by_visit(study, choice.sessions)[score]
        return next(columns[session] for session in (choice.named_session, *choice.sessions) if session in columns)
    if scope.cohort.column:
        return scope.cohort.column
    fitting = target_columns(study)
    newest_first = [name for name in fitting[::-1] if set(levels(study.participants[name])) == YES_AND_NO]
    return next((name for name in [*newest_first, "group"] if name in fitting), "")


def split_cut(study: Study, target: str, cut: float | None) -> tuple[str, float | None]:
    """The column and the cut, which may be written into the target as in "attacks > 1"."""
    if target not in study.participants and (match := _CUT.fullmatch(target.strip())):
        target, cut = match[1], float(match[2])
    return target and one_of(target, study.participants.columns, "column"), cut


def _controls_in(study: Study, cohort: Cohort, column: str) -> str:
    if column == cohort.column:
        return cohort.controls
    try:
        return choose_cohort(study, Selection(group_by=column)).controls
    except InputError:  # it has too many values for groups
        return ""


def _class_named(study: Study, column: str, asked: str) -> str:
    """Today's name of a value that anybody in the study has, chosen or not."""
    if not asked:
        return ""
    if in_table_levels(study, column).dtype.kind == "f" and _NUMBER.fullmatch(asked):
        asked = as_text(float(asked))
    try:
        return one_of(name_of(study, column, asked), levels(as_groups(study, column)), f"{column} value")
    except InputError as error:
        raise CannotServe(f"A class must be a value of the column that is predicted. {error}") from None


def _likeliest_first(study: Study, cohort: Cohort, column: str, codes: pd.Series) -> list[str]:
    """A column's values, the likeliest positive class first. The order follows its codes, whatever they are named."""
    name_by_code = {code: name_of(study, column, code) for code in levels(codes)}
    names = list(dict.fromkeys(name_by_code.values()))
    if codes.dtype.kind == "f":
        return names[::-1]
    if column == cohort.column and set(names) != YES_AND_NO:
        return list(dict.fromkeys([*(group for group in cohort.groups if group in names), *names]))
    return list(dict.fromkeys([*(name for code, name in name_by_code.items() if _YES.fullmatch(code)), *names]))


def _by_cut(column: str, numbers: pd.Series, cut: float | None) -> Target:
    if cut is None:  # the median, unless nobody lies above it
        cut = float(min(numbers.median(), numbers[numbers < numbers.max()].max()))
    above, below = f"{column} > {cut:g}", f"{column} ≤ {cut:g}"
    return Target(column=column, positive=above, negative=below, truth=numbers > cut, cut=cut)


def _by_value(study: Study, cohort: Cohort, values: pd.Series, order: list[str], positive: str, against: str) -> Target:
    """A class that is asked for, but unticked or filtered away, gives way to the one that would be chosen unasked."""
    column, names, texts = str(values.name), levels(values), values.map(as_text)
    controls = _controls_in(study, cohort, column)
    positive = _class_named(study, column, positive)
    against = against if against == ALL else _class_named(study, column, against)
    replaced = [name for name in (positive, against) if name not in ("", ALL, *names)]
    if positive not in names:
        sizes = texts.value_counts()

        def unlikely(name: str) -> tuple[bool, ...]:
            return name == against, name == controls, sizes.get(name, 0) < 2, len(names) > 2 and is_placebo(name)

        positive = min(order, key=unlikely)
    others = [name for name in names if name != positive]
    if against not in (ALL, *others):
        if controls in others:
            against = controls
        elif column == cohort.column:  # groups are never pooled unasked
            against = next(name for name in order if name in others)
        else:
            against = ALL
    negatives = others if against == ALL else [against]
    is_compared = texts.isin([positive, *negatives])
    prefix = "" if column == "group" else f"{column} "
    return Target(
        column=column,
        positive=prefix + positive,
        negative=prefix + " or ".join(negatives),
        truth=texts[is_compared] == positive,
        classes=names,
        value=positive,
        against=against if len(names) > 2 else "",
        in_neither=texts[~is_compared].to_dict(),
        replaced=replaced,
    )


def define_target(
    study: Study, cohort: Cohort, column: str, positive: str, cut: float | None, against: str = ""
) -> Target:
    if not column:
        raise CannotServe("There are no groups to distinguish. Choose a column under “Predict”, or under “Group by”.")
    values = study.participants[column].loc[cohort.subjects].dropna()
    codes = in_table_levels(study, column).loc[values.index]
    if cut is None and grouping(study, column).names:  # the classes are the groups that Set up has made of it
        values = as_groups(study, column).loc[values.index]
        codes = values if codes.dtype.kind == "f" else codes
    names = levels(values)
    numeric = codes.dtype.kind == "f"
    if len(names) < 2:
        raise CannotServe(
            f"“{column}” has {'one value' if names else 'no values'} among the chosen subjects, so there is nothing "
            "to distinguish."
        )
    if cut is not None and positive:
        raise CannotServe("Give either a positive class or a cut-off, not both.")
    if cut is not None and not numeric:
        word = next((name for name in names if not _NUMBER.fullmatch(name)), names[0])
        raise CannotServe(f"“{column}” cannot be cut at {cut:g}: it contains text, such as “{word}”. Fix that cell.")
    names_a_class = positive or against not in ("", ALL) or (column == cohort.column and cohort.controls)
    if cut is not None or (numeric and len(names) > 2 and not names_a_class):
        target = _by_cut(column, codes, cut)
    else:
        target = _by_value(study, cohort, values, _likeliest_first(study, cohort, column, codes), positive, against)
    return replace(target, info=study.columns.get(column, ColumnInfo()))
