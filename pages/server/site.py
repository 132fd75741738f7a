"""The pages, in the order of the top bar."""

from pages import classification, cohort, coupling, evoked, extremes, lateralization, rhythms, subject
from pages.widgets.page import Page

PAGES: list[Page] = [
    module.PAGE for module in (cohort, lateralization, rhythms, coupling, classification, evoked, extremes, subject)
]


def page_at(path: str) -> Page | None:
    return next((page for page in PAGES if page.name == (path.strip("/") or "cohort")), None)
