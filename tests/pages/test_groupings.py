"""study.toml, Set up, Group by, filters and codes, in combination."""

import numpy as np
import pandas as pd
import pytest

from analysis import InputError, open_study
from analysis.analyses.registry import analysis_class, create
from analysis.editing.validate import decide
from analysis.selection.pseudonyms import with_pseudonyms
from analysis.study.decision_store.kinds import Cut, Groups
from pages.address import Address
from pages.server.workspace import Workspace
from pages.site import page_at
from pages.widgets.card import who
from pages.widgets.picker import filters_form


@pytest.fixture
def study(tmp_path, write_noise):
    """Twenty people who do not differ in their EEG. The patients are the women, and the older half."""
    for n in range(20):
        write_noise(tmp_path / f"s{n}.edf", n, channels="C3 C4 O1 O2", seconds=8)
    people = pd.DataFrame({"subject": [f"s{n}" for n in range(20)], "age": range(30, 70, 2)})
    people = people.assign(group=["well"] * 10 + ["mild", "severe"] * 5, sex=list("M" * 10 + "F" * 10))
    people.assign(site_id=[1, 2, 2, 1] * 5, record_id=range(20)).to_csv(tmp_path / "participants.csv", index=False)
    return tmp_path


@pytest.fixture
def view(study, engine):
    def view(href):
        path, _, query = href.partition("?")
        return Workspace(lambda: {"study": study}, engine).view(Address.parse(page_at(path), query))

    return view


def test_set_up_overrules_the_controls_of_study_toml_and_a_link_overrules_both(study, view):
    (study / "study.toml").write_text('[cohort]\ncontrols = "well"')
    decide(study, [Groups(control="mild")])
    assert view("/rhythms").analysis.cohort.controls == "mild"
    assert view("/rhythms?controls=well").analysis.cohort.controls == "well"


@pytest.mark.parametrize("page", ["/rhythms", "/classification"])
def test_groups_are_not_confounded_by_what_they_are_made_from(study, draw, write_noise, page):
    def with_alpha(channel, signal, t):
        return signal + 10 * np.sin(2 * np.pi * 10 * t + signal[0])  # each channel has a phase of its own

    for n in range(10, 20):  # without a finding there would be no confound
        write_noise(study / f"s{n}.edf", n, with_alpha, channels="C3 C4 O1 O2", seconds=8)

    def confounds(column):
        found = draw(study, f"{page}?group_by={column}")["finding"]
        return {caveat.confound for caveat in found.confounds}

    decide(study, [Cut(column="half", source="age", limits=(50,), names=("younger", "older"))])
    assert confounds("sex") == {"age"}
    assert confounds("half") == {"sex"}


def test_codes_leave_a_site_in_use_and_say_so_when_they_hide_a_column(study, engine):
    def adjusted(column):
        return create(
            analysis_class("rhythms"), with_pseudonyms(open_study(study)), {"adjust": [column]}, engine
        ).cohort.adjust

    assert adjusted("site_id") == ["site_id"]
    with pytest.raises(InputError, match="codes hide the column “record_id”"):
        adjusted("record_id")


def test_a_filter_on_a_merged_group_goes_by_the_name_of_those_whom_it_lets_through(study, view, draw):
    decide(study, [Groups(names={"mild": "ill", "severe": "ill"})])
    draw(study, href := "/rhythms?where=group=mild")
    footer = who(view(href).analysis)
    assert "ill (n = 10)" in footer
    assert "mild" not in footer


def test_every_filter_in_force_can_be_seen_and_cleared(study, view):
    (study / "study.toml").write_text('[cohort]\nwhere = ["sex=F"]\ngroups = ["mild"]')
    assert len(view("/").analysis.cohort.subjects) == 5
    (clear,) = (field.href for field in filters_form(view("/")) if hasattr(field, "href"))
    assert len(view(clear).analysis.cohort.subjects) == 20
    assert "Sex" in [getattr(field, "label", "") for field in filters_form(view("/?group_by=sex"))]
