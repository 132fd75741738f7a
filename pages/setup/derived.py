"""The card that makes a column from two others, and lists those that were made."""

from typing import Any

from dash import html

from analysis.editing.derived import source_columns, two_visits
from analysis.editing.setup import Setup
from analysis.settings import Settings
from analysis.study.column_info import column_title
from analysis.study.decision_store.kinds import Cut, Groups
from analysis.study.decision_store.table_kinds import Derived
from analysis.study.listing.apply_decisions.derived import NO, YES, gaps
from analysis.study.model import Study
from pages.page import Card, Shown
from pages.setup.fields import choice_field, form, table, text_field
from pages.widgets.decisions import decide_button

FORMULAS = {"difference": "Difference", "per cent": "Change in per cent", "responder": "Responder: yes or no"}
RULES = {  # a direction and a unit
    "fall,per cent": "Decrease in per cent",
    "fall,points": "Decrease in points",
    "rise,per cent": "Increase in per cent",
    "rise,points": "Increase in points",
}


def _values(study: Study, derived: Derived) -> str:
    column = study.participants[derived.column].dropna()
    if derived.formula == "responder":
        names = study.old_values[derived.column]  # the groups may have been renamed, or merged
        return ", ".join(f"{(column == name).sum():,} {name}" for name in dict.fromkeys([names[YES], names[NO]]))
    if derived.in_per_cent:
        column = column.round(1)
    return f"{len(column):,}, from {column.min():g} to {column.max():g}" if len(column) else "0"


def _without_a_value(study: Study, derived: Derived) -> str:
    without = gaps(derived, study.participants, study.columns)
    reasons = {
        "with a missing number": without.missing,
        "with a number that may mean “unknown” (answer under Columns)": without.doubted,
        "with an earlier value of 0, which gives no percentage": without.from_zero,
    }
    return ". ".join(f"{who.sum():,} {reason}" for reason, who in reasons.items() if who.any()) or "0"


def _remove(study: Study, derived: Derived) -> html.Button:
    """What was built on the column goes with it."""
    cuts = study.decisions.of(Cut, source=derived.column)
    gone = {derived.column, *(cut.column for cut in cuts)}
    groups = [groups for groups in study.decisions.of(Groups) if groups.column in gone]
    made: list[Derived | Cut | Groups] = [derived, *cuts, *groups]
    return decide_button("Remove", *(one.model_copy(update={"withdrawn": True}) for one in made), class_name="link")


def _form(study: Study) -> html.Div:
    choices = {name: column_title(study.columns, name) for name in source_columns(study)}
    made = study.decisions.of(Derived)
    earlier, later = made[-1].sources if made else two_visits(study)
    rule = [
        choice_field("rule", "fall,per cent", RULES, label="Count as a response", clearable=False),
        text_field("limit", "50", label="At least"),
    ]
    fields = [
        choice_field("earlier", earlier, choices, label="Earlier value", placeholder="Choose", clearable=False),
        choice_field("later", later, choices, label="Later value", placeholder="Choose", clearable=False),
        choice_field("formula", "difference", FORMULAS, label="New column", clearable=False),
        html.Div(rule, className="responder-rule"),
        text_field("column", "", label="Name", placeholder="Automatic"),
    ]
    return form("derive", [html.Div(fields, className="derive-fields")], "Make column")


def derived_columns(a: Setup, _: Settings) -> Shown | None:
    study = a.study
    if len(source_columns(study)) < 2:
        return None
    parts: list[Any] = [_form(study)]
    rows = [
        [one.column, one.meaning(), _values(study, one), _without_a_value(study, one), _remove(study, one)]
        for one in study.decisions.of(Derived)
    ]
    if rows:
        parts.append(table(["Column", "Meaning", "People with a value", "People without a value", ""], rows))
    return Shown(
        widget=html.Div(parts, className="setup-form"),
        hint="A change is the later value minus the earlier value, so a decrease is negative.",
        who="",
    )


DERIVED = Card(
    key="derive",
    title="A column from two others",
    help="Makes a new column from a score at two visits: the change, or whether the person responded. You can group, "
    "filter and adjust by it, and predict it on Classification. A change exactly at the limit counts as a "
    "response. Choose the limit before you look at the EEG.",
    show=derived_columns,
    width=12,
    quiet=True,
)
