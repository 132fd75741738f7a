"""The cards that name, merge and order groups, and cut them from a number."""

from collections import Counter
from typing import Any

from dash import html

from analysis.editing.setup import Setup
from analysis.selection.cohort import MAX_GROUPS, grouping, numeric_columns
from analysis.settings import Settings
from analysis.study.column_info import column_label
from analysis.study.decision_store.kinds import Setting
from pages.page import Shown
from pages.setup.fields import choice_field, form, table, text_field, unseen_label
from pages.widgets.card import button
from pages.widgets.decisions import decide_button


def _values_in_table(a: Setup) -> dict[str, str]:
    """Each value as the table has it, and the group that it now stands for, in the groups' order."""
    renamed = grouping(a.study, a.cohort.column).names
    values: dict[str, str] = {}
    for group in (group for group in a.cohort.all_groups if group in a.cohort.named_groups):
        values |= {old: new for old, new in renamed.items() if new == group} or {group: group}
    return values


def groups(a: Setup, _: Settings) -> Shown:
    cohort, values = a.cohort, _values_in_table(a)
    if not values:
        return Shown(caption="Nobody has a group yet. Type one under People, and press Fill down.", who="")
    if len(cohort.named_groups) > 4 * MAX_GROUPS:
        return Shown(caption=f"{len(cohort.named_groups)} groups are too many to list. Fix them under People.", who="")
    sizes = Counter(cohort.group_of.values())
    first_value = {group: value for value, group in reversed(values.items())}
    rows: list[list[Any]] = []
    for at, (value, group) in enumerate(values.items()):
        name = text_field("name", group, key=value, **unseen_label(f"Name of {value}"))
        if value != first_value[group]:
            rows.append([value, name, "merged", None])
            continue
        can_rise = at > 0 and group != cohort.controls
        up = button("↑", "save-groups", "button", f"Move {value} up", column=cohort.column, up=value)
        rows.append([value, name, sizes[group], up if can_rise else None])
    choices = {first_value[group]: group for group in values.values()}
    control = choice_field(
        "control", first_value.get(cohort.controls, ""), choices, label="Control group", placeholder="Not chosen"
    )
    parts = [table(["In the table", "Shown as", "People", ""], rows), control]
    widget: list[Any] = [form("save-groups", parts, "Save groups", column=cohort.column)]
    usual = a.study.defaults.get("cohort", {})
    if cohort.column != usual.get("group_by", "group"):
        values = a.settings.model_dump(mode="json")
        names = ["group_by", *(name for name in ("groups", "controls") if name in usual)]  # those are of the old column
        kept = [Setting(table="cohort", name=name, value=values[name]) for name in names]
        widget.append(decide_button("Always open the study on these groups", *kept, class_name="link"))
    return Shown(
        widget=html.Div(widget, className="setup-form"),
        title="" if cohort.column == "group" else f"Groups by {column_label(a.study.columns, cohort.column)}",
        hint="To merge two groups, give them the same name. The control group always comes last.",
        who="",
    )


def cut(a: Setup, _: Settings) -> Shown | None:
    if not (columns := numeric_columns(a.study)):
        return None
    people = a.study.participants
    choices = {name: f"{name} ({people[name].min():g} to {people[name].max():g})" for name in columns}
    fields = [
        choice_field("source", columns[0], choices, label="Number"),
        text_field("limits", "", label="Cut at", placeholder="40, or several: 40 60"),
    ]
    return Shown(
        widget=form("cut", fields, "Make groups"),
        hint="A value exactly at a limit belongs to the higher group.",
        who="",
    )
