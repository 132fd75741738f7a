"""The people and recordings that a page looks at. A page that analyses nothing needs no more than this."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np
import pandas as pd

from analysis.engine.jobs import Engine
from analysis.lazy import cached_property
from analysis.selection.choice import Choice
from analysis.selection.cohort import Cohort, choose_cohort
from analysis.selection.electrodes import unshared_channels
from analysis.selection.guest_choice import GuestChoice
from analysis.selection.guests import seen
from analysis.selection.settings import Kind, Selection
from analysis.selection.survey import Survey
from analysis.study.cleaning.settings import Cleaning, Filtering
from analysis.study.model import Recording, Study

S = TypeVar("S", bound=Selection)
Other = TypeVar("Other", bound="Scope")
Asked = Mapping[str, Mapping[str, Any]]  # by analysis, the settings that a link, a command or a script names
WHO = ("subject", "group", "session", "condition")


class Scope(Generic[S]):
    """One cohort with fixed settings. Anything that needs the pool raises Pending until it is done."""

    name: ClassVar[str]
    model: ClassVar[type[Selection]] = Selection
    follows: ClassVar[tuple[str, ...]] = ()  # analyses whose settings stand in where this one's are not set
    contains: ClassVar[tuple[str, ...]] = ()  # analyses that it draws on, each set up as on its own page
    own: ClassVar[tuple[str, ...]] = ()  # settings of the picker that it does not share with other pages
    averages_sessions: ClassVar[bool] = True  # whether a subject's sessions would end up in one value
    takes_questions: ClassVar[bool] = False  # whether it follows the setting `question`
    serves_one_group: ClassVar[bool] = False  # whether it has an answer of its own where there are no groups to compare
    takes_whole_study: ClassVar[bool] = False  # whether guests are in its `study` like anybody else

    def __init__(
        self,
        study: Study,
        settings: S,
        engine: Engine,
        *,
        asked: Asked | None = None,
        cohort: Cohort | None = None,
        recordings: Sequence[Recording] | None = None,
        like: "Scope | None" = None,
    ) -> None:
        """`cohort` and `recordings` stand in for those that the settings choose.

        Values that are set against those of another analysis are measured `like` it: on the same electrodes.

        `self.study` knows nothing of the guests, unless the cohort has let them in, as that of `of_guests` has.
        """
        self.settings = settings
        self.engine = engine
        self.asked = asked or {}
        self.cohort = cohort or choose_cohort(study, settings)
        has_guests = self.cohort.hosts is not None
        self.study = study.whole if self.takes_whole_study else seen(study, self.cohort.all_guests, has_guests)
        self.like = like
        self.served: Callable[[], Mapping[str, Path]] | None = None  # under a server, all that it may open
        self.asks: Kind = settings.question if self.takes_questions else "groups"
        choose = GuestChoice if has_guests else Choice
        self.choice = choose(self.study, settings, self.cohort, engine, self.averages_sessions, self.asks == "change")
        self._given_recordings = recordings
        self._surveys: dict[tuple[Cleaning | None, tuple[Recording, ...]], Survey] = {}
        self._varied: dict[Selection, Any] = {}

    def derive(
        self,
        kind: type[Other],
        recordings: Sequence[Recording] | None = None,
        like: "Scope | None" = None,
        **changes: Any,
    ) -> Other:
        """An analysis of this cohort and condition, with the settings in force here that it has too, but `changes`."""
        shared = {name: value for name, value in self.settings if name in kind.model.model_fields}
        settings = kind.model.parse(shared | {"condition": self.condition} | changes)
        cohort = None if "groups" in changes else self.cohort
        like = like or (self.like if self.cohort.hosts else None)  # guests by themselves would set their own standard
        other = kind(
            self.study, settings, self.engine, asked=self.asked, cohort=cohort, recordings=recordings, like=like
        )
        other._surveys = self._surveys
        return other

    @cached_property
    def of_guests(self) -> Self | None:
        """The same analysis of only the guests, measured like this one; None without any.

        Its `study` has their rows of the participants table. If none of them can be measured, it raises CannotServe
        as any analysis does, and its `excluded` says why.
        """
        if not self.cohort.guests or self.cohort.hosts:
            return None
        settings, cohort = self.settings.but(**self.pinned()), self.cohort.of_guests()
        other = type(self)(self.study, settings, self.engine, asked=self.asked, cohort=cohort, like=self)
        other._surveys, other.served = self._surveys, self.served
        return other

    @property
    def hosts(self) -> Self | None:
        """If it has guests in it: the same analysis without them, which alone decides how all are measured."""
        if not self.cohort.hosts or not isinstance(self.like, type(self)):
            return None
        return self.like.hosts if self.like.cohort.hosts else self.like

    def pinned(self) -> dict[str, Any]:
        """What was left open in the settings, and must stay as it is when the same question is asked again."""
        return {"condition": self.condition}

    def varied(self, changes: Mapping[str, Any]) -> Self:
        """The same analysis with some settings changed, as after a click on a fix."""
        settings = self.settings.but(**{**self.pinned(), **changes})
        if settings not in self._varied:
            cohort = None if changes.keys() & Selection.model_fields.keys() else self.cohort
            other = type(self)(self.study, settings, self.engine, asked=self.asked, cohort=cohort)
            other._surveys = self._surveys
            self._varied[settings] = other
        return self._varied[settings]

    @property
    def is_about_groups(self) -> bool:
        """Whether one of its own settings, which only that question uses, is set."""
        return False

    @property
    def lapses(self) -> list[str]:
        """What to say of the study's defaults that would have held here, and no longer fit."""
        return [
            lapse.message
            for lapse in self.study.decisions.lapses
            if lapse.table in ("cohort", "cleaning", self.name, *self.contains)
            or (lapse.table in self.follows and lapse.name not in Selection.model_fields)
        ]

    # Which recordings

    def check(self) -> None:
        """Raise InputError for a setting that names what the study lacks, or Pending while that cannot be told."""
        _ = self.choice.named_condition

    def default_condition(self) -> str:
        """The condition to analyse if the settings name none. "" stands for every condition."""
        return self.choice.usual_condition()

    @cached_property
    def condition(self) -> str:
        return self.choice.named_condition or (self.hosts.condition if self.hosts else self.default_condition())

    @cached_property
    def session(self) -> str:
        """The session that is analysed; "" stands for every session."""
        return self.choice.session(self.condition)

    @cached_property
    def recordings(self) -> list[Recording]:
        if self._given_recordings is not None:
            return list(self._given_recordings)
        return self.choice.select(self.condition)

    @cached_property
    def levels(self) -> list[str]:
        """What a change follows, the start first; none under another question. Its own recordings are of the start."""
        return self.choice.levels(self.condition) if self.asks == "change" else []

    @cached_property
    def later_recordings(self) -> dict[str, list[Recording]]:
        """By later level, of those who have the first. A recording that stands in for the first counts only there."""
        first, unticked = set(self.recordings), self.cohort.unticked_files
        started = {recording.subject for recording in first}
        found = {level: self.choice.at_level(level, self.condition) for level in self.levels[1:]}
        return {
            level: [r for r in own if r.subject in started and r not in first and r.file not in unticked]
            for level, own in found.items()
        }

    def resolved(self) -> dict[str, Any]:
        """What the settings that were left open came to, so that a run can be repeated exactly."""
        return {"condition": self.condition, "session": self.session, "controls": self.cohort.controls}

    def rows(self, recordings: Iterable[Recording], repeats: int | Sequence[int] = 1, **columns: Any) -> pd.DataFrame:
        """A table that starts with the WHO columns, each recording `repeats` times, followed by `columns`."""
        who = [(r.subject, self.cohort.group_of[r.subject], r.session, r.condition, r.file) for r in recordings]
        frame = pd.DataFrame(who, columns=[*WHO, "file"])
        repeated = frame.take(np.repeat(np.arange(len(frame)), repeats))
        return repeated.reset_index(drop=True).assign(**columns)

    def by_group(self, per_subject: pd.Series | pd.DataFrame) -> dict[str, Any]:
        """Split values indexed by subject into the groups that have any, in the cohort's order."""
        groups = np.array([self.cohort.group_of[subject] for subject in per_subject.index], object)
        return {group: per_subject[groups == group] for group in self.cohort.groups if (groups == group).any()}

    # Like with like

    @property
    def compared_by(self) -> str:
        """The column of the participants table that gives `compared_as`."""
        return self.cohort.column

    def compared_as(self, subject: str) -> str:
        """The side of the comparison on which a subject stands."""
        return self.cohort.group_of[subject]

    @property
    def surveyed(self) -> list[Recording]:
        """The recordings whose electrodes must be alike."""
        return self.recordings

    def survey(self, cleaning: Cleaning | None, recordings: Iterable[Recording] | None = None) -> Survey:
        surveyed = tuple(self.surveyed if recordings is None else recordings)
        if (cleaning, surveyed) not in self._surveys:
            self._surveys[cleaning, surveyed] = Survey(self.engine, surveyed, cleaning)
        return self._surveys[cleaning, surveyed]

    @cached_property
    def _sides(self) -> dict[Recording, tuple[str, str]]:
        """The side of the comparison, and any later level, of each recording whose electrodes must be alike."""
        by_level = {"": self.surveyed} | self.later_recordings
        members = [(level, r) for level, own in by_level.items() for r in own if r.subject not in self.study.guests]
        return {r: (self.compared_as(r.subject), level) for level, r in members}

    @cached_property
    def good_channels(self) -> dict[Recording, tuple[str, ...]]:
        if self.like:
            return self.like.good_channels
        # Which channels are good does not depend on the reference or the epochs, so a change of those repeats nothing.
        soundness = self.survey(Cleaning(**dict(self.settings.only(Filtering))), self._sides).soundness
        return {recording: sound.good_channels for recording, sound in soundness.items() if sound.good_channels}

    @cached_property
    def unshared(self) -> set[str]:
        """The channels that too many of a compared group lack. They stay out of whatever stands for the whole head."""
        if self.like:
            return self.like.unshared
        sides = self._sides
        if not getattr(self.settings, "shared_electrodes", False) or len(set(sides.values())) < 2:
            return set()
        groups = defaultdict(list)
        for recording, channels in self.good_channels.items():
            groups[sides[recording], recording.condition].append(channels)
        return unshared_channels(groups.values())

    @cached_property
    def usual_channels(self) -> list[str]:
        """Those that stand for the whole head in most of the members' recordings."""
        having = Counter(name for channels in self.good_channels.values() for name in channels)
        return [name for name, n in having.items() if 2 * n > len(self.good_channels) and name not in self.unshared]
