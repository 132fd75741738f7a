"""A section of the Results: the cards that come from one analysis, and the passages about their tests."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.analyses.measuring import WithMeasures
from analysis.confounds.caveats import Caveat
from analysis.confounds.looking import CHOSEN_BY_LOOKING
from analysis.confounds.outcome import Outcome
from analysis.errors import CannotServe
from analysis.inference.result import Result
from analysis.wording import in_full
from pages.figures.journal.picture import fewest_columns
from pages.figures.style import Figure
from pages.page import Card
from pages.results.answers import follows_time
from pages.results.written.answers import answer_passage, answers_among, headline_results
from pages.results.written.checks import checks_passage
from pages.results.written.passage import Passage
from pages.server.paper.draft import Draft
from pages.server.report import PrintedCard, printed_card
from pages.server.slides.zoom import ZOOMED
from pages.view import View
from pages.widgets.card import confound_lines
from pages.widgets.legend import confounds_in_full, legend
from pages.widgets.table import texts

NO_CAUSE = "A change within a group does not show that a treatment works: time or habit could give it too."
TABLE_ONE = "demographics"  # the key of the card that a paper has anyway


@dataclass(frozen=True, eq=False)
class Item:
    """A card that the paper is to hold."""

    view: View
    card: Card
    title: str = ""  # the user's own
    zoomed: Figure | None = None  # its figure, if that was pinned with a zoom
    warnings: Sequence[str] = ()  # those of its slide


@dataclass(frozen=True, eq=False)
class Exhibit:
    item: Item
    printed: PrintedCard
    legend: str


@dataclass(frozen=True, eq=False)
class Section:
    view: View
    exhibits: list[Exhibit]
    paragraphs: list[list[Passage]]  # each is about some tests, and then about the checks of what they found
    doubts: list[str]  # for the authors, such as why a card or a test is missing
    caveats: list[Caveat]


def _requested_results(analysis: WithMeasures, name: str) -> list[Result]:
    families = {(one.family, one.feature): None for one in analysis.offered if one.on_request == name and one.family}
    results = []
    for family in families:
        with contextlib.suppress(CannotServe):
            results += analysis.answers(*family)
    return results


def _passages(exhibits: Sequence[Exhibit], doubts: list[str]) -> list[Passage]:
    """Of each card's own tests. A card that only draws gets those of its page's headline, or of its section."""
    analysis = exhibits[0].item.view.analysis
    passages: list[Passage] = []
    results: list[Result] = []
    for exhibit in exhibits:
        view, card = exhibit.item.view, exhibit.item.card
        results += exhibit.printed.shown.results
        if exhibit.printed.shown.results:
            continue
        try:
            passages += view.address.page.written(analysis, view.options, card)
        except CannotServe as reason:
            doubts.append(f"There is no test. {reason}")
        if isinstance(analysis, WithMeasures):
            with contextlib.suppress(CannotServe):
                name = card.on_request
                results += _requested_results(analysis, name) if name else headline_results(analysis)
    if isinstance(analysis, WithMeasures):
        about = [exhibit.printed.shown.about for exhibit in exhibits]
        passages += [answer_passage(analysis, answer, about) for answer in answers_among(analysis, results)]
    distinct = {(passage.opening, *passage.sentences): passage for passage in passages}  # cards may share a test
    return [passage for passage in distinct.values() if passage.tables or passage.sentences]


def section_of(items: Sequence[Item]) -> Section:
    """Of items that share their analysis. Raises Pending, and CannotServe if none has a result."""
    view, exhibits, doubts = items[0].view, [], []
    for item in items:
        try:
            if printed := printed_card(item.view, item.card):
                exhibits.append(Exhibit(item, printed, legend(view.analysis, item.card, printed.shown)))
        except CannotServe as reason:
            doubts.append(str(reason))
    if not exhibits:
        raise CannotServe(" ".join(dict.fromkeys(doubts)))
    tested = [exhibit for exhibit in exhibits if exhibit.item.card.key != TABLE_ONE]
    passages = _passages(tested, doubts) if tested else []
    paragraphs = [[one, checks_passage(one.claims)] if one.claims else [one] for one in passages]
    caveats = [caveat for passage in passages for caveat in Outcome(passage.claims).caveats]
    caveats += [caveat for exhibit in tested for caveat in exhibit.printed.confounds]
    for exhibit in tested:
        with contextlib.suppress(CannotServe):  # a card may be served where the headline is not
            found = view.address.page.answer(view.analysis, exhibit.item.view.options)
            caveats += [caveat for caveat in found.caveats if not caveat.confound]
            doubts += found.warnings
    designs = [claim.design for passage in passages for claim in passage.claims]
    if any(design.is_paired for design in designs) and follows_time(view.analysis):
        doubts.append(NO_CAUSE)
    return Section(view, tested, paragraphs, doubts, list({caveat.text: caveat for caveat in caveats}.values()))


def is_pressing(caveat: Caveat) -> bool:
    return bool(caveat.confound) or caveat.urgent or caveat.text == CHOSEN_BY_LOOKING


def _add_passage(draft: Draft, passage: Passage) -> str:
    """Adds its tables, and gives its text."""
    labels = [draft.table(shown.title, texts(shown), shown.caption) for shown in passage.tables]
    where = f" ({', '.join(labels)})" if labels else ""
    return " ".join([f"{passage.opening}{where}.", *passage.sentences])


def _add_exhibit(draft: Draft, exhibit: Exhibit) -> str:
    """Gives its label; "" if it needs none."""
    item, printed, shown = exhibit.item, exhibit.printed, exhibit.printed.shown
    if figure := item.zoomed or shown.figure:
        own_title = f"{item.title.rstrip('.')}." if item.title else ""
        words = " ".join([own_title, exhibit.legend, ZOOMED if item.zoomed else ""])
        return draft.picture(figure, shown.height or item.card.height, words, fewest_columns(figure))
    if not (printed.table and printed.table.columns):
        draft.text(exhibit.legend)
    elif not shown.results:  # the tables of its tests are there already
        title = shown.title or item.card.title
        omitted = f" Rows not shown: {printed.rows_omitted}." if printed.rows_omitted else ""
        return draft.table(item.title or title, printed.table, exhibit.legend.removeprefix(f"{title}. ") + omitted)
    return ""


def add_section(draft: Draft, section: Section) -> None:
    for passages in section.paragraphs:
        text = " ".join(_add_passage(draft, passage) for passage in passages)
        if not draft.has(text):  # two pins may differ only in what they draw
            draft.text(text)
    labels = [_add_exhibit(draft, exhibit) for exhibit in section.exhibits]
    if named := list(dict.fromkeys(filter(None, labels))):
        draft.text(f"See {in_full(named)}.")
    confounds = [caveat for caveat in section.caveats if caveat.confound]
    doubts = [" ".join(confounds_in_full(confounds))] if confounds else []
    doubts += [caveat.text for caveat in section.caveats if is_pressing(caveat) and not caveat.confound]
    doubts += section.doubts
    for exhibit, label in zip(section.exhibits, labels, strict=True):
        in_the_legend = [exhibit.printed.shown.warning, *confound_lines(exhibit.printed.confounds)]
        name = label or exhibit.item.card.title
        doubts += [f"{name}. {warning}" for warning in exhibit.item.warnings if warning not in in_the_legend]
    for doubt in dict.fromkeys(doubts):
        draft.to_check(doubt)
