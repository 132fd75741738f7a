"""Who is in a study and how sound its recordings are."""

import difflib
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.base import Analysis, table
from analysis.analyses.quality import wording
from analysis.analyses.quality.settings import QualitySettings
from analysis.analyses.registry import NAMES
from analysis.confounds.amplitudes import odd_amplitudes
from analysis.confounds.balance import COLUMNS, Balance
from analysis.confounds.faulty import Fault, faulty_recordings
from analysis.confounds.references import reference_caveats
from analysis.confounds.same_person import alike_people, comparable, copies
from analysis.confounds.values import values_of_facts
from analysis.confounds.wording import unknown_annotations
from analysis.engine.task import Failure
from analysis.errors import CannotServe
from analysis.lazy import cached_property
from analysis.selection.cohort import NO_GROUP
from analysis.selection.pseudonyms import PseudonymStudy, discreet
from analysis.selection.scope import WHO
from analysis.selection.steps import Contents, repeats
from analysis.selection.survey import Survey
from analysis.study.cleaning.settings import Cleaning
from analysis.study.column_info import column_label
from analysis.study.electrodes import has_position, in_scalp_order
from analysis.study.model import Recording
from analysis.study.reading.annotations import states_shown
from analysis.study.spans import length
from analysis.wording import listed

MOSTLY_REJECTED = 0.5
_MEASURED = (
    "seconds", "sfreq", "n_channels", "n_events", "bad_channels", "rejected", "mains_db", "mains_hz", "channels",
    "events", "unit", "reference", "blocks",
)  # fmt: skip


class Quality(Analysis[QualitySettings]):
    name = "quality"
    model = QualitySettings
    checks_balance = False  # it is the check
    averages_sessions = False

    def default_condition(self) -> str:
        return ""

    # Known without opening a recording

    @cached_property
    def people(self) -> pd.DataFrame:
        """The chosen subjects' rows of the participants table."""
        return self.study.participants.loc[self.cohort.subjects]

    @cached_property
    def candidates(self) -> list[Recording]:
        """The chosen subjects' recordings, with those that were left out by hand. Under all conditions, whole files."""
        if self.condition:
            return self.choice.fitting(self.condition)
        subjects = set(self.cohort.subjects)
        files = [recording for recording in self.choice.files if recording.subject in subjects]
        if not self.choice.named_session:
            return files  # the first page must not wait for the blocks
        fitting = {recording.file for recording in self.choice.fitting("")}
        return [recording for recording in files if recording.file in fitting]

    @cached_property
    def recordings(self) -> list[Recording]:
        return [recording for recording in self.candidates if recording.file not in self.cohort.unticked_files]

    def templates(self) -> dict[str, pd.DataFrame]:
        """The tables that the study lacks, by file name, filled in with what was found. None under codes."""
        recordings = [(r.file, r.subject, r.condition, r.session) for r in self.study.recordings]
        people = self.study.participants.reset_index()
        tables = {
            "recordings": pd.DataFrame(recordings, columns=["file", "subject", "condition", "session"]),
            "participants": people.assign(**{name: "" for name in ("age", "sex") if name not in people}),
        }
        return {f"{name}.csv": tables[name] for name in self.study.lacks}

    # From the pool

    @cached_property
    def _survey(self) -> Survey:
        return Survey(self.engine, self.candidates, self.settings.only(Cleaning))

    @cached_property
    def measured(self) -> dict[Recording, Contents]:
        return self.pool.gather({r: self._survey.describing[r] for r in self.recordings})

    @cached_property
    def unreadable(self) -> dict[Recording, str]:
        """Why each chosen recording that does not open does not."""
        opened = {r: self._survey.opened[r] for r in self.recordings}
        return {r: discreet(self.study, r, found.reason) for r, found in opened.items() if isinstance(found, Failure)}

    @cached_property
    def unreadable_without_group(self) -> dict[Recording, str]:
        """The same for those who are in no group. A damaged file would otherwise pass for a new patient."""
        without = {subject for subject, group in self.cohort.members.items() if group == NO_GROUP}
        without.update(self.cohort.ungrouped)
        without.difference_update(self.cohort.subjects)
        opened = Survey(self.engine, [r for r in self.study.recordings if r.subject in without], None).opened
        return {r: discreet(self.study, r, found.reason) for r, found in opened.items() if isinstance(found, Failure)}

    @property
    def averaged(self) -> list[Recording]:
        """Those that hold only averages."""
        return [recording for recording, found in self._included.items() if found.averaged]

    @cached_property
    def copies(self) -> dict[Recording, Recording]:
        """Each recording that holds the same signal as one of another subject, and that one."""
        return copies(self._included)

    @cached_property
    def alike(self) -> list[list[str]]:
        """The sets of subjects who seem to be one person, though their files are no copies."""
        originals = {r: found for r, found in self._included.items() if r not in self.copies}
        survey = Survey(self.engine, comparable(originals), self.settings.only(Cleaning))
        return alike_people(survey.soundness, self.study.decisions)

    def spans_groups(self, subjects: Sequence[str]) -> bool:
        """Whether they lie in several groups, those compared here or the study's own."""
        compared = {self.cohort.group_of[subject] for subject in subjects}
        own = {self._own_group[subject] for subject in subjects if subject in self._own_group}
        return len(compared) > 1 or len(own) > 1

    @cached_property
    def _own_group(self) -> dict[str, Any]:
        people = self.study.participants
        return people["group"].dropna().to_dict() if "group" in people else {}

    @cached_property
    def faults(self) -> dict[Recording, Fault]:
        return faulty_recordings({r: self._survey.soundness[r] for r in self._included})

    @table(*WHO, "file", "included", *_MEASURED)
    def files(self) -> pd.DataFrame:
        """One row for each recording; empty cells where it could not be opened or cleaned, as `problems` says."""
        facts = [self._facts(r) if r in self._survey.contents else {} for r in self.candidates]
        included = [r in self._survey.contents and r.file not in self.cohort.unticked_files for r in self.candidates]
        return self.rows(self.candidates, included=included).join(pd.DataFrame(facts, columns=_MEASURED))

    def _facts(self, recording: Recording) -> dict[str, Any]:
        found = self._survey.contents[recording]
        sound = self._survey.soundness[recording]
        named = not isinstance(self.study, PseudonymStudy)  # a clinic's annotations may name the patient
        return vars(sound) | {
            "seconds": found.seconds,
            "sfreq": found.sfreq,
            "n_channels": len(found.channels),
            "n_events": sum(found.events.values()),
            "bad_channels": ", ".join(sound.bad_channels),
            "channels": ", ".join(found.channels),
            "events": listed((f"{name} ({n})" for name, n in found.events.items() if named), most=20),
            "unit": found.unit,
            "reference": self._reference(recording),
            "blocks": listed(
                (
                    f"{state} ({length(spans) / found.sfreq:.0f} s)"
                    for state, spans in states_shown(found.blocks, found.sleep).items()
                ),
                most=20,
            ),
        }

    def _reference(self, recording: Recording) -> str:
        return self._survey.soundness[recording].reference or self._survey.contents[recording].recorded_reference

    @table("file", "subject", "channel", "reason")
    def bad_channels(self) -> pd.DataFrame:
        """Every channel that is left out, and why."""
        rows = [
            (recording.file, recording.subject, channel, reason)
            for recording, sound in self._survey.soundness.items()
            for channel, reason in sound.reasons.items()
        ]
        return pd.DataFrame(rows, columns=["file", "subject", "channel", "reason"])

    @table("file", "subject", "problem", "left_out")
    def problems(self) -> pd.DataFrame:
        """What is wrong or unusual, with its mend. `left_out` marks what is missing from every result."""
        rows = [(p.file, p.subject, p.message, p.left_out) for p in self.study.problems if not p.decided]
        rows += [(r.file, r.subject, reason, True) for r, reason in self.unreadable_without_group.items()]
        rows += [("", subject, self._why_in_no_group(subject), True) for subject in self.cohort.ungrouped]
        rows += [("", one[0], wording.one_person(one, self.spans_groups(one)), False) for one in self.alike]
        rows += [("", "", message, False) for message in (*self._unknown_settings(), *self._mixtures())]
        rows += [
            (r.file, r.subject, discreet(self.study, r, message), r not in self._survey.contents)
            for r, message in self._recording_problems()
        ]
        frame = pd.DataFrame(rows, columns=["file", "subject", "problem", "left_out"])
        return frame.sort_values("left_out", ascending=False, kind="stable")

    def _why_in_no_group(self, subject: str) -> str:
        if self.cohort.group_of[subject] != NO_GROUP:
            return "Nobody else is in this subject's group. A group needs at least two subjects."
        return f"The column “{column_label(self.study.columns, self.cohort.column)}” is empty. Fill it in."

    @cached_property
    def _included(self) -> dict[Recording, Contents]:
        return {r: found for r, found in self._survey.contents.items() if r.file not in self.cohort.unticked_files}

    def _recording_problems(self) -> Iterator[tuple[Recording, str]]:
        for r, first in repeats(self._included).items():
            yield r, wording.same_signal(first.file)
        yield from ((r, found.reason) for r, found in self._survey.opened.items() if isinstance(found, Failure))
        yield from ((r, fault.message) for r, fault in self.faults.items())
        yield from odd_amplitudes({r: self._survey.soundness[r].amplitude for r in self._included}).items()
        odd_conditions = self._odd_conditions()
        missing_channels = self._missing_channels()
        for r, found in self._included.items():
            if r in odd_conditions:
                yield r, odd_conditions[r]
            sound = self._survey.soundness[r]
            yield from ((r, note) for note in (*found.notes, sound.note) if note)
            if sound.reasons:
                yield r, wording.bad_channels(sound.reasons)
            if missing_channels.get(r):
                yield r, wording.lacks_channels(missing_channels[r])
            if sound.rejected > MOSTLY_REJECTED:
                yield r, wording.MOSTLY_REJECTED

    def _odd_conditions(self) -> dict[Recording, str]:
        """A message for each recording whose condition looks mistyped or forgotten."""
        sizes = Counter(r.condition for r in self.study.recordings)
        usual = [name for name, n in sizes.items() if name and n > 2]
        messages = {}
        for r in self._included:
            if usual and not r.condition:
                messages[r] = wording.EMPTY_CONDITION
            elif sizes[r.condition] == 1 and (near := difflib.get_close_matches(r.condition, usual, n=1, cutoff=0.75)):
                messages[r] = wording.odd_condition(near[0])
        return messages

    def _missing_channels(self) -> dict[Recording, list[str]]:
        """The placed electrodes that each recording lacks, of those that half or more of its condition's have."""
        by_condition: dict[str, dict[Recording, set[str]]] = {}
        for r, found in self._included.items():
            if names := set(filter(has_position, found.channels)):
                by_condition.setdefault(r.condition, {})[r] = names
        missing = {}
        for placed in by_condition.values():
            held = Counter(name for names in placed.values() for name in names)
            usual = {name for name, n in held.items() if 2 * n >= len(placed)}
            for r, names in placed.items():
                missing[r] = in_scalp_order(usual - names)
        return missing

    def _mixtures(self) -> Iterator[str]:
        contents = self._included.values()
        references = {self._reference(recording) for recording in self._included}
        for caveat in reference_caveats(references, self.settings.reference):
            yield f"{caveat.text} {caveat.fix.label}." if caveat.fix else caveat.text
        if unknown := sum((Counter(found.unknown) for found in contents), Counter[str]()):
            yield unknown_annotations(unknown, named=not isinstance(self.study, PseudonymStudy))
        for condition in dict.fromkeys(r.condition for r in self._included):
            rates = sorted({found.sfreq for r, found in self._included.items() if r.condition == condition})
            if len(rates) > 1:
                yield wording.mixed_rates(condition, rates)
        if len({found.unit for found in contents}) > 1:
            yield wording.MIXED_UNITS

    def _unknown_settings(self) -> Iterator[str]:
        """Each analysis checks its own table of study.toml; nothing else would notice these."""
        shared = ("cohort", "cleaning")
        defaults = self.study.defaults
        given = [(f"table [{name}]", name, [*NAMES, *shared]) for name in defaults]
        for part in shared:
            for name in defaults.get(part, ()):
                given.append((f"setting `{name}` for [{part}]", name, list(self.model.model_fields)))
        for what, name, known in given:
            if name not in known:
                near = difflib.get_close_matches(name, known, n=1, cutoff=0)
                yield wording.unknown_in_toml(what, near[0])

    @cached_property
    def compared(self) -> Balance:
        if not self._included:
            raise CannotServe("No recording is included.")
        people = self.people[self.people.index.isin([recording.subject for recording in self._included])]
        groups = {group: list(rows.index) for group, rows in self.by_group(people).items()}
        values = values_of_facts(self.study, self._included, self._survey.soundness, self.sensitivity().band)
        return Balance(self.study, values, groups)

    @table(*COLUMNS)
    def balance(self) -> pd.DataFrame:
        """The groups' means of each fact. Where `level` is given, `mean` is the share of subjects who have it."""
        if len(self.compared.groups) < 2:
            raise CannotServe("There is only one group here, so there is nothing to compare.")
        return self.compared.shown

    @cached_property
    def raw_spectra(self) -> dict[Recording, np.ndarray]:
        """Of each included recording that could be cleaned: (2, frequencies), Hz and dB, before any filter of ours."""
        spectra = {r: self._survey.soundness[r].raw_spectrum for r in self._included}
        return {r: spectrum for r, spectrum in spectra.items() if spectrum is not None}

    @table("file", "subject", "fact", "value")
    def recording_facts(self) -> pd.DataFrame:
        """What is known of how each recording was made. A value is a number, or the name of a site, say."""
        return self.compared.fact_rows(self._survey.soundness)

    def methods(self) -> str:
        try:
            tested = self.balance.dropna(subset="p_value")["measure"].unique()
        except CannotServe:  # one group
            return ""
        facts = [self.compared.facts[name] for name in tested]
        by_means = [fact.words for fact in facts if not fact.by_ranks]
        return wording.methods([fact.words for fact in facts], by_means) if facts else ""
