"""Did it change? One family of measures over two levels or more, each later one set against the first."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from analysis.errors import CannotServe
from analysis.inference.change import Change
from analysis.inference.paired import Paired
from analysis.inference.question import Question, comparison
from analysis.inference.result import Result
from analysis.inference.score import Score
from analysis.lazy import cached_property
from analysis.measures.values import Values
from analysis.selection.scores import Scores

CHANGE, WITHIN, BETWEEN, WITH_SCORE = "change", "change within group", "change between groups", "change with score"
FEWEST_IN_AN_ARM = 3  # followed, for a group's change to be set against another's
STAYED, DROPPED = "stayed", "dropped out"


def with_score(question: Question, values: Sequence[Values], scores: Scores) -> Result:
    """Do these values go with a score? It is not adjusted for itself."""
    if not scores.is_change:
        question = replace(question, covariates=question.covariates.without(scores.columns[0]))
    wide = Result(question, values).wide
    table = pd.DataFrame(dict.fromkeys(wide.columns, scores.values.reindex(wide.index)))
    return Result(Score.of(question, scores.title, table), values)


def clearest_first(answer: Sequence[Result]) -> list[Result]:
    """The levels that have a test, by their p; of equal ones, the strongest first."""
    tested = [result for result in answer if not result.refusal]
    return sorted(tested, key=lambda result: (result.p_value, -abs(result.clearest["statistic"])))


def _corrected_for_levels(results: Sequence[Result]) -> list[Result]:
    """Each level has its own subjects, and so its own shuffles. One that allows no test costs the others nothing."""
    n_tested = max(1, sum(not result.refusal for result in results))
    return [result.among(n_tested) for result in results]


@dataclass(frozen=True, eq=False)
class Course:
    """A list of Results in it has one for each later level. They are corrected together."""

    question: Question  # about the groups
    values: Mapping[str, Sequence[Values]]  # by level, the start first; a later level may lack a measure
    baseline: bool = False  # whether tests between subjects are adjusted for each value at the start
    score: Callable[[str], Scores] | None = field(default=None, repr=False)  # by later level; may raise CannotServe

    @property
    def start(self) -> str:
        return next(iter(self.values))

    @cached_property
    def changes(self) -> dict[str, Change]:
        """By later level, for those that anybody has as well as the first. Raises CannotServe if there is none."""
        found, first = {}, {one.measure.name: one for one in self.values[self.start]}
        for level, later in list(self.values.items())[1:]:
            start = [first[one.measure.name] for one in later]
            change = Change(self.question, start, later, self.start, level)
            if later and change.between.unadjusted.groups:
                found[level] = change
        if not found:
            raise CannotServe(f"Nobody has a value both for “{self.start}” and for a later level.")
        return found

    # Who was followed

    @cached_property
    def followed(self) -> dict[str, list[str]]:
        """By group, those who have the start and any later level."""
        having = {subject for change in self.changes.values() for subject in change.between.wide.index}
        groups = self.question.unadjusted.split(self._at_start.wide)
        found = {group: [subject for subject in rows.index if subject in having] for group, rows in groups.items()}
        return {group: subjects for group, subjects in found.items() if subjects}

    @cached_property
    def arms(self) -> list[str]:
        """The groups whose changes can be set against one another; none if there are not two."""
        arms = [group for group, subjects in self.followed.items() if len(subjects) >= FEWEST_IN_AN_ARM]
        return arms if len(arms) > 1 else []

    @cached_property
    def _at_start(self) -> Result:
        return Result(self.question, self.values[self.start])

    @cached_property
    def dropped_out(self) -> dict[str, str]:
        """Those of the followed groups who have the start, and lack the last level: the last one that they have."""
        started = [one for one in self._at_start.wide.index if self.question.group_of[one] in self.followed]
        last = dict.fromkeys(started, self.start)
        for level, change in self.changes.items():
            last |= dict.fromkeys(change.between.wide.index, level)
        return {subject: level for subject, level in last.items() if level != list(self.changes)[-1]}

    @cached_property
    def dropped_against_stayed(self) -> Result:
        """At the start, and about each group's mean, so that a group which lost more makes no difference."""
        group_of, centred = self.question.group_of, []
        for values in self.values[self.start]:
            table = values.table[[group_of[subject] in self.followed for subject in values.table.index]]
            means = table.groupby([group_of[subject] for subject in table.index]).transform("mean")
            centred.append(replace(values, table=table - means + table.mean()))
        fate = {subject: DROPPED if subject in self.dropped_out else STAYED for subject in group_of}
        return Result(replace(self.question.unadjusted, groups=[DROPPED, STAYED], group_of=fate), centred)

    # The answers

    def _about(self, change: Change) -> Question:
        return replace(self.question, covariates=self.question.covariates.at(change.to_name))

    def _result(self, term: str, question: Question, change: Change, state: str = "") -> Result:
        return Result(question, change.differences, state=state, term=term, levels=(self.start, change.to_name))

    def _within(self, term: str, groups: Sequence[str], state: str = "") -> list[Result]:
        changes = [change for change in self.changes.values() if {*groups} & {*change.between.unadjusted.groups}]
        asked = [(Paired.within(self._about(change), groups, change.sides), change) for change in changes]
        return _corrected_for_levels([self._result(term, question, change, state) for question, change in asked])

    def _across_subjects(self, change: Change) -> Question:
        if not self.baseline:
            return self._about(change)
        pairs = zip(change.start, change.differences, strict=True)
        starts = [replace(start, table=start.table.reindex_like(difference.table)) for start, difference in pairs]
        return replace(self._about(change), baselines=Result(self.question, starts).wide)

    @cached_property
    def overall(self) -> list[Result]:
        """Over everyone, whatever their group."""
        return self._within(CHANGE, self.question.groups)

    @cached_property
    def within(self) -> dict[str, list[Result]]:
        """Each group's own change."""
        return {group: self._within(WITHIN, [group], state=group) for group in self.followed}

    @cached_property
    def between(self) -> list[Result]:
        """Whether the groups change differently; none unless two were followed."""
        results = []
        for change in self.changes.values() if self.arms else ():
            sizes = change.between.sizes
            arms = [arm for arm in self.arms if sizes.get(arm, 0) >= 2]  # an arm that has ended stops no other
            question = replace(self._across_subjects(change), groups=arms if len(arms) > 1 else self.arms)
            results.append(self._result(BETWEEN, question, change, comparison(change.sides)))
        return _corrected_for_levels(results)

    @cached_property
    def _scored(self) -> tuple[dict[str, Scores], list[str]]:
        found, reasons = {}, []
        for level in self.changes if self.score else ():
            try:
                assert self.score
                found[level] = self.score(level)
            except CannotServe as reason:
                reasons.append(str(reason))
        if reasons and not found:
            raise CannotServe(reasons[0])
        return found, reasons

    @property
    def scores(self) -> dict[str, Scores]:
        """By later level, for those that have the score. Raises CannotServe if none has."""
        return self._scored[0]

    @property
    def unscored(self) -> list[str]:
        """Why each other level has none."""
        return self._scored[1]

    @cached_property
    def with_score(self) -> list[Result]:
        """Whether the change goes with the score's; none without a score."""
        results = []
        for level, scores in self.scores.items():
            change = self.changes[level]
            question = with_score(self._across_subjects(change), change.differences, scores).question
            results.append(self._result(WITH_SCORE, question, change, comparison(change.sides)))
        return _corrected_for_levels(results)

    @property
    def leading(self) -> list[Result]:
        """What a headline is about: the score if there is one, else the groups' difference, else everyone's change."""
        if self.score:
            return self.with_score
        return self.between if any(not result.refusal for result in self.between) else self.overall

    @property
    def results(self) -> list[Result]:
        """All of them. With one group, its own change is everyone's."""
        within = [result for own in self.within.values() for result in own] if len(self.within) > 1 else []
        return [*self.with_score, *self.between, *self.overall, *within]
