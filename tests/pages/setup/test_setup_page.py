import json
import re

import numpy as np
import pytest
from pydantic import TypeAdapter

from analysis import InputError, open_study
from analysis.analyses.registry import analysis_class, create
from analysis.editing import names
from analysis.editing.setup import by_file, summary
from analysis.editing.validate import decide
from analysis.running.run import finish
from analysis.study.decision_store.kinds import AnyDecision, Cell, Setting, SubjectExclusion
from analysis.study.reading.signal import open_signal
from pages.server.messages import Request
from pages.server.opening import Access
from pages.server.reply import answer
from pages.server.workspace import Workspace
from tests import clinic


def folder_of(root, files):
    for file in files:
        (root / file).parent.mkdir(parents=True, exist_ok=True)
        (root / file).write_bytes(b"0")
    return root


@pytest.fixture
def screen(engine, until):
    """screen(folder, href) gives the text of every slot, once the page is complete."""

    def screen(folder, href, edits=True):
        workspace = Workspace(lambda: {"study": folder}, engine, Access(edits=edits))
        request = Request(href=href, drawer="settings")
        reply = until(lambda: (reply := answer(workspace, request)).state == "ready" and reply)
        return {
            name: json.dumps(json.loads(slot.props), ensure_ascii=False, separators=",:")
            for name, slot in reply.slots.items()
        }

    return screen


def press(folder, slot, text):
    """Save what the slot's button of this text would."""
    found = re.search(rf'"children":"{text}",[^{{}}]*?"data-decisions":("(?:[^"\\]|\\.)*")', slot)
    decide(folder, TypeAdapter(list[AnyDecision]).validate_json(json.loads(found[1])))


@pytest.mark.parametrize(
    ("layout", "said"),
    [
        ("{group}{n}_{state}.edf", "8 people, 2 groups, 2 conditions"),
        ("{group}_{n}_{state}.edf", "8 people, 2 groups, 2 conditions"),
        ("{group}/p{n}_{state}.edf", "8 people, 2 groups, 2 conditions"),
        ("{state}/sub_{group}{n}.edf", "8 people, 2 groups, 2 conditions"),
        ("p{n}_{state}.edf", "4 people, 2 conditions"),
        ("{group}{n}.edf", "8 people, 2 groups"),
    ],
)
def test_apply_gives_what_the_preview_said(tmp_path, layout, said):
    files = {layout.format(group=g, n=f"0{n}", state=s) for g in ("AD", "HC") for n in range(4) for s in ("EC", "EO")}
    proposal = names.propose(open_study(folder_of(tmp_path, files)))
    assert summary(proposal.study) == said
    assert not (tmp_path / "derivatives").exists()
    decide(tmp_path, proposal.decisions)
    study = open_study(tmp_path)
    assert (summary(study), study.problems, names.propose(study)) == (said, (), None)
    for row in by_file(study).itertuples():
        assert row.group in row.file
        assert row.condition in row.file


@pytest.mark.parametrize(
    "files",
    [["p1", "p2", "p3"], ["Anna", "Boris", "Vera", "Gleb"], ["a/p1", "a/c1", "b/p2", "b/c2"], ["p1", "p2", "test"]],
)
def test_nothing_is_proposed_where_the_names_say_no_more(tmp_path, files):
    assert names.propose(open_study(folder_of(tmp_path, [f"{file}.edf" for file in files]))) is None


def test_the_user_says_what_each_part_means(tmp_path, screen):
    files = [f"{v}-x{n}{t}_lab.edf" for v in ("mon", "tue") for n in (1, 2, 3) for t in ("a", "b")]
    folder_of(tmp_path, [*files, "odd.edf"])
    assert names.parts_of(files[0]) == ["mon", "x1", "a", "lab"]
    card = screen(tmp_path, "/setup?parts=session,subject,condition,ignored")["card-setup-names"]
    assert "3 people, 2 conditions, 2 sessions" in card
    assert "1 file would have no subject, and would be left out" in card
    press(tmp_path, card, "Apply")
    assert by_file(open_study(tmp_path)).iloc[-1].tolist() == [files[-1], "x3", "", "b", "tue"]
    assert "odd.edf" in screen(tmp_path, "/setup")["card-setup-files"]
    assert "Apply" not in screen(tmp_path, "/setup?parts=group,group,group,group")["card-setup-names"]


def test_a_proposal_can_be_refused(tmp_path, screen):
    folder_of(tmp_path, [f"p0{n}_{state}.edf" for n in range(3) for state in ("EC", "EO")])
    press(tmp_path, screen(tmp_path, "/setup")["card-setup-names"], "No, each file is a different person")
    study = open_study(tmp_path)
    assert (summary(study), study.problems, names.propose(study)) == ("6 people", (), None)


def test_an_exclusion_holds_under_the_proposed_names(tmp_path, screen):
    folder_of(tmp_path, [f"p0{n}_{state}.edf" for n in range(3) for state in ("EC", "EO")])
    decide(tmp_path, [SubjectExclusion(subject="p00_EC", reason="Fell asleep")])
    card = screen(tmp_path, "/setup")["card-setup-names"]
    assert "no longer be used" not in card
    press(tmp_path, card, "Apply")
    assert list(open_study(tmp_path).participants.index) == ["p01", "p02"]


def test_the_preview_warns_of_a_decision_that_new_names_would_undo(tmp_path, screen):
    folder_of(tmp_path, [*(f"p0{n}_{state}.edf" for n in range(6) for state in ("EC", "EO")), "pilot.edf"])
    decide(tmp_path, [Cell(subject="pilot", column="age", value="30")])
    assert "1 earlier decision would no longer be used" in screen(tmp_path, "/setup")["card-setup-names"]


def test_apply_overrules_a_table_that_counts_people_twice(tmp_path):
    files = [f"p0{n}_{state}.edf" for n in range(3) for state in ("EC", "EO")]
    table = "\n".join(["file,subject", *(f"{file},{file[:-4]}" for file in files)])
    (folder_of(tmp_path, files) / "recordings.csv").write_text(table)
    decide(tmp_path, names.propose(open_study(tmp_path)).decisions)
    assert summary(open_study(tmp_path)) == "3 people, 2 conditions"
    assert (tmp_path / "recordings.csv").read_text() == table


@pytest.mark.parametrize(("choice", "age"), [("Keep my edit", 41), ("Use the file's value", 50)])
def test_a_cell_that_the_table_has_since_changed_shows_both_and_asks(small_study, screen, choice, age):
    (small_study / "participants.csv").write_text("subject,age\ns0,40")
    decide(small_study, [Cell(subject="s0", column="age", value="41")])
    (small_study / "participants.csv").write_text("subject,age\ns0,50")
    card = screen(small_study, "/setup")["card-setup-conflicts"]
    assert "“41”" in card
    assert "“50”" in card
    press(small_study, card, choice)
    study = open_study(small_study)
    assert (study.participants.loc["s0", "age"], study.decisions.conflicts) == (age, ())


def test_markers_with_one_name_are_one_event(tmp_path):
    notes = [(1, None, "S  1"), (2, None, "S  2"), (3, None, "S  3")]
    clinic.save(tmp_path / "p1.edf", clinic.head(np.random.default_rng(0), 4), notes=notes)
    decide(tmp_path, [Setting(table="events", name=marker, value="target") for marker in ("S  1", "s 3")])
    assert open_signal(open_study(tmp_path).recordings[0].source).event_names == ("target", "S  2", "target")
    with pytest.raises(InputError, match="events"):
        decide(tmp_path, [Setting(table="events", name="S  2", value=7)])


def test_kept_settings_become_the_studys_defaults(small_study, screen, engine):
    keep = "Keep these settings for this study"
    assert keep not in screen(small_study, "/lateralization")["settings"]
    press(small_study, screen(small_study, "/lateralization?epsilon=0.7&lowpass=30&exclude=s1")["settings"], keep)
    study = open_study(small_study)
    own, other = (create(analysis_class(name), study, {}, engine).settings for name in ("lateralization", "rhythms"))
    assert (own.epsilon, own.lowpass, other.lowpass, own.exclude) == (0.7, 30, 30, ())


def test_the_groups_that_study_toml_names_lapse_only_under_a_column_without_them(small_study, screen, engine):
    def groups(**values):
        return create(analysis_class("rhythms"), open_study(small_study), values, engine).cohort.groups

    rows = [f"s{n},{'FM'[n % 2]},{('patients', 'well')[n > 2]},{('patients', 'well')[n > 4]}" for n in range(10)]
    (small_study / "participants.csv").write_text("\n".join(["subject,sex,later,group", *rows]))
    (small_study / "study.toml").write_text('[cohort]\ncontrols = "patients"\ngroups = ["patients", "well"]')
    assert groups() == groups(group_by="later") == ["well", "patients"]
    assert groups(group_by="sex") == ["F", "M"]
    for page in ("/overview", "/subject"):
        slots = screen(small_study, f"{page}?group_by=sex")
        assert "has no group" not in "".join(slots.values())
    always = "Always open the study on these groups"
    press(small_study, screen(small_study, "/setup?group_by=sex")["card-setup-groups"], always)
    assert groups() == ["F", "M"]
    with pytest.raises(InputError, match="no group “patients”"):
        groups(controls="patients")


def test_read_only_servers_and_codes_show_no_editing_and_no_name(tmp_path, screen, write_noise):
    for seed, file in enumerate(["Berg1_EC", "Berg1_EO", "Berg2_EC", "Berg2_EO"]):
        write_noise(tmp_path / f"{file}.edf", seed, seconds=4)
    assert "Berg1" in screen(tmp_path, "/setup")["card-setup-people"]
    assert "Berg" not in "".join(screen(tmp_path, "/setup?codes=1").values())
    assert not re.search("data-decisions|data-field|sheet-", "".join(screen(tmp_path, "/setup", edits=False).values()))
    assert "/setup" in screen(tmp_path, "/")["top"]
    assert "/setup" not in "".join(screen(tmp_path, "/", edits=False).values())


def test_an_exclusion_is_in_the_history_and_is_no_problem_of_the_folder(small_study, screen, engine):
    decide(small_study, [SubjectExclusion(subject="s0", reason="Fell asleep")])
    slots = screen(small_study, "/")
    assert "problem" not in slots["finding"]
    assert "Fell asleep" in slots["card-cohort-history"]
    quality = create(analysis_class("quality"), open_study(small_study), {}, engine)
    assert "s0" not in set(finish(engine, [lambda: quality.problems])[0]["subject"])
