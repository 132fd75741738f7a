"""The recordings that the picker's condition and session choose."""

import contextlib
from collections import Counter

from analysis.engine.jobs import Engine, Pending
from analysis.errors import CannotServe, InputError
from analysis.lazy import cached_property
from analysis.selection.catalogue import WHOLE, Catalogue, catalogue, listed_files
from analysis.selection.cohort import Cohort, is_rest, one_of, sessions
from analysis.selection.levels import is_crossover, place_of, untreated_first, usual_sessions
from analysis.selection.pseudonyms import PseudonymStudy
from analysis.selection.sessions import EVERY, FIRST, Visits, sessions_of, without_dates
from analysis.selection.settings import AUTOMATIC, Selection
from analysis.study.listing.session_names import DATE
from analysis.study.model import Recording, Study
from analysis.study.sleep_stages import AWAKE


class Choice:
    """Blocks are known only once the files have been opened, so whatever involves a condition may raise Pending."""

    def __init__(
        self,
        study: Study,
        settings: Selection,
        cohort: Cohort,
        engine: Engine,
        first_visit: bool,
        follows: bool = False,
    ) -> None:
        """With `first_visit`, a session that the settings leave open is the first; without it, all.

        If it `follows` a change, the first level stands in for the session, or for the condition.
        """
        self._study = study
        self._settings = settings
        self._cohort = cohort
        self._engine = engine
        self._first_visit = first_visit and settings.match_sessions
        self._visits: dict[str, Visits] = {}
        self._reading = (settings.annotations, settings.match_sessions, settings.sleep)
        self.files = listed_files(study, *self._reading)
        self.sessions = sessions_of(self.files)
        self._named_sessions = self._levels_as_sessions() if follows else []
        self.follows_sessions = follows and bool(self._named_sessions if settings.levels else self._anyone_returned)
        self.follows_conditions = follows and not self.follows_sessions
        # "" if the settings leave it open
        self.named_session = "" if self.follows_sessions else self._session_named(settings.session)
        self._first_visit |= follows

    @cached_property
    def catalogue(self) -> Catalogue:
        return catalogue(self._study, *self._reading, self._engine)

    @property
    def conditions(self) -> list[str]:
        return self.catalogue.conditions

    @property
    def known_conditions(self) -> list[str]:
        """The conditions, without the blocks for as long as those are not known."""
        with contextlib.suppress(Pending):
            return self.conditions
        return list(dict.fromkeys(recording.condition for recording in self.files if recording.condition))

    def _session_named(self, name: str) -> str:
        if name in (AUTOMATIC, ""):
            return "" if name else EVERY
        if name not in self.sessions:
            name = self._under_other_name(name)
        known = [session.casefold() for session in self.sessions]
        if name.casefold() in (EVERY, FIRST) and name.casefold() not in known:
            return name.casefold()
        if name not in self.sessions and name in sessions(self._study):  # acq- divides it
            return next(session for session in self.sessions if session.startswith(f"{name} "))
        return one_of(name, self.sessions, "session")

    def _under_other_name(self, name: str) -> str:
        """Codes rename a session that is called by its date. A link may have either name."""
        if isinstance(self._study, PseudonymStudy):
            return self._study.pseudonyms.get(name, name) if DATE.search(name) else name
        return next((dated for dated, code in without_dates(self._study.recordings).items() if code == name), name)

    @cached_property
    def named_condition(self) -> str:
        name = self._settings.condition
        if self.follows_conditions and self._condition_levels:
            return self._condition_levels[0]
        if not name or any(recording.condition == name for recording in self.files):
            return name
        return one_of(name, self.conditions, "condition")

    def of_condition(self, condition: str) -> list[Recording]:
        """Everybody's, in every session. "" gives each file once, with its sleep."""
        if not condition:
            return self.catalogue.entire
        return [recording for recording in self.catalogue.recordings if recording.condition == condition]

    def visits(self, condition: str) -> Visits:
        if condition not in self._visits:
            self._visits[condition] = Visits(self.of_condition(condition), self._cohort)
        return self._visits[condition]

    def session(self, condition: str) -> str:
        """The session in which a condition is analysed; "" for all."""
        if self.follows_sessions and (levels := self._session_levels(condition)):
            return levels[0] if levels[0] in self.sessions else FIRST
        if self.named_session:
            return "" if self.named_session == EVERY and EVERY not in self.sessions else self.named_session
        return self.visits(condition).first if self._first_visit else ""

    def fitting(self, condition: str, session: str | None = None) -> list[Recording]:
        """The chosen subjects' recordings, unticked ones too. `session` is a name, "" for any, None for the chosen."""
        subjects = set(self._cohort.subjects)
        found = [recording for recording in self.of_condition(condition) if recording.subject in subjects]
        if session is None:
            session = self.session(condition)
            if self.follows_sessions and session == FIRST:
                return self.at_level(self._session_levels(condition)[0], condition)
            if session and (self._settings.match_sessions or session == FIRST):
                serving = self.visits(condition).chosen(session)
                return [recording for recording in found if serving.get(recording.subject) == recording.session]
        return [recording for recording in found if session in ("", recording.session)]

    def select(self, condition: str, session: str | None = None) -> list[Recording]:
        return [r for r in self.fitting(condition, session) if r.file not in self._cohort.unticked_files]

    # The levels of a change

    @property
    def _anyone_returned(self) -> bool:
        eligible = set(self._cohort.eligible)
        visits = {(r.subject, r.session) for r in self.files if r.session and r.subject in eligible}
        return len(visits) > len({subject for subject, _ in visits})

    def _levels_as_sessions(self) -> list[str]:
        """The levels that the settings name, if all of them are sessions."""
        known = {name.casefold(): name for name in reversed(self.sessions)}
        names = [name if name in self.sessions else self._under_other_name(name) for name in self._settings.levels]
        if all(name.strip().casefold() in known for name in names):
            return list(dict.fromkeys(n if n in self.sessions else known[n.strip().casefold()] for n in names))
        by_place = self.sessions and all(place_of(name) is not None for name in names)
        return list(dict.fromkeys(name.strip().lower() for name in names)) if by_place else []

    def usual_sessions(self, condition: str) -> list[str]:
        return usual_sessions(self.visits(condition), self.sessions)

    def is_crossover(self, condition: str) -> bool:
        """Whether the sessions are treatments that each person had, and not just visits."""
        return is_crossover(self.visits(condition).repeated, self._session_levels(condition))

    def _session_levels(self, condition: str) -> list[str]:
        if len(self._named_sessions) > 1:
            return self._named_sessions
        usual = self.usual_sessions(condition)
        if self._named_sessions and self._named_sessions != usual[:1]:  # one alone is set against the usual start
            return [*usual[:1], *self._named_sessions]
        return usual

    @cached_property
    def usual_conditions(self) -> list[str]:
        """The conditions that most subjects have: those of the files or, if they have just one, their blocks."""
        own = self._own_conditions
        names = own if len(own) > 1 else [name for name in self.subjects_of if name not in own]
        most = max((len(self.subjects_of[name]) for name in names), default=0)
        common = [name for name in names if name and 2 * len(self.subjects_of[name]) >= most]
        return list(dict.fromkeys(self._shared_state(n) if is_rest(n) else n for n in untreated_first(common)))

    @cached_property
    def _condition_levels(self) -> list[str]:
        known = [*self.conditions, *self.sessions]
        names = [one_of(self._under_other_name(one), known, "session or condition") for one in self._settings.levels]
        if not set(names) <= set(self.conditions):
            raise InputError("“Change across” (levels) names both sessions and conditions. Choose one kind.")
        if len(names := list(dict.fromkeys(names))) > 1:
            return names
        usual = self.usual_conditions
        return [*usual[:1], *names] if names and names != usual[:1] else usual

    def levels(self, condition: str) -> list[str]:
        """The sessions or conditions that a change follows, the start first."""
        levels = self._condition_levels if self.follows_conditions else self._session_levels(condition)
        if len(levels) < 2:
            if self.follows_conditions:
                raise CannotServe("A change needs two sessions or two conditions of the same subjects.")
            raise CannotServe(f"Nobody has “{condition}” in two sessions. Choose another condition.")
        for level in levels[1:] if self.follows_conditions else ():
            if self.catalogue.holds(level, levels[0]) or self.catalogue.holds(levels[0], level):
                raise CannotServe(
                    f"“{levels[0]}” and “{level}” overlap in time, so they cannot be compared. Choose other "
                    "conditions under “Change across”."
                )
        return levels

    def at_level(self, level: str, condition: str) -> list[Recording]:
        """The chosen subjects' recordings, unticked ones too."""
        if self.follows_conditions:
            return self.fitting(level)
        if level in self.sessions:
            return self.fitting(condition, level)
        place, visits = place_of(level) or 0, self.visits(condition).of
        return [r for r in self.fitting(condition, "") if visits[r.subject][place : place + 1] == [r.session]]

    # The conditions

    @cached_property
    def subjects_of(self) -> dict[str, set[str]]:
        """For each condition that any chosen subject has, those who have it."""
        names = dict.fromkeys(recording.condition for recording in self.catalogue.recordings)
        found = {name: {r.subject for r in self.select(name) if r.condition == name} for name in names}
        return {name: subjects for name, subjects in found.items() if subjects}

    @property
    def _own_conditions(self) -> list[str]:
        own = {recording.condition for recording in self.catalogue.own}
        return [name for name in self.subjects_of if name in own] or list(self.subjects_of)

    def _rank(self, condition: str) -> tuple[int, int]:
        """How many have it, then how early it is listed. Excluded recordings count, or one could change the task."""
        listed = self._study.all_recordings
        excluded = {r.file for r in listed} - {r.file for r in self._study.recordings}
        having = {r.subject for r in self.fitting(condition) if r.condition == condition}
        having |= {r.subject for r in listed if r.file in excluded and r.condition == condition}
        place = next((at for at, r in enumerate(listed) if r.condition == condition), len(listed))
        return len(having.intersection(self._cohort.subjects)), -place

    def usual_condition(self) -> str:
        """The task that most subjects have or, where there is none, the resting state that most of them share."""
        names = self._own_conditions
        if asleep := self._only_sleep(names):
            return asleep
        usual = max(names, key=lambda name: (bool(name), not is_rest(name), *self._rank(name)), default="")
        return self._shared_state(usual) if is_rest(usual) or len(names) == 1 else usual

    def _only_sleep(self, own_conditions: list[str]) -> str:
        """Sleep, if most of every group have that and no waking EEG is so common; otherwise ""."""
        if not self.catalogue.sleep:
            return ""
        own = {recording.condition for recording in self.catalogue.own}
        if any(name in own and self._is_common(name) for name in own_conditions):
            return ""
        sleeping = [self.catalogue.sleeping_state(name) for name, _ in self.catalogue.state_of.values()]
        return next((name for name in sleeping if name and self._is_common(name)), "")

    def _is_common(self, condition: str) -> bool:
        sizes = Counter(self._cohort.group_of[subject] for subject in self._cohort.subjects)
        having = Counter(self._cohort.group_of[subject] for subject in self.subjects_of.get(condition, ()))
        return all(2 * having[group] > size for group, size in sizes.items())

    def resting_condition(self, task: str) -> str:
        """What serves as the baseline of a task; "" if nothing does."""
        names = self._own_conditions
        if resting := [name for name in names if is_rest(name)]:
            return self._shared_state(max(resting, key=self._rank))
        # The resting blocks of a task's own files lie within it.
        states = [state for name in names if name != task and (state := self._shared_state(name)) != name]
        return states[0] if states else ""

    def is_resting(self, condition: str) -> bool:
        """A whole recording holds its resting blocks, and so is no task to be set against them."""
        return is_rest(condition) or condition == WHOLE or (condition == AWAKE and bool(self.catalogue.sleep))

    def _shared_state(self, own_condition: str) -> str:
        """The resting block that most of every group has in these files; the files' own condition if there is none."""
        sizes = Counter(self._cohort.group_of[subject] for subject in self.subjects_of.get(own_condition, ()))
        shared = []
        for name in self.catalogue.resting_states(own_condition):
            having = Counter(self._cohort.group_of[subject] for subject in self.subjects_of.get(name, ()))
            if having and all(2 * having[group] > size for group, size in sizes.items()):
                shared.append(name)
        return max(shared, key=lambda name: len(self.subjects_of[name]), default=own_condition)
