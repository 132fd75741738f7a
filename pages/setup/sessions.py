"""The order of sessions, under the grid of recordings."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from dash import html

from analysis.selection.sessions import sessions_of
from analysis.study.decision_store.kinds import Setting
from analysis.study.model import Study
from analysis.wording import count, listed
from pages.widgets.decisions import decide_button

MOST_ORDERED = 12  # more sessions are dates or serial numbers, which no one orders by hand


def _setting(order: Sequence[str], withdrawn: bool = False) -> Setting:
    return Setting(table="recordings", name="sessions", value=[*order], withdrawn=withdrawn)


def _first_sessions(study: Study) -> Counter[str]:
    """How many of those who came more than once began with each session."""
    came_again = {r.subject for r in study.recordings if r.visit > 0}
    firsts = {r.subject: r.session for r in study.recordings if r.visit == 0 and r.subject in came_again}
    return Counter(firsts.values())


def _swap_button(order: Sequence[str], at: int) -> html.Button:
    """It lets a session and the one before it change places."""
    swapped = [*order[: at - 1], order[at], order[at - 1], *order[at + 1 :]]
    swap = decide_button("⇄", _setting(swapped))
    for name in ("title", "aria-label"):
        setattr(swap, name, f"Put {order[at]} before {order[at - 1]}")
    return swap


def session_order(study: Study) -> list[Any]:
    order = sessions_of(study.all_recordings)
    firsts = _first_sessions(study)
    if len(order) < 2 or not firsts:
        return []
    if len(order) > MOST_ORDERED:
        return [
            html.P("Each person's sessions are ordered by their dates, or else by their names.", className="reason")
        ]
    row: list[Any] = [html.Span("Sessions, the earliest first:"), html.Strong(order[0])]
    for at in range(1, len(order)):
        row += [_swap_button(order, at), html.Strong(order[at])]
    if study.decisions.of(Setting, table="recordings", name="sessions"):
        row.append(decide_button("Undo my order", _setting([], withdrawn=True), class_name="link"))
    parts: list[Any] = [html.Div(row, className="buttons")]
    if len(firsts) > 1:
        began = listed((f"“{name}” ({count(n, 'subject')})" for name, n in firsts.most_common()), most=3)
        parts.append(html.P(f"The first session is not the same for everyone: {began}.", className="reason"))
    if _differs_from(order, study):
        parts.append(
            decide_button("Use this order for everyone, and ignore the dates", _setting(order), class_name="link")
        )
    return parts


def _differs_from(order: Sequence[str], study: Study) -> bool:
    """Whether somebody's own dates give another order."""
    own: dict[str, list[int]] = {}
    for recording in sorted(study.recordings, key=lambda recording: recording.visit):
        if recording.session:
            own.setdefault(recording.subject, []).append(order.index(recording.session))
    return any(places != sorted(places) for places in own.values())
