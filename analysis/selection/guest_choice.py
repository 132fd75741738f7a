"""The recordings of a cohort that has guests in it. They have no say in which condition and session are chosen."""

from analysis.engine.jobs import Engine
from analysis.selection.choice import Choice
from analysis.selection.cohort import Cohort
from analysis.selection.guests import seen
from analysis.selection.sessions import FIRST, Visits
from analysis.selection.settings import Selection
from analysis.study.model import Recording, Study


class GuestChoice(Choice):
    def __init__(
        self, study: Study, settings: Selection, cohort: Cohort, engine: Engine, first_visit: bool, follows: bool
    ) -> None:
        super().__init__(study, settings, cohort, engine, first_visit, follows)
        assert cohort.hosts
        self._hosts = hosts = Choice(seen(study, study.guests), settings, cohort.hosts, engine, first_visit, follows)
        self.sessions, self.named_session = hosts.sessions, hosts.named_session
        self.follows_sessions, self.follows_conditions = hosts.follows_sessions, hosts.follows_conditions

    @property
    def named_condition(self) -> str:
        return self._hosts.named_condition

    @property
    def subjects_of(self) -> dict[str, set[str]]:
        return self._hosts.subjects_of

    @property
    def usual_conditions(self) -> list[str]:
        return self._hosts.usual_conditions

    @property
    def conditions(self) -> list[str]:
        return self._hosts.conditions

    def session(self, condition: str) -> str:
        return self._hosts.session(condition)

    def usual_sessions(self, condition: str) -> list[str]:
        return self._hosts.usual_sessions(condition)

    def levels(self, condition: str) -> list[str]:
        return self._hosts.levels(condition)

    def usual_condition(self) -> str:
        return self._hosts.usual_condition()

    def resting_condition(self, task: str) -> str:
        return self._hosts.resting_condition(task)

    def fitting(self, condition: str, session: str | None = None) -> list[Recording]:
        subjects = set(self._cohort.subjects)
        members = [r for r in self._hosts.fitting(condition, session) if r.subject in subjects]
        own = [r for r in self.of_condition(condition) if r.subject in subjects and r.subject in self._study.guests]
        if session is not None:
            return members + [r for r in own if session in ("", r.session)]
        visits = Visits(own, self._cohort).of
        return members + [r for r in own if r.session in self._serving(visits[r.subject], condition)]

    def _serving(self, visits: list[str], condition: str) -> list[str]:
        """Of a guest's sessions. If the study knows none of their names, the first stands for the study's first."""
        session = self.session(condition)
        if session in visits:
            return [session]
        if not session:
            return visits[:1] if self._first_visit and not self.named_session else visits
        is_first = session == FIRST or session == (self._hosts.visits(condition).first or self.sessions[0])
        return visits[:1] if session == FIRST or (is_first and visits[0] not in self.sessions) else []
