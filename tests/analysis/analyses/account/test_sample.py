"""Everyone keeps their group in the flow, and several analyses are described by all their people, once."""

import json

import pytest

from analysis import open_study
from analysis.analyses.account.sample import Sample
from analysis.editing.validate import decide
from analysis.selection.pseudonyms import with_pseudonyms
from analysis.study.decision_store.kinds import Cut, Groups, SubjectExclusion
from analysis.study.listing.clinical.imports import as_import
from analysis.study.tables import read_table


@pytest.fixture
def steps(done):
    """steps(*analyses) gives, for each step that has anybody, the numbers by group."""

    def steps(*analyses):
        flow = done(lambda: Sample(analyses).flow)
        return {step: row[row > 0].to_dict() for step, row in flow.iterrows() if row.any()}

    return steps


@pytest.fixture
def four(tmp_path, write_noise):
    for n in range(4):
        write_noise(tmp_path / "study" / f"s{n}.edf", n)
    return tmp_path / "study"


@pytest.mark.parametrize("codes", [False, True])
@pytest.mark.parametrize("source", ["participants", "recordings", "imported"])
def test_somebody_without_a_recording_keeps_their_group(four, start, steps, source, codes):
    rows = [("s0", "ill"), ("s1", "ill"), ("s2", "well"), ("s3", "well"), ("Rossi", "Well"), ("Meier", "Dr Meier")]
    path = four.parent / "sheet.csv" if source == "imported" else four / f"{source}.csv"
    if source == "recordings":
        path.write_text("\n".join(["file,subject,group", *(f"{name}.edf,{name},{group}" for name, group in rows)]))
    else:
        path.write_text("\n".join(["subject,group", *map(",".join, rows)]))
    if source == "imported":
        decide(four, [as_import(read_table(path, "subject"))])
    decide(four, [Groups(names={"well": "controls"})])
    study = with_pseudonyms(open_study(four)) if codes else open_study(four)
    assert steps(start(study)) == {
        "Enrolled": {"ill": 2, "controls": 3, "in no chosen group": 1},
        "Never recorded": {"controls": 1, "in no chosen group": 1},
        "Analysed": {"ill": 2, "controls": 2},
    }
    assert any(problem.row for problem in study.problems) != codes


def test_so_they_do_under_named_codes_and_a_cut(four, start, steps):
    (four / "participants.csv").write_text("subject,group,age\ns0,1,20\ns1,1,60\ns2,2,21\ns3,2,61\nRossi,2,40")
    (four / "participants.json").write_text(json.dumps({"group": {"Levels": {"1": "ill", "2": "well"}}}))
    decide(four, [Cut(column="band", source="age", limits=(40,), names=("young", "old"))])
    assert steps(start(four))["Never recorded"] == {"well": 1}
    assert steps(start(four, group_by="band"))["Never recorded"] == {"old": 1}
    assert steps(start(four, group_by="none"))["Never recorded"] == {"everyone": 1}


def test_a_group_a_filter_and_a_tick_are_three_steps(planted, start, steps, read):
    chosen = {"groups": ["patients"], "where": ["kind=a", "kind=b"]}
    analysis = start(planted, **chosen, exclude=["anna0"], exclude_files=["anna1.edf"])
    found = steps(analysis)
    assert found["In no chosen group"] == {"in no chosen group": 6}
    assert found["Did not meet the criteria"] == {"patients": 2}
    assert found["Left out individually"] == {"patients": 2}
    assert "[To add: why single subjects were left out.]" in read(analysis)["Participants"]
    assert "To add: why" not in read(start(planted, **chosen))["Participants"]


def test_an_exclusion_on_review_leaves_a_gap_for_its_reason(small_study, start, read):
    assert "reasons for the exclusions" not in read(start(small_study))["Participants"]
    decide(small_study, [SubjectExclusion(subject="s0", reason="asleep")])
    assert "[To add: the reasons for the exclusions on review" in read(start(small_study))["Participants"]


def test_a_missing_condition_is_no_loss_to_follow_up(tmp_path, write_noise, start, steps):
    for n in range(9):
        write_noise(tmp_path / f"s{n // 2}_{'task' if n % 2 else 'rest'}.edf", n)
    (tmp_path / "study.toml").write_text('[recordings]\npattern = "{subject}_{condition}.edf"\n')
    assert steps(start(tmp_path, question="change")) == {
        "Enrolled": {"everyone": 5},
        "No usable recording of a second condition": {"everyone": 1},
        "Analysed": {"everyone": 4},
    }


def test_parts_of_a_cohort_are_described_as_the_whole_is(planted, start, read):
    whole = read(start(planted))
    parts = read(start(planted, groups=["patients"]), start(planted, "lateralization", groups=["controls"]))
    assert (parts["Recording"], parts["Preprocessing"]) == (whole["Recording"], whole["Preprocessing"])
    assert "analysed 12 subjects (6 in patients and 6 in controls). Each of these was in" in parts["Participants"]
    assert "Each of these" not in whole["Participants"]


def test_another_cleaning_gives_the_numbers_of_its_own_recordings(planted, start, read):
    found = read(start(planted), start(planted, groups=["controls"], epoch_length=4))
    assert "For " not in found["Recording"]
    assert "For rhythms (2), signals were cut into consecutive epochs of 4 s." in found["Preprocessing"]
    assert "For rhythms (1), the number of epochs kept per recording was a median of 10 in" in found["Preprocessing"]
