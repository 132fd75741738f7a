"""What the Word file holds: the pinned results or, without any, the Overview."""

import datetime
from collections.abc import Iterator, Sequence
from functools import partial

from analysis.analyses.account.sample import Sample
from analysis.analyses.account.section import methods_section
from analysis.analyses.account.sources import accounted_for, described, names_of
from analysis.errors import InputError
from analysis.running.run import Listener, finish
from analysis.selection.scope import Scope
from pages.overview.page import PAGE as OVERVIEW
from pages.overview.page import in_a_paper
from pages.server.paper.draft import Draft
from pages.server.paper.people import People
from pages.server.paper.sections import Item, Section, add_section, is_pressing, section_of
from pages.server.report import Document, Refusal, or_refusal
from pages.server.slides.deck import Deck
from pages.server.slides.pins import Pin
from pages.server.slides.zoom import ZOOMED
from pages.widgets.shell import DISCLAIMER, NAME, card_named, decision_notices

ABOUT = (
    "A draft of the Methods and Results, written by {name} on {date} from {source}. Fill in or resolve what is "
    "marked in yellow, and then remove the marks. {disclaimer}"
)
SEPARATE = (
    "Each p is corrected only within its own table. If you looked at more results than this file holds, say so: "
    "choosing among them makes the p-values too small."
)
NAMED = "This file names subjects or their files. For one without names, turn the codes on and save it again."


def _for_the_methods(section: Section) -> Scope:
    """Its analysis, with any measures on request that its cards show."""
    analysis = section.view.analysis
    requested = {exhibit.item.card.on_request for exhibit in section.exhibits} - {"", *analysis.settings.also_test}
    return analysis.varied({"also_test": [*analysis.settings.also_test, *sorted(requested)]}) if requested else analysis


def _is_about_a_cohort(section: Section) -> bool:
    """And not about one person or one recording."""
    page = section.view.address.page
    return page.presented and not page.personal


def _add_results(draft: Draft, sections: Sequence[Section]) -> None:
    by_analysis = {_for_the_methods(section): section for section in sections}
    analyses = described(by_analysis)
    names = names_of(analyses)
    headings = {one: section.view.address.page.title + names.number(one) for one, section in by_analysis.items()}
    in_order = sorted(analyses, key=list(by_analysis).index)
    of_cohorts = {one: headings[one] for one in in_order if _is_about_a_cohort(by_analysis[one])}
    people = People(Sample(accounted_for(analyses)), names, of_cohorts) if of_cohorts else None
    draft.text("Values in the text are means ± SD. CI is the confidence interval.")
    if people:
        draft.heading("Participants", 2)
        people.add_everyone(draft)
    for section in sections:
        analysis = _for_the_methods(section)
        # One without exhibits was pinned for its Table 1.
        if section.exhibits or names.number(analysis) or (people and people.differs(analysis)):
            draft.heading(headings[analysis], 2)
            if people:
                people.add_own(draft, analysis)
            add_section(draft, section)


class Paper(Document):
    def __init__(self, deck: Deck, pins: Sequence[Pin]) -> None:
        self.deck = deck
        self.engine = deck.workspace.engine
        self.study = deck.shown_study
        self.pinned = list(pins)
        # The pins come first, so that their jobs are queued together.
        self.steps = {pin.name: partial(deck.ready, pin) for pin in pins} | {"draft": self.draft}

    def _overview(self) -> list[Item]:
        address = self.deck.address
        view = self.deck.workspace.view(address if address.page is OVERVIEW else address.on(OVERVIEW))
        cards = [card_named(OVERVIEW, view.analysis, key) for key in in_a_paper(view.analysis)]
        return [Item(view, card) for card in cards if card]

    def _pinned(self, lacking: list[str]) -> Iterator[Item]:
        for pin in self.pinned:
            slide, view = self.deck.ready(pin), self.deck.view_of(pin)
            card = view and card_named(view.address.page, view.analysis, pin.card)
            if view and card and slide.drawn.digest:
                zoomed = slide.drawn.figure if ZOOMED in slide.drawn.caption else None
                yield Item(view, card, self.deck.to_read(pin.title), zoomed, slide.warnings)
            else:
                lacking.append(f"The slide “{slide.title}” is not in this file. {' '.join(slide.warnings)}")

    def _sections(self, lacking: list[str]) -> list[Section]:
        """One for each analysis. Why a pin or an analysis gives nothing is added to `lacking`."""
        by_analysis: dict[Scope, list[Item]] = {}
        for item in self._pinned(lacking) if self.pinned else self._overview():
            by_analysis.setdefault(item.view.analysis, []).append(item)
        sections = []
        for items in by_analysis.values():
            section = or_refusal(partial(section_of, items))
            if isinstance(section, Refusal):
                lacking.append(f"{items[0].view.address.page.title} is not in this file. {section.reason}")
            else:
                sections.append(section)
        return sections

    def _notes(self, sections: Sequence[Section]) -> list[str]:
        decisions = self.study.decisions
        notes = [SEPARATE, *decision_notices(decisions), *(lapse.message for lapse in decisions.lapses)]
        notes += [caveat.text for section in sections for caveat in section.caveats if not is_pressing(caveat)]
        return list(dict.fromkeys(notes))

    def draft(self) -> Draft:
        """Raises Pending."""
        lacking: list[str] = []
        if not (sections := self._sections(lacking)):
            raise InputError(f"There is no result for a Word file. {' '.join(lacking)}")
        methods = methods_section(list(map(_for_the_methods, sections)))
        draft = Draft(self.study.title, self.study.simulated)
        source = "the pinned results" if self.pinned else "the Overview"
        draft.text(ABOUT.format(name=NAME, date=datetime.date.today(), source=source, disclaimer=DISCLAIMER), "marked")
        if self.study.simulated:
            draft.text("All data in this file are simulated.")
        for text in lacking:
            draft.to_check(text)
        draft.heading("Methods", 1)
        for paragraph in methods.paragraphs:
            draft.heading(paragraph.heading, 2)
            draft.text(paragraph.text)
        draft.heading("Results", 1)
        _add_results(draft, sections)
        draft.heading("References", 1)
        for reference in methods.references:
            draft.text(reference, "reference")
        draft.heading("Notes for the authors", 1)
        draft.to_check("these notes, for the limitations of your study. Then remove this section.")
        for note in self._notes(sections):
            draft.text(note)
        if not self.deck.codes and any(self.deck.names.hidden_in(text) != text for text in draft.words):
            draft.to_check(NAMED)
        return draft

    def docx(self, listener: Listener | None = None) -> bytes:
        from pages.server.paper.word import word_file  # late, so that the server starts without python-docx

        return word_file(finish(self.engine, list(self.steps.values()), listener)[-1])
