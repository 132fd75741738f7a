"""No order of decisions, undoes and renames locks a study, or lets a decision pass to another person.

The model knows people by number and groups by their first names, so it cannot be misled by a rename.
"""

import itertools
import shutil
import unicodedata

import pandas as pd
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test

from analysis import InputError, open_study
from analysis.editing.validate import decide
from analysis.running.run import finish
from analysis.selection.pseudonyms import with_pseudonyms
from analysis.study.decision_store import kinds
from analysis.study.decision_store.history import undo
from analysis.study.decision_store.places import own_history
from pages.address import Address
from pages.server.messages import Request
from pages.server.opening import Access
from pages.server.reply import answer
from pages.server.workspace import Workspace
from pages.site import PAGES, page_at

PEOPLE = range(8)
GROUPS = ("patients", "controls")
people = st.sampled_from([0, 1, 2, 7])  # few, so that decisions meet; the others are never left out
groups = st.sampled_from(GROUPS)


class Clicks(RuleBasedStateMachine):
    def __init__(self, template, root, engine):
        super().__init__()
        shutil.rmtree(own_history(root), ignore_errors=True)
        self.root, self.engine = root, engine
        self.files = {n: f"{GROUPS[n // 4]}/s{n}.edf" for n in PEOPLE}
        for path in root.glob("*/*.edf"):
            original = template / path.relative_to(root)
            if not original.exists() or original.read_bytes() != path.read_bytes():
                path.unlink()
        for file in (file for file in self.files.values() if not (root / file).exists()):  # the others stay cached
            (root / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(template / file, root / file)
        self.workspace = Workspace(lambda: {"study": root}, engine, Access(edits=True))
        self.fresh = itertools.count()
        self.codes = False
        self.changes = {}  # by id: what it means to the model, or the id that it undoes
        self.decide([kinds.Cell(subject=self.name(n), column="score", value=str(n)) for n in PEOPLE], {})
        for group in GROUPS:
            self.rename_a_group(group)
        self.type_a_group(7, "patients")

    # The model

    def undone(self):
        found = set()
        for change, meaning in reversed(self.changes.items()):
            if isinstance(meaning, str) and change not in found:
                found.add(meaning)
        return found

    def expected(self):
        state = {}
        for change, meaning in self.changes.items():
            if isinstance(meaning, dict) and change not in self.undone():
                state |= meaning
        return state

    def group_name(self, group):
        return self.expected().get("names", {}).get(group, group)

    # What the screen shows

    def recording(self, person):
        study = open_study(self.root)
        shown = with_pseudonyms(study) if self.codes else study
        return next(r for r in shown.all_recordings if r.source.path == self.root / self.files[person])

    def others_files(self, person):
        return {unicodedata.normalize("NFC", file) for other, file in self.files.items() if other != person}

    def name(self, person):
        return self.recording(person).subject

    def decide(self, decisions, meaning):
        self.changes[decide(self.root, decisions, self.codes).id] = meaning

    def view(self, href):
        path, _, query = href.partition("?")
        return self.workspace.view(Address.parse(page_at(path), f"{query}&codes={int(self.codes)}"))

    # What users do

    @rule()
    def switch_codes(self):
        self.codes = not self.codes

    @rule(person=people, out=st.booleans())
    def exclude(self, person, out):
        exclusion = kinds.SubjectExclusion(subject=self.name(person), reason="asleep", withdrawn=not out)
        self.decide([exclusion], {("excluded", person): out})

    @rule(person=people)
    def mark_a_channel(self, person):
        self.decide([kinds.Channel(file=self.recording(person).file, channel="C3")], {("marked", person): True})

    @rule(person=people, back=st.booleans())
    def swap_two_leads(self, person, back):
        swap = kinds.Swap(file=self.recording(person).file, pairs=[("F3", "O1")], withdrawn=not back)
        self.decide([swap], {("swapped", person): back})

    @rule(person=people, value=st.sampled_from(["3", "9", "not done"]))
    def type_a_score(self, person, value):
        self.decide([kinds.Cell(subject=self.name(person), column="score", value=value)], {("score", person): value})

    @rule(person=people, group=groups)
    def type_a_group(self, person, group):
        cell = kinds.Cell(subject=self.name(person), column="group", value=self.group_name(group))
        self.decide([cell], {("group", person): group})

    @rule(person=people)
    def correct_an_id(self, person):
        self.decide([kinds.Label(file=self.recording(person).file, field="subject", value=f"A{next(self.fresh)}")], {})

    @rule(person=people, form=st.sampled_from(["NFC", "NFD"]))
    def rename_a_file(self, person, form):
        file = unicodedata.normalize(form, f"{GROUPS[person // 4]}/Müller{person}.edf")
        if unicodedata.normalize("NFC", file) in self.others_files(person):
            return
        (self.root / self.files[person]).rename(self.root / file)
        self.files[person] = file

    @precondition(lambda self: not any("left out" in meaning for meaning in self.changes.values()))  # that names an ID
    @rule(person=st.sampled_from([1, 2]))
    def swap_two_files(self, person):
        one, other, spare = self.root / self.files[0], self.root / self.files[person], self.root / "spare"
        for old, new in ((one, spare), (other, one), (spare, other)):
            old.rename(new)
        self.files[0], self.files[person] = self.files[person], self.files[0]

    @rule(group=groups)
    def rename_a_group(self, group):
        names = {one: self.group_name(one) for one in GROUPS} | {group: f"arm {next(self.fresh)}"}
        self.decide([kinds.Groups(names=names, control=names["controls"])], {"names": names})

    @rule(limit=st.sampled_from([3, 5]))
    def open_on_groups_from_the_score(self, limit):
        names = [f"under {limit}", f"{limit} and over"]
        try:
            self.decide([kinds.Cut(column="band", source="score", limits=[limit], names=names)], {})
        except InputError:
            assert open_study(self.root).participants.get("score", pd.Series(dtype=str)).dtype.kind != "f"
            return
        self.decide([kinds.Groups(column="band", control=names[0])], {})
        self.decide([kinds.Setting(table="cohort", name="group_by", value="band")], {})

    @rule(person=people)
    def always_leave_out(self, person):
        self.decide([kinds.Setting(table="cohort", name="exclude", value=[self.name(person)])], {"left out": person})

    @rule(back=st.integers(0, 5))
    def undo(self, back):
        standing = [change for change in reversed(self.changes) if change not in self.undone()]
        change = standing[back % len(standing)]
        self.changes[undo(self.root, change).id] = change

    # What must hold

    @invariant()
    def holds(self):
        self.workspace.look_again()
        self.every_page_opens()
        self.everyone_has_their_own_decisions()
        self.subject_agrees_with_rhythms()

    def every_page_opens(self):
        for page in PAGES:
            request = Request(href=f"{page.path}?codes={int(self.codes)}", paused=True, on_screen=[])
            slots = answer(self.workspace, request).slots
            assert "cannot be opened" not in slots["finding"].props
            assert not self.codes or not any("ller" in slot.props for slot in slots.values())

    def everyone_has_their_own_decisions(self):
        expected, scope = self.expected(), self.view("/setup").analysis
        everyone = scope.study.all_participants
        for person in PEOPLE:
            recording = self.recording(person)
            group = expected.get(("group", person), GROUPS[person // 4])
            assert everyone.loc[recording.subject, "group"] == self.group_name(group)
            assert (recording.subject not in scope.study.participants.index) == expected.get(
                ("excluded", person), False
            )
            assert (recording.subject in scope.cohort.unticked) == (expected.get("left out") == person)
            assert bool(recording.source.bad_channels) == expected.get(("marked", person), False)
            assert bool(recording.source.swaps) == expected.get(("swapped", person), False)
            if ("score", person) in expected and "score" in everyone:  # codes hide a column of text
                shown, typed = str(everyone.loc[recording.subject, "score"]), expected["score", person]
                is_masked = self.codes and not typed.isdigit() and shown == "hidden 1"
                assert is_masked or shown.removesuffix(".0") == typed

    def subject_agrees_with_rhythms(self):
        rhythms = self.view("/rhythms").analysis
        if not rhythms.cohort.subjects:
            return
        person = rhythms.cohort.subjects[0]
        subject = self.view(f"/subject?subject={person}").analysis
        assert subject.group == rhythms.cohort.group_of[person]
        assert subject.cohort.reference_group == rhythms.cohort.reference_group
        bands = [measure for measure in rhythms.declared if measure.at_a_glance and measure.feature == "channel"]
        steps = [lambda: subject.mapped, lambda: [rhythms.values(measure) for measure in bands]]
        on_subject, on_rhythms = (
            {one.measure.name: one.table for one in found} for found in finish(self.engine, steps)
        )
        assert len(on_rhythms) > 3
        for name, table in on_rhythms.items():
            assert person in on_subject[name].index
            pd.testing.assert_frame_equal(on_subject[name], table.loc[on_subject[name].index])


def test_any_clicks(tmp_path, write_noise, engine):
    for person in PEOPLE:
        write_noise(tmp_path / "template" / GROUPS[person // 4] / f"s{person}.edf", person)
    run_state_machine_as_test(
        lambda: Clicks(tmp_path / "template", tmp_path / "study", engine),
        settings=settings(
            derandomize=True,
            database=None,
            deadline=None,
            max_examples=6,
            stateful_step_count=12,
            suppress_health_check=list(HealthCheck),
        ),
    )
