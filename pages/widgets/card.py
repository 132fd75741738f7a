"""The one frame around every figure and table: title, help, controls, who is in it, and the ways to take it away."""

import contextlib
import json
from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from analysis.analyses.base import Analysis
from analysis.confounds.caveats import Caveat
from analysis.engine.jobs import Pending, Progress
from analysis.errors import InputError
from analysis.selection.cohort import filter_text
from analysis.selection.scope import Scope
from analysis.study.column_info import column_label
from analysis.wording import count, time_left
from pages.figures.journal.page import MILLIMETRES
from pages.figures.journal.picture import fewest_columns
from pages.figures.style import GRAPH_CONFIG, Figure, themed
from pages.page import Card, Shown
from pages.view import View
from pages.widgets.confounds import causes, confounds_of, in_full, mark, own_confounds, stated
from pages.widgets.form import control
from pages.widgets.table import table_widget
from pages.widgets.unbroken import unbroken

Props = dict[str, Any]


def marked_confounds(analysis: Scope, shown: Shown) -> list[Caveat]:
    """None for a card that shows nobody's results."""
    return [] if shown.who == "" else confounds_of(analysis, shown)


def _adjusted_for(analysis: Analysis, shown: Shown) -> str:
    return (shown.results[0] if shown.results else analysis).question.adjusted_for


def sizes_of(analysis: Analysis, shown: Shown | None) -> list[str]:
    counts = analysis.counts if shown is None or shown.sizes is None else shown.sizes
    return [f"{group} (n = {n})" for group, n in counts.items()]


def when_of(analysis: Analysis, shown: Shown | None) -> list[str]:
    when = (analysis.condition, analysis.session) if shown is None or shown.when is None else shown.when
    return list(dict.fromkeys(when))


def filters_of(analysis: Analysis) -> list[str]:
    return [filter_text(analysis.study, text) for text in analysis.settings.where]


def how_tested(analysis: Analysis, shown: Shown | None, has_people: bool) -> list[str]:
    parts = []
    if has_people and analysis.adjusted_throughout:
        parts.append(f"adjusted for {analysis.adjusted_throughout}")
    elif shown and shown.adjusted and (words := _adjusted_for(analysis, shown)):
        parts.append(f"tests adjusted for {words}")
    if shown and (shown.adjusted or shown.results) and analysis.cohort.paired_by:
        parts.append(f"paired by {column_label(analysis.study.columns, analysis.cohort.paired_by)}")
    return parts


def who(analysis: Analysis, shown: Shown | None = None, confounded: bool = True) -> str:
    """Who is in a figure, in one line. Without `confounded`, the caller names or marks the confounds."""
    if shown and shown.who is not None:
        parts = [shown.who]
    else:
        parts = [", ".join(sizes_of(analysis, shown)), *when_of(analysis, shown), *filters_of(analysis)]
        subjects = {recording.subject for recording in analysis.measured}
        if len(subjects) < len(analysis.measured) and (shown is None or shown.when is None):
            parts.append(count(len(analysis.measured), "recording"))
        if len(analysis.excluded) and analysis.asks == "change":  # most of them are in the figure, with fewer visits
            parts.append(f"{analysis.excluded['subject'].nunique()} missing from some tests")
        elif len(analysis.excluded):
            parts.append(f"{len(analysis.excluded.drop_duplicates(['file', 'subject']))} left out")
    parts += how_tested(analysis, shown, any(parts))
    if confounded and any(parts) and (confounds := confounds_of(analysis, shown)):
        parts.append(f"confounded by {causes(confounds)}")
    if analysis.study.simulated:
        parts.append("simulated data")
    return " · ".join(part for part in parts if part)


def source(view: View) -> str:
    """The page and the study that a card comes from."""
    study = view.analysis.study
    return f"{view.address.page.title} · {study.title}" + (" · simulated data" if study.simulated else "")


def confound_lines(confounds: Sequence[Caveat]) -> list[str]:
    """The confounds in full. On the page they stand at the headline; a card that leaves it takes them along."""
    return [f"Confound: {caveat.text}" for caveat in confounds]


def is_printable(shown: Shown) -> bool:
    """Whether a report or a slide has something to show of it: buttons and forms stay on their page."""
    return shown.figure is not None or shown.table is not None or (not shown.files and shown.widget is None)


def _left_out(analysis: Scope, _: Any) -> Shown | None:
    if (table := getattr(analysis, "excluded", None)) is None:
        return None
    columns = [name for name in ("subject", "file", "reason") if table[name].any()]
    return Shown(table=table[columns], data=table, who="") if len(table) else None


LEFT_OUT = Card(
    key="left-out",
    title="Left out, and why",
    help="Everyone in the chosen groups who is missing from this page's result. If you fix a file, it is included "
    "automatically.",
    show=_left_out,
    width=12,
    height=300,
    quiet=True,
)


def button(text: Any, action: str, class_name: str = "button", title: str | None = None, **data: str) -> html.Button:
    """A button that assets/actions.js serves."""
    attributes: dict[str, Any] = {f"data-{name}": value for name, value in {"action": action, **data}.items()}
    attributes["aria-label"] = title
    return html.Button(text, className=class_name, title=title, **attributes)


def _menu(icon: str, title: str, children: Any) -> html.Details:
    named: dict[str, Any] = {"aria-label": title}
    summary = html.Summary(className=f"icon {icon}", title=title, **named)
    return html.Details([summary, html.Div(children, className=f"popover {icon}-popover")], className="menu")


def _for_a_journal(card: Card, figure: Figure) -> html.Details:
    rows = []
    for columns, words in ((1, "One column"), (2, "Two columns")):
        saves: list[Component] = [html.Small("too narrow")]
        if columns >= fewest_columns(figure):
            files = {kind.upper(): f"{card.key}/journal-{columns}-{kind}.zip" for kind in ("svg", "png")}
            saves = [button(kind, "journal", "item", f"{words}, {kind}", file=file) for kind, file in files.items()]
        rows.append(html.Div([html.Span(f"{words}, {MILLIMETRES[columns]} mm"), *saves], className="widths"))
    about = html.Small("The figure alone, with its legend as text.")
    return html.Details([html.Summary("For a journal", className="item"), about, *rows], className="journal")


def _save_buttons(card: Card, shown: Shown) -> list[Component]:
    buttons: list[Component] = []
    if shown.figure:
        buttons.append(button("PNG picture", "picture", "item", format="png"))
        buttons.append(button("SVG picture", "picture", "item", format="svg"))
        buttons.append(_for_a_journal(card, shown.figure))
    if shown.table is not None or shown.data is not None:
        buttons.append(button("CSV table", "download", "item", file=f"{card.key}/table.csv"))
        buttons.append(button("Excel table", "download", "item", file=f"{card.key}/table.xlsx"))
    return buttons


def _header(card: Card, title: str, shown: Shown | None = None) -> html.Header:
    how = html.P(f"{card.help} {card.hint}".strip())
    tools: list[Component] = [_menu("help", "How to read this", [html.Strong("How to read this"), how])]
    if shown and (saves := _save_buttons(card, shown)):
        tools.append(_menu("save", "Save", saves))
    if shown and shown.figure:
        tools.append(button(None, "fullscreen", "icon expand", "Full screen"))
    if shown and is_printable(shown):
        tools.append(button(None, "pin", "icon pin", "Pin", card=card.key))
    return html.Header([html.H3(title), html.Div(tools, className="tools")])


def _controls(view: View, card: Card) -> html.Div | None:
    controls = [control(view, name, card.key) for name in card.controls]
    return html.Div(controls, className="controls") if any(part is not None for part in controls) else None


def _caption(shown: Shown) -> html.P | None:
    if shown.hint:  # in an element of its own, which a saved picture leaves out
        return html.P([*unbroken(shown.caption), html.Span(f" {shown.hint}", className="hint")], className="caption")
    return html.P(unbroken(shown.caption), className="caption") if shown.caption else None


def _props(card: Card, state: str, children: list[Any], alone: str = "", shown: Shown | None = None) -> Props:
    """`alone` is what the page says around the card; full screen and a saved picture add it."""
    plot = " with-plot" if shown and shown.figure else ""
    return {"children": children, "className": f"card span-{card.width} {state}{plot}", "data-alone": alone}


def hidden(card: Card) -> Props:
    return _props(card, "hidden", [])


def _body(view: View, card: Card, shown: Shown, text_size: int) -> Component | None:
    key = f"{view.address.page.name}-{card.key}"
    height = shown.height or card.height
    if shown.widget is not None:
        return shown.widget
    if shown.figure:
        graph = dcc.Graph(
            id={"graph": key},
            figure=themed(shown.figure, view.look.theme, text_size),
            config=GRAPH_CONFIG | {"doubleClick": "reset+autosize"},  # type: ignore[arg-type]
            responsive=True,
        )
        named: Props = {"aria-label": f"{shown.title or card.title}. {shown.caption}", "data-zoom": shown.zoom}
        return html.Div(graph, className="plot", role="img", style={"--height": f"{height / 16}rem"}, **named)
    if shown.table is not None:
        return table_widget(shown, key, height, view.options if shown.picks else view.analysis.settings)
    return None


def _pick_button(text: str, parameter: str, value: str | None) -> html.Button:
    action: Props = {"data-pick": json.dumps([parameter, value])}
    return html.Button(text, className="button", **action)


def _buttons(view: View, card: Card, shown: Shown) -> html.Div | None:
    buttons: list[Component] = [
        button(f"Download {name}", "download", file=f"{card.key}/{name}") for name in shown.files
    ]
    buttons += shown.actions
    for text, page in shown.links.items():
        buttons.append(html.A(text, href=str(view.address.on(page).setting(shown.link_parameters)), className="button"))
    for text, parameters in shown.changes.items():
        buttons.append(html.A(text, href=str(view.address.but(**parameters)), className="button"))
    if shown.buttons:
        buttons += [_pick_button(text, parameter, value) for text, (parameter, value) in shown.buttons.items()]
    elif getattr(view.options, shown.zoom, None):
        buttons.append(_pick_button("Zoom out", shown.zoom, None))
    if card is LEFT_OUT and view.analysis.engine.has_failures:
        buttons.append(button("Try again", "retry"))
    return html.Div(buttons, className="buttons") if buttons else None


def _footer(analysis: Analysis, card: Card, shown: Shown, confounds: Sequence[Caveat]) -> html.Footer | None:
    line = who(analysis, shown, confounded=False)
    if not line or card is LEFT_OUT:
        return None
    counts_left_out = shown.who is None and len(analysis.excluded) > 0
    why = button("see why", "left-out", "link") if counts_left_out else None
    marked = html.Span(mark(confounds), className="mark", title=f"Confounded by {causes(confounds)}")
    return html.Footer([html.Span(line, className="who"), why, marked if confounds else None])


def ready(view: View, card: Card, shown: Shown, text_size: int) -> Props:
    confounds = marked_confounds(view.analysis, shown)
    own = own_confounds(view.analysis, shown) if confounds else []
    children = [
        _header(card, shown.title or card.title, shown),
        _controls(view, card),
        shown.form,
        _body(view, card, shown, text_size),
        _caption(shown),
        html.P(shown.warning, className="warning") if shown.warning else None,
        *stated(own, view.address),
        _buttons(view, card, shown),
        _footer(view.analysis, card, shown, confounds),
    ]
    on_card = [caveat.text for caveat in in_full(own)]  # the others are folded
    named = [f"Not reliable: confounded by {causes(confounds)}."] if confounds else []
    lines = confound_lines([caveat for caveat in confounds if caveat.text not in on_card])
    alone = [*named, *lines, card.help, source(view)]
    return _props(card, "ready", children, "\n".join(alone), shown)


def unserved(view: View, card: Card, reason: str) -> Props:
    body = html.P(reason, className="reason")
    return _props(card, "unserved", [_header(card, card.title), _controls(view, card), body])


def progress_text(label: str, progress: Progress) -> str:
    if progress.total > 1:
        return f"{label}: {progress.done} of {progress.total} done"
    return f"{label}…"


def waiting(view: View, card: Card, text: str, text_size: int) -> Props:
    """The card's partial result, which cannot be saved, or else a placeholder."""
    with contextlib.suppress(Pending, InputError):  # `show` asks for the jobs, and gives the reasons
        if card.meanwhile and (shown := card.meanwhile(view.analysis, view.options)):
            parts = [_controls(view, card), _body(view, card, shown, text_size), _caption(shown)]
            return _props(card, "waiting", [_header(card, shown.title or card.title), *parts], shown=shown)
    body = html.Div(text, className="placeholder", style={"minHeight": f"{card.height / 16}rem"})
    return _props(card, "waiting", [_header(card, card.title), _controls(view, card), body])


def progress_bar(label: str, progress: Progress, paused: bool) -> list[Component]:
    text = progress_text("Cancelled" if paused else label, progress)
    if not paused and (left := time_left(progress.seconds_left)):
        text += f" · {left}"
    bar = dmc.Progress(value=100 * progress.fraction, **{"aria-label": "Progress"})
    return [html.Span(text), bar, button("Resume", "resume") if paused else button("Cancel", "cancel")]
