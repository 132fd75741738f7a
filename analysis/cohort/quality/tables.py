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
from analysis.cohort.quality import confounds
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
    *("seconds", "sfreq", "n_channels", "n_events", "bad_channels", "rejected", "mains_db", "mains_hz"),
    *("channels", "events", "unit", "reference"),
)


class Quality(Analysis[QualitySettings]):
    name, model = "quality", QualitySettings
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
        too_long = Soundness(note="It is too long to be checked here for bad channels, rejection and mains noise.")
        return dict.fromkeys(self._contents, too_long) | {
            r: Soundness(note=found.reason) if isinstance(found, Failure) else found
            for r, found in zip(self._assessing, outcomes, strict=True)
        }

    @table(*WHO, "file", "included", *_MEASURED)
    def files(self) -> pd.DataFrame:
        """One row for each recording; empty cells where it could not be opened or cleaned, as `problems` says."""
        facts = [self._facts(r) if r in self._contents else {} for r in self.candidates]
        included = [r in self._contents and r.file not in self.cohort.unticked_files for r in self.candidates]
        return self.rows(self.candidates, included=included).join(pd.DataFrame(facts, columns=_MEASURED))

    def _facts(self, recording: Recording) -> dict[str, Any]:
        found, sound = self._contents[recording], self._soundness[recording]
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
            yield r, f"It holds the same signal as `{first.file}`, which thus counts twice. Leave one of them out."
        yield from ((r, found.reason) for r, found in self._opened.items() if isinstance(found, Failure))
        yield from odd_amplitudes({r: self._soundness[r].amplitude for r in self._included}).items()
        placed = {r: set(filter(has_position, found.channels)) for r, found in self._included.items()}
        usual = {}
        for condition, total in Counter(r.condition for r, names in placed.items() if names).items():
            held = Counter(name for r, names in placed.items() if r.condition == condition for name in names)
            usual[condition] = {name for name, n in held.items() if 2 * n >= total}
        sizes = Counter(r.condition for r in self.study.recordings)
        usual_names = [name for name, n in sizes.items() if name and n > 2]
        for r, found in self._included.items():
            near = difflib.get_close_matches(r.condition, usual_names, 1, 0.75) if sizes[r.condition] == 1 else []
            if near or (usual_names and not r.condition):
                mend = f"Did you mean “{near[0]}”?" if near else "Fill it in in recordings.csv."
                yield r, f"Its condition is {'unlike any other' if near else 'empty'}, so analyses pass it over. {mend}"
            sound = self._soundness[r]
            yield from ((r, note) for note in (*found.notes, sound.note) if note)
            if placed[r] and (missing := in_scalp_order(usual[r.condition] - placed[r])):
                yield (
                    r,
                    f"It lacks {listed(missing)}, which others have. If the label differs, use `rename` in study.toml.",
                )
            if sound.rejected > MOSTLY_REJECTED:
                yield r, "More than half of it is rejected. Look at its signal on the Subject page, or leave it out."

    def _mixtures(self) -> Iterator[str]:
        contents = self._included.values()
        if warning := reference_warning(found.recorded_reference for found in contents):
            yield warning
        for condition in dict.fromkeys(r.condition for r in self._included):
            rates = sorted({found.sfreq for r, found in self._included.items() if r.condition == condition})
            if len(rates) > 1:
                yield (
                    f"The recordings{f' of “{condition}”' * bool(condition)} have different rates "
                    f"({listed((f'{rate:g} Hz' for rate in rates), 4)}). They are analysed at 250 Hz at most; check "
                    "that the rate does not go with the group."
                )
        if len({found.unit for found in contents}) > 1:
            yield (
                "Some recordings are in µV and others in an unknown unit, so absolute amplitudes and powers cannot be "
                "compared. Give `unit` under [recordings] in study.toml."
            )

    def _unknown_settings(self) -> Iterator[str]:
        """Each analysis checks its own table of study.toml; nothing else would notice these."""
        shared, defaults = ("cohort", "cleaning"), self.study.defaults
        unknown = [(f"table [{name}]", name, [*NAMES, *shared]) for name in defaults]
        unknown += [
            (f"setting `{name}` for [{part}]", name, list(self.model.model_fields))
            for part in shared
            for name in defaults.get(part, ())
        ]
        for what, name, known in unknown:
            if name not in known:
                near = difflib.get_close_matches(name, known, n=1, cutoff=0)
                yield f"study.toml: there is no {what}. Did you mean “{near[0]}”?"

    @table("measure", "condition", "group", "n", "mean", "level", "p_value", "differs")
    def balance(self) -> pd.DataFrame:
        """The groups' means of what is not EEG. For sex, `mean` is the share of subjects with the value `level`."""
        files = self.files[self.files["included"].astype(bool)]
        people = self.people[self.people.index.isin(files["subject"])]
        if len(self.by_group(people)) < 2:
            raise CannotServe(
                "There is only one group here, so there is nothing to compare."
                if len(people)
                else "No recording is included."
            )
        values, level = {}, ""
        if (age := ages(people)) is not None:
            values["age"] = age.to_frame("")
        if (sex := sexes(people)) is not None:
            level = min(sex.value_counts().index[:2])
            values["sex"] = (sex == level).astype(float).reindex(people.index).to_frame("")
        values |= {name: per_subject(files, name, "condition") for name in confounds.MEASURES if name in files}
        grouped = {measure: self.by_group(frame) for measure, frame in values.items()}
        arrays = [[frame.to_numpy(float) for frame in groups.values()] for groups in grouped.values()]
        tests = self.slow("Comparing the groups", differences, arrays)
        rows = pd.concat(filter(len, map(confounds.balance_rows, grouped, grouped.values(), tests)))
        return rows.assign(level=[level * (measure == "sex") for measure in rows["measure"]])

    def methods(self) -> str:
        return (
            "Groups were compared in age, sex, length of recording, sampling rate, mains noise and the share of signal "
            "rejected by permutation tests on one value per subject, corrected for the conditions but not for the "
            "measures."
        )


def imbalance(analysis: Analysis) -> str:
    """Say in what besides their EEG the groups of another analysis differ, or return ""."""
    if not analysis.checks_balance or len(analysis.cohort.groups) < 2:
        return ""
    try:
        _ = analysis.measured
        rows = analysis.sibling(Quality).balance
    except CannotServe:
        return ""
    differing = [confounds.MEASURES[name].words for name in rows.loc[rows["differs"].astype(bool), "measure"].unique()]
    return (
        f"The groups also differ in {listed(differing)}, which could explain a difference here; see the Cohort page."
        * bool(differing)
    )
