"""The answer to a Question. Sentences, figures, tables and downloads are views of it, and work out nothing again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.errors import CannotServe
from analysis.inference.question import Question, comparison
from analysis.inference.score import Score
from analysis.lazy import cached_property
from analysis.measures.measure import Feature, Measure
from analysis.measures.values import Values
from analysis.methods.statistics import ALPHA, Effect

EFFECT = ("n", "effect", "effect_size", "effect_low", "effect_high", "p_value", "note")  # an Effect's fields
RESULTS = (
    "measure", "feature", "term", "comparison", "n", "difference", "effect", "effect_size", "effect_low", "effect_high",
    "p_value", "p_value_corrected", "note", "level", "group",
)  # fmt: skip
DESCRIPTIVES = ("measure", "group", "session", "condition", "n", "mean", "sd", "median", "q1", "q3", "unit")


def effect_row(effect: Effect) -> dict[str, Any]:
    return dict(zip(EFFECT, vars(effect).values(), strict=True))


def effect_of(row: Any) -> Effect:
    return Effect(*(getattr(row, name) for name in EFFECT))


@dataclass(frozen=True, eq=False)
class Result:
    """Of one family of values, which are corrected together. They all have the same kind of feature."""

    question: Question
    values: Sequence[Values]
    n_pairs: int = 1  # of groups, if this is one of them; p is corrected for these too
    state: str = ""  # the condition or session, where an analysis gives a result for each
    term: str = ""  # in tables, if not the question's own
    levels: tuple[str, str] | None = None  # if the values are changes: from which level, and to which
    n_levels: int = 1  # the later levels that are tested, if this is one of them; p is corrected for these too

    def among(self, n_levels: int) -> "Result":
        """The same, corrected for so many levels. No test is run again."""
        result = replace(self, n_levels=n_levels)
        vars(result).update({name: vars(self)[name] for name in ("wide", "_together", "effects") if name in vars(self)})
        return result

    @property
    def level(self) -> str:
        return self.levels[1] if self.levels else ""

    @property
    def level_noun(self) -> str:
        return "condition" if self.values[0].condition == self.level else "visit"

    @property
    def is_correlation(self) -> bool:
        """Its `difference` then holds ρ."""
        return isinstance(self.question, Score)

    @cached_property
    def of(self) -> dict[str, Values]:
        """The values by their measure's name."""
        return {one.measure.name: one for one in self.values}

    @property
    def measures(self) -> list[Measure]:
        return [one.measure for one in self.values]

    @property
    def feature(self) -> Feature:
        return self.values[0].measure.feature

    @cached_property
    def wide(self) -> pd.DataFrame:
        """Subjects × the rows of `tests`."""
        tables = [one.table for one in self.values]
        subjects = pd.Index(dict.fromkeys(subject for table in tables for subject in table.index.tolist()))
        numbers = np.hstack([table.reindex(subjects).to_numpy(float) for table in tables])
        having = np.isfinite(numbers).any(axis=1)
        return pd.DataFrame(numbers[having], subjects[having])

    # Who is in it

    @cached_property
    def _present(self) -> dict[str, np.ndarray]:
        return {group: np.isfinite(rows.to_numpy()) for group, rows in self.question.split(self.wide).items()}

    @cached_property
    def counts(self) -> dict[str, np.ndarray]:
        """By group, how many have a value in each row of `tests`."""
        return {group: present.sum(axis=0) for group, present in self._present.items()}

    @property
    def sizes(self) -> dict[str, int]:
        """By group, how many have any value. A difference is the first group minus the second."""
        return {group: len(present) for group, present in self._present.items()}

    @property
    def groups(self) -> list[str]:
        return list(self.sizes)

    def sides(self, name: str = "") -> Sequence[str]:
        """What is compared: in all, or in one measure without features, which a whole group may lack."""
        row = list(self.of).index(name) if name else slice(None)
        having = [group for group, n in self.counts.items() if n[row].any()]
        return self.question.sides(having if len(having) > 1 else self.groups)

    def comparison(self, name: str = "") -> str:
        return comparison(self.sides(name)) + (f" ({self.state})" if self.state else "")

    def points(self, name: str) -> dict[str, pd.Series]:
        """By group, the values of one measure without features that its test rests on."""
        return self.question.split(self.of[name].series.dropna())

    def described(self, name: str) -> pd.DataFrame:
        """DESCRIPTIVES of those points. They are not adjusted."""
        values, rows = self.of[name], []
        for group, own in self.points(name).items():
            spread = own.mean(), own.std(), *np.quantile(own, [0.5, 0.25, 0.75])
            rows.append((name, group, values.session, values.condition, len(own), *spread, values.measure.unit))
        return pd.DataFrame(rows, columns=DESCRIPTIVES)

    # The tests

    @cached_property
    def _together(self) -> tuple[list[np.ndarray], str]:
        try:
            return self.question.together(self.wide), ""
        except CannotServe as reason:
            nothing = np.full(self.wide.shape[1], np.nan)
            return [self.question.untested_differences(self.wide), nothing, nothing], str(reason)

    @cached_property
    def effects(self) -> dict[str, list[Any]]:
        """EFFECT for the rows of `tests`, each on its own."""
        rows = list(map(effect_row, self.question.effects(self.wide)))
        return {name: [row[name] for row in rows] for name in EFFECT}

    @cached_property
    def tests(self) -> pd.DataFrame:
        """RESULTS and `statistic`, for each measure and feature. Features lack their EFFECT here; `rows` has it."""
        (difference, statistic, corrected), refusal = self._together
        tests: dict[str, Any] = {
            "measure": [name for name, values in self.of.items() for _ in range(values.table.shape[1])],
            "feature": [feature for values in self.values for feature in values.table.columns.tolist()],
            "term": self.term or self.question.term,
            "level": self.level,
            "group": self.state if self.state in self.question.groups and self.levels else "",
            "comparison": self.comparison(),
            "difference": difference,
            "statistic": statistic,
        }
        if self.feature:
            tests |= {"n": sum(self.counts.values()), "note": refusal}
        else:
            tests |= self.effects
            # A measure with gaps is shuffled among everybody; that must not make it surer than its own subjects can.
            corrected = np.maximum(corrected, tests["p_value"])
            tests["comparison"] = list(map(self.comparison, self.of))
            untested = np.where(np.isnan(corrected), refusal or _GROUP_LACKS_IT, "").tolist()
            tests["note"] = [own or other for own, other in zip(tests["note"], untested, strict=True)]
        return pd.DataFrame(tests | {"p_value_corrected": np.minimum(1, self.n_pairs * self.n_levels * corrected)})

    @cached_property
    def rows(self) -> pd.DataFrame:
        """RESULTS. It takes a test of each feature on its own, which no map needs."""
        rows = (self.tests.assign(**self.effects) if self.feature else self.tests)[list(RESULTS)]
        return rows.assign(difference=np.nan) if self.is_correlation else rows

    @cached_property
    def tested(self) -> pd.DataFrame:
        """The rows of `tests` that have a corrected p, the clearest first."""
        p_values = self.tests["p_value_corrected"].to_numpy()
        order = np.lexsort([-np.abs(self.tests["statistic"].to_numpy()), p_values])
        return self.tests.take(order[np.isfinite(p_values[order])])

    @cached_property
    def clear(self) -> pd.DataFrame:
        """Those of them that differ after correction."""
        return self.tested[self.tested["p_value_corrected"].to_numpy() < ALPHA]

    @property
    def clearest(self) -> pd.Series:
        """The row that a sentence names. Of measures with the same p, it is the one that is declared first."""
        return self.tested.iloc[0] if self.feature else self.tests.loc[self.tests["p_value_corrected"].idxmin()]

    @property
    def p_value(self) -> float:
        """Of any difference at all: the smallest corrected one. NaN without a test."""
        return float(self.tests["p_value_corrected"].min())

    @property
    def refusal(self) -> str:
        """Why nothing is tested; "" if something is."""
        if len(self.tested):
            return ""
        return self._together[1] or self.tests["note"].mode()[0] or _NOTHING_IN_COMMON

    @property
    def largest_allowed(self) -> float:
        """The largest g that the interval of the clearest test still allows."""
        return self.question.largest_allowed(self.wide.iloc[:, self.clearest.name])

    def required(self) -> "Result":
        """Itself, or CannotServe if these subjects allow no test."""
        if refusal := self._together[1]:
            raise CannotServe(refusal)
        return self

    def row(self, name: str) -> pd.Series:
        """The test of one measure without features."""
        return self.tests.iloc[list(self.of).index(name)]

    # The same values under a narrower question

    @cached_property
    def pairs(self) -> dict[str, "Result"]:
        """Between each two of three groups or more, by `comparison`."""
        pairs = self.question.pairs(self.wide)
        return {name: replace(self, question=pair, n_pairs=len(pairs)) for name, pair in pairs.items()}

    @cached_property
    def unadjusted(self) -> "Result":
        return replace(self, question=self.question.unadjusted)


_GROUP_LACKS_IT = "A group has fewer than two values, so there is no corrected p."
_NOTHING_IN_COMMON = "The groups have no electrode in common to test."
