"""The Methods give the numbers that were planted, and the table holds each of them."""

import re

import numpy as np
import pytest

from analysis import open_study
from analysis.analyses.account.losses import data_table
from analysis.analyses.account.sample import Sample, flow
from analysis.analyses.account.section import preprocessing_of
from analysis.analyses.account.sources import names_of
from analysis.selection.pseudonyms import with_pseudonyms
from tests.clinic import CAP, head, save
from tests.trials import write_trial


def flow_by_group(*analyses):
    return Sample(analyses).flow


def test_who_was_lost_is_given_by_group(planted, start, read):
    assert read(start(planted, adjust=["age"]))["Participants"].startswith(
        "The study held 14 subjects (7 in patients and 7 in controls). We left out 1 subject for "
        "lack of a recording (1 in controls), 1 subject for lack of a usable recording (1 in patients) and 1 "
        "subject for lack of a covariate (1 in controls), and analysed 11 subjects (6 in patients and 5 in controls)."
    )


def test_the_recording_is_described_as_the_files_have_it(planted, start, read):
    text = read(start(planted))["Recording"]
    assert "a median of 20 s in patients and 16 s in controls" in text
    assert "EEG channels was 19 (Fp1, Fp2, " in text
    assert "128 Hz in 10 recordings and 500 Hz in 2 recordings" in text
    assert "reference was A1." in text
    assert "[To add: the recording reference" not in text
    assert "a pass band of 0.5–60 Hz in 4 recordings" in text
    assert "[To add: the filters used in recording and export, for the files that do not say.]" in text


def test_the_cleaning_is_described_as_it_went(planted, start, read):
    text = read(start(planted))["Preprocessing"]
    assert "removed in 1 recording; the number per recording was a median of 0 (range 0–2) in patients and 0 in" in text
    assert "to 250 Hz in 2 recordings" in text
    assert "a band-pass of 1–40 Hz (Butterworth, order 5" in text
    assert "at 50 Hz in 3 recordings" in text
    assert "kept per recording was a median of 10 in patients and 8 (range 5–8) in controls" in text
    assert "lost was a median of 0 in patients and 0 (range 0–3) in controls" in text
    assert not re.search(r"\b(any|unless|where stated|interpolated|cut out|FastICA|polarity)\b", text)


def test_what_did_not_happen_is_not_claimed(small_study, start, read):
    found = read(start(small_study, find_bad_channels=False, reject=0, lowpass=70))
    assert "and none was left out" in found["Participants"]
    assert "[To add: the recording reference.]" in found["Recording"]
    assert "filtered with a high-pass at 1 Hz (" in found["Preprocessing"]  # 70 Hz is above half the rate
    for said in ("No channel was found to be flat.", "No notch", "No epoch was rejected", "not downsampled"):
        assert said in found["Preprocessing"]


def test_provocation_is_named_where_it_was_left_out(tmp_path, start, read):
    for seed in range(3):
        notes = [(10, 5, "Photic stimulation")] if seed else []
        save(tmp_path / f"s{seed}.edf", head(np.random.default_rng(seed), 40), CAP, notes)
    assert "and its aftermath were left out in 2 recordings" in read(start(tmp_path))["Preprocessing"]


def test_the_table_holds_the_planted_numbers(planted, start, done):
    analyses = [start(planted)]
    table = done(lambda: data_table(Sample(analyses), names_of(analyses))).set_index("Quantity")
    assert list(table) == ["patients", "controls", "All"]
    rows = table[["patients", "controls", "All"]].T.to_dict("list")
    assert rows["Subjects: no usable recording"] == ["1", "0", "1"]
    assert rows["Recordings sampled at 500 Hz"] == ["2", "0", "2"]
    assert rows["Recordings notched at 50 Hz"] == ["3", "0", "3"]
    assert rows["Channels removed, median (range)"] == ["0 (0–2)", "0", "0 (0–2)"]
    assert rows["Epochs kept, median (range)"] == ["10", "8 (5–8)", "9 (5–10)"]


def test_the_sheet_tells_of_one_subject_only(planted, start, done):
    analysis = start(planted)
    assert "kept per recording was 5; the number lost was 3." in done(preprocessing_of, analysis, "boris8")
    assert "per recording was 10, and none was lost" in done(preprocessing_of, analysis, "anna3")
    assert done(preprocessing_of, analysis, "anna6") == ""


@pytest.mark.parametrize("codes", [False, True])
def test_nobody_is_named(planted, start, read, codes):
    study = with_pseudonyms(open_study(planted)) if codes else open_study(planted)
    left_out = study.participants.index[1]
    text = str(read(start(study), start(study, exclude=[left_out], reference="average")))
    assert "The study held 14 subjects (7 in patients and 7 in controls)" in text
    assert "For rhythms (2), signals were re-referenced" in text
    assert not any(name in text for name in ["anna", "boris", "carl", *study.participants.index])


def test_a_device_is_named_but_not_under_codes(tmp_path, start, read):
    for seed in range(2):
        path = tmp_path / f"sub-{seed}" / "eeg" / f"sub-{seed}_task-rest_eeg.edf"
        save(path, head(np.random.default_rng(seed), 8))
        path.with_suffix(".json").write_text('{"Manufacturer": "Oslo clinic"}')
    (tmp_path / "dataset_description.json").write_text('{"Name": "Two"}')
    assert "the equipment as “Oslo clinic”" in read(start(tmp_path))["Recording"]
    assert "Oslo" not in str(read(start(with_pseudonyms(open_study(tmp_path)))))


def test_those_without_the_score_are_not_analysed(planted, start, done):
    analysis = start(planted, question="score", score="score")
    people = done(flow_by_group, analysis)
    assert people.loc["No value for the score"].tolist() == [1, 0]
    assert people.loc["Analysed"].tolist() == [5, 6]
    assert people.drop("Enrolled").sum().tolist() == people.loc["Enrolled"].tolist() == [7, 7]
    assert done(flow, analysis) == people.sum(axis=1).to_dict()


def test_a_change_counts_whoever_is_in_a_test_of_it(tmp_path, start, done, read):
    write_trial(tmp_path, arms={"drug": 5, "placebo": 5}, controls=2)
    (tmp_path / "drug2_week 4.edf").unlink()  # still followed, by the last visit
    (tmp_path / "drug1_week 4.edf").unlink()
    analysis = start(tmp_path, question="change", adjust=["baseline"])
    people = done(flow_by_group, analysis)
    assert people.loc["Lost to follow-up"].to_dict() == {"drug": 1, "placebo": 0, "controls": 2}
    assert people.loc["Analysed"].to_dict() == {"drug": 4, "placebo": 5, "controls": 0}
    found = read(analysis)
    assert "25 recordings from the sessions “baseline”, “week 4” and “week 8”" in found["Recording"]
    assert "in a linear model adjusted for each measure's first value" in found["Statistics"]
    assert "paired t, with all possible sign patterns." in found["Statistics"]
    assert "multiplied by the number of later levels" in found["Statistics"]
    assert "all subjects together was tested beside the comparison of the groups' changes" in found["Statistics"]
    assert "beside" not in read(start(tmp_path, question="change", groups=["drug"]))["Statistics"]
