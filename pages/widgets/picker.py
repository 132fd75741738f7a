"""The cohort picker that all pages share, and its filters."""

import contextlib
import json
from collections import Counter
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from analysis.cohort.selection import MAX_GROUPS, conditions, grouping_columns, levels, numeric_columns, sessions
from analysis.engine.jobs import Pending
from analysis.errors import InputError
from pages.figures.style import GroupStyle
from pages.view import View
from pages.widgets.form import bound, select


def study_select(name: str, studies: list[str]) -> list[Component]:
    return [select("study", "picker", name, studies, label="Study")] if len(studies) > 1 else []


def _group_chips(view: View) -> html.Div:
    cohort = view.analysis.cohort
    sizes, chips = Counter(cohort.group_of[subject] for subject in cohort.subjects), []
    recorded = sizes
    with contextlib.suppress(Pending, InputError):
        recorded = Counter(cohort.group_of[subject] for subject in {r.subject for r in view.analysis.recordings})
    for group in cohort.all_groups:
        chosen = group in cohort.groups
        after = [name for name in cohort.all_groups if (name in cohort.groups) != (name == group)]
        action: dict[str, Any] = {"data-pick": json.dumps(["groups", after]), "aria-pressed": str(chosen).lower()}
        swatch = html.Span(className="swatch", style={"color": GroupStyle(cohort, group).colour})
        size = (
            html.Span(
                f"{recorded[group]} of " * (recorded[group] < sizes[group]) + str(sizes[group]), className="count"
            )
            if chosen
            else None
        )
        chips.append(html.Button([swatch, group, size], className="chip", disabled=not after, **action))
    return html.Div(chips, className="chips", role="group", **{"aria-label": "Groups"})  # type: ignore[arg-type]


def _opens(drawer: str, *children: Any) -> html.Button:
    action: dict[str, Any] = {"data-action": "open", "data-drawer": drawer}
    return html.Button(list(children), className="button", **action)


def picker(view: View, studies: list[str]) -> list[Component]:
    analysis, settings = view.analysis, view.analysis.settings
    parts = study_select(view.address.get("study"), studies)
    if len(columns := grouping_columns(analysis.study)) > 1:
        parts.append(select("group_by", "picker", analysis.cohort.column, columns, label="Group by"))
    if not view.address.page.personal:
        parts.append(_group_chips(view))
    if len(names := conditions(analysis.study)) > 1:
        condition = None
        with contextlib.suppress(Pending, InputError):
            condition = analysis.condition
        choices = ({"": "all"} if view.address.page.any_condition else {}) | dict(zip(names, names, strict=True))
        parts.append(select("condition", "picker", condition, choices, label="Condition"))
    if len(names := sessions(analysis.study)) > 1:
        choices = {"": "all"} | dict(zip(names, names, strict=True))
        parts.append(select("session", "picker", analysis.session, choices, label="Session"))
    filtered = len({text.partition("=")[0] for text in settings.where}) + len(settings.exclude + settings.exclude_files)
    badge = html.Span(filtered, className="count") if filtered else None
    return [*parts, html.Div([_opens("filters", "Filters", badge), _opens("settings", "Settings")], className="end")]


def _filter(view: View, name: str) -> Component:
    column, prefix = view.analysis.study.participants[name], f"{name}="
    chosen = [text.removeprefix(prefix) for text in view.analysis.settings.where if text.startswith(prefix)]
    title = name[:1].upper() + name[1:]
    ranges = [text for text in chosen if ".." in text]
    if name not in numeric_columns(view.analysis.study) or (chosen != ranges) or (column.nunique() < 3 and not ranges):
        binding = bound("where", f"{prefix} filters", chosen, prefix=prefix)
        return dmc.MultiSelect(label=title, data=levels(column), placeholder=None if chosen else "Any", **binding)
    ends = ranges[0].split("..", 1) if ranges else ["", ""]
    fields = [
        dmc.NumberInput(
            label=f"{title} {word}",
            placeholder=f"{extreme:g}",
            debounce=True,
            hideControls=True,
            **bound("where", f"{prefix}{word} filters", float(ends[end]) if ends[end] else "", prefix=prefix, end=end),
        )
        for end, (word, extreme) in enumerate([("from", column.min()), ("to", column.max())])
    ]
    return dmc.Group(fields, grow=True, align="end")


def filters_form(view: View) -> list[Component]:
    analysis, settings = view.analysis, view.analysis.settings
    study, cohort = analysis.study, analysis.cohort
    numeric = numeric_columns(study)
    columns = [
        name for name, column in study.participants.items() if name in numeric or 1 < column.nunique() <= 4 * MAX_GROUPS
    ]
    many: dict[str, Any] = {"searchable": True, "limit": 100, "placeholder": "Type to search"}
    files = [recording.file for recording in study.recordings]
    left_out = [subject for subject in cohort.group_of if subject in cohort.unticked]
    controls = {"": "none"} if not cohort.controls else {}
    controls |= {group: group for group in cohort.named_groups}
    reset = view.address.but(where=None, exclude=None, exclude_files=None, groups=None)
    return [
        *(_filter(view, name) for name in columns if name != cohort.column),
        dmc.MultiSelect(
            label="Subjects left out", data=list(cohort.group_of), **bound("exclude", "filters", left_out), **many
        ),
        dmc.MultiSelect(
            label="Recordings left out",
            data=files,
            **bound("exclude_files", "filters", list(settings.exclude_files)),
            **many,
        ),
        select("controls", "settings", cohort.controls, controls, label="Control group"),
        html.A("Clear the filters", href=str(reset), className="button"),
    ]
