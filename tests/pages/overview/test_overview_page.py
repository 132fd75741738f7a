import io
from dataclasses import replace

import pandas as pd
import pytest
from flask import Flask

from analysis import InputError
from analysis.analyses.lateralization.tables import Lateralization
from analysis.confounds.caveats import Caveat, Fix
from analysis.engine.jobs import Pending
from analysis.inference.result import Result
from analysis.running.run import finish
from pages.address import Address
from pages.overview.cards import table_one
from pages.server import report
from pages.server.downloads import add_downloads
from pages.server.messages import Request
from pages.server.reply import answer
from pages.server.workspace import Workspace
from pages.site import page_at

PAGE = page_at("/overview")
QUICK = "without=coupling&without=evoked&without=extremes&classification.models=rhythms&classification.repeats=1"


@pytest.fixture
def workspace(small_study, engine):
    people = {"subject": [f"s{n}" for n in range(10)], "age": [30, 41, 52, 35, 47] * 2, "three": list("abcabcabca")}
    people["surname"] = [f"Smith{n}" for n in range(10)]
    pd.DataFrame(people).to_csv(small_study / "participants.csv", index=False)
    return Workspace(lambda: {"study": small_study}, engine)


@pytest.fixture
def download(workspace):
    server = Flask(__name__)
    add_downloads(server, workspace)
    return lambda path: io.BytesIO(server.test_client().get(f"/download/{path}").data)


@pytest.mark.parametrize("query", ["", "adjust=age&column=age", "group_by=three", "groups=patients"])
def test_noise_gets_every_card_and_no_claim(draw, small_study, workspace, query):
    drawn = draw(small_study, f"/overview?{QUICK}&{query}")
    assert {key: str(part) for key, part in drawn.items() if isinstance(part, InputError)} == {}
    assert drawn["finding"].text.startswith("None of") or query == "groups=patients"
    assert ("adjusted for age" in drawn["finding"].text) == ("adjust" in query)


def test_table_one_without_columns_is_no_result_and_so_no_slide(small_study, engine):
    view = Workspace(lambda: {"study": small_study}, engine).view(Address.parse(PAGE, QUICK))
    with pytest.raises(InputError, match="age and sex"):
        finish(engine, [lambda: table_one(view.analysis, view.options)])


def test_the_forest_fills_in_and_the_p_values_wait(workspace, engine, monkeypatch):
    view = workspace.view(Address.parse(PAGE, QUICK))

    def waits(*_):
        raise Pending([], "Still working")

    def slots():
        return answer(workspace, Request(href=f"/overview?{QUICK}", tab="t")).slots

    with monkeypatch.context() as patch:
        patch.setattr(Lateralization, "values", waits)
        finish(
            engine,
            [
                lambda: view.analysis.analyses.summaries(["rhythms"]),
                lambda: view.analysis.analyses.get("lateralization").measured,
            ],
        )
        early = slots()
    assert "Working on it" in early["finding"].props
    assert "Lateralization" in early["progress"].props
    forest = early["card-overview-tests"].props
    assert "Relative theta power" in forest
    assert "log-ratio" not in forest
    assert '"corrected p"' not in forest

    finish(engine, [lambda: PAGE.answer(view.analysis, view.options)])
    forest = slots()["card-overview-tests"].props
    assert "log-ratio" in forest
    assert '"corrected p"' in forest


@pytest.mark.parametrize("differs", [False, True])
def test_a_later_pages_confound_reaches_the_headline_only_with_its_finding(workspace, engine, monkeypatch, differs):
    own = {"rhythms": [], "lateralization": [Caveat("Unequal.", "length", Fix("Mend", {"epsilon": "1"}))]}
    overview = workspace.view(Address.parse(PAGE, QUICK)).analysis
    for name, caveats in own.items():
        monkeypatch.setattr(overview.analyses.get(name), "notes", lambda *_, caveats=caveats, **__: caveats)
    tests = finish(engine, [lambda: overview.answer.tests])[0]
    monkeypatch.setattr(Result, "clear", tests[tests["measure"] == ("log_ratio" if differs else "alpha_power")])
    found = finish(engine, [lambda: overview.caveats])[0]
    expected = [("length", {"lateralization.epsilon": "1"})] if differs else []
    assert [(caveat.confound, caveat.fix.settings) for caveat in found if "Unequal." in caveat.text] == expected


def test_the_workbook_explains_every_column_and_codes_hide_who_is_who(download):
    sheets = pd.read_excel(download(f"overview/measures/measures.xlsx?{QUICK}"), None, engine="openpyxl")
    assert sheets["Columns"]["column"].tolist() == list(sheets["Table"])
    assert sheets["Table"].set_index("subject").loc["s0", ["group", "surname"]].tolist() == ["patients", "Smith0"]
    for file in ("measures/measures.csv", "demographics/table.csv"):
        assert b"surname" in download(f"overview/{file}?{QUICK}").read()
        coded = download(f"overview/{file}?{QUICK}&codes=1").read()
        assert b"age" in coded
        assert b"surname" not in coded


def test_a_download_that_lists_subjects_has_their_group(download):
    rows = pd.read_csv(download("rhythms/left-out/table.csv?exclude=s0&exclude=s9"))
    assert rows.set_index("subject")["group"].to_dict() == {"s0": "patients", "s9": "controls"}


def test_the_report_opens_with_the_overview(workspace, monkeypatch):
    monkeypatch.setattr(report, "PAGES", [replace(page_at("/"), cards=[]), PAGE])
    printed = report.Report(workspace, Address.parse(PAGE, QUICK)).html()
    assert printed.index('id="overview"') < printed.index('href="#cohort"') < printed.index('id="cohort"')
