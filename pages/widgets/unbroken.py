"""Text whose figures stay on one line."""

import re

from dash import html

_UNBROKEN = re.compile(
    r"(\b(?:corrected )?[pn] [=<] [\d.]+(?:(?:,| and) \d+)*|\bg = −?[\d.]+\d"
    r"|[\d.–]+ m?s\b|\b[A-Z]\w{1,3}–[A-Z]\w{1,3}\b)"
)


def unbroken(text: str) -> list[str | html.Span]:
    """The text, such that no line ends within "p < 0.05", "0.2–0.3 s" or "T7–P3"."""
    parts = _UNBROKEN.split(text)  # every second part is a match
    return [html.Span(part, className="unbroken") if index % 2 else part for index, part in enumerate(parts)]
