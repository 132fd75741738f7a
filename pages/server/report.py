"""The report: the pages' own findings and cards in one HTML file that needs no network."""

import datetime
import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from plotly.io.json import to_json_plotly

from analysis.cohort.methods_text import STATISTICS, cleaning_text
from analysis.cohort.run import Listener, advance, finish
from analysis.cohort.stored import settings_json, versions
from analysis.engine.jobs import Pending
from analysis.errors import CannotServe, InputError
from analysis.settings import describe
from analysis.study.cleaning.settings import Cleaning
from pages.address import Address
from pages.figures import style
from pages.page import Card
from pages.server.guard import content_policy, script_hash
from pages.server.reply import explain
from pages.server.workspace import Workspace
from pages.site import PAGES
from pages.view import View
from pages.widgets.card import who
from pages.widgets.shell import DISCLAIMER, NAME, sections
from pages.widgets.table import texts

MOST_ROWS = 40  # of a table; those who were left out are always listed in full
TEXT_SIZE = 13
_DRAW = """
for (const figure of document.querySelectorAll("script.figure")) {
  Plotly.newPlot(figure.previousElementSibling, { ...JSON.parse(figure.textContent), config: %s });
}
""" % json.dumps(style.GRAPH_CONFIG)  # noqa: UP031 - the script is full of braces


@dataclass(frozen=True)
class Refusal:
    reason: str
    mistaken: bool  # a wrong setting, and not something that the study lacks


def _or_refusal(make: Callable[[], Any]) -> Any:
    try:
        return make()
    except Pending:
        raise
    except Exception as error:
        return Refusal(explain(error), isinstance(error, InputError) and not isinstance(error, CannotServe))


def _card(view: View, card: Card) -> dict[str, Any] | None:
    shown = card.show(view.analysis, view.options)
    if shown is None or (shown.files and shown.figure is None and shown.table is None):
        return None
    drawn = {
        "help": card.help,
        "shown": shown,
        "who": who(view.analysis, shown),
        "height": shown.height or card.height,
    }
    if shown.figure:
        # to_json_plotly escapes < and >, so a name cannot close the script element that holds this.
        return drawn | {"figure": to_json_plotly(style.themed(shown.figure, "light", TEXT_SIZE))}
    if (table := shown.table) is not None:
        if shown.ticks:
            table = table[~table[shown.ticks[0]].isin(getattr(view.analysis.settings, shown.ticks[1]))]
        kept = table if card.key == "left-out" else table.head(MOST_ROWS)
        return drawn | {"table": texts(replace(shown, table=kept)), "more": len(table) - len(kept)}
    return drawn


def _settings(view: View) -> list[tuple[str, str, str]]:
    rows = []
    for name, value in json.loads(settings_json(view.analysis))["settings"].items():
        about = describe(view.analysis.model.model_fields[name])
        if value not in ("", [], None):
            text = (
                ", ".join(value)
                if isinstance(value, list)
                else "yes"
                if value is True
                else "no"
                if value is False
                else value
            )
            rows.append((about.title, name, f"{text} {about.unit}".strip()))
    return rows


class Report:
    """Every page's view of one address. The Subject page is included only when it is the one on screen."""

    def __init__(self, workspace: Workspace, address: Address) -> None:
        self.engine = workspace.engine
        self.views = [workspace.view(address.on(page)) for page in PAGES if page is address.page or not page.personal]
        self.steps: dict[tuple[View, str], Callable[[], Any]] = {}
        for view in self.views:
            page = view.address.page
            makers: dict[str, Callable[[], Any]] = {"finding": partial(page.answer, view.analysis, view.options)}
            makers |= {"methods": view.analysis.methods, "settings": partial(_settings, view)}
            makers |= {f"card {card.key}": partial(_card, view, card) for _, cards in sections(page) for card in cards}
            self.steps |= {(view, name): partial(self._part, view, name, make) for name, make in makers.items()}

    @staticmethod
    def _part(view: View, name: str, make: Callable[[], Any]) -> Any:
        return view.remembered(("report", view.options, name), lambda: _or_refusal(make))

    def steps_left(self, owner: object) -> int:
        """Queue what the report still needs, without waiting for it."""
        tasks = advance(self.engine, owner, list(self.steps.values()), {})
        progress = self.engine.progress(tasks)
        return max(progress.total - progress.done, bool(tasks))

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
        parts = dict(zip(self.steps, finish(self.engine, list(self.steps.values()), listener), strict=True))
        served = [view for view in self.views if not isinstance(parts[view, "finding"], Refusal)]
        cleaned: dict[str, list[str]] = {}
        for view in served:
            if isinstance(view.analysis.settings, Cleaning) and view.analysis.references:
                cleaned.setdefault(cleaning_text(view.analysis.settings), []).append(view.address.page.title)
        plotly = (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
        environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
        environment.tests["refusal"] = lambda part: isinstance(part, Refusal)
        here = Path(__file__)
        return environment.from_string(here.with_suffix(".html").read_text(encoding="utf-8")).render(
            name=NAME,
            disclaimer=DISCLAIMER,
            date=datetime.date.today().isoformat(),
            study=self.views[0].analysis.study,
            views=self.views,
            served=served,
            parts=parts,
            sections=sections,
            cleaned=cleaned,
            statistics=STATISTICS,
            references=sorted({source for view in served for source in view.analysis.references}),
            versions=versions(),
            css=(here.parents[2] / "assets" / "content.css").read_text(encoding="utf-8"),
            scripts=[plotly, _DRAW],
            policy=content_policy("", map(script_hash, [plotly, _DRAW])),
        )
