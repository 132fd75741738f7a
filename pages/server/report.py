"""The report: the pages' own findings and cards in one HTML file that needs no network."""

import datetime
import functools
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from plotly.io.json import to_json_plotly

from analysis.analyses.account.sample import flow
from analysis.analyses.account.section import methods_section
from analysis.confounds.caveats import Caveat
from analysis.confounds.wording import not_reliable
from analysis.editing.wording import decision_text, rates_of_stretches
from analysis.engine.jobs import Engine, Pending
from analysis.errors import CannotServe, InputError
from analysis.running.run import Listener, advance, finish
from analysis.running.stored import settings_json, versions
from analysis.selection.scope import Scope
from analysis.settings import describe
from analysis.study.model import Study
from pages.address import Address
from pages.figures import style
from pages.glossary import names_like_terms, terms_in
from pages.page import TRUST, Card, Finding, Page, Shown
from pages.server.cards import explain
from pages.server.guard import content_policy, script_hash
from pages.server.report_confounds import entries
from pages.server.workspace import Workspace
from pages.site import PAGES
from pages.view import View
from pages.widgets.card import LEFT_OUT, is_printable, marked_confounds, who
from pages.widgets.confounds import mark
from pages.widgets.shell import DISCLAIMER, NAME, Section, decision_notices, sections
from pages.widgets.table import TableText, texts

MOST_ROWS = 40  # of a table; those who were left out are always listed in full
TEXT_SIZE = 13
PLACES = {"overview": -1, "cohort": 1}  # these chapters come before and after those of the analyses
DRAW = f"""
const config = {json.dumps(style.GRAPH_CONFIG)};
for (const figure of document.querySelectorAll("script.figure")) {{
  Plotly.newPlot(figure.previousElementSibling, {{ ...JSON.parse(figure.textContent), config: {{ ...config }} }});
}}
"""


@dataclass(frozen=True)
class Refusal:
    reason: str
    mistaken: bool  # a wrong setting, and not something that the study lacks


@dataclass(frozen=True)
class PrintedCard:
    shown: Shown
    who: str  # without its confounds
    confounds: Sequence[Caveat]
    figure: str = ""  # as JSON
    table: TableText | None = None
    rows_omitted: int = 0
    is_list: bool = False  # of subjects or files; the report ends with these


@dataclass(frozen=True)
class PrintedSetting:
    title: str
    name: str
    value: str


def or_refusal(make: Callable[[], Any]) -> Any:
    try:
        return make()
    except Pending:
        raise
    except Exception as error:
        mistaken = isinstance(error, InputError) and not isinstance(error, CannotServe)
        return Refusal(explain(error), mistaken)


def printed_card(view: View, card: Card) -> PrintedCard | None:
    shown = card.show(view.analysis, view.options)
    if shown is None or not is_printable(shown):
        return None
    confounds = marked_confounds(view.analysis, shown)
    if shown.warning == not_reliable(confounds):  # the report or the slide names them in its own way
        shown = replace(shown, warning="")
    part = PrintedCard(shown, who(view.analysis, shown, confounded=False), confounds)
    if shown.figure:
        # to_json_plotly escapes < and >, so a name cannot close the script element that holds this.
        return replace(part, figure=to_json_plotly(style.themed(shown.figure, "light", TEXT_SIZE)))
    if shown.table is None:
        return part
    table = shown.table
    if shown.ticks:
        column, parameter = shown.ticks
        unticked = getattr(view.analysis.settings, parameter)
        table = table[~table[column].isin(unticked)]
    if shown.picks and (picked := table[shown.picks[0]].isin(getattr(view.options, shown.picks[1]))).any():
        table = table[picked]
    kept = table if card is LEFT_OUT else table.head(MOST_ROWS)
    text = texts(replace(shown, table=kept))
    is_list = card is LEFT_OUT or bool(shown.ticks) or "file" in table
    return replace(part, table=text, rows_omitted=len(table) - len(kept), is_list=is_list)


def _value_text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value)


def _settings(view: View) -> list[PrintedSetting]:
    """The settings that have a value, as settings.json holds them."""
    rows = []
    for name, value in json.loads(settings_json(view.analysis))["settings"].items():
        if value not in ("", [], None):
            about = describe(view.analysis.model.model_fields[name])
            rows.append(PrintedSetting(about.title, name, f"{_value_text(value)} {about.unit}".strip()))
    return rows


def _sections(page: Page, analysis: Scope) -> list[Section]:
    """All but those of measures that nobody has asked for."""
    wanted = {"", *analysis.settings.also_test}
    return [one for one in sections(page, analysis) if all(card.on_request in wanted for card in one.cards)]


def _makers(view: View) -> dict[str, Callable[[], Any]]:
    """What makes each part of a page's chapter, by the name that report.html uses."""
    page = view.address.page
    makers: dict[str, Callable[[], Any]] = {
        "finding": partial(page.answer, view.analysis, view.options),
        "methods": partial(methods_section, [view.analysis]),
        "settings": partial(_settings, view),
        "flow": partial(flow, view.analysis),
    }
    for section in _sections(page, view.analysis):
        for card in section.cards:
            makers[f"card {card.key}"] = partial(printed_card, view, card)
    return makers


def remembered_part(view: View, name: str, make: Callable[[], Any]) -> Any:
    return view.remembered(("report", view.options, name), partial(or_refusal, make))


def _lists(views: list[View], parts: dict[tuple[View, str], Any]) -> list[tuple[str, Card, PrintedCard]]:
    """The lists of subjects and files, each after its page's title."""
    lists = []
    for view in views:
        for card in (card for section in _sections(view.address.page, view.analysis) for card in section.cards):
            part = parts[view, f"card {card.key}"]
            if isinstance(part, PrintedCard) and part.is_list:
                lists.append((view.address.page.title, card, part))
    return lists


def _confounds(views: list[View], parts: dict[tuple[View, str], Any]) -> Iterator[tuple[str, Caveat]]:
    """Those of the headlines, and then those that only a card has, each after its page's title."""
    stated = set()
    for kind in (Finding, PrintedCard):
        for view in views:
            for part in (part for (own, _), part in parts.items() if own is view and isinstance(part, kind)):
                # The page's table of every measure has already named what a card of one measure would add.
                of_one_measure = isinstance(part, PrintedCard) and part.shown.about
                for caveat in part.confounds:
                    if not (of_one_measure and (view, caveat.confound) in stated):
                        stated.add((view, caveat.confound))
                        yield view.address.page.title, caveat


def _texts(parts: Iterable[Any]) -> Iterator[str]:
    """Those whose terms the report explains."""
    for part in parts:
        if isinstance(part, Finding):
            yield from (part.text, part.detail, part.held, *(caveat.text for caveat in part.confounds))
        elif isinstance(part, PrintedCard):
            yield from (part.shown.title, part.shown.caption)
            yield from (column.heading for column in (part.table.columns if part.table else []))


@functools.cache
def _plotly() -> str:
    return (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def policy_of(script: str) -> str:
    """For a file that runs nothing but Plotly and this."""
    return content_policy("", map(script_hash, [_plotly(), script]))


def decided(study: Study, engine: Engine) -> list[str]:
    """The decisions in force, in words."""
    [rates] = finish(engine, [partial(rates_of_stretches, study, engine)])
    return [decision_text(one, rates) for one in study.decisions.in_force if one.changes_results]


def printed(template: str, study: Study, script: str = DRAW, /, **parts: Any) -> str:
    """Fill report.html, or a template like it. The script draws the figures."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.tests["refusal"] = lambda part: isinstance(part, Refusal)
    return environment.get_template(template).render(
        name=NAME,
        disclaimer=DISCLAIMER,
        date=datetime.date.today().isoformat(),
        study=study,
        decision_notices=[*decision_notices(study.decisions), *(lapse.message for lapse in study.decisions.lapses)],
        versions=versions(),
        css=(Path(__file__).parents[2] / "assets" / "content.css").read_text(encoding="utf-8"),
        scripts=[_plotly(), script],
        policy=policy_of(script),
        **parts,
    )


class Document:
    """Parts that are made once their jobs are done."""

    engine: Engine
    steps: dict[Any, Callable[[], Any]]

    def steps_left(self, owner: object) -> int:
        """Queue what it still needs, without waiting for that."""
        tasks = advance(self.engine, owner, list(self.steps.values()), {})
        if not tasks:
            return 0
        progress = self.engine.progress(tasks)
        return max(progress.total - progress.done, 1)  # what they give may call for further tasks


class Report(Document):
    """The view of one address on every page about the cohort."""

    def __init__(self, workspace: Workspace, address: Address) -> None:
        self.engine = workspace.engine
        pages = [page for page in PAGES if page.presented and not page.personal]
        pages = [page for page in pages if page is address.page or not page.only_on_request]
        self.views = [workspace.view(address.settled().on(page)) for page in pages]
        self.steps = {}
        for view in self.views:
            for name, make in _makers(view).items():
                self.steps[view, name] = partial(remembered_part, view, name, make)

    def check(self, listener: Listener) -> None:
        """Raise InputError for a wrong setting, and when no recording opens."""
        for view in self.views:
            if view.notices:
                raise InputError(view.notices[0])
        finish(self.engine, [lambda: self.views[0].analysis.measured], listener)
        for found in finish(self.engine, [self.steps[view, "finding"] for view in self.views], listener):
            if isinstance(found, Refusal) and found.mistaken:
                raise InputError(found.reason)

    def html(self, listener: Listener | None = None) -> str:
        made = finish(self.engine, list(self.steps.values()), listener)
        parts = dict(zip(self.steps, made, strict=True))
        views = sorted(self.views, key=lambda view: PLACES.get(view.address.page.name, 0))
        served = [view for view in views if not isinstance(parts[view, "finding"], Refusal)]
        described = [view.analysis for view in served if not isinstance(parts[view, "methods"], Refusal)]
        return printed(
            "report.html",
            self.views[0].analysis.study,
            decided=decided(self.views[0].analysis.study, self.engine),
            views=views,
            served=served,
            parts=parts,
            sections=_sections,
            confounds=entries(_confounds(views, parts)),
            mark=mark,
            trust=TRUST,
            methods=finish(self.engine, [partial(methods_section, described)])[0],
            lists=_lists(views, parts),
            terms=terms_in(_texts(made), names_like_terms(self.views[0].analysis.study)),
        )
