"""The pages, in the order of the top bar."""

import importlib

from pages.page import Page

_PACKAGES = (
    "quality",
    "overview",
    "explore",
    "lateralization",
    "rhythms",
    "coupling",
    "classification",
    "evoked",
    "extremes",
    "subject",
    "review",
    "setup",
    "slides",
)
PAGES: list[Page] = [importlib.import_module(f"pages.{name}.page").PAGE for name in _PACKAGES]
HOME = next(page for page in PAGES if page.path == "/")
SUBJECT_PAGE = next(page for page in PAGES if page.personal)  # where a click on a subject leads
SLIDES_PAGE = next(page for page in PAGES if page.path == "/slides")


def page_at(path: str) -> Page | None:
    name = path.strip("/") or HOME.name
    return next((page for page in PAGES if page.name == name), None)
