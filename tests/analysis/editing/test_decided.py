import json
import shutil

import pytest

from analysis import InputError, open_study
from analysis.analyses.account.sample import flow
from analysis.analyses.registry import analysis_class, create
from analysis.editing.validate import decide
from analysis.editing.wording import change_text
from analysis.running.run import finish
from analysis.running.stored import decisions_changed, settings_json
from analysis.selection.cohort import choose_cohort
from analysis.selection.pseudonyms import with_pseudonyms
from analysis.selection.settings import Selection
from analysis.study.cleaning.pipeline import clean
from analysis.study.cleaning.settings import Filtering
from analysis.study.decision_store import kinds
from analysis.study.reading.signal import open_signal

FILE = "patients/s0.edf"


def source(root, file=FILE):
    return next(recording.source for recording in open_study(root).recordings if recording.file == file)


def rhythms(study, engine):
    return create(analysis_class("rhythms"), study, {}, engine)


def test_looking_writes_nothing(small_study, analyse):
    before = sorted(small_study.rglob("*"))
    analyse(small_study, "quality")("files")
    assert sorted(small_study.rglob("*")) == before


def test_marks_reach_the_cleaning_and_recompute_only_their_recording(small_study, engine):
    def keys():
        analysis = rhythms(open_study(small_study), engine)
        return finish(engine, [lambda: {r.file: analysis.pool.cleaned(r).key for r in analysis.recordings}])[0]

    before = keys()
    decide(small_study, [kinds.Channel(file=FILE, channel="C3"), kinds.Stretch(file=FILE, start=256, stop=512)])
    decide(small_study, [kinds.Reviewed(file="patients/s1.edf")])
    assert [file for file, key in keys().items() if key != before[file]] == [FILE]
    assert open_signal(source(small_study)).bad_spans.tolist() == [[256, 512]]
    cleaned = clean(source(small_study), Filtering())
    assert cleaned.bad_channels == ("C3",)
    assert (cleaned.stretches / cleaned.sfreq).tolist() == [[0, 2], [4, 16]]


def test_a_kept_channel_overrules_the_detector(small_study, write_noise):
    write_noise(small_study / FILE, 0, lambda channel, signal, t: signal * (12 if channel == "C3" else 1))
    assert clean(source(small_study), Filtering()).bad_channels == ("C3",)
    decide(small_study, [kinds.Channel(file=FILE, channel="C3", verdict="good")])
    assert clean(source(small_study), Filtering()).bad_channels == ()


def test_a_mark_survives_a_copy_but_not_a_replacement(small_study, tmp_path, write_noise):
    decide(small_study, [kinds.Channel(file=FILE, channel="C3")])
    copy = shutil.copytree(small_study, tmp_path / "copy", copy_function=shutil.copyfile)
    assert source(copy).bad_channels == ("C3",)
    write_noise(copy / FILE, 99)
    assert source(copy).bad_channels == ()
    assert any("was replaced" in problem.message for problem in open_study(copy).problems)


def test_an_exclusion_has_its_reason_and_its_place_in_the_flow(small_study, engine):
    before = json.loads(settings_json(finished(rhythms(open_study(small_study), engine), engine)))
    assert not decisions_changed(before, open_study(small_study))
    decide(small_study, [kinds.SubjectExclusion(subject="s0", reason="asleep")])
    analysis = finished(rhythms(open_study(small_study), engine), engine)
    assert analysis.excluded[["subject", "reason"]].to_numpy().tolist() == [["s0", "Excluded: asleep"]]
    assert {step: n for step, n in flow(analysis).items() if n} == {
        "Enrolled": 10,
        "Excluded on review": 1,
        "Analysed": 9,
    }
    assert decisions_changed(before, analysis.study)
    assert choose_cohort(analysis.study, Selection(exclude=["s0"])).unticked == {"s0"}  # an older link still opens


def finished(analysis, engine):
    finish(engine, [lambda: (analysis.excluded, analysis.resolved())])
    return analysis


def test_codes_reach_the_right_person_and_hide_names_and_reasons(small_study, engine):
    codes = with_pseudonyms(open_study(small_study)).pseudonyms
    made = [
        kinds.SubjectExclusion(subject=codes["s1"], reason="Ann slept"),
        kinds.Channel(file=codes[FILE], channel="C3"),
        kinds.Cell(subject=codes["s2"], column="name", value="Ann"),
    ]
    decide(small_study, made, codes=True)
    study = open_study(small_study)
    assert "s1" not in study.participants.index
    assert source(small_study).bad_channels == ("C3",)
    hidden = with_pseudonyms(study)
    assert hidden.pseudonyms == codes
    shown = settings_json(finished(rhythms(hidden, engine), engine)) + repr(hidden.problems)
    shown += change_text(hidden.decisions.history[0], hidden.decisions)
    assert not any(secret in shown for secret in ("Ann", "s0", "s1", "s2"))


def test_where_the_table_has_since_changed_both_values_are_there(small_study):
    table = small_study / "participants.csv"
    table.write_text("subject,age\ns0,30\ns1,40\n")
    edit = kinds.Cell(subject="s0", column="age", value="31,5")
    decide(small_study, [edit])
    assert open_study(small_study).participants["age"].dropna().to_dict() == {"s0": 31.5, "s1": 40}
    assert not open_study(small_study).decisions.conflicts
    table.write_text("subject,age\ns0,35\ns1,40\n")
    (conflict,) = open_study(small_study).decisions.conflicts
    assert (conflict.edit.value, conflict.theirs) == ("31,5", "35")
    decide(small_study, [edit])
    assert not open_study(small_study).decisions.conflicts
    decide(small_study, [edit.model_copy(update={"withdrawn": True})])
    assert open_study(small_study).participants.loc["s0", "age"] == 35


def test_groups_are_cut_merged_ordered_and_given_controls(small_study):
    ages = [kinds.Cell(subject=f"s{n}", column="age", value=str(10 * n)) for n in range(9)]
    cut = kinds.Cut(column="band", source="age", limits=(20, 40, 60), names=("a", "b", "c", "d"))
    groups = kinds.Groups(column="band", names={"a": "young", "b": "young"}, order=("d", "c", "young"), control="c")
    decide(small_study, [*ages, cut, groups])
    cohort = choose_cohort(open_study(small_study), Selection(group_by="band"))
    assert list(cohort.group_of.values()).count("young") == 4
    assert (cohort.group_of["s4"], cohort.group_of["s9"]) == ("c", "no group")
    assert (cohort.groups, cohort.controls) == (["d", "young", "c"], "c")


def test_labels_and_settings_stand_in_for_tables(small_study):
    labels = [
        kinds.Label(file="patients/s1.edf", field="subject", value="s0"),
        kinds.Label(file="patients/s1.edf", field="condition", value="task"),
    ]
    decide(small_study, [*labels, kinds.Setting(table="recordings", name="rename", value={"Fz": "Fpz"})])
    study = open_study(small_study)
    assert [(r.file, r.condition) for r in study.recordings if r.subject == "s0"] == [
        (FILE, ""),
        ("patients/s1.edf", "task"),
    ]
    assert "Fpz" in open_signal(source(small_study)).channels


@pytest.mark.parametrize(
    "made",
    [
        [kinds.SubjectExclusion(subject="s0")],
        [kinds.SubjectExclusion(subject=f"s{n}", reason="all") for n in range(10)],
        [kinds.Channel(file="missing.edf", channel="C3")],
        [kinds.Setting(table="recordings", name="sfreq", value=-1)],
        [kinds.Setting(table="cleaning", name="highpass", value="high")],
        [kinds.Setting(table="cohort", name="group_by", value="nothing")],
        [kinds.Groups(control="nobody")],
    ],
)
def test_what_would_break_the_study_is_refused_and_not_saved(small_study, made):
    with pytest.raises(InputError):
        decide(small_study, made)
    assert not (small_study / "derivatives").exists()
