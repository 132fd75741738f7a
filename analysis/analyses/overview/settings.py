"""The settings of the overview. Those of each measure belong to its own page."""

import json
from collections.abc import Iterable
from typing import Any

from pydantic import field_validator

from analysis.measures.registry import MEASURING
from analysis.selection.settings import Selection
from analysis.settings import setting
from analysis.study.cleaning.settings import Cleaning


def written(page: str, name: str, value: Any) -> str:
    """One item of `page_settings`; the value reads as it does after --set."""
    text = json.dumps(list(value), ensure_ascii=False) if isinstance(value, list | tuple) else str(value)
    return f"{page}.{name}={text}"


def by_page(items: Iterable[str]) -> dict[str, dict[str, str]]:
    pages: dict[str, dict[str, str]] = {}
    for item in items:
        key, equals, value = item.partition("=")
        page, _, name = key.strip().partition(".")
        if page not in MEASURING or not name or not equals:
            raise ValueError(f"Write “{item}” as PAGE.NAME=VALUE. The pages are: {', '.join(MEASURING)}")
        pages.setdefault(page, {})[name] = value
    return pages


class OverviewSettings(Selection, Cleaning):
    without: tuple[str, ...] = setting(
        (), "Leave out", "Pages whose measures are not waited for. Choose before you see the result.", formerly={1: ()}
    )
    regions: bool = setting(
        False, "Band power by region", "Add it to the table of measures. It is not tested.", formerly={1: False}
    )
    beside: tuple[str, ...] = setting(
        (), "Side by side", "Conditions or sessions that get their own columns in that table.", formerly={1: ()}
    )
    fitting_scales: bool = setting(
        True,
        "Rank subjects as the Subject page does",
        "“Who stands out” always ranks against the control group, and uses the logarithm or root of a skewed measure. "
        "No test of groups changes.",
        formerly={1: False, 2: False},
    )
    page_settings: tuple[str, ...] = setting(
        (),
        "Other pages' settings",
        "Such as coupling.threshold=0.2, in place of what is set on that page.",
        formerly={1: ()},
    )

    @field_validator("without")
    @classmethod
    def _known(cls, pages: tuple[str, ...]) -> tuple[str, ...]:
        for page in pages:
            if page not in MEASURING:
                raise ValueError(f"No measure comes from “{page}”. The pages are: {', '.join(MEASURING)}")
        if set(pages) == set(MEASURING):
            raise ValueError("Keep at least one page")
        return pages

    @field_validator("page_settings")
    @classmethod
    def _well_written(cls, items: tuple[str, ...]) -> tuple[str, ...]:
        by_page(items)
        return items
