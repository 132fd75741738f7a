"""Who takes part: the groups and subjects that the picker's settings give."""

import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import pandas as pd

from analysis.errors import InputError
from analysis.lazy import cached_property
from analysis.selection.guests import seen
from analysis.selection.recording_columns import recording_columns
from analysis.selection.settings import BASELINE, NO_COLUMN, RECORDING_FACTS, Selection
from analysis.study.column_info import ColumnInfo, column_label, not_a_number
from analysis.study.decision_store.kinds import Cut, Groups, Guest
from analysis.study.decision_store.state import Grouping
from analysis.study.decision_store.table_kinds import Derived
from analysis.study.listing.numbers import as_text
from analysis.study.model import Study

EVERYONE = "everyone"
NO_GROUP = "no group"
GUESTS = "guests"  # the `group_of` of those who are measured and shown, and count in nothing
MOST_LISTED = 12  # choices in a message
MAX_GROUPS = 12
FEW_CATEGORIES = 6
FEWEST_IN_A_GROUP = 3  # for a single subject beside it to be taken for a newcomer
ALL = "all"  # what tables call every group together
_CONTROLS = re.compile(
    r"^(hc|td|cn|ctl|ctrl|con|nc|norm|normal|норма)s?$|\b(controls?|healthy|kontrollen?|контрол\w*|здоров\w*)\b"
)
_REST = re.compile(
    r"\b(rest(ing)?(state|e[oc])?|baseline|background|eyes ?(closed|open)|ruhe\w*|поко[йя]|фон(ов\w*)?)\b|^e[oc]$"
)
_NEGATED = re.compile(r"\b(non?|not|poor|good|не)\b")


def _is_named(pattern: re.Pattern[str], name: str) -> bool:
    """Match whole words, so that "uncontrolled" and "non-control" are no controls."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)  # "eyesClosed" is two words
    words = " ".join(re.findall(r"[^\W\d_]+", spaced)).lower()
    return bool(pattern.search(words)) and not _NEGATED.search(words)


def is_control(group: str) -> bool:
    return _is_named(_CONTROLS, group)


def is_rest(condition: str) -> bool:
    return _is_named(_REST, condition)


def sessions(study: Study) -> list[str]:
    return list(dict.fromkeys(recording.session for recording in study.recordings if recording.session))


def _plain(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def one_of(value: str, choices: Iterable[str], what: str) -> str:
    """Return the choice that `value` names, in any letter case, or raise InputError listing the choices."""
    choices = list(choices)
    candidates = [value] if value in choices else choices  # of "Rest" and "rest", the exact one
    for choice in candidates:
        if _plain(choice) == _plain(value.strip()):
            return choice
    known = ", ".join(choices[:MOST_LISTED])
    if len(choices) > MOST_LISTED:
        known += ", …"
    fix = f"It has: {known}." if choices else "It has none."
    raise InputError(f"This study has no {what} “{value}”. {fix}")


def levels(column: pd.Series) -> list[str]:
    """The distinct values of a participants column, as text."""
    return [as_text(value) for value in sorted(column.dropna().unique())]


def in_table_levels(study: Study, column: str) -> pd.Series:
    """A participants column as its table has it, before participants.json named its codes."""
    values = study.participants[column]
    if column not in study.old_values:
        return values
    return values.map({name: code for code, name in study.old_values[column].items()})


def grouping(study: Study, column: str) -> Grouping:
    return study.decisions.groupings.get(column, Grouping())


def as_groups(study: Study, column: str) -> pd.Series:
    """A participants column under the names that Set up gave its groups. A column of text has them already."""
    values, names = study.participants[column], grouping(study, column).names
    if not names or values.dtype.kind != "f":
        return values
    return values.map(lambda value: names[as_text(value)], na_action="ignore").astype("str")


def value_name(study: Study, column: str, value: str) -> str:
    """A column of two numbers holds codes, such as 1 and 2 for left and right. Set up may have named them."""
    values = study.participants[column]
    holds_codes = values.dtype.kind == "f" and values.nunique() <= 2
    return grouping(study, column).names.get(value, value) if holds_codes else value


def name_of(study: Study, column: str, value: str) -> str:
    """Today's name for a code, a value in the table or an earlier name. Any other value is returned as it is."""
    labels = grouping(study, column)
    codes = {as_text(code): name for code, name in study.old_values.get(column, {}).items()}
    if value in (*codes.values(), *labels.names.values()):
        return value
    names = {_plain(old): name for old, name in {**labels.former, **labels.names, **codes}.items()}
    return names.get(_plain(value.strip()), value)


def numeric_columns(study: Study) -> list[str]:
    return [name for name, column in study.participants.items() if column.dtype.kind in "fi" and column.nunique() > 1]


def correlated_columns(study: Study) -> list[str]:
    """The numeric columns, with those whose numbers participants.json has named."""
    categories = {name for name, info in study.columns.items() if info.numbered}
    columns = {name: in_table_levels(study, name) for name in study.participants if name not in categories}
    return [name for name, column in columns.items() if column.dtype.kind in "fi" and column.nunique() > 1]


def grouping_columns(study: Study) -> list[str]:
    return [
        name for name in study.participants if name == "group" or 0 < as_groups(study, name).nunique() <= MAX_GROUPS
    ]


def forming(study: Study, column: str) -> set[str]:
    """The columns in which groups by this one differ by design: itself, and any that it was cut or made from."""
    columns = {column, *(cut.source for cut in study.decisions.of(Cut, column=column))}
    return columns.union(*(made.sources for made in study.decisions.of(Derived) if made.column in columns))


def _is_a_number_in(study: Study, column: str, value: str) -> bool:
    values = study.participants.get(column)
    return values is not None and values.dtype.kind == "f" and value in levels(values)


def filter_text(study: Study, text: str) -> str:
    """A filter in words, such as "age 18 to 40". A value that has been renamed or merged has today's name."""
    name, _, value = text.partition("=")
    low, dots, high = value.partition("..")
    label = study.columns.get(name.lower(), ColumnInfo()).label or name
    if not dots:
        return (
            f"{label} {value if _is_a_number_in(study, name.lower(), value) else name_of(study, name.lower(), value)}"
        )
    if low and high:
        return f"{label} {low} to {high}"
    return f"{label} ≥ {low}" if low else f"{label} ≤ {high}"


def _passes(study: Study, filters: Iterable[str]) -> pd.DataFrame:
    """Subjects × filtered columns."""
    people = study.participants
    allowed: dict[str, pd.Series] = defaultdict(lambda: pd.Series(False, people.index))
    for text in filters:
        name = next((name for name in people if text.startswith(f"{name}=")), text.partition("=")[0])
        value = text[len(name) + 1 :]
        name = one_of(name, people.columns, "column")
        codes = in_table_levels(study, name)
        if codes.dtype.kind in "fi" and ".." in value:
            low, _, high = value.partition("..")
            try:
                start, end = float(low or -math.inf), float(high or math.inf)
            except ValueError:
                raise InputError(f"The filter “{text}” has no range of numbers. Write it as {name}=18..40.") from None
            if start > end:
                raise InputError(f"The filter “{text}” has the larger number first. Write it as {name}={high}..{low}.")
            allowed[name] |= codes.between(start, end)
        elif _is_a_number_in(study, name, value):
            allowed[name] |= people[name].map(as_text) == value
        else:
            values = as_groups(study, name)
            allowed[name] |= values.map(as_text) == one_of(name_of(study, name, value), levels(values), f"{name} value")
    return pd.DataFrame(allowed, people.index, dtype=bool)


@dataclass(frozen=True, eq=False)
class Cohort:
    """A selection applied to a study."""

    study: Study = field(repr=False)  # without the guests
    column: str  # of the participants table, that forms the groups; "" if everyone is in one
    group_of: dict[str, str]  # for everyone in the study; GUESTS for a guest
    named_groups: list[str]
    all_groups: list[str]  # the controls after the others, so that every difference reads "patients minus controls"
    groups: list[str]  # the chosen ones
    controls: str  # "" if no group is named or recognised as the controls
    reference_group: str  # whom others are set against, even then
    passing: set[str]  # subjects who pass the filters
    unfilterable: dict[str, list[str]]  # those who fail them only for lack of a value, and its columns
    ungrouped: list[str]  # those who pass, and are left out for lack of a group, or as a group of one
    eligible: list[str]  # those of them in the chosen groups
    unticked: set[str]
    unticked_files: set[str]
    adjust: list[str]  # the covariates, as the study spells them
    incomplete: dict[str, list[str]]  # those who are left out for lack of a covariate, and its columns
    baseline: bool  # whether a change is also adjusted for each measure's first value
    paired_by: str  # the column that says who belongs together; "" if nobody does
    belongs_to: dict[str, str]  # for those who have a value in it, the number of their pair or family
    all_guests: list[str] = field(default_factory=list)
    hosts: "Cohort | None" = None  # only where guests have been let in, to be measured: the cohort without them

    @cached_property
    def guests(self) -> list[str]:
        """The chosen ones. No filter and no choice of groups applies to them."""
        return [subject for subject in self.all_guests if subject not in self.unticked]

    @cached_property
    def members(self) -> dict[str, str]:
        """`group_of` without the guests."""
        return {subject: group for subject, group in self.group_of.items() if subject not in self.all_guests}

    @cached_property
    def subjects(self) -> list[str]:
        return [subject for subject in self.eligible if subject not in self.unticked and subject not in self.incomplete]

    def less(self, other: "Cohort") -> "Cohort":
        """Without the subjects and recordings that are unticked in another."""
        return replace(
            self,
            unticked=self.unticked | other.unticked,
            unticked_files=self.unticked_files | other.unticked_files,
            hosts=self.hosts and self.hosts.less(other),
        )

    def of_guests(self) -> "Cohort":
        """The chosen guests alone, as the subjects of the one group GUESTS."""
        return replace(self, groups=[GUESTS], eligible=self.guests, ungrouped=[], unfilterable={}, hosts=self)

    def around(self, person: str, others: Iterable[str] = ()) -> "Cohort":
        """One person's group, the controls and any `others`; the person is in, whatever is chosen or ticked.

        A guest comes without the other guests, as the one subject of the group GUESTS.
        """
        wanted = {self.group_of[person], self.reference_group, *others}
        groups = [group for group in self.all_groups if group in wanted]
        ticked = self.passing - self.unticked
        people = [s for s, group in self.members.items() if s == person or (group in groups and s in ticked)]
        incomplete = {subject: columns for subject, columns in self.incomplete.items() if subject != person}
        unticked = self.unticked - {person}
        near = replace(
            self, groups=groups, ungrouped=[], eligible=people, unticked=unticked, incomplete=incomplete, hosts=None
        )
        if person not in self.all_guests:
            return near
        return replace(near, groups=[GUESTS, *groups], eligible=[person, *people], hosts=near)


def control_group(study: Study, column: str, named: list[str], chosen: str) -> str:
    if chosen:
        return one_of(name_of(study, column, chosen), named, "group")
    for groups in study.decisions.of(Groups, column=column):
        if groups.control and (control := name_of(study, column, groups.control)) in named:
            return control
    codes = study.old_values.get(column, {})
    likely = [name for code, name in codes.items() if name in named and _is_named(_CONTROLS, as_text(code))]
    if len(likely) != 1:
        likely = [group for group in named if _is_named(_CONTROLS, group)]
    return likely[0] if len(likely) == 1 else ""


def _check_covariate(study: Study, name: str) -> None:
    """Each value of a text is a category. With nearly one for each person, a test has little left to go by."""
    values = study.participants.get(name)
    if values is None or values.dtype.kind == "f" or (n := values.nunique()) <= FEW_CATEGORIES:
        return
    if recording_columns(study).get(name) in ("date", "number"):  # dates and times of day count as numbers
        return
    if cause := not_a_number(study.columns, name):
        raise InputError(f"Results cannot be adjusted for “{column_label(study.columns, name)}” yet. {cause}")
    if 2 * n > values.count():
        fix = "If they are numbers, correct them in Set up, under Columns."
        raise InputError(
            f"“{column_label(study.columns, name)}” is text with {n} different values, too many to adjust for. {fix}"
        )


def _true_columns(marks: pd.DataFrame) -> dict[str, list[str]]:
    return {subject: list(row.index[row]) for subject, row in marks[marks.any(axis=1)].iterrows()}


def _grouping_column(study: Study, name: str) -> str:
    """Empty for NO_COLUMN, unless a column has that name."""
    if _plain(name.strip()) in ("", NO_COLUMN) and _plain(name.strip()) not in map(_plain, study.participants.columns):
        return ""
    return one_of(name, study.participants.columns, "column")


def _belonging(study: Study, name: str) -> tuple[str, dict[str, str]]:
    """The column, and each subject's set in it. Codes may hide a family's name; its number serves as well."""
    if not name:
        return "", {}
    people = (study.uncoded or study).participants.rename(index=study.pseudonyms)
    if name.lower() not in people:
        people = study.participants
    column = one_of(name, people.columns, "column")
    values = people[column].reindex(study.participants.index).dropna()
    if not values.duplicated().any():
        raise InputError(
            f"No two subjects have the same value of “{column_label(study.columns, column)}”, so it cannot define "
            "pairs. Choose another column."
        )
    return column, {subject: str(at + 1) for subject, at in zip(values.index, values.factorize()[0], strict=True)}


def _groups_of_one(group_of: dict[str, str]) -> set[str]:
    """No test can use one, so beside two groups that can be compared it would only stop the comparison."""
    sizes = Counter(group for group in group_of.values() if group != NO_GROUP)
    if sum(size >= FEWEST_IN_A_GROUP for size in sizes.values()) < 2:
        return set()
    return {group for group, size in sizes.items() if size == 1}


def guests_of(study: Study, selection: Selection) -> list[str]:
    """Those whom the settings name, and those who were made guests in the browser."""
    named = {one_of(subject, study.all_participants.index, "subject") for subject in selection.guests}
    named |= {guest.subject for guest in study.decisions.of(Guest)}
    return [subject for subject in study.participants.index if subject in named] if named else []


def choose_cohort(study: Study, selection: Selection) -> Cohort:
    whole = study.whole
    guests = guests_of(whole, selection)
    study = seen(whole, guests)
    column = _grouping_column(study, selection.group_by)
    values = as_groups(study, column) if column else pd.Series(math.nan, study.participants.index)
    if values.dtype.kind != "f":
        values = values.replace(ALL, f"{ALL} (group)")
        values = values.replace(GUESTS, f"{GUESTS} (group)") if guests else values
    named = levels(values)
    if ordered := study.old_values.get(column) or grouping(study, column).names:  # it decides a difference's sign
        place = {name: at for at, name in enumerate(ordered.values())}
        named.sort(key=lambda name: place.get(name, len(place)))
    if len(named) > MAX_GROUPS and column != "group":
        raise InputError(
            f"“{column_label(study.columns, column)}” has {len(named)} values, too many for groups. Group by another "
            "column."
        )
    unnamed = NO_GROUP if named else EVERYONE
    group_of = {subject: unnamed if pd.isna(value) else as_text(value) for subject, value in values.items()}

    controls = control_group(study, column, named, selection.controls) if column else ""
    alone = _groups_of_one(group_of) - {controls} if column == "group" and not selection.groups_of_one else set()
    all_groups = sorted(named, key=lambda group: (group in alone, group == controls))
    if values.hasnans:
        all_groups.append(unnamed)
    if selection.groups and column:
        chosen = {one_of(name_of(study, column, group), all_groups, "group") for group in selection.groups}
    else:
        chosen = set(all_groups) - {NO_GROUP, *alone}
    reference_group = controls
    if not controls:
        reference_group = all_groups[1] if len(named) > 1 else all_groups[0]
    unticked = {one_of(subject, whole.all_participants.index, "subject") for subject in selection.exclude}
    files = [recording.file for recording in whole.all_recordings]
    unticked_files = {one_of(file, files, "recording") for file in selection.exclude_files}
    passes = _passes(study, selection.where)
    passing = list(passes.index[passes.all(axis=1)])
    unanswered = study.participants[passes.columns].isna()
    covariates = dict.fromkeys([*study.participants.columns, *RECORDING_FACTS, *recording_columns(study), BASELINE])
    adjust = list(dict.fromkeys(one_of(name, covariates, "column") for name in selection.adjust))
    if baseline := BASELINE in adjust and BASELINE not in study.participants:
        adjust.remove(BASELINE)
    paired_by, belongs_to = _belonging(study, selection.paired_by)
    for name in adjust:
        _check_covariate(study, name)
    unknown = study.participants.filter(items=adjust).isna()
    return Cohort(
        study=study,
        column=column,
        group_of=group_of | dict.fromkeys(guests, GUESTS),
        named_groups=named,
        all_groups=all_groups,
        groups=sorted((group for group in all_groups if group in chosen), key=lambda g: (g == unnamed, g == controls)),
        controls=controls,
        reference_group=reference_group,
        passing=set(passing),
        unfilterable=_true_columns(unanswered[(passes | unanswered).all(axis=1)]),
        ungrouped=[] if selection.groups else [subject for subject in passing if group_of[subject] not in chosen],
        eligible=[subject for subject in passing if group_of[subject] in chosen],
        unticked=unticked,
        unticked_files=unticked_files,
        adjust=adjust,
        incomplete=_true_columns(unknown),
        baseline=baseline,
        paired_by=paired_by,
        belongs_to=belongs_to,
        all_guests=guests,
    )
