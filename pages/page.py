"""How a page is declared. The dashboard, the downloads and the report all draw from these declarations."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import pandas as pd

from analysis.analyses.base import Analysis
from analysis.confounds.caveats import Caveat
from analysis.confounds.looking import AFTER_LOOKING, CHOSEN_BY_LOOKING
from analysis.confounds.wording import not_reliable
from analysis.inference.result import Result
from analysis.selection.scope import Scope
from analysis.selection.sessions import FIRST
from analysis.settings import Settings
from pages.figures.style import Figure

Choices = Sequence[str] | Mapping[str, str]  # values, or value → label
ROW = 12  # the width of a page, which its cards share
TRUST = "How far to trust it"  # the section of a page that has findings
OPEN_SUBJECT = "Click a point to open that subject."  # the hint of a card whose points are subjects


@dataclass(frozen=True)
class Finding:
    """The page's answer in one plain sentence, and a line that gives its size."""

    text: str  # one thing, in about 25 words
    detail: str = ""  # the size of the effect, in the measure's own unit
    more: Sequence[str] = ()  # all else that there is to say; it opens the folded notes
    warnings: Sequence[str] = ()  # about the page itself; they always show
    caveats: Sequence[Caveat] = ()  # `Page.answer` adds the analysis's
    held: str = ""  # the quiet line that says what the finding has withstood
    checked: bool = False  # it is not the analysis's own finding, so it brings all its `caveats`, and its `held`
    unreliable: str = ""  # the end of `text` that names its confounds; a report puts a brief mark in its place
    has_result: bool = True  # False if it only says what the study lacks; Present and a first deck pass the page over

    @property
    def confounds(self) -> list[Caveat]:
        return [caveat for caveat in self.caveats if caveat.confound]

    @property
    def notes(self) -> list[Caveat]:
        folded = [caveat for caveat in self.caveats if not caveat.confound and not caveat.urgent]
        return [*map(Caveat, self.more), *folded]

    def noting(self, *sentences: str) -> "Finding":
        return replace(self, more=[*self.more, *filter(None, sentences)])


@dataclass(frozen=True, eq=False)
class Shown:
    """What a card holds: a figure or a table, or just its caption."""

    figure: Figure | None = None
    table: pd.DataFrame | None = None
    widget: Any = None  # Dash components, drawn in place of the figure or table; reports leave them out
    form: Any = None  # Dash components that stand above the figure, like controls
    caption: str = ""  # what this one shows, in a sentence or two
    hint: str = ""  # what a click or a drag does here; pictures and reports leave it out
    warning: str = ""
    title: str = ""  # in place of the card's own
    legend_title: str = ""  # in place of the card's own
    legend: str = ""  # what a journal's legend adds to the caption: what the colours are here, what the page picked
    who: str | None = None  # who is in it, if not the whole cohort
    sizes: Mapping[str, int] | None = None  # the subjects that it rests on, by group, if not all of the analysis's
    when: Sequence[str] | None = None  # its conditions and sessions, if not the analysis's
    adjusted: bool = False  # whether it shows tests that follow `adjust`; its footer then says so
    results: Sequence[Result] = ()  # the tests between groups that it shows; their findings are checked too
    about: str = ""  # the title of its measure, if it shows one; the confounds of the others then pass it by
    caveats: Sequence[Caveat] | None = None  # in place of the page's, if it shows another finding than that
    height: int | None = None  # in place of the card's own
    data: pd.DataFrame | None = None  # what CSV and Excel hold, if not `table`
    headings: Mapping[str, str] = field(default_factory=dict)  # column → heading, if not the column's name in words
    formats: Mapping[str, str] = field(default_factory=dict)  # column → format, such as "{:.0%}"
    click: Mapping[str, str] = field(default_factory=dict)  # column → the URL parameter that its cells set
    ticks: tuple[str, str] | None = None  # (column, list parameter): a row is ticked unless the list holds its value
    picks: tuple[str, str] | None = None  # (column, list option): a row is ticked if the list holds its value
    actions: Sequence[Any] = ()  # buttons that save a decision
    changes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # label → URL parameters to set together
    files: Mapping[str, Callable[[], bytes]] = field(default_factory=dict)  # further downloads, by file name
    buttons: Mapping[str, tuple[str, Any]] = field(default_factory=dict)  # label → a URL parameter's new value
    links: Mapping[str, "Page"] = field(default_factory=dict)  # label → the page on which it opens this view
    link_parameters: Mapping[str, Any] = field(default_factory=dict)  # what `links` set on their page
    rows: int = 16  # a longer table scrolls
    zoom: str = ""  # the URL parameter that takes "start..end" when the x axis is zoomed, and is cleared on reset

    def with_legend(self, *sentences: str) -> "Shown":
        return replace(self, legend=" ".join(filter(None, [self.legend, *sentences])))


@dataclass(frozen=True, kw_only=True)
class Card:
    key: str
    title: str
    help: str  # how to read it
    hint: str = ""  # what a click or a drag does; reports leave it out
    legend_title: str = "{title}"  # names a figure for a journal; "{title}" places the title that it has on screen
    legend: str = ""  # for a journal, in place of `help`; "{caption}" places the caption
    show: Callable[[Any, Any], Shown | None]  # (analysis, options); None hides the card
    meanwhile: Callable[[Any, Any], Shown | None] | None = None  # what there is to see while `show` waits for jobs
    width: int = 6  # of ROW
    height: int = 360  # of the figure, in pixels at a text size of 16
    controls: Sequence[str] = ()  # settings and options to offer on the card itself
    quiet: bool = False  # it usually has nothing to say, so it takes no room while it waits
    follows: bool = False  # it takes long to draw, so the new cards above it are sent first
    ahead: bool = True  # False if its jobs are too many to start before somebody asks for it
    on_request: str = ""  # that of its measures; the report has it only if the setting `also_test` names them


@dataclass(frozen=True, kw_only=True)
class Page:
    path: str
    title: str
    analysis: type[Scope]
    finding: Callable[[Any, Any], Finding]
    meanwhile: Callable[[Any, Any], Finding] | None = None  # what there is to say while `finding` waits for jobs
    cards: Sequence[Card | str]  # a string starts a section, which is folded under it
    layouts: Mapping[str, Sequence[Card | str]] = field(default_factory=dict)  # its cards under the other questions
    # A setting that only links of earlier releases have, and the cards that such a link, or a slide, still shows.
    retired: tuple[str, Sequence[Card]] = ("", ())
    needs: str = ""  # what a study must have, said when it cannot serve the page
    options: type[Settings] = Settings  # what is looked at, as opposed to what is computed
    choices: Mapping[str, Callable[[Any, Any], Choices]] = field(default_factory=dict)  # for text settings and options
    sliders: Mapping[str, float] = field(default_factory=dict)  # numeric setting or option → step
    controls: Callable[[Any], Sequence[str]] = lambda _: ()  # settings to offer under the finding
    offers: Callable[[Any, Any], Any] = lambda *_: None  # (analysis, address): next steps, to stand under the finding
    # Its own settings by heading: the five or so that people change, and those that are folded under them.
    usual_settings: Mapping[str, Sequence[str]] = field(default_factory=dict)
    folded_settings: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the unnamed ones come last
    set_on_cards: Sequence[str] = ()  # settings that a card's own form sets, and that the settings form leaves out
    resets: Mapping[str, Sequence[str]] = field(default_factory=dict)  # parameter → those that a change of it clears
    naming: Sequence[str] = ()  # parameters besides `subject` and `recording` that hold names, and so follow the codes
    passing: Sequence[str] = ()  # options that the top bar's links and the report leave behind
    personal: bool = False  # about one subject and the controls, whichever groups are chosen
    sheet: Sequence[Sequence[Card]] = ()  # the cards on each page of what Print gives; that is then its report too
    slides: Sequence[str] = ()  # keys of the cards that open a first deck; of other pages it takes one figure
    # (analysis, options, card): the Passages of a paper about its tests that give no Result
    written: Callable[[Any, Any, Card], Sequence[Any]] = lambda *_: ()
    any_condition: bool = False  # whether "all conditions" can be chosen
    presented: bool = True  # False for a place to work in, which the report and Present pass over
    only_on_request: bool = False  # it has no finding, so a first deck lacks it, and only its own report has it
    only_edits: bool = False  # no link leads there on a read-only server

    @property
    def name(self) -> str:
        return self.path.strip("/") or "cohort"

    @property
    def draws_on(self) -> tuple[str, ...]:
        """The other pages whose settings bear on it."""
        return *self.analysis.follows, *self.analysis.contains

    @property
    def options_of_groups(self) -> set[str]:
        """The options that only its cards about the groups have. A link that sets one was made for that question."""

        def controls(items: Iterable[Card | str]) -> set[str]:
            return {name for item in items if isinstance(item, Card) for name in item.controls}

        own = {*controls(self.cards), *self.passing} - controls(chain(*self.layouts.values()))
        return own & self.options.model_fields.keys()

    def laid_out(self, analysis: Scope | None) -> Sequence[Card | str]:
        """Its cards under the question in force."""
        if analysis is None:
            return self.cards
        if analysis.asks != "groups" and self.layouts:
            with_score = analysis.asks == "change" and analysis.settings.score
            return self.layouts["change with score" if with_score else analysis.asks]
        name, retired = self.retired
        return [*retired, *self.cards] if name and getattr(analysis.settings, name) else self.cards

    def answer(self, analysis: Scope, options: Settings) -> Finding:
        """The finding with its caveats. It waits for that, so that a confounded headline is never seen bare."""
        found = self.finding(analysis, options)
        if not isinstance(analysis, Analysis):
            return found
        unreliable = not_reliable(found.caveats if found.checked else analysis.caveats, briefly=True)
        if unreliable and not found.checked and analysis.confounds_spare_the_headline:
            unreliable = ""
        caveats = found.caveats if found.checked else [*found.caveats, *analysis.caveats]
        urgent = [caveat.text for caveat in caveats if caveat.urgent and not caveat.confound]
        looked = AFTER_LOOKING if any(caveat.text == CHOSEN_BY_LOOKING for caveat in caveats) else ""
        return Finding(
            text=" ".join(filter(None, [found.text, looked, unreliable])),
            detail=found.detail,
            more=found.noting(_chosen_unasked(analysis)).more,
            warnings=[warning for warning in [*urgent, *found.warnings] if warning],
            caveats=caveats,
            held=found.held if found.checked else analysis.held,
            unreliable=unreliable,
            has_result=found.has_result,
        )


def _chosen_unasked(analysis: Analysis) -> str:
    """Name the state and the session, where the program chose one of several."""
    if not analysis.checks_balance:
        return ""
    chosen = []
    is_named = analysis.settings.condition or analysis.choice.follows_conditions
    if analysis.condition and not is_named and analysis.choice.catalogue.blocks:
        chosen.append(analysis.condition)
    if analysis.session and not (analysis.choice.named_session or analysis.choice.follows_sessions):
        chosen.append("the first session" + ("" if analysis.session == FIRST else f" (“{analysis.session}”)"))
    return f"Analysed: {', '.join(chosen)}." if chosen else ""


def parse_span(text: str) -> tuple[float, float] | None:
    """Read the "start..end" or "start-end" of a zoom; None if it is empty or mangled."""
    try:
        start, end = map(float, re.split(r"\.\.|(?<=\d)\s*[-–]", text, maxsplit=1))
    except ValueError:
        return None
    return (start, end) if -math.inf < start < end < math.inf else None
