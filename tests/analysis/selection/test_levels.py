"""Which sessions or conditions a change follows, which score it has, and which question a study suggests."""

import pandas as pd
import pytest

from analysis import InputError, open_study
from analysis.analyses.registry import analysis_class, create
from analysis.errors import CannotServe
from analysis.running.run import finish
from analysis.selection.scores import by_visit
from analysis.selection.shape import suggested_question


@pytest.fixture
def study_of(tmp_path, write_noise):
    def write(visits, kind="session", **columns):
        """`visits` gives each subject's sessions or conditions."""
        for subject, names in visits.items():
            for name in names:
                write_noise(tmp_path / f"{subject}_{name}.edf", 0, channels="O1 O2", seconds=4)
        (tmp_path / "study.toml").write_text(f'[recordings]\npattern = "{{subject}}_{{{kind}}}.edf"\n')
        pd.DataFrame({"subject": list(visits), **columns}).to_csv(tmp_path / "participants.csv", index=False)
        return open_study(tmp_path)

    return write


@pytest.fixture
def followed(engine):
    def followed(study, **settings):
        """By level, each subject's file there."""
        analysis = create(analysis_class("rhythms"), study, {"question": "change"} | settings, engine)
        found = finish(engine, [lambda: {analysis.levels[0]: analysis.recordings} | analysis.later_recordings])[0]
        return {level: [recording.file.removesuffix(".edf") for recording in own] for level, own in found.items()}

    return followed


def six(*names):
    return {f"s{n}": names for n in range(6)}


@pytest.mark.parametrize(
    ("kind", "names", "levels"),
    [
        ("session", ["post", "pre", "followup"], ["pre", "post", "followup"]),
        ("session", ["week12", "BL", "week2"], ["BL", "week2", "week12"]),
        ("session", ["drug", "placebo"], ["placebo", "drug"]),
        ("condition", ["active", "sham"], ["sham", "active"]),
        ("condition", ["counting", "rest"], ["rest", "counting"]),
    ],
)
def test_unasked_it_starts_from_the_baseline_or_from_what_is_untreated(study_of, followed, engine, kind, names, levels):
    study = study_of(six(*names), kind)
    assert followed(study) == {level: [f"s{n}_{level}" for n in range(6)] for level in levels}
    assert suggested_question(create(analysis_class("rhythms"), study, {}, engine)) == "change"


def test_sessions_that_people_do_not_share_go_by_their_place(study_of, followed):
    study = study_of({"a": ["1", "2"], "b": ["2", "3"], "c": ["16", "23", "30"]})
    expected = {"visit 1": ["a_1", "b_2", "c_16"], "visit 2": ["a_2", "b_3", "c_23"], "visit 3": ["c_30"]}
    assert followed(study) == expected
    assert list(followed(study, levels=list(expected)).values()) == list(expected.values())
    assert followed(study, levels=["visit 2", "visit 3"]) == {
        level: expected[level] for level in ("visit 2", "visit 3")
    }


def test_named_levels_keep_their_order_and_one_alone_is_set_against_the_start(study_of, followed):
    study = study_of(six("pre", "post", "followup"))
    assert list(followed(study, levels=["POST", "followup"], session="pre")) == ["post", "followup"]
    assert followed(study, levels=["followup", "post"])["followup"][0] == "s0_followup"
    assert list(followed(study, levels=["followup"])) == ["pre", "followup"]
    with pytest.raises(InputError, match="no session or condition “week 9”"):
        followed(study, levels=["pre", "week 9"])


def test_a_control_who_was_recorded_once_is_never_set_against_themself(study_of, followed):
    study = study_of(six("pre", "post") | {"c": ["post"]}, group=[*["patients"] * 6, "controls"])
    found = followed(study)
    assert "c_post" in found["pre"]
    assert "c_post" not in found["post"]


def test_one_visit_in_one_condition_has_no_change(study_of, followed):
    with pytest.raises(CannotServe, match="needs two sessions or two conditions"):
        followed(study_of(six("pre")))


@pytest.mark.parametrize(
    ("headings", "levels"),
    [
        (["hamd (pre)", "hamd (post)"], ["pre", "post"]),
        (["hamd before", "hamd after"], ["pre", "post"]),
        (["pre_hamd", "post_hamd"], ["pre", "post"]),
        (["hamd_bl", "hamd_w4"], ["baseline", "week 4"]),
        (["hamd1", "hamd2"], ["1", "2"]),
    ],
)
def test_a_score_is_found_at_each_visit(study_of, headings, levels):
    study = study_of(six("a"), age=range(20, 26), **{heading: range(6) for heading in headings})
    assert by_visit(study, levels) == {"hamd": dict(zip(levels, headings, strict=True))}


GROUPS = ["patients"] * 3 + ["controls"] * 3


@pytest.mark.parametrize(
    ("visits", "columns", "settings", "question"),
    [
        (six("pre", "post"), {"group": GROUPS}, {}, "change"),
        (six("pre", "post"), {"group": GROUPS, "age": range(6)}, {"score": "age"}, "change"),
        (six("pre", "post"), {"group": GROUPS}, {"session": "post"}, "groups"),
        (six("pre", "post"), {"group": GROUPS}, {"versus": "post"}, "groups"),
        (six("pre") | {"s0": ["pre", "post"]}, {"group": GROUPS}, {}, "groups"),
        (six("pre"), {"group": GROUPS, "mmse": range(6)}, {"groups": ["patients"]}, "groups"),
        (six("pre"), {"mmse": range(6)}, {}, "score"),
        (six("pre"), {"age": range(20, 26)}, {}, "groups"),
    ],
)
def test_the_question_follows_the_studys_shape(study_of, engine, visits, columns, settings, question):
    analysis = create(analysis_class("rhythms"), study_of(visits, **columns), settings, engine)
    assert suggested_question(analysis) == question
    assert analysis.asks == "groups"  # as compute has it
