"""Write reference.md from the settings models and the declared tables: `make docs`."""

import json
from collections import Counter
from collections.abc import Container, Iterable, Iterator
from pathlib import Path
from typing import Literal, get_args, get_origin

from analysis.analyses.base import declared_tables
from analysis.analyses.registry import NAMES, analysis_class
from analysis.selection.settings import Selection
from analysis.settings import Settings, describe
from analysis.study.cleaning.settings import Cleaning
from pages.address import Look
from pages.page import Page
from pages.site import PAGES

_INTRODUCTION = """# Reference: settings and tables

<!-- Written by `make docs` from the code. -->

A setting has the same name in the URL, in `--set`, in `study.toml` and in `analysis.compute`. Write a list as `a,b` or
`["a", "b"]` on the command line, and as a repeated parameter in a URL. View options exist only in URLs and reports.

Every analysis gives the tables `excluded` (`file`, `subject`, `reason`), `warnings` (`warning`, `level`) and `notes`
(`table`, `note`). If a table cannot be computed, such as a group test with only one group, it is empty and `notes`
gives the reason.
"""
_SETTINGS = "| Setting | Default | Range | Meaning |\n|---|---|---|---|"
_OPTIONS = "| View option | Default | Range | Meaning |\n|---|---|---|---|"
_TABLES = "| Table | Columns | Meaning |\n|---|---|---|"
_MANY_PAGES = 3  # a row that so many pages have is given once, for all

Row = tuple[str, str]  # a name, and the other cells


def _setting_rows(model: type[Settings], skip: Container[str] = ()) -> Iterator[Row]:
    for name, field in model.model_fields.items():
        about = describe(field)
        default = "" if field.default in ("", None, ()) else f"`{json.dumps(field.default)}`"
        limits = "" if about.low is None or about.high is None else f"{about.low:g} to {about.high:g} "
        if get_origin(field.annotation) is Literal:
            limits = ", ".join(f"`{value}`" for value in get_args(field.annotation))
        if name not in skip:
            yield name, f"{default} | {(limits + about.unit).strip()} | {about.title}. {about.help}"


def _table_rows(analysis: str) -> Iterator[Row]:
    for name, table in declared_tables(analysis_class(analysis)).items():
        if name != "excluded":
            columns = ", ".join(f"`{column}`" for column in table.columns)
            yield name, f"{columns} | {' '.join((table.__doc__ or '').split())}"


def _rows_of(page: Page) -> dict[str, list[Row]]:
    """By the heading of their table."""
    kind = page.analysis
    inherited = [name for base in (Selection, Cleaning) if issubclass(kind.model, base) for name in base.model_fields]
    return {
        _SETTINGS: list(_setting_rows(kind.model, skip=inherited)),
        _OPTIONS: list(_setting_rows(page.options)),
        _TABLES: list(_table_rows(kind.name)) if kind.name in NAMES else [],
    }


def _table(heading: str, rows: Iterable[Row]) -> list[str]:
    lines = [f"| `{name}` | {cells} |" for name, cells in rows]
    return [heading, *lines, ""] if lines else []


def _page_section(page: Page, shared: Container[Row]) -> list[str]:
    name = page.analysis.name
    lines = [f"## {f'`{name}`' if name in NAMES else page.title}, page `{page.path}`\n"]
    also = []
    for heading, rows in _rows_of(page).items():
        lines += _table(heading, [row for row in rows if row not in shared])
        also += [f"`{row[0]}`" for row in rows if row in shared]
    if also:
        lines.append(f"It also has these [shared](#shared-by-several-pages) entries: {', '.join(also)}.\n")
    return lines


def reference() -> str:
    lines = [_INTRODUCTION]
    lines += ["## Cohort\n", *_table(_SETTINGS, _setting_rows(Selection))]
    lines += ["## Cleaning\n", *_table(_SETTINGS, _setting_rows(Cleaning))]
    lines += ["## Look\n", "`study` names one of the served studies.\n", *_table(_OPTIONS, _setting_rows(Look))]
    lines.append("## Shared by several pages\n")
    shared = []
    for heading in (_SETTINGS, _OPTIONS, _TABLES):
        pages_with = Counter(row for page in PAGES for row in _rows_of(page)[heading])
        rows = [row for row, n in pages_with.items() if n >= _MANY_PAGES]
        lines += _table(heading, rows)
        shared += rows
    for page in PAGES:
        lines += _page_section(page, shared)
    return "\n".join(lines)


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(reference(), encoding="utf-8")
