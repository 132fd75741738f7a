"""Which session of each subject is analysed. Visits before and after a treatment are never averaged unasked."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable

from analysis.lazy import cached_property
from analysis.selection.cohort import Cohort
from analysis.study.listing.session_names import DATE, Stage, in_time_order, moment
from analysis.study.model import Recording

EVERY, FIRST = "all", "first"  # all of a subject's sessions, averaged; each subject's own first one


def in_order(recordings: Iterable[Recording], place: Callable[[Recording], int]) -> list[str]:
    """The recordings' sessions by their place. Those that `acq-` divides share one, and go by their names."""
    at = defaultdict(list)
    for number, session in dict.fromkeys((place(recording), recording.session) for recording in recordings):
        at[number].append(session)
    return list(dict.fromkeys(name for number in sorted(at) for name in in_time_order(at[number])))


def sessions_of(recordings: Iterable[Recording]) -> list[str]:
    """A study's sessions, in their usual order of time."""
    return [name for name in in_order(recordings, lambda recording: recording.session_rank) if name]


def undated_session(recording: Recording) -> str:
    """What to call a recording's session under codes."""
    return f"date {recording.session_rank + 1}" if DATE.search(recording.session) else recording.session


def without_dates(recordings: Iterable[Recording]) -> dict[str, str]:
    """For each session that is named by a date, what to call it under codes."""
    return {r.session: undated_session(r) for r in recordings if DATE.search(r.session)}


class Visits:
    """The sessions in which each subject of a study has recordings of one condition."""

    def __init__(self, recordings: Iterable[Recording], cohort: Cohort) -> None:
        had = defaultdict(list)
        for recording in recordings:
            had[recording.subject].append(recording)
        self.of = {subject: in_order(own, lambda recording: recording.visit) for subject, own in had.items()}
        self.repeated = [names for names in self.of.values() if len(names) > 1]
        self._cohort = cohort

    @cached_property
    def first(self) -> str:
        """The session with which those who came twice began; FIRST if that differs, "" if nobody came twice.

        A few may have missed it, and then have no first session: a visit after treatment is none.
        """
        if not self.repeated:
            return ""
        name, count = Counter(names[0] for names in self.repeated).most_common(1)[0]
        series = {later for names in self.repeated if names[0] == name for later in names[1:]}
        others = {session for names in self.repeated if names[0] != name for session in names}
        missed_it = others <= series or (moment(name)[0] == Stage.BASELINE and name not in others)
        return name if 2 * count > len(self.repeated) and missed_it else FIRST

    def chosen(self, session: str) -> dict[str, str]:
        """For each subject who takes part in a session, the name of their own session that serves."""
        if session == FIRST and all(FIRST not in names for names in self.of.values()):
            return {subject: names[0] for subject, names in self.of.items()}
        in_the_series = {name for names in self.repeated for name in names}
        recorded_once = self._groups_recorded_once(session)
        found = {}
        for subject, names in self.of.items():
            if session in names:
                found[subject] = session
            elif len(names) == 1:
                only_visit_is_a_first = session == self.first and names[0] not in in_the_series
                if only_visit_is_a_first or self._cohort.group_of[subject] in recorded_once:
                    found[subject] = names[0]
        return found

    def _groups_recorded_once(self, session: str) -> set[str]:
        """The groups outside the series of visits. Patients who only missed a visit are not among them."""
        members = defaultdict(list)
        for subject, names in self.of.items():
            members[self._cohort.group_of[subject]].append(names)
        found = set()
        for group, visits in members.items():
            outside = sum(len(names) == 1 and session not in names for names in visits)
            if outside == len(visits) or (group == self._cohort.controls and 2 * outside > len(visits)):
                found.add(group)
        return found
