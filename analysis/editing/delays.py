"""The marker delays of Set up: the rows of its grid, and what typing into one decides."""

from analysis.selection.cohort import levels
from analysis.selection.recording_columns import recording_columns
from analysis.study.decision_store.kinds import AnyDecision, Delay, Setting
from analysis.study.delays import NAME, column_and_value, delay_seconds, in_milliseconds
from analysis.study.listing.numbers import as_text
from analysis.study.model import Study

EVERYONE = "Everyone"
MOST_SITES = 50


def as_delay(decision: AnyDecision, study: Study) -> AnyDecision:
    """The grid sends a row's name and the milliseconds as typed. An empty cell takes the delay back."""
    if not (isinstance(decision, Setting) and decision.table == NAME and isinstance(decision.value, str)):
        return decision
    is_empty = not decision.value.strip()
    seconds = 0.0 if is_empty else delay_seconds(decision.value, "ms")
    if decision.name == EVERYONE:
        return Setting(table="recordings", name=NAME, value=seconds, withdrawn=is_empty)
    if "=" in decision.name and all(recording.file != decision.name for recording in study.all_recordings):
        return Setting(table=NAME, name=decision.name, value=seconds, withdrawn=is_empty)
    return Delay(file=decision.name, seconds=seconds, withdrawn=is_empty)


def delay_rows(study: Study) -> list[list[str]]:
    """Each row has whom it is for, the milliseconds that are given there, and those that hold."""
    people = study.all_participants
    given = dict(study.marker_delays) | {mark.file: mark.seconds for mark in study.decisions.of(Delay)}
    if "" in given:
        given[EVERYONE] = given.pop("")
    holding = {EVERYONE: [recording.source.marker_delay for recording in study.all_recordings]}
    named = {column_and_value(key.casefold()): key for key in study.marker_delays}
    for column in _columns_of_sites(study):
        for value in levels(people[column]):
            subjects = set(people.index[people[column].map(as_text) == value])
            key = named.get((column, value.casefold()), f"{column} = {value}")
            holding[key] = [r.source.marker_delay for r in study.all_recordings if r.subject in subjects]
    holding |= {key: [] for key in study.marker_delays if key and key not in holding}
    holding |= {recording.file: [recording.source.marker_delay] for recording in study.all_recordings}
    return [[key, in_milliseconds(given[key]) if key in given else "", _extent(own)] for key, own in holding.items()]


def _columns_of_sites(study: Study) -> list[str]:
    """Those that describe the recording, such as its site or device, and the groups."""
    about_recordings = [column for column, kind in recording_columns(study).items() if kind == "category"]
    people = study.all_participants
    return [column for column in (*about_recordings, "group") if 1 < people[column].nunique() <= MOST_SITES]


def _extent(delays: list[float]) -> str:
    if not delays:
        return ""
    low, high = in_milliseconds(min(delays)), in_milliseconds(max(delays))
    return low if low == high else f"{low} to {high}"
