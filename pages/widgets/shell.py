"""The frame around every page: the top bar, the finding, and the slots that replies fill."""

import re
from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from pages.address import Address, Look
from pages.figures.style import FONT
from pages.page import Card, Finding, Page
from pages.widgets.card import IMBALANCE, LEFT_OUT, button

NAME = "EEG Cohort Explorer"
_UNBROKEN = re.compile(r"(\b[pn] [=<] [\d.]+(?: and \d+)?|[\d.–]+ s\b)")
DISCLAIMER = "A research tool, not a diagnostic device."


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
    page = [
        dcc.Store(id="request"),
        dcc.Store(id="reply"),
        html.Header(
            [*(html.Div(id=name, className=name) for name in ("top", "picker")), html.Div(id="notices", role="status")],
            className="bar",
        ),
        html.Main(
            [
                html.Div(id="finding", className="finding"),
                html.Div(id="question", className="controls"),
                html.Div(id="cards"),
            ]
        ),
        html.Div(id="progress", className="progress", role="status"),
        html.Div(id="toast", className="toast", role="status"),
        html.Footer(f"{NAME}. {DISCLAIMER}", className="colophon"),
        *drawers,
    ]
    return dmc.MantineProvider(page, id="theme", forceColorScheme="light", theme={"fontFamily": FONT})


def _toggle(icon: str, title: str, target: Address) -> html.A:
    named: dict[str, Any] = {"aria-label": title}
    return html.A(href=str(target), className=f"icon {icon}", title=title, **named)


def top_bar(address: Address, pages: Sequence[Page], look: Look, other_names: Address) -> list[Component]:
    """`other_names` is this view with the codes switched."""
    current: dict[str, Any] = {"aria-current": "page"}
    links = [html.A(p.title, href=str(address.on(p)), **(current if p is address.page else {})) for p in pages]
    dark = look.theme == "dark"
    actions = [
        _toggle("codes" + " on" * look.codes, "Show names" if look.codes else "Replace names with codes", other_names),
        _toggle("theme", "Light theme" if dark else "Dark theme", address.but(theme=None if dark else "dark")),
        button(None, "copy", "icon share", "Copy a link to this view"),
        button("Report", "report"),
        html.A(
            "Leave presentation" if look.present else "Present",
            href=str(address.but(present=None if look.present else "1")),
            className="button present",
        ),
    ]
    return [html.Span(NAME, className="brand", title=NAME), html.Nav(links), html.Div(actions, className="actions")]


def slot(page: Page, card: Card) -> str:
    return f"card-{page.name}-{card.key}"


def sections(page: Page) -> list[tuple[str, list[Card]]]:
    found: list[tuple[str, list[Card]]] = [("", [IMBALANCE])]
    for item in page.cards:
        if isinstance(item, str):
            found.append((item, []))
        else:
            found[-1][1].append(item)
    return [*found, ("", [LEFT_OUT])]


def cards_of(page: Page) -> list[Card]:
    """In the order in which they are drawn and their jobs are queued."""
    return sorted((card for _, cards in sections(page) for card in cards), key=lambda card: card is IMBALANCE)


def skeleton(page: Page) -> list[Component]:
    def empty(card: Card) -> html.Article:
        return html.Article(
            id=slot(page, card), className=f"card span-{card.width} {'hidden' if card.quiet else 'waiting'}"
        )

    return [html.Section([html.H2(title) if title else None, *map(empty, cards)]) for title, cards in sections(page)]


def finding(found: Finding, study_title: str, simulated: bool, page: Page) -> list[Component | None]:
    badge = html.Span("Simulated data", className="badge") if simulated else None
    return [
        html.P([f"{page.title} · {study_title}", badge], className="eyebrow"),
        html.H1(
            [
                html.Span(part, className="unbroken") if index % 2 else part
                for index, part in enumerate(_UNBROKEN.split(found.text))
            ]
        ),
        html.P(found.detail, className="detail") if found.detail else None,
        *(html.P(warning, className="warning") for warning in found.warnings if warning),
    ]


def notices(link_faults: Sequence[str], mended: Address, others: Sequence[str]) -> list[Component]:
    shown = [html.P(text, className="warning") for text in others if text]
    if link_faults:
        faults = " ".join(list(dict.fromkeys(link_faults))[:4])
        text = f"Part of this link or setting could not be used, so the default stands in. {faults} "
        shown.append(html.P([text, html.A("Dismiss", href=str(mended))], className="warning"))
    return list(shown)
