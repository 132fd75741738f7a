"""The frame around every page: the top bar, the finding, and the slots that replies fill."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from analysis.selection.scope import Scope
from analysis.study.decision_store.state import Decisions
from analysis.wording import count
from pages.address import Address, Look
from pages.figures.style import FONT
from pages.page import TRUST, Card, Finding, Page
from pages.widgets.card import LEFT_OUT, button
from pages.widgets.confounds import fix_link, stated
from pages.widgets.unbroken import unbroken

NAME = "EEG Cohort Explorer"
DISCLAIMER = "A research tool, not a diagnostic device."
CODES_KEPT = "This server always shows codes instead of names, because it was started with --codes."


def layout() -> dmc.MantineProvider:
    drawers = [
        dmc.Drawer(
            html.Div(id=name, className="form"),
            id=f"{name}-drawer",
            title=name.capitalize(),
            position="right",
            size="26rem",
            keepMounted=True,
            lockScroll=False,
            overlayProps={"backgroundOpacity": 0.12},
            closeButtonProps={"aria-label": "Close"},
        )
        for name in ("filters", "settings")
    ]
    bar = [
        html.Div(id="top", className="top"),
        html.Div(id="picker", className="picker"),
        html.Div(id="notices", role="status"),
    ]
    main = [
        html.Div(id="ahead", className="ahead"),
        html.Div(id="finding", className="finding"),
        html.Div(id="question", className="controls"),
        html.Div(id="cards"),
    ]
    page = [
        dcc.Store(id="request"),
        dcc.Store(id="reply"),
        html.Header([html.A("Skip to the result", href="#result", className="button skip"), *bar], className="bar"),
        html.Main(main, id="result", tabIndex=-1),
        html.Div(id="progress", className="progress", role="status"),
        html.Div(id="toast", className="toast", role="status"),
        html.Footer(f"{NAME}. {DISCLAIMER}", className="colophon"),
        *drawers,
    ]
    return dmc.MantineProvider(page, id="theme", forceColorScheme="light", theme={"fontFamily": FONT})


def _toggle(icon: str, title: str, target: Address) -> html.A:
    named: dict[str, Any] = {"aria-label": title}
    return html.A(href=str(target), className=f"icon {icon}", title=title, **named)


def _page_link(address: Address, page: Page) -> html.A:
    current: dict[str, Any] = {"aria-current": "page"} if page is address.page else {}
    return html.A(page.title, href=str(address.settled().on(page)), **current)


def _navigation(address: Address, stages: Sequence[Sequence[Page]], look: Look, editable: bool) -> html.Nav:
    def is_offered(page: Page) -> bool:
        if look.present:  # its arrow keys follow these links
            return page.presented
        return editable or not page.only_edits

    groups = [html.Div([_page_link(address, page) for page in stage if is_offered(page)]) for stage in stages]
    named: dict[str, Any] = {"aria-label": "Pages"}
    return html.Nav(groups, **named)


def _share_menu(address: Address, slides: Address) -> html.Details:
    def item(kind: Any, title: str, about: str, **props: Any) -> Component:
        props |= {"aria-label": title, "aria-describedby": (about_id := f"about-{title.lower()}")}
        return kind([title, html.Small(about, id=about_id)], className="item", **props)

    start = {"data-action": "present", "data-slides": str(slides.but(present="1", slide=None))}
    items = [
        item(html.Button, "Report", "Save the findings and figures as one HTML file", **{"data-action": "report"}),
        item(html.A, "Slides", "Arrange the pinned cards, and save them for PowerPoint", href=str(slides)),
        item(
            html.A, "Present", "Show the slides or the pages in a meeting", href=str(address.but(present="1")), **start
        ),
        item(html.Button, "Word", "Save a draft of the Methods and Results", **{"data-action": "word"}),
    ]
    summary = html.Summary("Share", className="button")
    return html.Details([summary, html.Div(items, className="popover")], id="share", className="menu")


def _codes_switch(look: Look, other_names: Address | None) -> Component:
    if other_names is None:
        named: dict[str, Any] = {"aria-label": CODES_KEPT}
        return html.Span(className="icon codes kept", title=CODES_KEPT, role="img", tabIndex=0, **named)
    if look.codes:
        return _toggle("codes on", "Show names", other_names)
    return _toggle("codes", "Replace names with codes", other_names)


def top_bar(
    address: Address,
    stages: Sequence[Sequence[Page]],
    look: Look,
    other_names: Address | None,
    slides: Address,
    editable: bool,
) -> list[Component]:
    """`other_names` is this view with the codes switched, if they can be. `slides` is this view on the Slides page."""
    if look.theme == "dark":
        theme = _toggle("theme", "Light theme", address.but(theme=None))
    else:
        theme = _toggle("theme", "Dark theme", address.but(theme="dark"))
    actions = [_codes_switch(look, other_names), theme, button(None, "copy", "icon share", "Copy a link to this view")]
    if look.present:
        actions.append(html.A("Leave presentation", href=str(address.but(present=None)), className="button present"))
    else:
        actions.append(_share_menu(address, slides))
    brand = html.Span(html.Span(NAME), className="brand", title=NAME)
    return [brand, _navigation(address, stages, look, editable), html.Div(actions, className="actions")]


def open_study_button() -> html.Button:
    return button(html.Span("Open study"), "open-study", "button opens", "Open study")


def print_button() -> html.Button:
    return button("Print", "print", title="Print a sheet about this person, in a new tab")


def slot(page: Page, card: Card) -> str:
    return f"card-{page.name}-{card.key}"


@dataclass(frozen=True)
class Section:
    title: str  # one that has a title is folded under it
    cards: list[Card]


def sections(page: Page, analysis: Scope | None = None) -> list[Section]:
    """A page's cards under their headings, before the card that every page has."""
    found = [Section("", [])]
    for item in page.laid_out(analysis):
        if isinstance(item, str):
            found.append(Section(item, []))
        else:
            found[-1].cards.append(item)
    return [*found, Section("", [LEFT_OUT])]


def cards_of(page: Page, analysis: Scope | None = None) -> list[Card]:
    """In the order in which they are drawn and their jobs are queued."""
    own = [item for item in page.laid_out(analysis) if isinstance(item, Card)]
    return [*own, LEFT_OUT]


def card_named(page: Page, analysis: Scope, key: str) -> Card | None:
    return next((card for card in [*cards_of(page, analysis), *page.retired[1]] if card.key == key), None)


def fold(page: Page, section: Section) -> str:
    return f"fold-{page.name}-{section.cards[0].key}"


def folded_cards(page: Page, analysis: Scope, unfolded: Sequence[str]) -> list[Card]:
    closed = [section for section in sections(page, analysis) if section.title and fold(page, section) not in unfolded]
    return [card for section in closed for card in section.cards]


def blank(card: Card, state: str = "waiting") -> dict[str, Any]:
    """The properties of a card that is not drawn yet."""
    return {"children": [], "className": f"card span-{card.width} {state}"}


def skeleton(page: Page, analysis: Scope, of: str) -> list[Component]:
    """The page's sections, with an empty slot for each card. It differs whenever `of` does."""

    def empty(card: Card) -> html.Article:
        room = {"--room": f"{card.height / 16}rem"}
        return html.Article(id=slot(page, card), style=room, **blank(card, "hidden" if card.quiet else "waiting"))

    in_view = {
        name
        for section in sections(page, analysis)
        if not section.title
        for card in section.cards
        for name in card.controls
    }
    drawn: list[Component] = []
    for section in sections(page, analysis):
        cards = html.Section([empty(card) for card in section.cards])
        if section.title:
            controls = [name for card in section.cards for name in card.controls if name not in in_view]
            opened_by: dict[str, Any] = {"data-controls": " ".join(controls)}
            heading = html.Summary(html.H2(section.title))
            drawn.append(html.Details([heading, cards], id=fold(page, section), className="fold", **opened_by))
        else:
            drawn.append(cards)
    return [html.H2("Main evidence", className="unseen"), *drawn, html.Div(id="unserved", key=of)]


def unserved_line(cards: Mapping[str, Mapping[str, Any]]) -> html.Details | None:
    """One line for the cards that the study cannot serve. `cards` holds their properties, by title."""
    if not cards:
        return None
    summary = html.Summary(f"Not available for these data: {' · '.join(cards)}")
    return html.Details([summary, html.Section([html.Article(**props) for props in cards.values()])], className="notes")


def _held(found: Finding, page: Page) -> html.P | None:
    if not found.held:
        return None
    links = [button(TRUST, "unfold", "link", fold=fold(page, own)) for own in sections(page) if own.title == TRUST]
    return html.P([found.held, *links], className="held")


def _notes(found: Finding, address: Address) -> html.Details | None:
    if not found.notes:
        return None
    summary = html.Summary(f"{count(len(found.notes), 'note')} on this result")
    notes = [html.Li([note.text, fix_link(note, address)]) for note in found.notes]
    return html.Details([summary, html.Ul(notes)], className="notes")


def finding(found: Finding, study_title: str, simulated: bool, address: Address) -> list[Component | None]:
    badge = html.Span("Simulated data", className="badge") if simulated else None
    own = button("Open your own study", "open-study", "link opens") if simulated else None
    return [
        html.P([f"{address.page.title} · {study_title}", badge, own], className="eyebrow"),
        html.H1(unbroken(found.text)),
        html.P(unbroken(found.detail), className="detail") if found.detail else None,
        _held(found, address.page),
        *stated(found.confounds, address),
        *(html.P(warning, className="warning") for warning in found.warnings),
        _notes(found, address),
    ]


def decision_notices(decisions: Decisions) -> list[str]:
    """What every page must say about the stored decisions."""
    texts = list(decisions.notices)
    if decisions.outdated:
        texts.append(
            f"The study has changed, so {count(len(decisions.outdated), 'decision')} cannot be used. "
            "Set up has the list."
        )
    if decisions.conflicts:
        texts.append(
            f"Your tables or files now disagree with {count(len(decisions.conflicts), 'edit')} made in this program. "
            "Set up has the list."
        )
    return texts


def notices(link_faults: Sequence[str], mended: Address, others: Sequence[str]) -> list[Component]:
    shown = [html.P(text, className="warning") for text in others if text]
    if link_faults:
        faults = " ".join(list(dict.fromkeys(link_faults))[:4])
        text = f"Part of this link or setting could not be used, so the default is used instead. {faults} "
        shown.append(html.P([text, html.A("Dismiss", href=str(mended))], className="warning"))
    return list(shown)
