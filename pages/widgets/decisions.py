"""Buttons that save decisions, which assets/decisions.js serves, and the card that lists them."""

import json
from typing import Any

import pandas as pd
from dash import html

from analysis.cohort.base import Analysis
from analysis.cohort.decided.wording import change_text
from analysis.study.decisions.kinds import Decision
from pages.page import Card, Shown
from pages.widgets.card import button

MOST_CHANGES = 200  # on screen; the download has them all


def decide_button(text: str, *decisions: Decision, ask: str = "", class_name: str = "button") -> html.Button:
    """Save the decisions as one change. `ask` is a question whose answer becomes their `reason`."""
    dumped = json.dumps([decision.model_dump(mode="json") for decision in decisions])
    return button(text, "decide", f"{class_name} edits", decisions=dumped, ask=ask)


def _history(analysis: Analysis, _: Any) -> Shown | None:
    decisions = analysis.study.decisions
    if not decisions.history:
        return None
    changes = decisions.history[::-1]
    table = pd.DataFrame(
        {
            "time": [f"{change.time.astimezone():%Y-%m-%d %H:%M}" for change in changes],
            "change": [change_text(change, decisions) for change in changes],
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
    show=_history,
    width=12,
    quiet=True,
)
