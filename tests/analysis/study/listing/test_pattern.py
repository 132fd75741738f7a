import numpy as np
import pytest

from analysis.errors import InputError, UnusableRecording
from analysis.study.listing.folder import open_study
from analysis.study.listing.pattern import apply_pattern
from analysis.study.reading.formats import channel_files, edf
from tests.analysis.study.writers import noise, signal_of, touch, write_edf


def study_with(folder, pattern, *files):
    touch(folder, *files)
    (folder / "study.toml").write_text(f"[recordings]\npattern = '{pattern}'\n")
    return open_study(folder)


def rows(study):
    return [(r.subject, r.condition, r.session) for r in study.recordings]


def test_a_pattern_gives_groups_subjects_conditions_and_sessions(tmp_path):
    files = ["ill/p1_pre_eyes_closed.edf", "ill/P1-post-rest.EDF", "well/c1_pre_rest.edf", "ill/p1_pre_rest.edf"]
    study = study_with(tmp_path, r"{Group}\{subject}_{session}_{condition}.edf", *files)
    assert sorted(rows(study)) == [
        ("c1", "rest", "pre"),
        ("p1", "eyes_closed", "pre"),
        ("p1", "rest", "post"),
        ("p1", "rest", "pre"),
    ]
    assert (study.participants.group.to_dict(), study.problems) == ({"p1": "ill", "c1": "well"}, ())


@pytest.mark.parametrize(
    ("pattern", "file", "subject"),
    [
        ("*_{subject}.edf", "2023_p1.edf", "p1"),
        ("**/{subject}/*.edf", "a/b/p1/x.edf", "p1"),
        ("eeg (new)/{subject}", "EEG (new)/p1.bdf", "p1"),
        ("{subject}_raw.fif", "p1_raw.fif", "p1"),
        ("{subject}/{subject}.edf", "p1/p2.edf", None),
        ("*/{subject}.edf", "a/b/p1.edf", None),
        ("{subject}.edf", "p1.bdf", None),
    ],
)
def test_what_a_pattern_fits(pattern, file, subject):
    assert [entry.subject for entry in apply_pattern(pattern, [file])] == ([subject] if subject else [])


@pytest.mark.parametrize("pattern", ["{group}/{subject}_{condition}", "{subject}_{condition}"])
def test_one_number_in_two_groups_is_two_people(tmp_path, pattern):
    study = study_with(tmp_path, pattern, "ill/01_EC.edf", "ill/01_EO.edf", "well/01_EC.edf")
    assert study.participants.group.to_dict() == {"ill/01": "ill", "well/01": "well"}


def test_a_row_comes_before_the_pattern_and_what_fits_neither_is_listed(tmp_path):
    (tmp_path / "recordings.csv").write_text("file,subject,condition\nodd.edf,p1,EO\np2_x.edf,p2,EC")
    study = study_with(tmp_path, "{subject}_{condition}.edf", "p1_EC.edf", "odd.edf", "p2_x.edf", "lost.edf")
    assert rows(study) == [("p1", "EO", ""), ("p2", "EC", ""), ("p1", "EC", "")]
    assert [(problem.file, problem.left_out) for problem in study.problems] == [("lost.edf", True)]


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("{patient}.edf", "has no {patient}"),
        ("{subject.edf", "curly bracket"),
        ("{condition}.edf", "must contain {subject}"),
        ("{subject}_*_*_*_*_*", "open parts"),
        ("x/{subject}.edf", "`p1.edf` does not fit"),
    ],
)
def test_a_mistaken_pattern_is_named(tmp_path, pattern, message):
    with pytest.raises(InputError, match=message):
        study_with(tmp_path, pattern, "p1.edf")


def test_only_the_users_word_ends_the_doubt(tmp_path):
    files = ["ill/p1_EC.edf", "ill/p1_EO.edf"]
    assert [problem.confound for problem in study_with(tmp_path, "{group}/{subject}.edf", *files).problems] == [True]
    assert study_with(tmp_path, "{subject}").problems == ()
    (tmp_path / "study.toml").unlink()
    (tmp_path / "recordings.csv").write_text("file,subject\nill/p1_EC.edf,p1_EC\nill/p1_EO.edf,p1_EO")
    assert [problem.confound for problem in open_study(tmp_path).problems] == [True]
    (tmp_path / "recordings.csv").write_text("file,subject\nill/p1_EC.edf,anna\nill/p1_EO.edf,boris")
    assert open_study(tmp_path).problems == ()


def test_files_of_one_channel_become_one_recording(tmp_path):
    data = noise(3, 400)
    for run in "12":
        for name, row, unit in zip(["C3", "ECG", "T4"], data, ["uV", "uV", "mV"], strict=True):
            write_edf(tmp_path / f"p1/{run}/{name}.edf", ["EEG"], [row], 4, unit)
    first, second = study_with(tmp_path, "{subject}/*/{channel}.edf").recordings
    stored = channel_files.read(first.source, edf.read)
    assert (first.subject, second.subject, stored.channels.names) == ("p1", "p1", ("C3", "T8"))
    values = stored.fetch(stored.channels.rows, 10, 20) * stored.channels.scales[:, None]
    np.testing.assert_allclose(values, data[[0, 2], 10:20] * [[1], [1000]])

    write_edf(tmp_path / "p1/1/T4.edf", ["EEG"], data[:1, :300], 3)
    assert (first.source.changed(), second.source.changed()) == (True, False)
    with pytest.raises(UnusableRecording, match=r"`T4\.edf` has 300 samples"):
        channel_files.read(first.source, edf.read)
    write_edf(tmp_path / "p1/1/T4.edf", ["O1", "O2"], data[:2], 4)
    with pytest.raises(UnusableRecording, match="holds 2 channels"):
        channel_files.read(first.source, edf.read)


def test_text_files_of_one_channel_open_as_one_signal(tmp_path):
    data = noise(3, 300)
    for name, row in zip(["C3", "C4", "ECG"], data, strict=True):
        np.savetxt(tmp_path / f"p1_{name}.txt", row, fmt="%d")
    (tmp_path / "study.toml").write_text('[recordings]\npattern = "{subject}_{channel}"\nsfreq = 100\nunit = "mV"')
    signal = signal_of(tmp_path)
    assert (signal.channels, signal.unit, signal.notes) == (("C3", "C4"), "µV", ())
    np.testing.assert_allclose(signal.read(), 1000 * data[:2])


@pytest.mark.parametrize(
    ("file", "subject", "session"),
    [
        ("Vanderberg-Sokolova_V1", "Vanderberg-Sokolova", "V1"),
        ("van der Berg_V2", "van der Berg", "V2"),
        ("Berg_repeat_V1", "Berg", "repeat_V1"),  # Berg is known
        ("Eide_post_V1", "Eide", "post_V1"),
        ("p7_extra_V1", "p7", "extra_V1"),
        ("Eide_late_V9", "Eide", "late_V9"),
    ],
)
def test_one_double_name_among_plain_ones_is_not_cut(file, subject, session):
    others = [f"{name}_{visit}.edf" for name in ("Berg", "Cole", "Dahl", "Falk") for visit in ("V1", "V2")]
    *_, entry = apply_pattern("{subject}_{session}", [*others, f"{file}.edf"])
    assert (entry.subject, entry.session) == (subject, session)
