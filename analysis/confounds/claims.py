"""What a result claims, in a form that can be asked again of an analysis with other settings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.confounds.fact import Band
from analysis.errors import CannotServe
from analysis.inference.question import Question
from analysis.inference.result import Result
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
    groups: Sequence[str] = ()  # the two that it compares; none for a finding within subjects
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
    def words(self) -> str:
        return f"{self.title} at {self.where}" if self.where else self.title


@dataclass(frozen=True, eq=False, kw_only=True)
class ValueClaim(Claim):
    """A finding about one value for each subject."""

    def values(self, other: Any) -> pd.Series:
        raise NotImplementedError

    def question(self, other: Any) -> Question:
        return replace(other.question, groups=self.groups)

    def ask(self, other: Any) -> Effect:
        return self.test(other, self.values(other))

    def test(self, other: Any, values: pd.Series) -> Effect:
        (effect,) = self.question(other).effects(values.dropna().to_frame())
        if np.isnan(effect.size):
            raise CannotServe(effect.note or "The values do not vary, so there is no test.")
        return effect

    def most_influential(self) -> str:
        groups = list(self.question(self.analysis).split(self.values(self.analysis).dropna()).values())
        if min(map(len, groups)) < 3:
            raise CannotServe("There are too few subjects to leave one out.")
        sizes = {}
        for at, own in enumerate(groups):
            for place, subject in enumerate(own.index):
                rest = [np.delete(g.to_numpy(), place) if k == at else g.to_numpy() for k, g in enumerate(groups)]
                difference = rest[0].mean() - sum(other.mean() for other in rest[1:])
                sizes[subject] = difference / np.sqrt(sum(len(g) * g.var() for g in rest))
        return min(sizes, key=lambda subject: np.sign(self.effect.size) * sizes[subject])


@dataclass(frozen=True, eq=False, kw_only=True)
class MeasureClaim(ValueClaim):
    """Two groups differ in a measure. Of a map, it is the mean over the places that differ in one direction."""

    measure: Measure
    features: Sequence[str]
    state: str = ""

    def values(self, other: Any) -> pd.Series:
        table = other.values_like(self.measure, self.state).table
        if not (kept := [name for name in self.features if name in table]):
            raise CannotServe("Its electrodes are then not analysed.")
        if len(kept) == 1:
            return table[kept[0]]
        # About each place's mean, so that somebody who lacks an electrode is not moved by that.
        return (table[kept] - table[kept].mean()).mean(axis=1) + table[kept].mean().mean()

    def is_found(self, other: Any) -> bool:
        result = other.result_like(self.measure, self.state)
        return any(self.name in set(one.clear["measure"]) for one in [result, *result.pairs.values()])


def places_text(places: Sequence[str], noun: str) -> str:
    return ", ".join(places) if len(places) <= MOST_NAMED else count(len(places), noun)


def furthest_apart(question: Question, values: pd.Series) -> tuple[tuple[str, ...], bool]:
    """The two groups whose means lie furthest apart, and whether the first is the higher."""
    means = pd.Series({group: own.mean() for group, own in question.split(values).items()})
    groups = tuple(means.index if len(means) == 2 else means.index[means.index.isin([means.idxmin(), means.idxmax()])])
    return groups, groups[0] == means.idxmax()


def claims_of(result: Result, analyses: Callable[[Measure], Any]) -> Iterator[MeasureClaim]:
    """What differs after correction, the clearest first. `analyses(measure)` gives the analysis that has a measure."""
    for one in [result] if len(result.clear) else result.pairs.values():
        places: dict[tuple, list[str]] = {}
        for row in one.clear.itertuples():
            two = tuple(one.groups), row.difference > 0
            groups, higher = two if len(one.groups) == 2 else furthest_apart(one.question, one.wide[row.Index])
            places.setdefault((row.measure, groups, higher), []).append(row.feature)
        for (name, groups, _), features in places.items():
            measure = one.of[name].measure
            yield MeasureClaim(
                analysis=analyses(measure),
                name=name,
                title=f"{measure.title} in “{one.state}”" if one.state else measure.title,
                where=places_text(features, "electrode" if measure.feature == "channel" else "pair"),
                groups=groups,
                band=measure.band,
                reach=measure.reach,
                absolute=measure.absolute or "µV" in measure.unit,
                measure=measure,
                features=features,
                state=one.state,
            )
