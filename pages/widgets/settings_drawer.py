"""The Settings drawer: the settings that people change, then the others in folds. Changed ones are marked."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dash import html
from dash.development.base_component import Component

from analysis.selection.in_force import COHORT, LEFT_OUT, settings_in_force
from analysis.selection.settings import Selection
from analysis.settings import Settings, describe
from analysis.wording import count
from pages.address import naming_parameters
from pages.page import Page
from pages.view import View
from pages.widgets.form import control
from pages.widgets.question import paired_select

CLEANING = "Cleaning, for all pages"
USUAL_CLEANING = ("highpass", "lowpass", "reference")
IF_THERE_IS_ROOM = ("ica", "reject")
MOST_IN_VIEW = 8
OTHER = "Other settings"
SHARED_FOLDS = {
    "Artefacts and epochs": ("ica", "reject", "reject_uv", "skip_flagged", "epoch_length"),
    "Channels": ("find_bad_channels", "interpolate", "shared_electrodes", "positions"),
    "Recordings": ("part", "annotations", "sleep", "trust_header"),
    "Sessions and matched pairs": ("match_sessions", "paired_by"),
}
_SHARED = {*USUAL_CLEANING, *(name for names in SHARED_FOLDS.values() for name in names)}


@dataclass(frozen=True)
class Arrangement:
    """Settings by heading. Each stands in one place."""

    usual: dict[str, list[str]]
    folded: dict[str, list[str]]  # the page's own
    shared: dict[str, list[str]]  # folded too


def form_settings(page: Page) -> list[str]:
    """A page's settings, less those that the picker sets."""
    picked = Selection.model_fields.keys() - _SHARED | {page.retired[0]}
    return [name for name in page.analysis.model.model_fields if name not in picked]


def arrangement(page: Page) -> Arrangement:
    left = [name for name in form_settings(page) if name not in page.set_on_cards]

    def take(by_heading: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
        taken: dict[str, list[str]] = {}
        for heading, names in by_heading.items():
            for name in names:
                if name in left:
                    left.remove(name)
                    taken.setdefault(heading, []).append(name)
        return taken

    usual, folded = take(page.usual_settings), take(page.folded_settings)
    roomy = [*USUAL_CLEANING, *IF_THERE_IS_ROOM]
    has_room = sum(map(len, usual.values())) + len(roomy) <= MOST_IN_VIEW
    usual |= take({CLEANING: roomy if has_room else USUAL_CLEANING})
    shared = take(SHARED_FOLDS)
    if left:
        folded.setdefault(OTHER, []).extend(left)
    return Arrangement(usual, folded, shared)


def study_defaults(view: View) -> Settings:
    """The settings of the same cohort, had the link named none of the form's."""
    analysis = view.analysis
    picked = {*COHORT, *LEFT_OUT}.difference(form_settings(view.address.page))
    cohort = {name: getattr(analysis.settings, name) for name in picked}
    return settings_in_force(type(analysis), analysis.study, {analysis.name: cohort})


def _parameters(view: View, name: str) -> list[str]:
    """Those of the link that set a setting: its own, and that of a page which this one follows."""
    names = [name, *(f"{other}.{name}" for other in view.address.page.analysis.follows)]
    return [one for one in names if one in dict(view.address.parameters)]


def changed_settings(view: View) -> list[str]:
    """The drawer's settings that differ from the study's defaults. To choose a person is not to change one."""
    page = view.address.page
    others = {*page.set_on_cards, *naming_parameters([page])}
    named = [name for name in form_settings(page) if name not in others and _parameters(view, name)]
    if not named:
        return []
    defaults = study_defaults(view)
    return [name for name in named if getattr(view.analysis.settings, name) != getattr(defaults, name)]


def _reset_button(view: View, names: Sequence[str], text: str, **props: Any) -> html.Button:
    cleared = {parameter: None for name in names for parameter in _parameters(view, name)}
    props |= {"data-action": "reset", "data-to": json.dumps(cleared)}
    return html.Button(text, **props)


def _row(view: View, name: str, is_changed: bool) -> html.Div | None:
    """Its parts keep their places whether it is changed or not, so that the field keeps the focus."""
    field = paired_select(view) if name == "paired_by" else control(view, name, "settings")
    if field is None and not is_changed:
        return None
    mark = None
    if is_changed:
        title = describe(type(view.analysis.settings).model_fields[name]).title
        named: dict[str, Any] = {"aria-label": f"Reset {title}"}
        reset = _reset_button(view, [name], "Reset", className="link", **named)
        mark = html.P([html.Span("Changed" if field is not None else f"{title}: changed"), reset], className="mark")
    class_name = "setting changed" if is_changed else "setting"
    return html.Div([field, mark], id=f"setting-{name}", className=class_name, tabIndex=-1)


def _rows(view: View, names: Sequence[str], changed: Sequence[str]) -> list[html.Div]:
    return [row for name in names if (row := _row(view, name, name in changed)) is not None]


def _folds(view: View, title: str, by_heading: Mapping[str, Sequence[str]], changed: Sequence[str]) -> html.Div | None:
    """The browser keeps a fold open or closed for as long as its id stays."""
    folds = []
    for heading, names in by_heading.items():
        if rows := _rows(view, names, changed):
            n_changed = sum(name in changed for name in names)
            badge = html.Span(f"{n_changed} changed", className="count on") if n_changed else None
            parts = [html.Summary([heading, badge]), html.Div(rows, className="settings")]
            folds.append(html.Details(parts, id=f"settings-from-{names[0]}"))
    return html.Div([html.H3(title), *folds], className="more") if folds else None


def way_back(view: View) -> html.A | None:
    """A link to the same cohort with default settings, if any were changed."""
    page = view.address.page
    default = view.address.but(**dict.fromkeys([*form_settings(page), *page.analysis.own]))
    if default == view.address:
        return None
    return html.A("Back to the default settings", href=str(default), className="button")


def settings_form(view: View, keep: Component | None) -> list[Component | None]:
    """`keep` is the button that makes the changes the study's defaults."""
    page, changed = view.address.page, changed_settings(view)
    arranged = arrangement(page)
    usual = [
        html.Div([html.H3(heading), *rows], className="settings")
        for heading, names in arranged.usual.items()
        if (rows := _rows(view, names, changed))
    ]
    foot: list[Component | None] = [keep]
    if changed:
        reset = _reset_button(view, changed, "Reset all", className="button")
        foot = [html.P(f"{count(len(changed), 'setting')} changed"), reset, keep]
    return [
        html.Div(usual, className="form") if usual else None,
        _folds(view, "More settings for this page", arranged.folded, changed),
        _folds(view, "More settings for all pages", arranged.shared, changed),
        html.Div(foot, className="foot") if changed or keep is not None else None,
    ]
