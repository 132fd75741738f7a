"""The Settings drawer: where each setting stands, and how a changed one is marked and reset."""

import json

import pytest
from dash import html

from analysis.editing.validate import decide
from analysis.study.decision_store.kinds import Setting
from pages.address import Address
from pages.server.workspace import Access, Workspace
from pages.site import PAGES, page_at
from pages.widgets.decisions import keep_settings_button
from pages.widgets.picker import picker
from pages.widgets.settings_drawer import arrangement, changed_settings, settings_form

IN_THE_PICKER = {"question", "levels", "score", "group_by", "groups", "controls", "adjust", "condition", "session"}
UNDER_FILTERS = {"where", "exclude", "exclude_files", "guests"}
ELSEWHERE = {
    "also_test",  # a control of the Overview
    "looked_at",  # Explore sets it
    "picked_out",  # Explore sets it
    "groups_of_one",  # a click on the group does the same
}
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def names_in(*parts):
    return [name for by_heading in parts for names in by_heading.values() for name in names]


@pytest.fixture
def view(small_study, engine):
    def view(href):
        path, _, query = href.partition("?")
        workspace = Workspace(lambda: {"study": small_study}, engine, Access(edits=True))
        return workspace.view(Address.parse(page_at(path), query))

    return view


def parts_of(components):
    return list(html.Div(components)._traverse())


def resets(view):
    """The address to which each button of the drawer leads, by its name."""
    found = {}
    for part in parts_of(settings_form(view, None)):
        if getattr(part, "data-action", "") == "reset":
            name = getattr(part, "aria-label", part.children)
            found[name] = str(view.address.but(**json.loads(getattr(part, "data-to"))))
    return found


@pytest.mark.quick
@every_page
def test_every_setting_has_one_place(page):
    arranged = arrangement(page)
    in_drawer = names_in(arranged.usual, arranged.folded, arranged.shared)
    others = IN_THE_PICKER | UNDER_FILTERS | ELSEWHERE | {*page.set_on_cards, page.retired[0]}
    assert sorted(in_drawer) == sorted(page.analysis.model.model_fields.keys() - others)


@pytest.mark.quick
@every_page
def test_a_page_names_only_settings_that_its_drawer_has_and_opens_with_a_few(page):
    named, arranged = names_in(page.usual_settings, page.folded_settings), arrangement(page)
    assert len(named) == len(set(named))
    assert set(named) <= set(names_in(arranged.usual, arranged.folded))
    if "reference" in page.analysis.model.model_fields:
        assert 5 <= len(names_in(arranged.usual)) <= 9


def test_a_setting_is_changed_only_if_it_differs_from_the_studys_default(small_study, view):
    (small_study / "study.toml").write_text("[cleaning]\nlowpass = 30")
    assert changed_settings(view("/rhythms")) == []
    assert changed_settings(view("/rhythms?lowpass=30&highpass=1&exclude=s1&coupling.n=2")) == []
    assert changed_settings(view("/rhythms?lowpass=40&annotations=false")) == ["lowpass", "annotations"]
    assert changed_settings(view("/subject?subject=s1")) == []


def test_each_changed_setting_is_reset_alone_or_with_all_and_the_cohort_stays(view):
    assert resets(view("/rhythms?exclude=s1")) == {}
    assert resets(view("/rhythms?exclude=s1&lowpass=30&interpolate=true")) == {
        "Reset Low-pass": "/rhythms?study=study&exclude=s1&interpolate=true",
        "Reset Interpolate bad channels": "/rhythms?study=study&exclude=s1&lowpass=30",
        "Reset all": "/rhythms?study=study&exclude=s1",
    }


def test_a_setting_that_comes_from_another_page_is_marked_and_reset_too(view):
    followed = view("/classification?lateralization.epsilon=0.7")
    assert changed_settings(followed) == ["epsilon"]
    assert set(resets(followed).values()) == {"/classification?study=study"}


def test_a_closed_fold_and_the_closed_drawer_count_their_changed_settings(view):
    changed = view("/rhythms?interpolate=true&positions=false&lowpass=30")
    summaries = [part.children for part in parts_of(settings_form(changed, None)) if isinstance(part, html.Summary)]
    assert {heading: badge.children for heading, badge in summaries if badge is not None} == {"Channels": "2 changed"}
    (button,) = (part for part in parts_of(picker(changed, [])) if getattr(part, "data-drawer", "") == "settings")
    assert button.children[1].children == 3


def test_settings_that_are_kept_for_the_study_are_no_longer_changed(small_study, view):
    rows = [f"s{n},{'patients' if n < 5 else 'controls'},family {n % 5}" for n in range(10)]
    (small_study / "participants.csv").write_text("\n".join(["subject,group,family", *rows]))
    link = "/rhythms?lowpass=30&annotations=false&sleep=false&paired_by=family"
    assert len(changed_settings(view(link))) == 4
    kept = json.loads(getattr(keep_settings_button(view(link)), "data-decisions"))
    decide(small_study, [Setting(**one) for one in kept])
    assert changed_settings(view(link)) == []
    assert view("/rhythms").analysis.cohort.paired_by == "family"
