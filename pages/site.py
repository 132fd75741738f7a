"""The pages, in the order of the top bar."""

import importlib

from pages.page import Page

_PACKAGES = ("quality", "lateralization", "rhythms", "coupling", "classification", "evoked", "extremes", "subject")
PAGES: list[Page] = [importlib.import_module(f"pages.{name}.page").PAGE for name in _PACKAGES]


def page_at(path: str) -> Page | None:
    return next((page for page in PAGES if page.name == (path.strip("/") or "cohort")), None)
