"""A column from two others."""

from math import nan

import numpy as np
import pytest
from pydantic import ValidationError

from analysis import InputError, open_study
from analysis.editing.derived import two_visits
from analysis.editing.validate import decide
from analysis.editing.wording import change_text
from analysis.selection.cohort import choose_cohort, forming
from analysis.selection.pseudonyms import with_pseudonyms
from analysis.selection.settings import Selection
from analysis.study.column_info import column_title
from analysis.study.decision_store.history import undo
from analysis.study.decision_store.kinds import Cell, Column, Cut, Groups, Label
from analysis.study.decision_store.table_kinds import ColumnNote, Derived
from analysis.study.listing.apply_decisions.derived import gaps
from tests.analysis.editing.test_column_notes import said, study_with

pytestmark = pytest.mark.quick
BDI = {"bdi (pre)": [20, 30, 0, 10, "", 40], "bdi (post)": [10, 16, 5, 12, 3, ""]}


def make(folder, formula, earlier="bdi (pre)", later="bdi (post)", **fields):
    """Give the values of the new column, with "" for none in a column of text."""
    (saved,) = decide(folder, [Derived(earlier=earlier, later=later, formula=formula, **fields)]).decisions
    column = open_study(folder).participants[saved.column]
    return column.tolist() if column.dtype.kind == "f" else column.fillna("").tolist()


def test_a_change_is_later_minus_earlier_and_a_gap_is_never_a_no(tmp_path):
    study_with(tmp_path, **BDI)
    table = (tmp_path / "participants.csv").read_bytes()
    np.testing.assert_array_equal(make(tmp_path, "difference"), [-10, -14, 5, 2, nan, nan])
    np.testing.assert_allclose(make(tmp_path, "per cent"), [-50, -140 / 3, nan, 20, nan, nan])
    assert make(tmp_path, "responder") == ["yes", "no", "", "no", "", ""]
    assert make(tmp_path, "responder", direction="rise", unit="points", limit=5) == ["no", "no", "yes", "no", "", ""]

    study = open_study(tmp_path)
    names = ["bdi change", "bdi per cent change", "bdi responder", "bdi responder at post"]
    assert list(study.participants.columns[3:]) == names
    assert column_title(study.columns, names[1]) == "bdi per cent change (%)"
    without = gaps(study.decisions.of(Derived)[2], study.participants, study.columns)
    assert (without.missing.sum(), without.from_zero.sum()) == (2, 1)
    assert change_text(study.decisions.history[2], study.decisions) == (
        "Column “bdi responder” made: “yes” for a decrease of at least 50% from “bdi (pre)” to “bdi (post)”"
    )
    assert (tmp_path / "participants.csv").read_bytes() == table


@pytest.mark.parametrize(
    ("earlier", "on_the_limit", "short_of_it", "rule"),
    [
        (0.3, 0.1, 0.1000001, {"unit": "points", "limit": 0.2}),
        (1.4, 0.98, 0.9800001, {"limit": 30}),
        (4.4, 4.84, 4.8399999, {"direction": "rise", "limit": 10}),
        (-4, -6, -2, {}),
    ],
)
def test_exactly_the_limit_counts(tmp_path, earlier, on_the_limit, short_of_it, rule):
    study_with(tmp_path, a=[earlier] * 2, b=[on_the_limit, short_of_it])
    assert make(tmp_path, "responder", "a", "b", **rule) == ["yes", "no"]


def test_it_follows_cells_codes_for_unknown_and_a_corrected_id(tmp_path):
    study_with(tmp_path, a=[20, 999, 22, 24], b=[15, 14, 8, 13])
    assert make(tmp_path, "responder", "a", "b", column="r") == ["no", "", "yes", "no"]

    def after(decision):
        decide(tmp_path, [decision])
        return open_study(tmp_path).participants["r"].dropna().to_dict()

    assert after(ColumnNote(column="a", field="real", value="999"))["s1"] == "yes"
    assert after(Cell(subject="s0", column="b", value="10"))["s0"] == "yes"
    assert "s3" not in after(ColumnNote(column="b", field="missing", value="13"))
    assert after(Label(file="s0.edf", field="subject", value="t0")) == {"t0": "yes", "s1": "yes", "s2": "yes"}


def test_it_serves_as_groups_filter_and_source_of_a_cut(tmp_path):
    study_with(tmp_path, **BDI)
    make(tmp_path, "responder")
    make(tmp_path, "difference")
    decide(tmp_path, [Cut(column="way", source="bdi change", limits=(0,), names=("better", "worse"))])
    study = open_study(tmp_path)
    cohort = choose_cohort(study, Selection(group_by="bdi responder"))
    assert (cohort.groups, cohort.reference_group) == (["yes", "no"], "no")
    assert choose_cohort(study, Selection(where=["bdi change=-12..3"])).subjects == ["s0", "s3"]
    assert study.participants["way"].dropna().tolist() == ["better", "better", "worse", "worse"]
    assert forming(study, "way") == {"way", "bdi change", "bdi (pre)", "bdi (post)"}

    decide(tmp_path, [Groups(column="bdi responder", names={"yes": "responders"})])
    assert make(tmp_path, "responder", column="bdi responder", limit=40)[:2] == ["responders"] * 2


def test_it_is_saved_once_and_can_be_undone(tmp_path):
    study_with(tmp_path, **BDI)
    first, again = (decide(tmp_path, [Derived(earlier="bdi (pre)", later="bdi (post)")]) for _ in range(2))
    assert first.id == again.id
    undo(tmp_path, first.id)
    assert "bdi change" not in open_study(tmp_path).participants


@pytest.mark.parametrize(
    ("decision", "message"),
    [
        (Derived(column="Sex", earlier="a", later="b"), "already has a column “sex”"),
        (Derived(column="subject", earlier="a", later="b"), "cannot be called"),
        (Derived(earlier="a", later="sex"), "Some of its values are not numbers"),
        (Derived(earlier="a", later="d"), "Your tables have no such column"),
        (Cell(subject="s0", column="d", value="1"), "is made from two other columns"),
        (Column(column="D"), "is made from two other columns"),
    ],
)
def test_what_cannot_be_made_or_would_be_written_over_is_refused(tmp_path, decision, message):
    study_with(tmp_path, a=[1, 2], b=[3, 5], sex=["F", "M"])
    make(tmp_path, "difference", "a", "b", column="d")
    with pytest.raises(InputError, match=message):
        decide(tmp_path, [decision])


@pytest.mark.parametrize("fields", [{"later": "a"}, {"later": ""}, {"limit": -50}, {"limit": nan}])
def test_a_rule_needs_two_columns_and_a_positive_limit(fields):
    with pytest.raises(ValidationError):
        Derived(**{"earlier": "a", "later": "b"} | fields)


def test_it_is_set_aside_while_the_table_does_not_fit(tmp_path):
    study_with(tmp_path, a=[1, 2], b=[3, 5])
    make(tmp_path, "difference", "a", "b", column="d")
    study = study_with(tmp_path, a=[1, 2], b=[3, "n.d."])
    assert ("d" in study.participants, "“d” cannot be made from “b”" in said(study)) == (False, True)
    study = study_with(tmp_path, a=[1, 2], b=[3, 5], d=[70, 80])
    assert (study.participants["d"].tolist(), "already has a column" in said(study)) == ([70, 80], True)
    assert study_with(tmp_path, a=[1, 2], b=[30, 50]).participants["d"].tolist() == [29, 48]


def test_under_codes_it_does_not_give_a_hidden_column_away(tmp_path):
    study_with(tmp_path, **BDI, **{"birth year": [1950, 1961, 1972, 1983, 1994, 2005]})
    make(tmp_path, "responder")
    make(tmp_path, "difference", "birth year", column="x")
    decide(tmp_path, [Cut(column="y", source="x", limits=(-1960,), names=("low", "high"))])
    coded = with_pseudonyms(open_study(tmp_path))
    assert list(coded.participants) == ["group", *BDI, "bdi responder"]
    assert set(coded.hidden_columns) == {"birth year", "x", "y"}
    assert "birth" not in change_text(coded.decisions.history[1], coded.decisions)


@pytest.mark.parametrize(
    ("columns", "offered"),
    [
        (["age", "bdi (follow-up)", "bdi (after)", "bdi (before)"], ("bdi (before)", "bdi (after)")),
        (["mmse (screening)", "mmse (week 6)", "mmse (baseline)"], ("mmse (baseline)", "mmse (week 6)")),
        (["ham_d_post", "ham_d_pre"], ("ham_d_pre", "ham_d_post")),
        (["pain week 12", "pain week 2"], ("pain week 2", "pain week 12")),
        (["updrs t2", "updrs t1"], ("updrs t1", "updrs t2")),
        (["age", "onset age", "panss positive", "panss negative"], ("", "")),
        (["dose (mg)", "dose (ml)"], ("", "")),
    ],
)
def test_two_visits_of_one_score_are_offered(tmp_path, columns, offered):
    assert two_visits(study_with(tmp_path, **{name: [21, 22] for name in columns})) == offered


def test_an_analysis_predicts_it_and_adjusts_for_it(small_study, analyse):
    rows = [f"s{n},20,{5 + 10 * (n % 2) + n // 4}" for n in range(10)]
    (small_study / "participants.csv").write_text("\n".join(["subject,bdi (pre),bdi (post)", *rows]))
    make(small_study, "responder")
    make(small_study, "per cent")
    target = analyse(small_study, "classification", target="bdi responder")("target")
    assert (target.positive, sorted(target.truth.index[target.truth])) == (
        "bdi responder yes",
        ["s0", "s2", "s4", "s6", "s8"],
    )
    adjusted = analyse(small_study, "classification", adjust=["bdi per cent change"])("adjusted_for")
    assert adjusted.names == ["bdi per cent change"]
