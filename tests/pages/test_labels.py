"""Figures, tables and sentences call a column by its label. Downloads keep its name."""

import re

import numpy as np
import pandas as pd
import pytest

from analysis import open_study
from analysis.selection.scores import score_title
from analysis.study.decision_store.history import next_change
from analysis.study.decision_store.kinds import Cell, Groups
from analysis.study.decision_store.places import spare_history
from analysis.study.decision_store.table_kinds import RECORDING, ColumnNote
from analysis.study.writing import write_whole
from pages.page import Finding, Shown
from pages.widgets import card

RAW = re.compile(r"zq[_ ]\w+|attacks|symptoms", re.I)
QUICK = "without=coupling&without=evoked&without=extremes"
MODELS = "models=rhythms&repeats=2"
SCORE = "question=score&score=attacks&adjust=zq_years"
CHANGE = "question=change&score=symptoms&adjust=zq_years"
GROUPS = "question=groups&adjust=zq_years&adjust=zq_hand&where=zq_years=1..99"
VIEWS = [
    f"/?{GROUPS}",
    "/?group_by=zq_hand",
    *(
        f"/{page}{question}"
        for page in (
            f"overview?{QUICK}&column=attacks&",
            "rhythms?",
            "lateralization?column=attacks&",
            "coupling?",
            "evoked?",
            "extremes?",
        )
        for question in (GROUPS, SCORE, CHANGE)
    ),
    "/rhythms?question=score&score=symptoms",
    "/rhythms?question=groups&paired_by=zq_pair",
    f"/overview?{QUICK}&question=groups&group_by=zq_hand",
    "/explore?x=column:zq_years&colour=column:zq_hand&selected=P01&selected=P02&selected=C01",
    "/explore?x=column:zq_hand&colour=column:zq_years",
    f"/classification?{MODELS}&target=zq_hand&adjust=zq_years",
    f"/classification?{MODELS}&target=zq_years",
    f"/classification?{MODELS}&holdout=zq_hand",
    f"/subject?{GROUPS}&classification.target=zq_years&classification.models=rhythms&classification.repeats=2",
]
LABELS = {
    "attacks": ("Migraine days", "per month"),
    **{f"symptoms ({visit})": (f"Severity at {visit}", "points") for visit in ("before", "after", "follow-up")},
    "zq_years": ("Schooling", "years"),
    "zq_hand": ("Handedness", ""),
    "zq_pair": ("Matched pair", ""),
    "zq_site": ("Hospital", ""),
}


@pytest.fixture
def labelled(demo_folder, tmp_path, monkeypatch):
    """The simulated study with labels. They are kept in a user's own folder, so other tests share only its cache."""
    monkeypatch.setenv("EEG_COHORT_USER_DATA", str(tmp_path))
    study = open_study(demo_folder)
    people = study.participants.reset_index()
    added = {
        "zq_years": 3 + 7 * people.index % 17,
        "zq_hand": 1 + people.index % 2,
        "zq_pair": people.groupby("group").cumcount() + 1,
        "zq_site": people["group"].map({"patients": "north", "controls": "south"}).mask(people.index < 3, "south"),
    }
    decisions = [
        Cell(subject=subject, column=column, value=str(value))
        for column, values in added.items()
        for subject, value in zip(people["subject"], values, strict=True)
    ]
    for column, (label, unit) in LABELS.items():
        decisions.append(ColumnNote(column=column, field="label", value=label))
        decisions.append(ColumnNote(column=column, field="unit", value=unit))
    decisions.append(Groups(column="zq_hand", names={"1": "left", "2": "right"}))
    decisions.append(ColumnNote(column="zq_site", field="describes", value=RECORDING))
    change = next_change(study.decisions, decisions)
    write_whole({spare_history(demo_folder) / f"{change.id}.json": change.model_dump_json().encode()})
    return demo_folder


def strings(item):
    if isinstance(item, str):
        yield item
    elif isinstance(item, dict):
        for key, part in item.items():
            if key not in ("meta", "customdata", "uirevision", "selectionrevision", "legendgroup"):  # never shown
                yield from strings(part)
    elif isinstance(item, list | tuple | pd.Series | pd.Index | np.ndarray):
        for part in item:
            yield from strings(part)


def words_of(shown):
    if isinstance(shown, Finding):
        return [shown.text, shown.detail, shown.held, *(caveat.text for caveat in shown.caveats)]
    words = [shown.title, shown.caption, shown.warning, *strings(shown.figure)]
    if shown.table is not None:
        words += [shown.headings.get(name, name) for name in shown.table]
        words += strings(shown.table.to_numpy(object))
    return words


@pytest.mark.parametrize("view", VIEWS)
def test_no_card_shows_the_name_of_a_column_that_has_a_label(draw, labelled, monkeypatch, view):
    footers, who = [], card.who
    monkeypatch.setattr(card, "who", lambda *given, **named: footers.append(who(*given, **named)) or footers[-1])
    drawn = {key: shown for key, shown in draw(labelled, view).items() if isinstance(shown, Shown | Finding)}
    words = {key: words_of(shown) for key, shown in drawn.items()} | {"footers": footers}
    found = {f"{key}: {text}" for key, texts in words.items() for text in texts if RAW.search(text)}
    assert not found, "\n".join(sorted(found))
    assert re.search("Schooling|Handedness|Severity|Matched pair", str(words))


def test_axes_have_the_label_and_unit_and_downloads_the_name(draw, labelled):
    shown = draw(labelled, f"/lateralization?column=attacks&{GROUPS}")["column"]
    assert shown.figure["layout"]["xaxis"]["title"]["text"] == "Migraine days (per month)"
    assert "attacks" in shown.data
    assert "adjusted for Schooling and Handedness" in shown.caption
    assert score_title(open_study(labelled), "symptoms", ["before", "after"]) == "Severity (points)"
    shown = draw(labelled, f"/classification?{MODELS}&target=zq_years&cut=10")["confusion"]
    assert "Schooling > 10 years" in " ".join(strings(shown.figure)).replace("\n", " ")
    assert "zq_years > 10" in shown.data


def test_named_codes_show_by_their_names(draw, labelled):
    table = next(shown.table for shown in draw(labelled, f"/overview?{QUICK}&{GROUPS}").values() if _is_table_1(shown))
    assert {"Handedness: left, n (%)", "Handedness: right, n (%)"} <= set(table["characteristic"])
    assert "Handedness left" in draw(labelled, "/subject?subject=P01")["finding"].detail


def _is_table_1(shown):
    return isinstance(shown, Shown) and shown.table is not None and "characteristic" in shown.table
