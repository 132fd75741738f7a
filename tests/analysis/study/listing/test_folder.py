import json
import os
import sys

import pytest

from analysis.errors import InputError, UnusableRecording
from analysis.study.listing.folder import find_studies, open_study, studies_in
from analysis.study.reading.signal import open_signal
from tests.analysis.study.writers import noise, signal_of, touch, write_edf

links = pytest.mark.skipif(sys.platform == "win32", reason="making a link needs a privilege on Windows")
TOML = 'title = "Étude"\n[recordings]\nsfreq = 128\nchannels = ["C3", "C4"]\n[lateralization]\nepsilon = 0.3\n'


def said(study):
    return " ".join(problem.message for problem in study.problems)


def test_a_bare_folder_names_subjects_by_file_and_groups_by_subfolder(tmp_path):
    touch(
        tmp_path, "ill/p10_raw.fif", "ill/p2-epo.fif", "well/c1.vhdr", "well/c1.eeg", "well/c1.vmrk", "well/._c1.vhdr"
    )
    touch(tmp_path, "README.txt", "well/photo.jpg", "well/c2.xdf")
    (tmp_path / "notes.txt").write_text("Seen again on 3 May; headache in the morning, none since.")
    study = open_study(tmp_path)
    assert study.participants.group.to_dict() == {"p2": "ill", "p10": "ill", "c1": "well"}
    assert [problem.file for problem in study.problems if problem.left_out] == ["well/c2.xdf"]
    assert "notes.txt" in said(study)


def test_the_same_name_in_two_groups_is_two_people(tmp_path):
    touch(tmp_path, "eeg/ill/01.edf", "eeg/well/01.edf")
    assert open_study(tmp_path).participants.group.to_dict() == {"eeg/ill/01": "ill", "eeg/well/01": "well"}


def test_folders_of_conditions_or_of_people_are_not_groups(tmp_path):
    touch(tmp_path, "rest/a.edf", "task/b.edf", "rest/c.edf")
    (tmp_path / "recordings.csv").write_text("file,subject\nrest/a.edf,1\ntask/b.edf,1\nrest/c.edf,2")
    assert open_study(tmp_path).participants.group.isna().all()


def test_one_table_may_hold_everything(tmp_path):
    touch(tmp_path, "a.edf", "b.edf")
    (tmp_path / "recordings.csv").write_text("file,subject,group,age\na.edf,1,ill,30\nb.edf,1,ill,")
    assert open_study(tmp_path).participants.to_dict("index") == {"1": {"group": "ill", "age": 30}}


def test_rows_without_files_and_files_without_rows_are_listed(tmp_path):
    touch(tmp_path, "a.edf", "P07_rest.EDF", "p08_rest.edf")
    (tmp_path / "recordings.csv").write_text("file,subject\na.edf,1\np07_rest.edf,7\np08_rset.edf,8\na.edf,1")
    (tmp_path / "participants.csv").write_text("subject\n1\n9")
    study = open_study(tmp_path)
    assert [recording.file for recording in study.recordings] == ["a.edf", "P07_rest.EDF"]
    for message in (
        "row 3: `p07_rest.edf` is read as `P07_rest.EDF`",
        "row 4: `p08_rset.edf` is not in the folder. Did you mean `p08_rest.edf`?",
        "row 5 repeats row 2",
        "`p08_rest.edf` has no row",
        "row 3: 9 has no recording",
        "no row for 7",
    ):
        assert message in said(study)


def test_one_file_cannot_belong_to_two_people(tmp_path):
    touch(tmp_path, "a.edf")
    (tmp_path / "recordings.csv").write_text("file,subject\na.edf,1\n./a.edf,2")
    with pytest.raises(InputError, match=r"row 3.*also in row 2"):
        open_study(tmp_path)


def test_a_path_in_a_table_cannot_lead_outside(tmp_path):
    touch(tmp_path, "other.edf", "study/a.edf", "study/b.edf")
    paths = [
        "a.edf",
        tmp_path / "study/b.edf",
        "../other.edf",
        "x/../../other.edf",
        "..\\other.edf",
        tmp_path / "other.edf",
    ]
    (tmp_path / "study/recordings.csv").write_text("file,subject\n" + "".join(f"{path},s\n" for path in paths))
    study = open_study(tmp_path / "study")
    assert [recording.file for recording in study.recordings] == ["a.edf", "b.edf"]
    assert said(study).count("is outside the study") == 4


@links
def test_links_placed_in_the_study_work_and_a_loop_ends(tmp_path):
    write_edf(tmp_path / "annex/MD5E-s1", ["Cz"], noise(1, 100), 1)
    study = tmp_path / "study"
    study.mkdir()
    (study / "a.edf").symlink_to("../annex/MD5E-s1")
    (study / "loop").symlink_to(study)
    (study / "up").symlink_to(tmp_path)
    assert signal_of(study).n_samples == 100
    (tmp_path / "annex/MD5E-s1").unlink()
    with pytest.raises(UnusableRecording, match="datalad get"):
        signal_of(study)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux allows such a name")
def test_a_file_name_in_an_old_code_page_can_be_shown_and_read(tmp_path):
    write_edf(tmp_path / os.fsdecode("Иванов.edf".encode("cp1251")), ["Cz"], noise(1, 100), 1)
    (recording,) = open_study(tmp_path).recordings
    assert (recording.file, recording.subject, signal_of(tmp_path).n_samples) == ("Иванов.edf", "Иванов", 100)


def test_new_and_changed_files_are_noticed_and_touch_only_their_own_recording(tmp_path):
    touch(tmp_path, "a.edf", "b.vhdr", "b.eeg", "b.vmrk")
    before = open_study(tmp_path)
    assert open_study(tmp_path) is before
    touch(tmp_path, "c.edf")
    (tmp_path / "b.vmrk").write_text("edited")
    after = open_study(tmp_path)
    assert (len(after.recordings), after.stamp == before.stamp) == (3, False)
    assert [old.source == new.source for old, new in zip(before.recordings, after.recordings, strict=False)] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("files", "studies"),
    [
        (["a.edf", "more/b.edf"], [""]),
        (["ill/a.edf", "well/b.edf"], [""]),
        (["sub-01/eeg/sub-01_eeg.edf", "sub-02/eeg/sub-02_eeg.edf"], [""]),
        (["one/study.toml", "one/a.edf", "two/b.edf", "papers/x.pdf"], ["one", "two"]),
        (["one/ill/a.edf", "one/ill/b.edf", "two/b.edf"], ["one", "two"]),
        (["README.md", "one/a.edf"], ["one"]),
        (["README.md"], []),
    ],
)
def test_a_study_is_told_from_a_folder_of_studies(tmp_path, files, studies):
    touch(tmp_path, *files)
    assert find_studies(tmp_path) == [tmp_path / name for name in studies]


def test_a_folder_known_to_hold_studies_lists_bare_ones(tmp_path):
    touch(tmp_path, "one/a.edf", "two/b.edf")
    assert studies_in(tmp_path) == [tmp_path / "one", tmp_path / "two"]


@pytest.mark.parametrize(
    ("name", "message"), [("nowhere", "does not exist"), ("x.pdf", "is a file"), ("", "No recording")]
)
def test_what_is_no_study_is_refused(tmp_path, name, message):
    touch(tmp_path, "x.pdf")
    with pytest.raises(InputError, match=message):
        open_study(tmp_path / name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_study_toml_opens_as_notepad_saves_it(tmp_path, encoding):
    touch(tmp_path, "a.npy")
    (tmp_path / "Study.toml").write_bytes(TOML.replace("\n", "\r\n").encode(encoding))
    study = open_study(tmp_path)
    source = study.recordings[0].source
    assert (study.title, source.sfreq, source.channels) == ("Étude", 128, ("C3", "C4"))
    assert study.defaults == {"lateralization": {"epsilon": 0.3}}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("128", "128,5", "line 3"),
        ('"Étude"', "“Étude”", "straight quotes"),
        ("128", "-1", "`sfreq` cannot be -1"),
        ("128", "nan", "`sfreq` cannot be nan"),
        ("sfreq", "rate", "has no `rate`"),
        ("[recordings]\n", "", "`sfreq` is outside"),
        ("[recordings]", "[recording]", "Did you mean"),
        ("sfreq = 128", 'unit = "furlong"', "`unit` cannot be"),
        ("sfreq = 128", "rename = [1]", "`rename` must pair"),
    ],
)
def test_a_mistake_in_study_toml_is_named(tmp_path, old, new, message):
    (tmp_path / "study.toml").write_text(TOML.replace(old, new), "utf-8")
    with pytest.raises(InputError, match=rf"study\.toml: .*{message}"):
        open_study(tmp_path)


@pytest.fixture
def bids(tmp_path):
    for name in ("01_ses-a_task-rest_run-1", "01_ses-a_task-rest_run-2", "01_ses-b_task-odd", "02_ses-a_task-rest"):
        subject, session = name.split("_")[:2]
        path = tmp_path / f"sub-{subject}/{session}/eeg/sub-{name}_eeg.edf"
        write_edf(path, ["C3", "C4", "Fp1", "Cz"], noise(4, 400), 4, "", [(1, 0, "in the file")])
    touch(tmp_path, "derivatives/x/sub-01/eeg/sub-01_task-rest_eeg.edf", "code/table.mat", "stimuli/list.txt")
    (tmp_path / "dataset_description.json").write_text(json.dumps({"Name": "Oddball"}))
    (tmp_path / "task-odd_eeg.json").write_text(json.dumps({"EEGReference": "CZ"}))
    (tmp_path / "task-odd_channels.tsv").write_text(
        "name\ttype\tunits\tstatus\nC3 \tEEG\tmV\tgood\nC4\teeg\tmV\tbad\nFp1\tVEOG\tmV\tn/a\nCz\tEEG\tmicroV\tn/a\n"
    )
    (tmp_path / "sub-01/ses-b/eeg/sub-01_ses-b_task-odd_events.tsv").write_text(
        "onset\tduration\ttrial_type\tvalue\n0.5\tn/a\ttarget\t1\n1.5\t0\tn/a\t2\nn/a\t0\tlost\t3\n"
        "2\t0\tdiscontinuity\t4\n3\t0.5\tBAD_move\t5\n"
    )
    return tmp_path


def test_bids_gives_subjects_sessions_tasks_and_runs(bids):
    (bids / "participants.tsv").write_text("participant_id\nsub-01\nsub-02\n")
    study = open_study(bids)
    assert [(r.subject, r.session, r.condition) for r in study.recordings] == [
        ("sub-01", "a", "rest"),
        ("sub-01", "a", "rest"),
        ("sub-01", "b", "odd"),
        ("sub-02", "a", "rest"),
    ]
    assert (study.title, study.problems, study.participants.group.isna().all()) == ("Oddball", (), True)
    (bids / "participants.tsv").write_text("participant_id\tage\tgroup\nsub-01\tn/a\till\n02\t31\twell\n")
    assert open_study(bids).participants.fillna(-1).to_dict("list") == {"group": ["ill", "well"], "age": [-1, 31]}


def test_bids_sidecars_apply_to_their_own_recordings(bids):
    rest, _, odd, _ = (open_signal(recording.source) for recording in open_study(bids).recordings)
    assert (odd.channels, odd.marked_bad, odd.recorded_reference) == (("C3", "C4", "Cz"), ("C4",), "Cz")
    assert odd.read(["C3", "Cz"]).tolist() == (noise(4, 400)[[0, 3]] * [[1000], [1]]).tolist()
    assert (odd.event_samples.tolist(), odd.event_names) == ([50, 150], ("target", "2"))
    assert (odd.breaks.tolist(), odd.bad_spans.tolist()) == ([200], [[300, 350]])
    assert (len(rest.channels), rest.unit, rest.event_names) == (4, "", ("in the file",))


def test_a_misnamed_file_in_bids_is_not_dropped_silently(bids):
    touch(bids, "sub-03/eeg/rest.edf")
    assert [(problem.file, problem.left_out) for problem in open_study(bids).problems] == [
        ("sub-03/eeg/rest.edf", True)
    ]


def test_a_broken_sidecar_costs_only_its_recording(bids):
    (bids / "sub-02/ses-a/eeg/sub-02_ses-a_task-rest_events.tsv").write_text("onset\tduration\nsoon\t0\n")
    with pytest.raises(UnusableRecording, match=r"events\.tsv, row 2"):
        open_signal(open_study(bids).recordings[3].source)
