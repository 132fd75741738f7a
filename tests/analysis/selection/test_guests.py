"""A guest is measured like the others, and changes nothing for them."""

import shutil

import numpy as np
import pandas as pd
import pytest

from analysis import InputError, open_study
from analysis.analyses.registry import NAMES, analysis_class, create
from analysis.analyses.subject.tables import Subject
from analysis.editing.validate import decide
from analysis.errors import CannotServe
from analysis.running.run import all_tables, finish
from analysis.selection.cohort import GUESTS
from analysis.selection.pseudonyms import with_pseudonyms
from analysis.study.decision_store.kinds import Cell, Guest, Label
from tests.conftest import TEN_TWENTY

WIDER = f"{TEN_TWENTY} FC1 FC2 CP1 CP2"


def rhythms(engine, study, **settings):
    analysis = create(analysis_class("rhythms"), study, settings, engine)
    finish(engine, [lambda: analysis.measured])
    return analysis


def now(engine, step):
    return finish(engine, [step])[0]


def test_a_copy_of_a_member_has_their_values_even_with_more_electrodes(small_study, write_noise, engine):
    write_noise(small_study / "new.edf", 0, channels=WIDER)  # the first 19 channels are those of s0
    members = rhythms(engine, open_study(small_study), guests=["new"], reference="average")
    assert (members.cohort.guests, members.cohort.group_of["new"]) == (["new"], GUESTS)
    assert "new" not in members.cohort.subjects
    assert members.cohort.all_groups == ["patients", "controls"]
    compared = 0
    for measure in (one for one in members.declared if not one.feature):
        try:
            theirs = now(engine, lambda measure=measure: members.values(measure)).table.loc["s0"]
        except (CannotServe, KeyError):
            continue
        own = now(engine, lambda m=measure: members.of_guests.values(members.of_guests.measure(m.name))).table
        assert list(own.index) == ["new"]
        np.testing.assert_allclose(own.loc["new"], theirs, rtol=1e-4, err_msg=measure.name)
        compared += 1
    assert compared > 5


def test_without_guests_there_is_no_analysis_of_them(small_study, engine):
    assert rhythms(engine, open_study(small_study)).of_guests is None
    assert rhythms(engine, open_study(small_study), guests=["s0"], exclude=["s0"]).of_guests is None


def test_not_everyone_can_be_a_guest(small_study):
    with pytest.raises(InputError, match="Everyone"):
        decide(small_study, [Guest(subject=f"s{n}") for n in range(10)])


def test_on_subject_a_guest_stands_against_unchanged_controls(small_study, write_noise, engine):
    before = rhythms(engine, open_study(small_study), reference="average")
    write_noise(small_study / "new.edf", 20, channels=TEN_TWENTY.replace(" O1", ""))
    settings = {"guests": ["new"], "subject": "new", "reference": "average"}
    page = create(Subject, open_study(small_study), settings, engine)
    for values in now(engine, lambda: page.at_a_glance("")[0]):
        assert set(values.table.index) <= {"new", "s5", "s6", "s7", "s8", "s9"}
        if values.measure.name in {measure.name for measure in before.declared}:
            was = now(engine, lambda name=values.measure.name: before.values(before.measure(name))).table
            controls = values.table.drop(index="new", errors="ignore")
            pd.testing.assert_frame_equal(controls, was.loc[controls.index])
    assert "new" in {recording.subject for recording in now(engine, lambda: page.measured)}


def test_a_guest_stays_one_under_a_new_name_and_under_codes_until_that_is_withdrawn(small_study, engine):
    decide(small_study, [Guest(subject="s0"), Cell(subject="s0", column="age", value="70")])
    decide(small_study, [Label(file="patients/s0.edf", field="subject", value="Anna")])
    study = open_study(small_study)
    assert rhythms(engine, study, guests=["s1"]).cohort.guests == ["Anna", "s1"]
    coded = with_pseudonyms(study)
    analysis = rhythms(engine, coded, guests=["s1"])
    codes = [coded.pseudonyms["Anna"], coded.pseudonyms["s1"]]
    assert analysis.cohort.guests == codes
    assert [recording.subject for recording in now(engine, lambda: analysis.of_guests.measured)] == codes
    decide(small_study, [Guest(subject=codes[0], withdrawn=True)], codes=True)
    assert "Anna" in rhythms(engine, open_study(small_study)).cohort.subjects


def every_table(engine, study, names=NAMES, **settings):
    tables = {}
    for name in names:
        few = {"repeats": 1} if name == "classification" else {}
        try:
            found = all_tables(create(analysis_class(name), study, settings | few, engine))
        except CannotServe as reason:
            found = {"refusal": pd.DataFrame({"reason": [str(reason)]})}
        tables |= {(name, key): table for key, table in found.items() if key != "guest_predictions"}
    return tables


def assert_same(before, after):
    assert before.keys() == after.keys()
    for key in before:
        pd.testing.assert_frame_equal(before[key], after[key], check_exact=True, obj=str(key))


def write_visits(folder, write_noise):
    """Six patients and six controls, each at two visits, with an age and a score."""
    rows = []
    for n in range(12):
        for visit, name in enumerate(("pre", "post")):
            write_noise(folder / f"s{n}_{name}_rest.edf", 100 + 2 * n + visit, channels="F3 F4 C3 C4 O1 O2")
        rows.append({"subject": f"s{n}", "group": "patients" if n < 6 else "controls", "age": 30 + n, "mmse": n % 7})
    pd.DataFrame(rows).to_csv(folder / "participants.csv", index=False)
    (folder / "study.toml").write_text('[recordings]\npattern = "{subject}_{session}_{condition}.edf"\n')


def add_awkward_guests(folder, write_noise):
    from tests.clinic import head, save

    write_noise(folder / "a_pre_rest.edf", 1, channels="F3 C3 O1 Cz Pz")  # no row, and other electrodes
    save(folder / "b_admission_rest.edf", head(np.random.default_rng(0), 16))  # another rate and session
    write_noise(folder / "c_pre_counting.edf", 2, channels="F3 F4 C3 C4 O1 O2")  # another condition
    shutil.copy(folder / "s0_pre_rest.edf", folder / "d_post_rest.edf")  # the same signal as a member
    with (folder / "participants.csv").open("a") as table:
        table.write("b,unclear,about seventy,999\nc,patients,,not done\nd,controls,41,3\n")
    return ["a", "b", "c", "d"]


@pytest.mark.parametrize(
    ("settings", "by_decision", "codes"),
    [
        ({"question": "groups", "adjust": ["age"]}, False, False),
        ({"question": "change"}, True, False),
        ({"question": "score", "score": "mmse"}, True, True),
    ],
)
def test_guests_leave_every_table_as_it_was(tmp_path, write_noise, engine, settings, by_decision, codes):
    def study():
        return with_pseudonyms(open_study(tmp_path)) if codes else open_study(tmp_path)

    write_visits(tmp_path, write_noise)
    before = every_table(engine, study(), **settings)
    assert len(before["overview", "results"])
    guests = add_awkward_guests(tmp_path, write_noise)
    if by_decision:
        decide(tmp_path, [Guest(subject=subject) for subject in guests])
    assert_same(before, every_table(engine, study(), **settings, guests=[] if by_decision else guests))


def test_a_guest_is_measured_at_the_visit_that_fits_or_told_what_they_lack(tmp_path, write_noise, engine):
    write_visits(tmp_path, write_noise)
    members = rhythms(engine, open_study(tmp_path.absolute()), guests=[])
    assert (members.session, members.condition) == ("pre", "rest")
    names = add_awkward_guests(tmp_path, write_noise)
    guests = rhythms(engine, open_study(tmp_path), guests=names).of_guests
    assert [r.file for r in now(engine, lambda: guests.measured)] == ["a_pre_rest.edf", "b_admission_rest.edf"]
    lacking = now(engine, lambda: guests.excluded).set_index("subject")["reason"]
    assert dict(lacking) == dict.fromkeys("cd", "No recording of “rest”, “pre”.")
    np.testing.assert_array_equal(guests.study.participants.loc[names, "age"], [np.nan, np.nan, np.nan, 41])


def test_a_guest_leaves_a_real_study_as_it_was(studies, tmp_path, engine):
    for group in ("ADHD", "Control"):
        (tmp_path / group).mkdir()
        for file in sorted((studies / "adhd" / group).glob("*.mat"))[:7]:
            shutil.copy(file, tmp_path / group)
    shutil.copy(studies / "adhd" / "study.toml", tmp_path)
    names = ("rhythms", "classification", "quality")
    before = every_table(engine, open_study(tmp_path), names)
    newcomer = sorted((studies / "adhd" / "ADHD").glob("*.mat"))[-1]
    shutil.copy(newcomer, tmp_path)
    assert_same(before, every_table(engine, open_study(tmp_path), names, guests=[newcomer.stem]))


@pytest.mark.parametrize("question", ["groups", "change"])
@pytest.mark.parametrize("name", ["lateralization", "rhythms", "coupling", "evoked", "extremes"])
def test_a_guest_has_every_value_of_the_member_whom_they_copy(demo_folder, tmp_path, engine, name, question):
    files = pd.read_csv(demo_folder / "recordings.csv")
    files = files[files["subject"].isin(["P01", "P02", "P03", "C01", "C02", "C03"])]
    copies = files[files["subject"] == "P02"].assign(subject="new", file=lambda rows: "new_" + rows["file"])
    for file in [*files["file"], *copies["file"]]:
        (tmp_path / file).parent.mkdir(exist_ok=True)
        shutil.copy(demo_folder / file.removeprefix("new_"), tmp_path / file)
    pd.concat([files, copies]).to_csv(tmp_path / "recordings.csv", index=False)
    for file in ("participants.csv", "study.toml"):
        shutil.copy(demo_folder / file, tmp_path)
    members = create(analysis_class(name), open_study(tmp_path), {"guests": ["new"], "question": question}, engine)
    theirs = now(engine, lambda: members.available(members.declared)[0])
    for values in (one for one in theirs if "P02" in one.table.index):
        measure = values.measure
        own = now(engine, lambda m=measure: members.of_guests.values(members.of_guests.measure(m.name, m.feature)))
        expected = values.table.loc["P02"].dropna()
        np.testing.assert_allclose(own.table.loc["new", expected.index], expected, rtol=1e-5, err_msg=measure.name)
