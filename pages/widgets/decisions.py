"""Buttons that save decisions, which assets/decisions.js serves, and the card that lists them."""

import json
from collections.abc import Mapping

import pandas as pd
from dash import html
from dash.development.base_component import Component

from analysis.analyses.registry import NAMES
from analysis.editing.wording import change_text, rates_of_stretches
from analysis.study.cleaning.settings import Cleaning
from analysis.study.decision_store.kinds import Decision, Setting
from analysis.study.decision_store.state import Decisions
from pages.address import SHARED
from pages.page import Card, Shown
from pages.view import View
from pages.widgets.card import button
from pages.widgets.settings_drawer import form_settings, study_defaults

MOST_CHANGES = 200  # on screen; the download has them all


def decide_button(
    text: str | Component | list[Component | str],
    *decisions: Decision,
    ask: str = "",
    class_name: str = "button",
    key: str = "",
    then: Mapping[str, str | None] | None = None,
) -> html.Button:
    """Save the decisions as one change. `ask` is a question whose answer becomes their `reason`.

    `key` presses it too. `then` holds the URL parameters that are set, in their order, once the change is saved.
    """
    data = {"decisions": json.dumps([decision.model_dump(mode="json") for decision in decisions]), "ask": ask}
    if key:
        data["key"] = key
    if then:
        data["then"] = json.dumps(then)
    return button(text, "decide", f"{class_name} edits", None, **data)


def keep_settings_button(view: View) -> html.Button | None:
    """Make the settings form's values the study's defaults, if any differ from those."""
    analysis, page = view.analysis, view.address.page
    usual = study_defaults(view)
    values = analysis.settings.model_dump(mode="json")
    in_link = view.address.values(analysis.model)
    decisions = []
    for name in form_settings(page):
        if name not in in_link or name in page.naming:
            continue
        table = analysis.name
        if name not in analysis.study.defaults.get(analysis.name, {}) and name in SHARED:
            table = "cleaning" if name in Cleaning.model_fields else "cohort"
        if table in ("cleaning", "cohort", *NAMES) and getattr(analysis.settings, name) != getattr(usual, name):
            decisions.append(Setting(table=table, name=name, value=values[name]))
    if not decisions or not analysis.study.editable:
        return None
    return decide_button("Keep these settings for this study", *decisions)


def _history(decisions: Decisions, rates: Mapping[str, float]) -> Shown | None:
    if not decisions.history:
        return None
    changes = [change for change in decisions.history[::-1] if change.id not in decisions.continued]
    table = pd.DataFrame(
        {
            "time": [f"{change.time.astimezone():%Y-%m-%d %H:%M}" for change in changes],
            "change": [change_text(change, decisions, rates) for change in changes],
            "state": ["undone" if change.id in decisions.undone else "" for change in changes],
        }
    )
    rows = []
    for change, (time, text, state) in zip(changes[:MOST_CHANGES], table.itertuples(index=False), strict=False):
        last = state or button("Undo", "undo", "link edits", change=change.id)
        rows.append(html.Li([html.Time(time), html.Span(text), html.Span(last)], className=state))
    caption = f"The latest {MOST_CHANGES} changes; the download has them all." if len(changes) > MOST_CHANGES else ""
    return Shown(widget=html.Ol(rows, className="history", tabIndex=0), data=table, caption=caption, who="")


HISTORY = Card(
    key="history",
    title="History of decisions",
    help="Every change made to this study in the browser, the latest first. Your recordings and tables stay as they "
    "are: changes are kept beside them, in derivatives/eeg-cohort.",
    show=lambda scope, _: _history(scope.study.decisions, rates_of_stretches(scope.study, scope.engine)),
    width=12,
    quiet=True,
)


def history_alone(decisions: Decisions) -> list[html.Section]:
    """The history of a study that does not open, so that whatever caused it can be undone."""
    if not (shown := _history(decisions, {})):
        return []
    card = html.Article([html.Header(html.H3(HISTORY.title)), shown.widget], className="card span-12")
    return [html.Section(card)]
