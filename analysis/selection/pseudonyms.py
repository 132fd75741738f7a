"""A study with codes in place of its subjects' names. Everything computed from it then carries only codes."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from analysis.errors import InputError
from analysis.lazy import cached_property
from analysis.selection.categories import is_shared, names_somebody
from analysis.selection.codes import file_codes, former_codes, name_digest, subject_codes
from analysis.selection.cohort import levels
from analysis.selection.finder import Finder
from analysis.selection.hidden_columns import shown_table
from analysis.selection.hidden_decisions import hidden_decisions, hidden_notice
from analysis.selection.hidden_messages import hidden_message
from analysis.selection.identifying import Identifying
from analysis.selection.sessions import undated_session
from analysis.study.model import Problem, Recording, Study

SHOW_THE_NAMES = "Show the names, on a server that allows it,"  # `serve --codes` does not


@dataclass(frozen=True, eq=False)
class PseudonymStudy(Study):
    label_codes: Mapping[str, str] = field(default_factory=dict)  # of the sessions, conditions and groups that have one
    hidden_columns: tuple[str, ...] = ()
    identifying: Identifying = field(kw_only=True, repr=False)

    def pseudonym_of(self, name: str, what: str) -> str:
        """The code for a name or a code, in any letter case. The message about an unknown one does not show it."""
        if name in self.pseudonyms:
            return self.pseudonyms[name]
        if found := self._in_any_case.get(name.strip().casefold()):
            return found
        raise InputError(f"A {what} that the settings name is not in this study. {SHOW_THE_NAMES} to see which.")

    def coded_alike(self, part: Study) -> Study:
        return with_pseudonyms(part, self.identifying)

    @cached_property
    def _in_any_case(self) -> dict[str, str]:
        return {key.casefold(): pseudonym for name, pseudonym in self.pseudonyms.items() for key in (name, pseudonym)}

    @cached_property
    def all_that_is_hidden(self) -> Finder:
        """It finds any part of an ID, a path or a hidden cell, in what users type."""
        shown = {text for name, column in self.all_participants.items() for text in (str(name), *levels(column))}
        shown.update(label for r in self.all_recordings for label in (r.condition, r.session))
        shown.update(info.label for info in self.columns.values())
        columns = (self.uncoded or self).all_participants.columns.difference(self.all_participants.columns)
        return self.identifying.everything(shown, list(columns), self.label_codes)


def in_pseudonym_order(study: Study, subjects: Iterable[str]) -> list[str]:
    """An order for random draws that neither the rows of a table nor the codes can change."""
    return sorted(subjects, key=None if isinstance(study, PseudonymStudy) else name_digest)


def naming_events(study: Study, texts: Iterable[str]) -> set[str]:
    """Under codes, the annotations that hold somebody's name."""
    if not isinstance(study, PseudonymStudy):
        return set()
    return {text for text in set(texts) if names_somebody(text, study.identifying.names)}


def shown_events(study: Study, events: Iterable[tuple[str, Iterable[str]]]) -> set[str]:
    """Of the texts of (subject, texts), those to list. Under codes they must be plainly a category."""
    owners = Counter(text for _, text in {(subject, text) for subject, texts in events for text in texts})
    if not isinstance(study, PseudonymStudy):
        return set(owners)
    return {text for text, n in owners.items() if is_shared(text, n)} - naming_events(study, owners)


def discreet(study: Study, recording: Recording, message: str) -> str:
    """A worker's message as it may be shown."""
    if not isinstance(study, PseudonymStudy):
        return message
    return hidden_message(message, recording.source, study.identifying.names)


def _hidden_problem(problem: Problem, study: Study) -> str:
    if problem.confound:
        return (
            f"People may be counted several times, which makes every p-value too small. {SHOW_THE_NAMES} to fix this."
        )
    if problem.decided:
        return "Excluded on review. The codes hide the reason."
    if problem.message in study.decisions.notices:
        return hidden_notice(problem.message)
    return f"There is a problem with a file or a row of the tables. {SHOW_THE_NAMES} to read it."


def _label_codes(recordings: Iterable[Recording], names: Finder) -> dict[str, str]:
    """For the conditions and sessions that hold a name, and the sessions that are named by a date."""
    labels: dict[str, str] = {}
    for r in recordings:
        labels |= {r.condition: r.condition, r.acquisition: r.acquisition, r.session: undated_session(r)}
    codes = {label: names.hidden_in(undated) for label, undated in labels.items()}
    return {label: code for label, code in codes.items() if code != label}


def with_pseudonyms(study: Study, identifying: Identifying | None = None) -> PseudonymStudy:
    """A code depends on the name alone, so that links keep their meaning while the study grows."""
    whole = study.whole
    subjects = subject_codes(whole.all_participants.index)
    labelled = file_codes(whole, subjects)
    identifying = identifying or Identifying(whole, labelled | subjects)
    labels = _label_codes(whole.all_recordings, identifying.in_labels)
    # A file's code holds its condition and session.
    relabelled = {code: identifying.in_labels.hidden_in(code) for code in labelled.values()} if labels else {}
    relabelled = {old: code for old, code in relabelled.items() if old != code}
    files = {file: relabelled.get(code, code) for file, code in labelled.items()}
    former = {old: relabelled.get(code, code) for old, code in former_codes(whole, subjects, labelled).items()}
    former |= relabelled
    table = shown_table(study, identifying)
    people = table.people.rename(index=subjects)

    def coded(r: Recording) -> Recording:
        return replace(
            r,
            file=files[r.file],
            subject=subjects[r.subject],
            session=labels.get(r.session, r.session),
            condition=labels.get(r.condition, r.condition),
            acquisition=labels.get(r.acquisition, r.acquisition),
        )

    shown_labels = {label for r in whole.all_recordings for label in (r.condition, r.session)} - labels.keys()
    decisions = hidden_decisions(study.decisions, former | files | subjects, table, shown_labels, identifying.names)
    problems = [
        replace(
            problem,
            message=_hidden_problem(problem, study),
            file=files.get(problem.file, ""),
            subject=subjects.get(problem.subject, ""),
            row={},
        )
        for problem in study.problems
    ]
    n_included = len(study.participants)
    return PseudonymStudy(
        root=study.root,
        title=identifying.names.hidden_in(study.title),
        recordings=tuple(map(coded, study.recordings)),
        participants=people.iloc[:n_included],
        stamp=f"coded {study.stamp}",
        problems=tuple(problems),
        defaults=study.defaults,
        simulated=study.simulated,
        old_values=table.old_values,
        columns=table.columns,
        pseudonyms=labels | files | subjects,
        label_codes=labels | table.stand_ins.get("group", {}),
        hidden_columns=tuple(name.lower() for name in table.hidden),
        identifying=identifying,
        uncoded=study,
        decisions=replace(decisions, former_names=former),
        listed_recordings=tuple(map(coded, study.listed_recordings)),
        excluded_participants=people.iloc[n_included:] if n_included < len(people) else None,
        editable=study.editable,
    )
