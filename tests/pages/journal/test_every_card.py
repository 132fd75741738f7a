"""Every card of every page, under each question, is fit for a journal. `draw` refuses a key that is not translated."""

import re
from functools import partial

import numpy as np
import pytest

from analysis import InputError
from analysis.running.run import finish
from pages.address import Address
from pages.figures.journal.picture import fewest_columns
from pages.figures.journal.vocabulary import untranslated
from pages.server.workspace import Workspace
from pages.site import page_at
from pages.widgets.card import is_printable
from pages.widgets.legend import legend, title_of
from pages.widgets.shell import cards_of
from tests.pages.journal.reader import read
from tests.pages.test_downloads import VIEWS

QUICK = "without=coupling&without=evoked&without=extremes"
FEW = "where=age=22..35"
ASKING = ["/rhythms?", "/lateralization?", "/coupling?", "/evoked?", f"/overview?{QUICK}&"]
QUESTIONS = [
    f"{page}{FEW}&{question}" for page in ASKING for question in ("question=change", "question=score&score=age")
]
ABOUT_THE_SCREEN = re.compile(r"\b([Cc]lick|drag|page|card|download|cursor|headline|Set up|Review|[Yy]our?)\b|\{")
NOT_OF_THIS_FIGURE = re.compile(
    r"\d+ (left out|missing from some tests)|\bthe papers?\b|first group|or a positive|or in decibels"
    r"|A ρ of|→|If ages"
)
SCREEN_TITLE = re.compile(r"^(Their|Who|What|Which|Where|When|How|Every|One (measure|property)|Difference:)\b|\?")


@pytest.fixture(scope="module")
def seen():
    """Views share most of their cards, and one of each kind is enough."""
    return set()


def cards(engine, folder, href):
    path, _, query = href.partition("?")
    view = Workspace(lambda: {"study": folder}, engine).view(Address.parse(page_at(path), query))

    def show(card):
        try:
            shown = card.meanwhile(view.analysis, view.options) if card.meanwhile and not card.ahead else None
            shown = shown or card.show(view.analysis, view.options)
            return shown and is_printable(shown) and (card, shown, legend(view.analysis, card, shown))
        except InputError:
            return None

    return filter(None, finish(engine, [partial(show, card) for card in cards_of(view.address.page, view.analysis)]))


def misplaced(figure, page):
    """The values of the points of a single panel that cannot be read off its numbered axes."""
    layout, lacking = figure["layout"], []
    if any(re.fullmatch(r"[xy]axis\d+", name) for name in layout):
        return []
    for along, letter in enumerate("xy"):
        axis = layout.get(f"{letter}axis", {})
        if axis.get("type") == "category" or "ticktext" in axis or axis.get("tickvals") == [] or "visible" in axis:
            continue
        dotted = [trace for trace in figure["data"] if "markers" in trace.get("mode", "")]
        values = np.concatenate([[], *(np.asarray(trace[letter], float) for trace in dotted)])
        if np.isfinite(values).any():
            drawn = page.values(letter, page.points[:, along], log=axis.get("type") == "log")
            lacking += [value for value in values[np.isfinite(values)] if not np.isclose(drawn, value).any()]
    return lacking


@pytest.mark.parametrize("view", [*VIEWS, *QUESTIONS], ids=str)
def test_each_figure_is_legible_and_true_and_each_legend_stands_alone(engine, demo_folder, seen, view):
    faults = {}
    for card, shown, text in cards(engine, demo_folder, view):
        found = [f"its legend says “{words[0]}”" for words in ABOUT_THE_SCREEN.finditer(text)]
        assert text.startswith(title_of(card, shown))
        if shown.figure:
            found += [f"its legend says “{words[0]}”" for words in NOT_OF_THIS_FIGURE.finditer(text)]
            found += ["its title needs the page"] if SCREEN_TITLE.search(title_of(card, shown)) else []
        assert text.endswith("The data are simulated.")
        kind = view.partition("?")[0], card.key, shown.figure and len(shown.figure["data"])
        if shown.figure and kind not in seen:
            seen.add(kind)
            assert untranslated(shown.figure) == []
            with read(shown.figure, fewest_columns(shown.figure), shown.height or card.height) as page:
                found += [*page.faults(), *misplaced(shown.figure, page)]
                assert page.height < 240 * 72 / 25.4, card.key
        if found:
            faults[card.key] = found[:3]
    assert faults == {}
