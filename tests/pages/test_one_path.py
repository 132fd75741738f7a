"""What holds on every page because all draw from a Result: the same effect, the true n, and no silent adjusting."""

import re

import numpy as np
import pandas as pd
import pytest
from plotly.io.json import to_json_plotly

from analysis.inference.change import Change
from analysis.inference.result import Result
from analysis.measures.registry import MEASURING
from analysis.running.run import finish
from pages.address import Address
from pages.page import Shown
from pages.results.sentences import clearest_finding, counted_finding
from pages.results.table import tests_table as table_of
from pages.server.report import Report
from pages.server.workspace import Workspace
from pages.site import PAGES, page_at
from pages.widgets.card import who
from tests.pages.marks import is_of_subjects
from tests.results import question, values

QUICK_MODELS = "classification.models=rhythms&classification.repeats=1"


@pytest.fixture(scope="module")
def show(demo_folder, engine):
    """show(href, key) gives one card of the demo, or with no key the finding, and the view."""
    workspace = Workspace(lambda: {"study": demo_folder}, engine)

    def show(href, key=None):
        path, _, query = href.partition("?")
        page = page_at(path)
        view = workspace.view(Address.parse(page, query))
        assert not view.notices
        make = next((card.show for card in page.cards if getattr(card, "key", "") == key), page.answer)
        return finish(engine, [lambda: make(view.analysis, view.options)])[0], view

    return show


def drawn_points(shown):
    traces = filter(is_of_subjects, shown.figure["data"])
    return {subject: y for trace in traces for subject, y in zip(trace["customdata"], trace["y"], strict=True)}


@pytest.mark.parametrize(
    "query",
    ["", "adjust=age&session=after&rhythms.bands=slow+2-7&rhythms.bands=fast+7-20&page_settings=evoked.peak_end=0.4"],
)
def test_every_measure_of_the_overview_opens_with_its_own_figure_and_the_same_effect(show, query):
    tests = show(f"/overview?{query}", "every-measure")[0].data
    assert len(tests) > 12
    for row in tests.itertuples():
        here, view = show(f"/overview?{query}&measure={row.measure}", "subjects")
        ((_, page),) = here.links.items()
        link = str(view.address.on(page).setting(here.link_parameters))
        there, finding = show(link, "opened")[0], show(link)[0]
        assert there.title == here.title
        assert finding.text.startswith(here.title)
        assert drawn_points(there) == pytest.approx(drawn_points(here)), row.measure
        if not np.isnan(row.p_value):
            effect = f"g = {row.effect_size:z.2f}".replace("-", "−")
            assert effect in there.caption
            assert effect in finding.detail


def test_pages_show_the_peak_latency_in_milliseconds_and_the_table_of_measures_keeps_seconds(show):
    shown, view = show("/overview?measure=evoked_peak_latency_s", "subjects")
    drawn = drawn_points(shown)
    assert all(250 <= latency <= 500 for latency in drawn.values())  # the window of the peak
    exported = view.analysis.measures.set_index("subject")["evoked_peak_latency_s"].dropna()
    assert (1000 * exported).to_dict() == pytest.approx(drawn)
    assert view.analysis.dictionary.set_index("column").loc["evoked_peak_latency_s", "unit"] == "s"
    assert drawn_points(show("/explore?y=evoked_peak_latency_s", "scatter")[0]) == pytest.approx(drawn)


def test_extreme_events_open_on_the_visit_that_the_overview_tested(draw, tmp_path, write_noise):
    rows = [(f"s{n}_{visit}.edf", f"s{n}", visit) for n in range(8) for visit in ("before", "after")]
    for seed, (file, *_) in enumerate(rows):
        write_noise(tmp_path / file, seed, channels="C3 C4", seconds=60)
    pd.DataFrame(rows, columns=["file", "subject", "session"]).to_csv(tmp_path / "recordings.csv", index=False)
    people = {"subject": [f"s{n}" for n in range(8)], "group": ["patients"] * 4 + ["controls"] * 4}
    pd.DataFrame(people).to_csv(tmp_path / "participants.csv", index=False)
    here = draw(tmp_path, f"/overview?measure=h_relative&without=coupling&{QUICK_MODELS}")["subjects"]
    assert here.link_parameters == {"session": "before", "question": "groups", "opened": "h_relative"}
    for query in ("opened=h_relative", "opened=h_relative&session=before"):
        there = draw(tmp_path, f"/extremes?{query}")
        assert drawn_points(there["opened"]) == drawn_points(here)
        first_visit = there["recordings"].data.query("session == 'before'").set_index("subject")["h_relative"]
        assert drawn_points(here) == pytest.approx(first_visit.to_dict())


def test_a_link_to_a_measure_that_is_gone_says_so_and_leaves_the_page_its_answer(show):
    assert "no measure “gamma_power”" in show("/rhythms?opened=gamma_power", "opened")[0].caption
    assert show("/rhythms?opened=gamma_power")[0].text == show("/rhythms")[0].text


@pytest.mark.parametrize("finding", [counted_finding, lambda result: clearest_finding(result, "anything")])
def test_a_headlines_n_is_that_of_the_measure_that_differs(finding):
    rng, sizes = np.random.default_rng(0), {"patients": 33, "controls": 30}
    differing = rng.normal(size=63) + 3 * (np.arange(63) < 33)
    differing[[0, 1, 2, 40, 41, 42, 43]] = np.nan
    alike = values("alike", np.arange(63) % 3)
    assert "(n = 30 and 26, " in finding(Result(question(sizes), [alike, values("differing", differing)])).text
    gaps = values("gaps", np.where(np.isnan(differing), np.nan, np.arange(63) % 2))
    assert "(n = 30–33 and 26–30, " in finding(Result(question(sizes), [alike, gaps])).text


def test_a_cards_footer_counts_its_own_points(show):
    shown, view = show("/rhythms?condition=counting&opened=alpha_peak_hz", "opened")
    patients = sum(subject.startswith("P") for subject in drawn_points(shown))
    assert patients < view.analysis.counts["patients"]
    assert f"patients (n = {patients})" in who(view.analysis, shown)
    assert "No value of alpha peak frequency for P" in shown.caption


@pytest.mark.parametrize("page", [page for page in PAGES if page.presented], ids=lambda page: page.name)
def test_whatever_follows_adjust_says_so(draw, show, demo_folder, page):
    # A test also picks the electrode or sensors that some cards open on.
    query = f"{QUICK_MODELS}&rhythms.electrode=O1&rhythms.band=beta&evoked.sensors=Pz&evoked.channel=Pz&evoked.time=0.3"
    query = query.replace(f"{page.name}.", "")
    plain, adjusted = (draw(demo_folder, f"{page.path}?{query}{more}") for more in ("", "&adjust=age"))
    analysis = show(f"{page.path}?{query}&adjust=age")[1].analysis

    def content(shown):
        return to_json_plotly([shown.figure, None if shown.table is None else shown.table.to_csv(), shown.caption])

    silent, changed = [], 0
    for key, shown in adjusted.items():
        if isinstance(shown, Shown) and (not isinstance(plain[key], Shown) or content(shown) != content(plain[key])):
            changed += 1
            if "adjusted for age" not in f"{shown.caption} {who(analysis, shown)}":
                silent.append(key)
    assert silent == []
    assert bool(changed) == (page.name != "explore") or page.name == "cohort"  # Explore shows values as measured


@pytest.mark.parametrize("name", [*MEASURING, "overview"])
def test_every_table_of_tests_has_each_groups_mean_and_sd(draw, demo_folder, name):
    drawn = draw(demo_folder, f"/{name}")
    tables = {key: shown.table for key, shown in drawn.items() if getattr(shown, "table", None) is not None}
    of_tests = {key: table for key, table in tables.items() if "p_value" in table}
    for key in ("individuals", "detection"):  # of one person, and of trials against chance
        of_tests.pop(key, None)
    assert of_tests
    for key, table in of_tests.items():
        for group in ("patients", "controls"):
            assert re.fullmatch(r"−?[\d.]+ \([\d.]+\)", table[f"{group}: mean (SD)"].iloc[0]), key


@pytest.mark.parametrize("page", ["/rhythms?", "/overview?without=coupling&without=extremes&", "/?"])
def test_a_filter_lists_those_whom_it_drops_for_lack_of_a_value(draw, small_study, page):
    people = {"age": [30, np.nan, 70, 40, 41, 42, np.nan, 44, 45, np.nan], "sex": [*"FFFFFFMFF", None]}
    pd.DataFrame(people, pd.Index([f"s{n}" for n in range(10)], name="subject")).to_csv(
        small_study / "participants.csv"
    )
    listed = draw(small_study, f"{page}where=age=18..65&where=sex=F")
    assert listed["left-out"].table.set_index("subject")["reason"].to_dict() == {
        "s1": "No value for age, which a filter needs.",
        "s9": "No value for age and sex, which a filter needs.",
    }


def test_a_table_calls_a_change_a_change_and_describes_all_whom_it_tests():
    rise = np.array([5, 6, 7, 8, 1, 2, 3, 4.0])
    change = Change(question({"a": 4, "b": 4}), [values("x", np.zeros(8))], [values("x", rise)], "before", "after")
    shown = table_of([change.overall])
    row = shown.table.iloc[0]
    assert row[["comparison", "change: mean (SD)", "n"]].tolist() == ["after − before", "4.5 (2.4)", "8"]
    assert "higher value in the one that is named first" in shown.caption


def test_a_dash_in_a_groups_name_is_no_minus():
    numbers = np.random.default_rng(0).normal(size=15)
    shown = table_of([Result(question({"MCI - amnestic": 5, "AD": 5, "healthy": 5}), [values("x", numbers)])])
    assert shown.table["comparison"][:2].tolist() == ["all groups", "“MCI - amnestic” − AD"]


def test_a_measure_that_was_opened_stays_behind(demo_folder, engine):
    report = Report(Workspace(lambda: {"study": demo_folder}, engine), Address.parse(page_at("/rhythms"), "opened=x"))
    assert not [view for view in report.views if "opened" in str(view.address)]
