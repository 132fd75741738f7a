"""Who takes part: the cohort picker's settings, and the groups that they give."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pandas as pd

from analysis.errors import InputError
from analysis.settings import Settings, setting
from analysis.study.model import Study

EVERYONE, NO_GROUP = "everyone", "no group"
MAX_GROUPS = 12
ALL = "all"  # what tables call every group together
_CONTROLS = re.compile(
    r"^(hc|td|cn|ctl|ctrl|con|nc|norm|normal|норма)s?$|\b(controls?|healthy|kontrollen?|контрол\w*|здоров\w*)\b"
)
_REST = re.compile(
    r"\b(rest(ing)?(state|e[oc])?|baseline|background|eyes ?(closed|open)|ruhe\w*|поко[йя]|фон(ов\w*)?)\b|^e[oc]$"
)
_NEGATED = re.compile(r"\b(non?|not|poor|good|не)\b")


class Selection(Settings):
    group_by: str = setting("group", "Group by", "The column of the participants table that forms the groups.")
    groups: tuple[str, ...] = setting((), "Groups", "The groups to include; none means all.")
    controls: str = setting("", "Control group", "The group that others are compared with; found by name if empty.")
    where: tuple[str, ...] = setting(
        (), "Filters", "Such as sex=F or age=18..40; filters on one column are alternatives."
    )
    exclude: tuple[str, ...] = setting((), "Subjects left out", "Subjects to leave out.")
    exclude_files: tuple[str, ...] = setting((), "Recordings left out", "Single recordings to leave out, by file.")
    condition: str = setting("", "Condition", "The condition to analyse; each analysis picks a fitting one if empty.")
    session: str = setting("", "Session", "The session to analyse; all if empty, averaged within each subject.")


def _is_named(pattern: re.Pattern[str], name: str) -> bool:
    """Match whole words, so that "uncontrolled" and "non-control" are no controls."""
    words = " ".join(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).lower()
    return bool(pattern.search(words)) and not _NEGATED.search(words)


def is_rest(condition: str) -> bool:
    return _is_named(_REST, condition)


def conditions(study: Study) -> list[str]:
    return list(dict.fromkeys(recording.condition for recording in study.recordings if recording.condition))


def sessions(study: Study) -> list[str]:
    return list(dict.fromkeys(recording.session for recording in study.recordings if recording.session))


def one_of(value: str, choices: Iterable[str], what: str) -> str:
    """Return the choice that `value` names, in any letter case, or raise InputError listing the choices."""
    choices = list(choices)
    for choice in [value] if value in choices else choices:
        if choice.casefold() == value.strip().casefold():
            return choice
    known = ", ".join(choices[:12]) + ", …" * (len(choices) > 12)
    raise InputError(f"This study has no {what} “{value}”. " + (f"It has: {known}." if choices else "It has none."))


def as_text(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def levels(column: pd.Series) -> list[str]:
    """The distinct values of a participants column, as text."""
    return [as_text(value) for value in sorted(column.dropna().unique())]


def numeric_columns(study: Study) -> list[str]:
    return [name for name, column in study.participants.items() if column.dtype.kind in "fi" and column.nunique() > 1]


def grouping_columns(study: Study) -> list[str]:
    return [
        name for name, column in study.participants.items() if name == "group" or 0 < column.nunique() <= MAX_GROUPS
    ]


def filter_text(text: str) -> str:
    """A filter in words, such as "age 18 to 40"."""
    name, _, value = text.partition("=")
    low, dots, high = value.partition("..")
    if not dots:
        return f"{name} {value}"
    return f"{name} {low} to {high}" if low and high else f"{name} {'≥' if low else '≤'} {low or high}"


def _passes(study: Study, filters: Iterable[str]) -> pd.Series:
    people = study.participants
    allowed: dict[str, pd.Series] = defaultdict(lambda: pd.Series(False, people.index))
    for text in filters:
        name = next((name for name in people if text.startswith(f"{name}=")), text.partition("=")[0])
        value = text[len(name) + 1 :]
        name = one_of(name, people.columns, "column")
        if people[name].dtype.kind in "fi" and ".." in value:
            low, _, high = value.partition("..")
            try:
                allowed[name] |= people[name].between(float(low or -math.inf), float(high or math.inf))
            except ValueError:
                raise InputError(f"The filter “{text}” has no range of numbers. Write it as {name}=18..40.") from None
        else:
            value = one_of(value, levels(people[name]), f"{name} value")
            allowed[name] |= people[name].map(as_text) == value
    return pd.DataFrame(allowed, people.index).all(axis=1)


class Cohort:
    """A selection applied to a study."""

    def __init__(self, study: Study, selection: Selection) -> None:
        self.column = one_of(selection.group_by, study.participants.columns, "column")
        values = study.participants[self.column]
        if values.dtype.kind != "f":
            values = values.replace(ALL, f"{ALL} (group)")
        unnamed = NO_GROUP if values.notna().any() else EVERYONE
        self.group_of: dict[str, str] = {s: unnamed if pd.isna(v) else as_text(v) for s, v in values.items()}
        named = self.named_groups = levels(values)
        if len(named) > MAX_GROUPS and self.column != "group":
            raise InputError(f"“{self.column}” has {len(named)} values, too many for groups. Group by another column.")
        if selection.controls:
            self.controls = one_of(selection.controls, named, "group")
        else:
            likely = [group for group in named if _is_named(_CONTROLS, group)]
            self.controls = likely[0] if len(likely) == 1 else ""
        # Controls come after the others, so that every difference reads "patients minus controls".
        self.all_groups = sorted(named, key=lambda group: group == self.controls) + [unnamed] * values.hasnans
        # Whom others are set against where no group is named as the controls.
        self.reference_group = self.controls or self.all_groups[: max(1, min(2, len(named)))][-1]
        chosen = {one_of(group, self.all_groups, "group") for group in selection.groups}
        self.groups = [group for group in self.all_groups if group in chosen or (not chosen and group != NO_GROUP)]
        self.unticked = {one_of(subject, self.group_of, "subject") for subject in selection.exclude}
        files = [recording.file for recording in study.recordings]
        self.unticked_files = {one_of(file, files, "recording") for file in selection.exclude_files}
        self.passing = set(study.participants.index[_passes(study, selection.where)])
        self.ungrouped = [
            s for s, group in self.group_of.items() if group == NO_GROUP and not chosen and s in self.passing
        ]
        self.eligible = [s for s, group in self.group_of.items() if group in self.groups and s in self.passing]
        self.subjects = [subject for subject in self.eligible if subject not in self.unticked]
