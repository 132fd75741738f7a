"""The pages, in the order of the top bar."""

import importlib

from pages.widgets.page import Page

_MODULES = ("cohort", "lateralization", "rhythms", "coupling", "classification", "evoked", "extremes", "subject")
PAGES: list[Page] = []
for _name in _MODULES:
    try:
        PAGES.append(importlib.import_module(f"pages.{_name}").PAGE)
    except Exception as _error:
        print(f"page {_name} is not loaded: {_error!r}")


def page_at(path: str) -> Page | None:
    return next((page for page in PAGES if page.name == (path.strip("/") or "cohort")), None)
