"""The cohort picker that all pages share, and its filters."""

import contextlib
import json
from collections import Counter
from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from analysis.engine.jobs import Pending
from analysis.errors import InputError
from analysis.selection.cohort import MAX_GROUPS, grouping_columns, levels, numeric_columns
from analysis.selection.in_force import settings_in_force
from analysis.selection.sessions import EVERY, FIRST
from analysis.selection.settings import BASELINE, LENGTH, NO_COLUMN, RECORDING_FACTS, REJECTED
from analysis.study.column_info import column_title
from analysis.study.text import capitalised
from pages.figures.style import GroupStyle, css_colour
from pages.view import View
from pages.widgets.form import WIDE_LIST, bound, options, select
from pages.widgets.guests import MEANING
from pages.widgets.question import question_controls
from pages.widgets.settings_drawer import changed_settings

FILTERS = ("where", "exclude", "exclude_files")  # what the badge counts, and so what Clear the filters must empty


def study_select(name: str, studies: list[str]) -> list[Component]:
    return [select("study", "picker", name, studies, label="Study")] if len(studies) > 1 else []


def _size_badge(recorded: int, size: int) -> html.Span:
    return html.Span(f"{recorded} of {size}" if recorded < size else str(size), className="count")


def _group_chips(view: View) -> html.Div:
    cohort = view.analysis.cohort
    sizes = Counter(cohort.group_of[subject] for subject in cohort.subjects)
    try:
        subjects = {recording.subject for recording in view.analysis.recordings}
        recorded = Counter(cohort.group_of[subject] for subject in subjects)
    except (Pending, InputError):
        recorded = sizes
    chips = []
    for group in cohort.all_groups:
        chosen = group in cohort.groups
        toggled = set(cohort.groups) ^ {group}
        after_click = [name for name in cohort.all_groups if name in toggled]
        action: dict[str, Any] = {"data-pick": json.dumps(["groups", after_click]), "aria-pressed": str(chosen).lower()}
        swatch = html.Span(className="swatch", style={"color": css_colour(GroupStyle(cohort, group).colour)})
        size = _size_badge(recorded[group], sizes[group]) if chosen else None
        chips.append(html.Button([swatch, group, size], className="chip", disabled=not after_click, **action))
    named: dict[str, Any] = {"aria-label": "Groups"}
    return html.Div(chips, id="groups", className="chips", role="group", **named)


def _control_select(view: View) -> Component | None:
    """Set up has its own, which stores the choice."""
    cohort = view.analysis.cohort
    if len(cohort.all_groups) < 2 or view.address.page.only_edits:
        return None
    choices = {} if cohort.controls else {"": "not chosen"}
    choices |= {group: group for group in cohort.named_groups}
    return select("controls", "picker", cohort.controls, choices, label="Control group")


def _opens(drawer: str, n_in_use: int) -> html.Button:
    action: dict[str, Any] = {"data-action": "open", "data-drawer": drawer, "aria-haspopup": "dialog"}
    badge = html.Span(n_in_use, className="count on") if n_in_use else None
    return html.Button([drawer.capitalize(), badge], className="button", **action)


def _or_all(names: Sequence[str]) -> dict[str, str]:
    return {"": "all", **{name: name for name in names}}


def _condition_select(view: View) -> Component | None:
    names = view.analysis.choice.known_conditions
    if len(names) < 2 or view.analysis.choice.follows_conditions:
        return None
    condition = None
    with contextlib.suppress(Pending, InputError):
        condition = view.analysis.condition
    choices = _or_all(names) if view.address.page.any_condition else names
    return select("condition", "picker", condition, choices, label="Condition")


def _session_select(view: View) -> Component | None:
    analysis = view.analysis
    if len(analysis.choice.sessions) < 2 or analysis.choice.follows_sessions:
        return None
    session = analysis.choice.named_session or None
    with contextlib.suppress(Pending, InputError):
        session = analysis.session or EVERY
    choices = {name: name for name in analysis.choice.sessions}
    if session == FIRST:
        choices = {FIRST: "first of each person"} | choices
    choices.setdefault(EVERY, "all, averaged" if analysis.averages_sessions else "all")
    return select("session", "picker", session, choices, label="Session")


def _adjust_select(view: View) -> Component:
    study, cohort = view.analysis.study, view.analysis.cohort
    numeric = numeric_columns(study)
    follows = view.analysis.asks == "change"
    chosen = [*[BASELINE] * (follows and cohort.baseline), *cohort.adjust]
    choices = {BASELINE: BASELINE} if follows else {}
    for name, column in study.participants.items():
        suits = name != cohort.column and (name in numeric or 1 < column.nunique() <= MAX_GROUPS)
        if suits or name in cohort.adjust:
            choices[name] = column_title(study.columns, name)
    facts = {name: words for name, words in RECORDING_FACTS.items() if name in (LENGTH, REJECTED, *cohort.adjust)}
    return dmc.MultiSelect(
        label="Adjust for",
        data=options(choices | facts),
        placeholder=None if chosen else "nothing",
        comboboxProps=WIDE_LIST,
        style={"--letters": 0 if chosen else len("nothing")},
        **bound("adjust", "picker", chosen),
    )


def picker(view: View, studies: list[str]) -> list[Component]:
    analysis, settings = view.analysis, view.analysis.settings
    parts = study_select(view.address.get("study"), studies)
    parts += question_controls(view)
    columns, cohort = grouping_columns(analysis.study), analysis.cohort
    if len(columns) > 1 or len(cohort.named_groups) > 1 or not cohort.column:
        titles = {NO_COLUMN: "None"} | {name: column_title(analysis.study.columns, name) for name in columns}
        parts.append(select("group_by", "picker", cohort.column or NO_COLUMN, titles, label="Group by"))
    if not view.address.page.personal:
        parts.append(_group_chips(view))
    selects = (_control_select(view), _adjust_select(view), _condition_select(view), _session_select(view))
    parts += [control for control in selects if control is not None]
    filtered = len(settings.filtered_columns) + len(settings.exclude) + len(settings.exclude_files)
    drawers = [_opens("filters", filtered), _opens("settings", len(changed_settings(view)))]
    return [*parts, html.Div(drawers, id="drawers", className="end")]  # by its id, it keeps the focus


def _filter(view: View, name: str) -> Component:
    """A column's filter: a range for a numeric column, and otherwise a choice of its values."""
    column = view.analysis.study.participants[name]
    prefix = f"{name}="
    chosen = [text.removeprefix(prefix) for text in view.analysis.settings.where if text.startswith(prefix)]
    title = capitalised(column_title(view.analysis.study.columns, name))
    ranges = [text for text in chosen if ".." in text]
    suits_a_range = chosen == ranges if chosen else column.nunique() >= 3
    if name not in numeric_columns(view.analysis.study) or not suits_a_range:
        binding = bound("where", f"{prefix} filters", chosen, prefix=prefix)
        return dmc.MultiSelect(label=title, data=levels(column), placeholder=None if chosen else "Any", **binding)
    ends = ranges[0].split("..", 1) if ranges else ["", ""]
    fields = []
    for end, (word, extreme) in enumerate([("from", column.min()), ("to", column.max())]):
        value = float(ends[end]) if ends[end] else ""
        binding = bound("where", f"{prefix}{word} filters", value, prefix=prefix, end=end)
        label = f"{title} {word}"
        fields.append(
            dmc.NumberInput(label=label, placeholder=f"{extreme:g}", debounce=True, hideControls=True, **binding)
        )
    return dmc.Group(fields, grow=True, align="start", className="range")


def _clear_link(view: View) -> html.A:
    """It also empties the lists that the study has by default, for which a link needs a blank parameter."""
    analysis = view.analysis
    grouping = {analysis.name: {"group_by": analysis.settings.group_by, "adjust": ()}}
    usual = settings_in_force(type(analysis), analysis.study, grouping)
    emptied = {name: "" if getattr(usual, name) else None for name in (*FILTERS, "groups")}
    return html.A("Clear the filters", href=str(view.address.but(**emptied, picked_out=None)), className="button")


def filters_form(view: View) -> list[Component]:
    analysis, settings = view.analysis, view.analysis.settings
    study, cohort = analysis.study, analysis.cohort
    numeric = numeric_columns(study)
    columns = [
        name for name, column in study.participants.items() if name in numeric or 1 < column.nunique() <= 4 * MAX_GROUPS
    ]
    many: dict[str, Any] = {
        "searchable": True,
        "limit": 100,
        "placeholder": "Type to search",
        "nothingFoundMessage": "No match",
    }
    files = [recording.file for recording in study.whole.recordings]
    left_out = [subject for subject in cohort.group_of if subject in cohort.unticked]
    return [
        *(_filter(view, name) for name in columns if name != cohort.column or name in settings.filtered_columns),
        dmc.MultiSelect(
            label="Subjects left out", data=list(cohort.group_of), **bound("exclude", "filters", left_out), **many
        ),
        dmc.MultiSelect(
            label="Recordings left out",
            data=files,
            **bound("exclude_files", "filters", list(settings.exclude_files)),
            **many,
        ),
        _clear_link(view),
        dmc.MultiSelect(
            label="Guests in this view",
            description=MEANING,
            className="apart",
            data=list(cohort.group_of),
            **bound("guests", "filters", list(settings.guests)),
            **many,
        ),
    ]
