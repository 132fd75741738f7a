"""The pages, in the order of the top bar."""

import importlib

from pages.page import Page

_PACKAGES = (  # by stage of the work: bring and check the data, analyse the groups, look at one person
    ("setup", "quality", "review"),
    ("overview", "explore", "lateralization", "rhythms", "coupling", "classification", "evoked", "extremes"),
    ("subject",),
)


def _page(package: str) -> Page:
    return importlib.import_module(f"pages.{package}.page").PAGE


STAGES = [[_page(package) for package in stage] for stage in _PACKAGES]
SLIDES_PAGE = _page("slides")  # the Share menu leads there
PAGES = [*(page for stage in STAGES for page in stage), SLIDES_PAGE]
HOME = next(page for page in PAGES if page.path == "/")
SUBJECT_PAGE = next(page for page in PAGES if page.personal)  # where a click on a subject leads


def page_at(path: str) -> Page | None:
    name = path.strip("/") or HOME.name
    return next((page for page in PAGES if page.name == name), None)
