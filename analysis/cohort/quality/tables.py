"""Who is in a study and how sound its recordings are."""

import difflib
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import pandas as pd

from analysis.cohort.amplitudes import odd_amplitudes
from analysis.cohort.base import WHO, Analysis, table
from analysis.cohort.codes import CodedStudy, discreet
from analysis.cohort.comparisons import per_subject
from analysis.cohort.demographics import ages, sexes
from analysis.cohort.quality import confounds, wording
from analysis.cohort.quality.settings import QualitySettings
from analysis.cohort.quality.statistics import differences
from analysis.cohort.quality.steps import Contents, Soundness, assess, describe, repeats
from analysis.cohort.registry import NAMES
from analysis.cohort.wording import listed
from analysis.engine.task import Failure, Task
from analysis.errors import CannotServe
from analysis.study.cleaning.reference import reference_warning
from analysis.study.cleaning.settings import Cleaning
from analysis.study.electrodes import has_position, in_scalp_order
from analysis.study.model import Recording

LARGEST_ASSESSED = 250_000_000  # channels × samples; with the next, it keeps the first page from loading day-long files
LONGEST_ASSESSED = 2 * 3600  # s
MOSTLY_REJECTED = 0.5
_MEASURED = (
    "seconds", "sfreq", "n_channels", "n_events", "bad_channels", "rejected", "mains_db", "mains_hz", "channels",
    "events", "unit", "reference",
)  # fmt: skip


class Quality(Analysis[QualitySettings]):
    name = "quality"
    model = QualitySettings
    checks_balance = False  # it is the check

    def default_condition(self) -> str:
        return ""

    # Known without opening a recording

    @cached_property
    def people(self) -> pd.DataFrame:
        """The chosen subjects' rows of the participants table."""
        return self.study.participants.loc[self.cohort.subjects]

    @cached_property
    def candidates(self) -> list[Recording]:
        """The chosen subjects' recordings, with those that were left out by hand."""
        subjects = set(self.cohort.subjects)
        return [
            r
            for r in self.study.recordings
            if r.subject in subjects and self.condition in ("", r.condition) and self.session in ("", r.session)
        ]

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
    def _describing(self) -> dict[Recording, Task]:
        return {r: Task(describe, r.source) for r in self.candidates}

    @cached_property
    def measured(self) -> dict[Recording, Contents]:
        return self.gather({r: self._describing[r] for r in self.recordings})

    @cached_property
    def _opened(self) -> dict[Recording, Contents | Failure]:
        outcomes = self.engine.results(list(self._describing.values()), "Opening recordings")
        return dict(zip(self._describing, outcomes, strict=True))

    @cached_property
    def _contents(self) -> dict[Recording, Contents]:
        return {r: found for r, found in self._opened.items() if isinstance(found, Contents)}

    @cached_property
    def _assessing(self) -> dict[Recording, Task]:
        cleaning = self.settings.only(Cleaning)
        return {
            r: Task(assess, self.cleaned(r), cleaning)
            for r, found in self._contents.items()
            if found.seconds <= LONGEST_ASSESSED
            and found.seconds * found.sfreq * len(found.channels) <= LARGEST_ASSESSED
        }

    @cached_property
    def _soundness(self) -> dict[Recording, Soundness]:
        outcomes = self.engine.results(list(self._assessing.values()), "Checking recordings")
        soundness = dict.fromkeys(self._contents, Soundness(note=wording.TOO_LONG))
        for recording, found in zip(self._assessing, outcomes, strict=True):
            soundness[recording] = Soundness(note=found.reason) if isinstance(found, Failure) else found
        return soundness

    @table(*WHO, "file", "included", *_MEASURED)
    def files(self) -> pd.DataFrame:
        """One row for each recording; empty cells where it could not be opened or cleaned, as `problems` says."""
        facts = [self._facts(r) if r in self._contents else {} for r in self.candidates]
        included = [r in self._contents and r.file not in self.cohort.unticked_files for r in self.candidates]
        return self.rows(self.candidates, included=included).join(pd.DataFrame(facts, columns=_MEASURED))

    def _facts(self, recording: Recording) -> dict[str, Any]:
        found = self._contents[recording]
        sound = self._soundness[recording]
        named = not isinstance(self.study, CodedStudy)  # a clinic's annotations may name the patient
        return vars(sound) | {
            "seconds": found.seconds,
            "sfreq": found.sfreq,
            "n_channels": len(found.channels),
            "n_events": sum(found.events.values()),
            "bad_channels": ", ".join(sound.bad_channels),
            "channels": ", ".join(found.channels),
            "events": listed((f"{name} ({n})" for name, n in found.events.items() if named), most=20),
            "unit": found.unit,
            "reference": found.recorded_reference,
        }

    @table("file", "subject", "problem", "left_out")
    def problems(self) -> pd.DataFrame:
        """What is wrong or unusual, with its mend. `left_out` marks what is missing from every result."""
        rows = [(p.file, p.subject, p.message, p.left_out) for p in self.study.problems]
        rows += [("", "", message, False) for message in (*self._unknown_settings(), *self._mixtures())]
        rows += [
            (r.file, r.subject, discreet(self.study, r, message), r not in self._contents)
            for r, message in self._recording_problems()
        ]
        frame = pd.DataFrame(rows, columns=["file", "subject", "problem", "left_out"])
        return frame.sort_values("left_out", ascending=False, kind="stable")

    @cached_property
    def _included(self) -> dict[Recording, Contents]:
        return {r: found for r, found in self._contents.items() if r.file not in self.cohort.unticked_files}

    def _recording_problems(self) -> Iterator[tuple[Recording, str]]:
        for r, first in repeats(self._included).items():
            yield r, wording.same_signal(first.file)
        yield from ((r, found.reason) for r, found in self._opened.items() if isinstance(found, Failure))
        yield from odd_amplitudes({r: self._soundness[r].amplitude for r in self._included}).items()
        odd_conditions = self._odd_conditions()
        missing_channels = self._missing_channels()
        for r, found in self._included.items():
            if r in odd_conditions:
                yield r, odd_conditions[r]
            sound = self._soundness[r]
            yield from ((r, note) for note in (*found.notes, sound.note) if note)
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
        if warning := reference_warning(found.recorded_reference for found in contents):
            yield warning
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

    @table("measure", "condition", "group", "n", "mean", "level", "p_value", "differs")
    def balance(self) -> pd.DataFrame:
        """The groups' means of what is not EEG. For sex, `mean` is the share of subjects with the value `level`."""
        files = self.files[self.files["included"].astype(bool)]
        people = self.people[self.people.index.isin(files["subject"])]
        if not len(people):
            raise CannotServe("No recording is included.")
        if len(self.by_group(people)) < 2:
            raise CannotServe("There is only one group here, so there is nothing to compare.")
        values = {}
        level = ""
        if (age := ages(people)) is not None:
            values["age"] = age.to_frame("")
        if (sex := sexes(people)) is not None:
            level = min(sex.value_counts().index[:2])
            values["sex"] = (sex == level).astype(float).reindex(people.index).to_frame("")
        values |= {name: per_subject(files, name, "condition") for name in confounds.MEASURES if name in files}
        grouped = {measure: self.by_group(frame) for measure, frame in values.items()}
        arrays = [[frame.to_numpy(float) for frame in groups.values()] for groups in grouped.values()]
        tests = self.slow("Comparing the groups", differences, arrays)
        parts = [
            confounds.balance_rows(measure, groups, test)
            for (measure, groups), test in zip(grouped.items(), tests, strict=True)
        ]
        rows = pd.concat(part for part in parts if len(part))
        return rows.assign(level=[level if measure == "sex" else "" for measure in rows["measure"]])

    def methods(self) -> str:
        return wording.METHODS


def imbalance(analysis: Analysis) -> str:
    """Say in what besides their EEG the groups of another analysis differ, or return ""."""
    if not analysis.checks_balance or len(analysis.cohort.groups) < 2:
        return ""
    try:
        _ = analysis.measured
        rows = analysis.sibling(Quality).balance
    except CannotServe:
        return ""
    differing = rows.loc[rows["differs"].astype(bool), "measure"].unique()
    if not len(differing):
        return ""
    return wording.imbalance([confounds.MEASURES[name].words for name in differing])
