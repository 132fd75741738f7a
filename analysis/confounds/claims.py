"""What a result claims, in a form that can be asked again of an analysis with other settings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.confounds.design import Design
from analysis.confounds.fact import Band
from analysis.errors import CannotServe
from analysis.inference.paired import Paired
from analysis.inference.question import Question, comparison
from analysis.inference.result import Result
from analysis.inference.score import Score
from analysis.lazy import cached_property
from analysis.measures.measure import Measure
from analysis.methods.statistics import Effect
from analysis.wording import count, number

MOST_NAMED = 3  # electrodes or pairs; more are counted


@dataclass(frozen=True, eq=False, kw_only=True)
class Claim:
    """One finding. `other` is always its analysis, or that with other settings."""

    analysis: Any
    name: str  # of the measure, in the table `checks`
    title: str  # as within a sentence
    where: str = ""  # such as "Fz" or "12 electrodes"
    groups: Sequence[str] = ()  # the two that it compares; none within subjects, or with a score
    design: Design = field(default_factory=Design)
    band: Band | None = None  # the frequencies that it is about
    reach: Band | None = None  # those that can move it, if not those of its analysis
    absolute: bool = False  # whether the amplifier's gain moves it
    chance: float = 0.0  # its size if there is nothing to find
    learns: bool = False  # a model uses whatever tells the groups apart, be it what a remedy has left

    def ask(self, other: Any) -> Effect:
        """Raises CannotServe if there is no answer."""
        raise NotImplementedError

    def is_found(self, other: Any) -> bool:
        """Whether the page would still claim it, with its correction for many tests."""
        raise NotImplementedError

    def most_influential(self) -> str:
        """The subject without whom it is weakest."""
        raise NotImplementedError

    @cached_property
    def effect(self) -> Effect:
        return self.ask(self.analysis)

    def size_text(self, size: float) -> str:
        return f"{size:.0%}" if self.chance else number(size)

    @property
    def what(self) -> str:
        return f"{self.title} at {self.where}" if self.where else self.title

    @property
    def words(self) -> str:
        """With whose change it is, and to which level, where there are several."""
        design = self.design
        level = f"“{design.level}”" if design.levels and len(self.analysis.levels) > 2 else ""
        which = ", ".join(filter(None, [design.group, level]))
        return f"{self.what} ({which})" if which else self.what

    @property
    def comparison(self) -> str:
        return self.design.comparison(self.analysis) if self.design.among else comparison(self.groups)


@dataclass(frozen=True, eq=False, kw_only=True)
class ValueClaim(Claim):
    """A finding about one value for each subject. With `values_in`, it serves every question."""

    def values_in(self, analysis: Any) -> pd.Series:
        """By subject, in the analysis of one level."""
        raise NotImplementedError

    def start_and_later(self, other: Any) -> tuple[pd.Series, pd.Series]:
        return self.values_in(other), self.values_in(self.design.later(other))

    def values(self, other: Any) -> pd.Series:
        """What is tested: of a change, the later value minus the first."""
        if not self.design.levels:
            return self.values_in(other)
        start, later = self.start_and_later(other)
        return (later - start.reindex(later.index)).dropna()

    def question(self, other: Any) -> Question:
        if not self.design.among:
            return replace(other.question, groups=self.groups)
        return self.design.question(other, self.start_and_later(other)[0] if self.design.takes_baseline else None)

    def ask(self, other: Any) -> Effect:
        return self.test(other, self.values(other))

    def test(self, other: Any, values: pd.Series) -> Effect:
        (effect,) = self.question(other).effects(values.dropna().to_frame(0))
        if np.isnan(effect.size):
            raise CannotServe(effect.note or "The values do not vary, so there is no test.")
        return effect

    def most_influential(self) -> str:
        question = self.question(self.analysis)
        groups = list(question.split(self.values(self.analysis).dropna()).values())
        if (sum if isinstance(question, Score) else min)(map(len, groups)) < 3:
            raise CannotServe("There are too few subjects to leave one out.")
        sizes = _rho_without_each(groups, question.scores[0]) if isinstance(question, Score) else _without_each(groups)
        return min(sizes, key=lambda subject: np.sign(self.effect.size) * sizes[subject])


def _without_each(groups: Sequence[pd.Series]) -> dict[str, float]:
    """The first group's mean, less any other's, over their spread."""
    sizes = {}
    for at, own in enumerate(groups):
        for place, subject in enumerate(own.index):
            rest = [np.delete(g.to_numpy(), place) if k == at else g.to_numpy() for k, g in enumerate(groups)]
            difference = rest[0].mean() - sum(other.mean() for other in rest[1:])
            sizes[subject] = difference / np.sqrt(sum(len(g) * g.var() for g in rest))
    return sizes


def _rho_without_each(groups: Sequence[pd.Series], scores: pd.Series) -> dict[str, float]:
    """Within the groups. The ranks stay those among all."""
    values = pd.concat(groups)
    ranks = pd.DataFrame({"x": scores[values.index], "y": values}).rank()
    ranks -= ranks.groupby(np.repeat(np.arange(len(groups)), [len(own) for own in groups])).transform("mean")
    xy, xx, yy = (own.sum() - own for own in (ranks["x"] * ranks["y"], ranks["x"] ** 2, ranks["y"] ** 2))
    return (xy / np.sqrt(xx * yy)).fillna(0).to_dict()


@dataclass(frozen=True, eq=False, kw_only=True)
class MeasureClaim(ValueClaim):
    """A finding in a measure. Of a map, it is the mean over the places that have it in one direction."""

    measure: Measure
    features: Sequence[str]
    state: str = ""

    def _mean(self, table: pd.DataFrame) -> pd.Series:
        if not (kept := [name for name in self.features if name in table]):
            raise CannotServe("Its electrodes are then not analysed.")
        if len(kept) == 1:
            return table[kept[0]]
        # About each place's mean, so that somebody who lacks an electrode is not moved by that.
        return (table[kept] - table[kept].mean()).mean(axis=1) + table[kept].mean().mean()

    def values_in(self, analysis: Any) -> pd.Series:
        return self._mean(analysis.values_like(self.measure, self.state).table)

    def start_and_later(self, other: Any) -> tuple[pd.Series, pd.Series]:
        """On the electrodes that a subject has at both levels."""
        self.design.later(other)
        first = other.values_like(self.measure, self.state)
        if not (found := other.values_at(self.design.level, [first])):
            raise CannotServe(f"Nobody then has a value for “{self.design.level}”.")
        start, later = first.table.align(found[0].table, join="inner")
        return self._mean(start.where(later.notna())), self._mean(later.where(start.notna()))

    def is_found(self, other: Any) -> bool:
        family = self.measure.family, self.measure.feature
        if self.design.levels:
            results = [one for one in other.course(*family).results if self.design.is_answered_by(one)]
        else:
            results = [other.correlated(*family) if self.design.among else other.result_like(self.measure, self.state)]
        return any(self.name in set(one.clear["measure"]) for own in results for one in [own, *own.pairs.values()])


def places_text(places: Sequence[str], noun: str) -> str:
    return ", ".join(places) if len(places) <= MOST_NAMED else count(len(places), noun)


def furthest_apart(question: Question, values: pd.Series) -> tuple[tuple[str, ...], bool]:
    """The two groups whose means lie furthest apart, and whether the first is the higher."""
    means = pd.Series({group: own.mean() for group, own in question.split(values).items()})
    groups = tuple(means.index if len(means) == 2 else means.index[means.index.isin([means.idxmin(), means.idxmax()])])
    return groups, groups[0] == means.idxmax()


def _sides(result: Result, row: Any) -> tuple[tuple[str, ...], bool]:
    """The two groups that a row of `tests` compares, if it compares any, and whether it is positive."""
    if isinstance(result.question, Paired | Score):
        return (), row.difference > 0
    if len(result.groups) == 2:
        return tuple(result.groups), row.difference > 0
    return furthest_apart(result.question, result.wide[row.Index])


def claims_of(
    result: Result, analyses: Callable[[Measure], Any], strongest_first: bool = False
) -> Iterator[MeasureClaim]:
    """What is significant, beginning with what the headline names. `analyses(measure)` gives a measure's analysis.

    Of several with the same p, that is `Result.clearest`, or with `strongest_first` the one with the largest statistic.
    """
    for one in [result] if len(result.clear) else result.pairs.values():
        clear = one.clear
        if len(clear) and not strongest_first:
            clear = clear.loc[clear.index.drop(one.clearest.name).insert(0, one.clearest.name)]
        places: dict[tuple, list[str]] = {}
        for row in clear.itertuples():
            places.setdefault((row.measure, *_sides(one, row)), []).append(row.feature)
        state = "" if one.levels else one.state  # that of a change names its levels or its group
        for (name, groups, _), features in places.items():
            measure = one.of[name].measure
            yield MeasureClaim(
                analysis=analyses(measure),
                name=name,
                title=f"{measure.title} in “{state}”" if state else measure.title,
                where=places_text(features, "electrode" if measure.feature == "channel" else "pair"),
                groups=groups,
                design=Design.of(one, groups),
                band=measure.band,
                reach=measure.reach,
                absolute=measure.absolute or "µV" in measure.unit,
                measure=measure,
                features=features,
                state=state,
            )
