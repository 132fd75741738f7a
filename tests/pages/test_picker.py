"""The top bar's pages, the picker, and its filters."""

import json
import re

import pytest
from dash import html

from pages.address import Address
from pages.server.messages import Request
from pages.server.reply import answer
from pages.server.workspace import Access, Workspace
from pages.site import page_at
from pages.widgets.picker import filters_form, picker

ANALYSES = [
    "/overview",
    "/explore",
    "/lateralization",
    "/rhythms",
    "/coupling",
    "/classification",
    "/evoked",
    "/extremes",
]


@pytest.fixture
def workspace(small_study, engine):
    rows = [f"s{n},{'patients' if n < 5 else 'controls'},{20 + n},{'FM'[n % 2]}" for n in range(10)]
    (small_study / "participants.csv").write_text("\n".join(["subject,group,age,sex", *rows]))
    return lambda edits=True: Workspace(lambda: {"study": small_study}, engine, Access(edits=edits))


@pytest.fixture
def view(workspace):
    def view(href):
        path, _, query = href.partition("?")
        return workspace().view(Address.parse(page_at(path), query))

    return view


def labels(components):
    return [part.label for part in html.Div(components)._traverse() if hasattr(part, "label")]


def filter_count(view):
    badge = picker(view, [])[-1].children[0].children[1]
    return 0 if badge is None else badge.children


@pytest.mark.parametrize(
    ("href", "edits", "paths"),
    [
        ("/", True, ["/setup", "/", "/review", *ANALYSES, "/subject"]),
        ("/", False, ["/", "/review", *ANALYSES, "/subject"]),
        ("/?present=1", True, ["/", *ANALYSES, "/subject"]),
    ],
)
def test_the_top_bar_holds_the_pages_in_the_order_of_the_work(workspace, href, edits, paths):
    top = json.loads(answer(workspace(edits), Request(href=href, paused=True)).slots["top"].props)
    (links,) = (part for part in top["children"] if part["type"] == "Nav")
    assert re.findall(r'"href": "([^?]*)', json.dumps(links)) == paths


def test_the_control_group_is_chosen_beside_the_groups_where_there_are_two(view):
    assert "Control group" in labels(picker(view("/rhythms"), []))
    assert "Control group" not in labels(filters_form(view("/rhythms")))
    assert "Control group" not in labels(picker(view("/rhythms?group_by=none"), []))


@pytest.mark.parametrize("in_study", [False, True], ids=["in the link", "in study.toml"])
def test_clear_the_filters_clears_all_that_the_badge_counts(small_study, view, in_study):
    chosen = {"where": ["sex=F", "age=20..28"], "exclude": ["s2"], "exclude_files": ["patients/s4.edf"]}
    href = str(Address(page_at("/rhythms"), ()).but(**chosen))
    if in_study:
        lines = [f"{name} = {json.dumps(items)}" for name, items in chosen.items()]
        (small_study / "study.toml").write_text("\n".join(["[cohort]", *lines]))
        href = "/rhythms"
    assert filter_count(view(href)) == 4
    (clear,) = (part.href for part in filters_form(view(href)) if isinstance(part, html.A))
    cohort = view(clear).analysis.cohort
    assert (filter_count(view(clear)), len(cohort.subjects), cohort.unticked_files) == (0, 10, set())


def test_a_filter_that_is_written_backwards_is_named_and_not_applied(view):
    backwards = view("/rhythms?where=age=27..22")
    assert backwards.notices == ["The filter “age=27..22” has the larger number first. Write it as age=22..27."]
    assert len(backwards.analysis.cohort.subjects) == 10
    assert view("/rhythms?where=age=22..22").analysis.cohort.subjects == ["s2"]


@pytest.mark.parametrize(
    "href",
    [
        "/rhythms?highpass=20&lowpass=10",
        "/rhythms?bands=alpha 13-8",
        "/coupling?fmin=20&fmax=10",
        "/extremes?fmin=8&fmax=3",
        "/extremes?highpass=20&lowpass=10",
        "/evoked?baseline_start=-0.05&baseline_end=-0.1",
        "/evoked?power_low=20&power_high=10",
    ],
)
def test_any_other_range_that_is_written_backwards_gets_a_notice(view, href):
    notices = view(href).notices
    assert notices
    assert "no use" not in " ".join(notices)
