"""Explore draws each person's own values, finds what is planted, and makes every later test say how it was chosen."""

import json
import shutil
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest
from pydantic import TypeAdapter

from analysis import open_study
from analysis.editing.validate import decide
from analysis.editing.wording import change_text
from analysis.selection.pseudonyms import with_pseudonyms
from analysis.study.decision_store.history import undo
from analysis.study.decision_store.kinds import AnyDecision
from pages.address import Address
from pages.explore.page import PAGE
from pages.server.report import printed_card
from pages.server.workspace import Workspace
from pages.site import page_at
from tests.clinic import head, save
from tests.findings import notes_of
from tests.pages.test_questions import theta_share
from tests.subgroups import PEOPLE, QUICK, SLOW, write_cohort
from tests.trials import write_trial

EXPLORE = f"/explore?{QUICK}"
SELECTED = urlencode({"selected": SLOW}, doseq=True)
DRAWN = "Not reliable: confounded by how the group was selected"


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("subgroup"))


@pytest.fixture
def copy(cohort, tmp_path):
    return shutil.copytree(cohort, tmp_path / "copy")


def points(shown):
    rows = [
        pd.DataFrame({"x": one["x"], "y": one["y"], "trace": one["name"]}, one["customdata"]).assign(
            opacity=one["marker"].get("opacity", 1)
        )
        for one in shown.figure["data"]
    ]
    return pd.concat(rows).sort_index()


def following(shown, label):
    """The address behind one of a card's links."""
    return str(Address.parse(PAGE, QUICK).on(shown.links[label]).setting(shown.link_parameters))


def make_a_group(draw, folder, query, codes=False):
    (button,) = draw(folder, f"{EXPLORE}&{query}", edits=True)["people"].actions
    made = TypeAdapter(list[AnyDecision]).validate_python(json.loads(getattr(button, "data-decisions")))
    return decide(folder, made, codes)


def test_each_point_has_the_persons_own_values_and_the_missing_are_named(draw, cohort):
    drawn = draw(cohort, f"{EXPLORE}&x=column:age&y=theta_power&colour=column:site")
    found, people = points(drawn["scatter"]), pd.read_csv(cohort / "participants.csv", index_col="subject").dropna()
    assert found["x"].to_dict() == people["age"].to_dict()
    assert found["trace"].to_dict() == people["site"].to_dict()
    assert found["y"].to_numpy() == pytest.approx([theta_share(cohort / f"{one}.edf") for one in found.index], abs=1)
    assert drawn["finding"].text == "Relative theta power against age, in 22 of 24 subjects."
    assert "Not drawn, because age is missing (2): s00 and s01." in drawn["scatter"].caption
    assert sorted(drawn["people"].table["subject"]) == PEOPLE


def test_a_category_makes_a_strip_plot_and_a_number_colours_it(draw, cohort):
    shown = draw(cohort, f"{EXPLORE}&x=column:site&colour=column:age")["scatter"]
    found = points(shown)
    assert shown.figure["layout"]["xaxis"]["ticktext"] == ["north (12)", "south (12)"]
    assert found["x"].round().tolist() == [0, 1] * 12
    assert list(found.index[found["trace"] == "no value"]) == ["s00", "s01"]


def test_a_fact_of_the_recording_can_be_an_axis(draw, copy):
    save(copy / "s05.edf", head(np.random.default_rng(1), 30))
    found = points(draw(copy, f"{EXPLORE}&x=fact:seconds")["scatter"])
    assert found["x"].to_dict() == dict.fromkeys(PEOPLE, 16) | {"s05": 30}


def test_a_link_to_something_that_is_gone_says_so(draw, cohort):
    assert "Choose another" in str(draw(cohort, f"{EXPLORE}&x=column:weight")["finding"])


def test_the_planted_subgroup_is_found_and_none_where_none_is_planted(draw, cohort, tmp_path):
    shown = draw(cohort, EXPLORE)["resemblance"]
    assert shown.caption.startswith("The subjects form two subgroups, of 8 and 16.")
    assert shown.changes["Select the smaller subgroup"]["selected"] == SLOW
    assert "theta" in shown.caption.partition("Upward")[0]
    null = draw(write_cohort(tmp_path, slow=[]), EXPLORE)["resemblance"]
    assert null.caption.startswith("This map shows no significant subgroups")
    assert not null.changes


def test_a_column_that_parts_the_subgroups_is_named(draw, copy):
    people = pd.read_csv(copy / "participants.csv")
    people.assign(drug=np.where(people["subject"].isin(SLOW), "yes", "no")).to_csv(
        copy / "participants.csv", index=False
    )
    named = draw(copy, EXPLORE)["resemblance"].caption.partition("also differ in ")[2].partition(", which")[0]
    assert named.startswith("drug")
    assert "site" not in named


def test_the_heat_map_has_each_persons_z_with_the_subgroup_side_by_side(draw, analyse, cohort):
    shown = draw(cohort, EXPLORE)["heat-map"]
    cells, titles = shown.figure["data"][0], shown.figure["layout"]["yaxis"]["ticktext"]
    assert np.ptp(np.flatnonzero(np.isin(cells["x"], SLOW))) == len(SLOW) - 1
    values = analyse(cohort, "rhythms")("subject_measures").pivot(index="subject", columns="measure", values="value")
    exponent = values.loc[cells["x"], "aperiodic_exponent"]
    expected = (exponent - exponent.mean()) / exponent.std()
    assert cells["z"][titles.index("Aperiodic exponent")] == pytest.approx(expected.to_numpy())


def test_the_selected_light_up_everywhere_and_have_their_own_spectrum(draw, cohort):
    drawn = draw(cohort, f"{EXPLORE}&{SELECTED}")
    for key in ("scatter", "resemblance"):
        found = points(drawn[key])
        assert list(found.index[found["opacity"] == 1]) == SLOW
    assert sorted(drawn["heat-map"].figure["data"][-1]["x"]) == SLOW
    assert drawn["people"].table["subject"].head(len(SLOW)).tolist() == SLOW
    assert drawn["people"].changes["Leave out"]["exclude"] == SLOW
    spectra = drawn["spectrum"].data.pivot(index="frequency", columns="who", values="mean_db")
    more = spectra["selected"] - spectra["the rest"]
    assert more[6] - more[20] == pytest.approx(20 * np.log10(2), abs=1)


@pytest.mark.parametrize(
    "href",
    [
        "/rhythms?group_by=drawn group",
        "/lateralization?group_by=drawn group",
        "/overview?group_by=drawn group&without=coupling&without=evoked&without=extremes",
        "/classification?target=drawn group&models=spectra&repeats=1",
        "/rhythms?where=drawn group=drawn&question=score&score=age",
    ],
)
def test_every_test_of_a_drawn_group_says_so_at_the_headline(draw, copy, href):
    make_a_group(draw, copy, SELECTED)
    found = draw(copy, href)["finding"]
    assert "how the group was selected" in found.text
    assert any("drawn on relative theta power and relative alpha power" in one.text for one in found.confounds)
    assert not found.held


def test_a_drawn_group_is_one_change_that_warns_scripts_too_and_can_be_undone(draw, analyse, copy):
    codes = with_pseudonyms(open_study(copy)).pseudonyms
    query = urlencode({"selected": [codes[one] for one in SLOW], "drawn_on": "all measures", "codes": 1}, doseq=True)
    change = make_a_group(draw, copy, query, codes=True)
    study = open_study(copy)
    assert list(study.participants.index[study.participants["drawn group"] == "drawn"]) == SLOW
    assert change_text(change, study.decisions) == "Column “drawn group” drawn in Explore, on all EEG measures together"
    caveats = analyse(copy, "rhythms", group_by="drawn group")("all_caveats")
    assert "how the group was selected" in [caveat.confound for caveat in caveats]
    assert "drawn" not in draw(copy, "/rhythms?group_by=site")["finding"].text
    saved = draw(copy, f"{EXPLORE}&{SELECTED}", edits=True)["people"]
    assert DRAWN in draw(copy, following(saved, "Compare them with the others"))["finding"].text
    undo(copy, change.id)
    assert "drawn group" not in open_study(copy).participants


def test_a_group_that_was_drawn_on_clinical_columns_alone_gets_no_warning(draw, copy):
    make_a_group(draw, copy, f"{SELECTED}&x=column:age&y=column:site&drawn_on=column:age")
    assert "how the group was selected" not in draw(copy, "/rhythms?group_by=drawn group")["finding"].text


def test_what_was_in_view_while_drawing_counts_after_the_axes_have_changed(draw, copy):
    make_a_group(draw, copy, f"{SELECTED}&x=column:age&y=column:site&drawn_on=theta_power")
    assert open_study(copy).columns["drawn group"].drawn_on == "relative theta power"


@pytest.mark.parametrize(
    ("column", "words"),
    [("age", "correlation between age and relative beta"), ("site", "north and south in relative beta")],
)
def test_test_this_opens_the_matching_question_and_says_how_it_was_chosen(draw, cohort, column, words):
    href = following(draw(cohort, f"{EXPLORE}&x=column:{column}&y=beta_power")["scatter"], "Test this")
    drawn = draw(cohort, href)
    assert words in drawn["finding"].text
    assert "Chosen after looking at the data." in drawn["finding"].text
    assert "elative beta power" in drawn["scatter" if column == "age" else "subjects"].title
    assert "looking" not in draw(cohort, f"{href}&question=groups&group_by=group")["finding"].text


def test_test_this_answers_for_the_measure_that_was_asked_about(draw, copy):
    people = pd.read_csv(copy / "participants.csv")
    people["group"] = np.where(people["subject"].isin(SLOW), "patients", "controls")
    people.to_csv(copy / "participants.csv", index=False)
    theta, asymmetry = (
        draw(copy, following(draw(copy, f"{EXPLORE}&y={name}")["scatter"], "Test this"))["finding"]
        for name in ("theta_power", "log_ratio")
    )
    assert theta.text.startswith(
        "Relative theta power is higher in patients than in controls (n = 8 and 16, corrected p < 0.001)"
    )
    assert asymmetry.text.startswith("No significant difference between patients and controls in left/right log-ratio")
    assert "relative theta power" in notes_of(asymmetry)
    assert not asymmetry.held


def test_a_finding_that_leaving_people_out_has_made_is_confounded(draw, cohort):
    """Without the slow people of the north and most others of the south, the sites differ."""

    def after_leaving_out(picked, query=""):
        selected = urlencode({"selected": picked}, doseq=True)
        changes = draw(cohort, f"{EXPLORE}&{selected}{query}")["people"].changes["Leave out"]
        return draw(cohort, str(Address.parse(page_at("/rhythms"), "group_by=site").but(**changes)))["finding"]

    picked = [one for at, one in enumerate(PEOPLE) if (one in SLOW) == (at % 2 == 0)]
    found = after_leaving_out(picked)
    assert "Not reliable: confounded by who was left out" in found.text
    assert found.confounds[0].fix.settings == {"exclude": []}
    assert "left out" not in after_leaving_out(picked, "&x=column:age&y=column:site").text


def test_dates_and_words_among_numbers_are_placed_as_numbers_and_listed_as_written(draw, copy):
    people = pd.read_csv(copy / "participants.csv")
    people["seen on"] = [f"{2000 + n}-07-02" for n in range(len(people))]
    people["score"] = ["n.d.", *range(1, len(people))]
    people.to_csv(copy / "participants.csv", index=False)
    drawn = draw(copy, f"{EXPLORE}&x=column:seen on&y=column:score")
    found = points(drawn["scatter"])
    assert found["x"].to_numpy() == pytest.approx(2000.5 + np.arange(1, 24), abs=0.01)
    assert found["y"].tolist() == list(range(1, 24))
    assert drawn["people"].data.loc[0, ["column:seen on", "column:score"]].tolist() == ["2000-07-02", "n.d."]


def test_a_slide_of_the_selected_lists_only_them(engine, draw, cohort):
    draw(cohort, f"{EXPLORE}&{SELECTED}")
    view = Workspace(lambda: {"study": cohort}, engine).view(Address.parse(PAGE, f"{QUICK}&{SELECTED}"))
    card = next(card for card in PAGE.cards if card.key == "people")
    assert [row[0] for row in printed_card(view, card).table.rows] == SLOW


def test_a_visit_that_no_guest_has_made_names_the_guest(draw, tmp_path):
    write_trial(tmp_path, arms={"drug": 6}, controls=0)
    drawn = draw(tmp_path, f"{EXPLORE}&guests=drug1&session=week 8&x=fact:muscle_db")
    assert "(1): drug1." in drawn["scatter"].caption


def test_two_measures_of_one_group_offer_no_test(draw, cohort):
    assert not draw(cohort, EXPLORE)["scatter"].links


def test_a_guest_is_drawn_and_moves_nobody(draw, copy):
    before = draw(copy, EXPLORE)
    shutil.copy(copy / f"{SLOW[0]}.edf", copy / "new.edf")
    after = draw(copy, f"{EXPLORE}&guests=new")
    assert after["finding"].text.endswith("in 24 subjects and 1 guest.")
    assert after["resemblance"].caption == before["resemblance"].caption
    for key in ("scatter", "resemblance"):
        found = points(after[key])
        pd.testing.assert_frame_equal(found.drop("new"), points(before[key]))
        assert found.loc["new", ["x", "y"]].tolist() == pytest.approx(found.loc[SLOW[0], ["x", "y"]].tolist())


def test_codes_leave_no_name_in_any_figure(draw, cohort):
    drawn = draw(cohort, f"{EXPLORE}&{SELECTED}&codes=1")
    assert (points(drawn["scatter"])["opacity"] == 1).sum() == len(SLOW)
    for shown in (one for key, one in drawn.items() if one and key != "finding"):
        assert not any(name in repr([shown.figure, shown.caption, shown.data.to_csv()]) for name in PEOPLE)
