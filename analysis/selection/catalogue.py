"""A study's recordings as analyses see them: every block of a file is a recording, with its state as the condition."""

import functools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from analysis.engine.jobs import Engine
from analysis.engine.task import Failure, Task
from analysis.lazy import cached_property
from analysis.selection.sleep_blocks import in_own_state, sleep_blocks
from analysis.selection.steps import Contents, describe
from analysis.study.model import Recording, Study
from analysis.study.reading.annotations import not_awake
from analysis.study.reading.once import to_read
from analysis.study.sleep_stages import AWAKE, SLEEP, SLEEPING, UNSCORED, sleep_named_by
from analysis.study.spans import Span, without
from analysis.study.vocabulary import EYES_CLOSED, EYES_OPEN, PROVOCATIONS, REST, meaning

WHOLE = "whole recording"  # the condition of a file that names none, beside those of its blocks


@dataclass(frozen=True, eq=False)
class Catalogue:
    files: list[Recording]  # as listed, whole
    own: list[Recording]  # each file under its own condition, without provocations, their aftermath, and sleep
    blocks: list[Recording]
    state_of: dict[str, tuple[str, str]]  # a block's condition → its files' own condition, and its state
    entire: list[Recording]  # as `own`, but awake and asleep
    with_sleep: frozenset[Recording] = frozenset()  # those of `entire` that hold more than their own state
    sleep: Mapping[str, dict[str, list[Span]]] = field(default_factory=dict)  # by file, the stages of one that has any
    unread_hypnograms: frozenset[str] = frozenset()  # the files whose hypnogram gave no stage

    @cached_property
    def recordings(self) -> list[Recording]:
        if not self.sleep or any(recording.condition == WHOLE for recording in self.own):
            return self.own + self.blocks
        return self.own + self.blocks + [recording for recording in self.entire if recording.condition == WHOLE]

    @cached_property
    def conditions(self) -> list[str]:
        return list(dict.fromkeys(recording.condition for recording in self.recordings if recording.condition))

    def resting_states(self, own_condition: str) -> list[str]:
        """The conditions of the resting blocks in the files of one condition, the most wanted first."""
        named = {state: name for name, (own, state) in self.state_of.items() if own == own_condition}
        return [named[state] for state in (EYES_CLOSED, EYES_OPEN, REST) if state in named]

    def sleeping_state(self, own_condition: str) -> str:
        """The condition of all sleep in the files of one condition; "" if they have none."""
        return next((name for name, key in self.state_of.items() if key == (own_condition, SLEEP)), "")

    def is_sleep(self, condition: str) -> bool:
        state = self.state_of[condition][1] if condition in self.state_of else condition
        return state == UNSCORED or bool(sleep_named_by(state))

    def holds(self, outer: str, inner: str) -> bool:
        """Whether one condition's time includes another's, so that they cannot be set against each other."""
        if self.sleep and outer == WHOLE:
            return True
        if inner not in self.state_of:
            return False
        own, state = self.state_of[inner]
        is_all_sleep = outer == self.sleeping_state(own) or (outer == own and sleep_named_by(own) == SLEEP)
        return inner in self.resting_states(outer) or (is_all_sleep and state in SLEEPING)


@functools.lru_cache(maxsize=8)
def listed_files(study: Study, annotations: bool, match_sessions: bool, sleep: bool) -> list[Recording]:
    """The study's recordings as the settings would have them read. This opens no file."""
    acquisitions = defaultdict(set)
    for recording in (r for r in study.recordings if r.subject not in study.guests):
        acquisitions[recording.subject, recording.session, recording.condition].add(recording.acquisition)
    # An acq- that tells one person's recordings apart is chosen like a session. One that names a device is not.
    repeated = {condition for (_, _, condition), names in acquisitions.items() if len(names) > 1}
    files = []
    for recording in study.recordings:
        session = recording.session
        if match_sessions and recording.condition in repeated:
            session = f"{session} {recording.acquisition}".strip()
        source = replace(recording.source, read_annotations=annotations, read_sleep=annotations and sleep)
        files.append(replace(recording, session=session, source=source))
    return files


@functools.lru_cache(maxsize=8)
def _opening(study: Study, match_sessions: bool, sleep: bool) -> list[Task]:
    return [Task(describe, to_read(recording.source)) for recording in listed_files(study, True, match_sessions, sleep)]


def catalogue(study: Study, annotations: bool, match_sessions: bool, sleep: bool, engine: Engine) -> Catalogue:
    """Raises Pending until every file's annotations have been read."""
    if not annotations:
        files = listed_files(study, annotations, match_sessions, sleep)
        return Catalogue(files, files, [], {}, files)
    return _with_blocks(study, match_sessions, sleep, engine, engine.retries)


@functools.lru_cache(maxsize=8)
def _with_blocks(study: Study, match_sessions: bool, sleep: bool, engine: Engine, _retries: int) -> Catalogue:
    files = listed_files(study, True, match_sessions, sleep)
    outcomes = engine.results(_opening(study, match_sessions, sleep), "Opening recordings")
    # A file that does not open stays whole; its analysis will give the reason.
    contents = {file: found for file, found in zip(files, outcomes, strict=True) if not isinstance(found, Failure)}
    divided = {file: found for file, found in contents.items() if found.blocks and not _is_one_state(file)}
    slept = {file: found for file, found in contents.items() if not_awake(found.sleep)}

    naming = [file for file in files if file.subject not in study.guests]  # a guest renames no condition
    unnamed = _name_of_the_unnamed(naming, {file: divided[file] for file in naming if file in divided})
    several = len({file.condition for file in naming if file in divided}) > 1
    spelling = {file.condition.casefold(): file.condition for file in naming}
    anyone_slept = any(file in slept for file in naming)
    waking = AWAKE if anyone_slept and unnamed != REST and not any(file.condition for file in naming) else unnamed
    several_kinds = len({file.condition for file in naming}) > 1

    own, blocks, entire, state_of, with_sleep = [], [], [], {}, set()
    for file in files:
        condition, found = file.condition or waking, contents.get(file)
        spans = _own_spans(file, found) if found else None
        if spans != []:
            entire.append(_part(file, WHOLE if condition == AWAKE and not file.condition else condition, spans))
            in_state = in_own_state(file.condition, spans, found) if found else spans
            if in_state != []:
                own.append(_part(file, condition, in_state))
            if file in slept and in_state != spans:
                with_sleep.add(entire[-1])
        named = {}
        for state, its_spans in divided[file].blocks.items() if file in divided else ():
            named[f"{condition}, {state}" if several else spelling.get(state.casefold(), state)] = (state, its_spans)
        for state, its_spans in sleep_blocks(file.condition, slept[file]).items() if file in slept else ():
            is_plain = not several_kinds or (sleep_named_by(file.condition) and state != AWAKE)
            named[state if is_plain else f"{condition}, {state}"] = (state, its_spans)
        for name, (state, its_spans) in named.items():
            if name != condition:
                state_of[name] = (condition, state)
                whole = its_spans == [(0, contents[file].n_samples)]
                blocks.append(_part(file, name, None if whole else its_spans))
    return Catalogue(
        files,
        own,
        blocks,
        state_of,
        entire,
        frozenset(with_sleep),
        sleep={file.file: found.sleep for file, found in slept.items()},
        unread_hypnograms=frozenset(
            file.file for file, found in contents.items() if sleep and file.source.hypnogram and not found.sleep
        ),
    )


def _is_one_state(file: Recording) -> bool:
    """Whether the file's own condition, such as "EC", names its state already."""
    return meaning(file.condition).state in (EYES_CLOSED, EYES_OPEN, *PROVOCATIONS)


def _name_of_the_unnamed(files: Sequence[Recording], divided: Mapping[Recording, Contents]) -> str:
    states = {state for found in divided.values() for state in found.blocks}
    if not states or any(file.condition for file in files):
        return ""
    return REST if states <= set(PROVOCATIONS) else WHOLE


def _own_spans(file: Recording, found: Contents) -> list[Span] | None:
    """What is left of a file under its own condition; None for all of it."""
    state = meaning(file.condition).state
    if state in PROVOCATIONS:
        return found.blocks.get(state)
    holes = list(found.provoked)
    if state in (EYES_CLOSED, EYES_OPEN):
        holes += found.blocks.get(EYES_OPEN if state == EYES_CLOSED else EYES_CLOSED, [])
    return sorted(without([(0, found.n_samples)], holes)) if holes else None


def _part(file: Recording, condition: str, spans: Sequence[Span] | None) -> Recording:
    return replace(file, condition=condition, source=replace(file.source, spans=tuple(spans or ())))
