"""A card's download holds what the card shows. `marks` reads the figures and tables, so no card needs a line here."""

import io
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from flask import Flask

from pages.page import Shown
from pages.server.downloads import add_downloads
from pages.server.workspace import Workspace
from pages.site import PAGES, page_at
from tests.pages.marks import download_of, is_of_subjects, lacking

PICTURES = {  # of raw signal, whose numbers are the recording itself
    "coupling/spectrograms": "two spectrograms",
    "evoked/plots": "recurrence plots",
    "extremes/event": "a trace above its spectrogram",
    "extremes/timeline": "a whole recording, thinned to the screen; its events are tested below",
    "subject/signal": "traces that are stacked and scaled; their samples are tested below",
}
THREE = "group_by=attacks&groups=0&groups=2&groups=3"
TWO_OF_THREE = f"{THREE}&comparison=0+-+2"
ICA = "ica=true&where=age=22..23"
QUICK_MODELS = "models=rhythms&models=spectra&repeats=2"
VIEWS = [
    *(page.path for page in PAGES if page.name not in ("setup", "slides")),  # those have only forms
    f"/?quality=mains_db&{THREE}",
    "/overview?column=age&adjust=sex&without=coupling&without=evoked&without=extremes",
    f"/overview?{THREE}&without=coupling&without=evoked&without=extremes",
    "/explore?x=column:sex&y=fact:mains_db&colour=column:age&selected=P01&selected=P02&selected=C01",
    "/lateralization?versus=after&map=corrected&measure=log_ratio",
    "/lateralization?adjust=age&column=attacks",
    f"/lateralization?{THREE}",
    f"/lateralization?{TWO_OF_THREE}",
    "/rhythms?versus=after",
    "/rhythms?session=after&versus=before",
    "/rhythms?adjust=age&power=absolute&band=beta&electrode=Cz",
    "/rhythms?power=periodic",
    f"/rhythms?{THREE}",
    f"/rhythms?{TWO_OF_THREE}",
    "/coupling?view=matrix&pair=O1–O2&treated=P02",
    "/coupling?view=subjects&adjust=age",
    f"/coupling?{THREE}",
    f"/coupling?{TWO_OF_THREE}",
    "/classification?model=majority",
    f"/classification?holdout=sex&{QUICK_MODELS}",
    "/evoked?contrast=events&channel=Fz&time=0.1",
    f"/evoked?{THREE}",
    f"/evoked?condition=counting&{ICA}",
    "/extremes?bins=fine&frequency=10&adjust=age",
    "/extremes?group_by=sex&recording=eeg/C01_before_monitoring.edf",
    "/subject?subject=C01&adjust=age",
    "/subject?subject=P02&second_person=P01",
    "/subject?subject=P05&guests=P05",
    f"/classification?guests=P05&{QUICK_MODELS}",
    "/review?recording=eeg/P01_before_rest.edf&channel=Cz",
]


def faults(drawn, page):
    """By card, what its download lacks."""
    cards = {key: shown for key, shown in drawn.items() if isinstance(shown, Shown) and f"{page}/{key}" not in PICTURES}
    cards = {key: shown for key, shown in cards.items() if shown.figure or shown.table is not None}
    assert cards
    return {key: lines for key, shown in cards.items() if (lines := lacking(shown, download_of(shown)))}


@pytest.mark.parametrize("view", VIEWS, ids=str)
def test_every_download_holds_what_its_card_shows(draw, demo_folder, view):
    found = faults(draw(demo_folder, view), page_at(view.partition("?")[0]).name)
    assert not found, "\n".join(f"{key}: {'; '.join(lines[:3])}" for key, lines in found.items())


@pytest.mark.parametrize(("page", "key"), [("rhythms", "difference"), ("coupling", "pair-tests")])
def test_the_views_of_a_pair_of_groups_show_that_pair(draw, demo_folder, page, key):
    assert set(draw(demo_folder, f"/{page}?{TWO_OF_THREE}")[key].data["comparison"]) == {"0 - 2"}


@pytest.mark.parametrize("page", ["rhythms", "lateralization", "extremes"])
def test_the_forests_download_holds_the_further_checks_too(draw, demo_folder, page):
    shown = draw(demo_folder, f"/{page}", further=True)["checks"]
    assert "by ranks" in set(shown.data["check"])
    assert lacking(shown, shown.data) == []


def test_downloads_without_ages_and_from_another_study(draw, small_study, other_study):
    assert faults(draw(small_study, "/"), "cohort") == {}
    drawn = draw(small_study, f"/classification?test_study=other&{QUICK_MODELS}", other=other_study)
    assert len(drawn["other-study"].table)
    assert faults(drawn, "classification") == {}


@pytest.mark.parametrize("card", PICTURES)
def test_each_exempt_picture_exists(draw, demo_folder, card):
    page, key = card.split("/")
    assert draw(demo_folder, f"/{page}")[key].figure


def test_the_timelines_download_has_its_shaded_events(draw, demo_folder):
    file = "eeg/P01_before_monitoring.edf"
    shown = draw(demo_folder, f"/extremes?recording={file}")["timeline"]
    shaded = [[shape["x0"], shape["x1"]] for shape in shown.figure["layout"]["shapes"] if shape["type"] == "rect"]
    assert shaded
    assert shown.data.loc[shown.data["file"] == file, ["start_s", "end_s"]].to_numpy().tolist() == shaded


def test_the_signals_download_has_its_samples(draw, demo_folder):
    shown = draw(demo_folder, "/subject")["signal"]
    axis, spacing = shown.figure["layout"]["yaxis"], float(shown.caption.split()[2])
    curves = [trace for trace in shown.figure["data"] if trace["mode"] == "lines"]
    assert len(curves) == 19
    for curve, offset, channel in zip(curves, axis["tickvals"], axis["ticktext"], strict=True):
        assert curve["y"] == pytest.approx(offset + shown.data[channel].to_numpy() / spacing, abs=1e-3)


def test_a_paired_effect_has_the_sign_of_the_change_that_is_drawn(draw, demo_folder):
    """With three patients the caption states no effect, but the download does."""
    measure = "abs_log_ratio_corrected"
    shown = draw(demo_folder, f"/lateralization?versus=after&measure={measure}")["paired"]
    assert shown.figure["layout"]["xaxis"]["ticktext"][:2] == ["patients\nbefore", "patients\nafter"]
    before, after, _ = (np.mean(trace["y"]) for trace in shown.figure["data"] if is_of_subjects(trace))
    effects = shown.data.query("measure == @measure and group == 'patients'")["effect_size"].dropna()
    assert set(np.sign(effects)) == {np.sign(after - before)}


@pytest.mark.parametrize(
    ("name", "read"), [("table.csv", pd.read_csv), ("table.xlsx", partial(pd.read_excel, engine="openpyxl"))]
)
@pytest.mark.parametrize(
    ("page", "key", "query"),
    [
        ("cohort", "groups", ""),
        ("rhythms", "change", "versus=after"),
        ("rhythms", "subjects", "versus=after"),
        ("rhythms", "tests", THREE),
        ("lateralization", "paired", "versus=after"),
        ("coupling", "treatment", ""),
        ("evoked", "scalp", ""),
        ("evoked", "roc", ""),
    ],
)
def test_the_saved_files_hold_it_too(draw, demo_folder, engine, page, key, query, name, read):
    server = Flask(__name__)
    add_downloads(server, Workspace(lambda: {"study": demo_folder}, engine))
    saved = server.test_client().get(f"/download/{page}/{key}/{name}?{query}")
    assert saved.status_code == 200
    assert lacking(draw(demo_folder, f"/{page}?{query}")[key], read(io.BytesIO(saved.data))) == []


def flipped(column):
    return lambda table: table.assign(**{column: -table[column]})


def swapped(column, one, other):
    return lambda table: table.assign(**{column: table[column].replace({one: other, other: one})})


def renamed(one, other):
    return lambda table: table.rename(columns={one: other, other: one})


SPOILED = {
    "a map's sign": ("/rhythms", "difference", flipped("difference")),
    "a map's electrodes": ("/rhythms", "difference", swapped("channel", "Fp1", "O2")),
    "the maps' bands": ("/rhythms", "difference", swapped("band", "alpha", "theta")),
    "the maps' groups": ("/rhythms", "change", swapped("group", "patients", "controls")),
    "the points' sign": ("/lateralization", "plain", flipped("log_ratio")),
    "two subjects": ("/lateralization", "plain", swapped("subject", "P01", "P02")),
    "a missing subject": ("/rhythms", "subjects", lambda table: table[table["subject"] != "C09"]),
    "two sessions": ("/rhythms?versus=after", "subjects", renamed("before", "after")),
    "a scatter's x": ("/lateralization", "column", flipped("age")),
    "a subject's curve": ("/extremes", "relative", swapped("subject", "P01", "P02")),
    "the curves' groups": ("/rhythms", "spectrum", swapped("group", "patients", "controls")),
    "the curves' electrodes": ("/evoked", "butterfly", renamed("Fz", "Pz")),
    "a curve's time": ("/evoked", "response", lambda table: table.assign(time_s=table["time_s"] + 0.004)),
    "a band": ("/evoked", "response", flipped("low")),
    "bars": ("/coupling", "histogram", flipped("phase_difference_degrees")),
    "an effect's sign": ("/overview", "tests", flipped("effect_size")),
    "an interval": ("/overview", "tests", flipped("effect_high")),
    "a heat map's rows": ("/overview", "correlations", lambda table: table[::-1]),
    "a matrix's groups": ("/coupling?view=matrix", "graph", swapped("group", "patients", "controls")),
    "a line's ends": ("/coupling", "graph", swapped("channel_a", "F3", "O1")),
    "a line's direction": ("/coupling", "pair-tests", flipped("statistic")),
    "a table's effect": ("/rhythms", "tests", flipped("effect_size")),
    "a table's rows": ("/rhythms", "tests", swapped("label", "Relative alpha power (%)", "Relative theta power (%)")),
}


@pytest.mark.parametrize("fault", SPOILED)
def test_a_spoiled_download_is_caught(draw, demo_folder, fault):
    view, key, spoil = SPOILED[fault]
    shown = draw(demo_folder, view)[key]
    assert lacking(shown, shown.data) == []
    assert lacking(shown, spoil(shown.data))


def test_a_caption_whose_effect_is_reversed_in_the_download_is_caught():
    table = pd.DataFrame({"effect_size": [0.614]})
    shown = Shown(table=table, caption="patients (n = 20): g = 0.61, 95% interval 0.14 to 1.11")
    assert lacking(shown, table) == []
    assert lacking(replace(shown, caption=shown.caption.replace("= 0.61", "= −0.61")), table)


def test_a_figure_without_a_download_or_of_an_unknown_kind_fails():
    shown = Shown({"data": [{"type": "violin", "y": [1.0, 2.0]}], "layout": {}})
    assert lacking(shown, download_of(shown)) == ["it has no download"]
    with pytest.raises(AssertionError, match="violin"):
        lacking(shown, pd.DataFrame({"y": [1.0, 2.0]}))
