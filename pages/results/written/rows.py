"""One test of a Result, as a sentence and as a row of a table."""

from dataclasses import dataclass

import pandas as pd

from analysis.confounds.claims import Claim, MeasureClaim
from analysis.inference.course import BETWEEN, WITHIN
from analysis.inference.paired import Paired
from analysis.inference.result import Result, effect_of
from analysis.inference.score import Score
from analysis.lazy import cached_property
from analysis.measures.measure import Measure
from analysis.methods.statistics import Effect
from analysis.wording import capitalised, count, listed, p_number, p_text
from pages.results.answers import span
from pages.results.points import axis_title
from pages.results.sentences import NOUNS, minus, moves_more
from pages.results.size import unit_of_change
from pages.results.written.passage import (
    CORRECTED_P,
    EFFECT,
    effect_cell,
    effect_words,
    in_brackets,
    mean_cells,
    means_text,
)

MOST_NAMED = 8  # electrodes or pairs in a sentence; more are counted, and the table lists them


@dataclass(frozen=True, eq=False)
class Row:
    """Of a map, it is the clearest of the `places` at which one measure differs in one direction."""

    result: Result
    column: int  # of `result.wide`
    places: tuple[str, ...] = ()

    @cached_property
    def test(self) -> pd.Series:
        return self.result.tests.loc[self.column]

    @property
    def measure(self) -> Measure:
        return self.result.of[self.test["measure"]].measure

    @cached_property
    def effect(self) -> Effect:
        if not self.result.feature:
            return effect_of(self.test)
        return self.result.question.effects(self.result.wide[[self.column]])[0]

    @cached_property
    def groups(self) -> dict[str, pd.Series]:
        return self.result.question.split(self.result.wide[self.column].dropna())

    @property
    def unit(self) -> str:
        return unit_of_change(self.measure) if self.result.levels else self.measure.unit

    @property
    def figures(self) -> str:
        """Such as "(patients 31.2 ± 4.1%, controls 42.0 ± 3.0%; g = −2.80, 95% CI …; corrected p < 0.001)"."""
        result, p_value = self.result, self.test["p_value_corrected"]
        means = "" if result.is_correlation else means_text(self.groups, self.unit)
        if result.term == BETWEEN:
            means = f"change in {means}"
        is_corrected = len(result.tested) * result.n_levels * result.n_pairs > 1
        p_words = f"corrected {p_text(p_value)}" if is_corrected else p_text(p_value)
        return in_brackets(means, effect_words(self.effect), p_words)

    @property
    def what(self) -> str:
        """The measure, with its place and its level."""
        place = f" at {self.test['feature']}" if self.result.feature else ""
        level = f", at “{self.result.level}”" if self.result.n_levels > 1 else ""
        return f"{self.measure.title}{place}{level}"

    def _claim(self) -> str:
        result, question, title = self.result, self.result.question, self.measure.title
        is_up, when = self.test["difference"] > 0, span([result])
        if isinstance(question, Score):
            what = f"the change in {title} {when}" if when else title
            return f"{what} correlated {'positively' if is_up else 'negatively'} with {question.name}"
        if result.term == BETWEEN:
            if not (more := moves_more(result, self.column)):
                return f"{title} changed differently {when} in {listed(self.groups, most=12)}"
            way, moved = more
            (other,) = set(result.groups) - {moved}
            verb = "increased" if way == "increases" else "decreased"
            if self.groups[moved].mean() * self.groups[other].mean() < 0:  # the other went the opposite way
                return f"{title} {verb} {when} in {moved}, compared with {other}"
            return f"{title} {verb} more {when} in {moved} than in {other}"
        if isinstance(question, Paired) and when:
            whose = f" in {result.state}" if result.term == WITHIN else ""
            return f"{title} {'increased' if is_up else 'decreased'} {when}{whose}"
        if len(result.sides()) > 2:
            return f"{title} differed between the groups"
        first, second = result.sides()
        return f"{title} was {'higher' if is_up else 'lower'} in {first} than in {second}"

    @property
    def sentence(self) -> str:
        """For a test that is significant."""
        claim = capitalised(self._claim())
        if not self.places:
            return f"{claim} {self.figures}."
        if len(self.places) == 1:
            return f"{claim} at {self.places[0]} {self.figures}."
        many = count(len(self.places), NOUNS[self.result.feature])
        where = listed(self.places, most=MOST_NAMED) if len(self.places) <= MOST_NAMED else many
        return f"{claim} at {where}, most clearly at {self.test['feature']} {self.figures}."

    def is_behind(self, claim: Claim) -> bool:
        """Between two of several groups, a finding among all of them counts too."""
        is_there = isinstance(claim, MeasureClaim) and {*claim.features} & {self.test["feature"], *self.places}
        return bool(is_there) and (claim.name, claim.design.level) == (self.measure.name, self.result.level)

    @property
    def cells(self) -> dict[str, str]:
        """For the table of a map."""
        result = self.result
        means = {} if result.is_correlation else mean_cells(self.groups, is_change=bool(result.levels))
        pair = minus(result.sides()) if result.n_pairs > 1 else ""
        many = f" ({len(self.places)})" if len(self.places) > MOST_NAMED else ""
        return {
            "Measure": axis_title(self.measure, between=" "),
            "To": result.level if result.n_levels > 1 else "",
            "Comparison": "all groups" if any(len(one.clear) for one in result.pairs.values()) else pair,
            "Significant at": f"{', '.join(self.places) or 'none'}{many}",
            "Clearest": self.test["feature"],
            **means,
            "n": listed((str(len(own)) for own in self.groups.values()), most=12),
            EFFECT: effect_cell(self.effect),
            CORRECTED_P: p_number(self.test["p_value_corrected"]),
        }


def significant_rows(result: Result) -> list[Row]:
    """The clearest first; then those between each two of three groups or more."""
    rows = []
    for one in [result, *result.pairs.values()]:
        clear = one.clear
        for _, own in clear.groupby([clear["measure"], clear["difference"] > 0], sort=False):
            places = tuple(own.sort_index()["feature"]) if one.feature else ()
            rows.append(Row(one, own.index[0], places))
    return rows


def closest_rows(result: Result) -> list[Row]:
    """The clearest test of each measure that has no significant one."""
    others = result.tested[~result.tested["measure"].isin(result.clear["measure"])]
    return [Row(result, column) for column in others.drop_duplicates("measure").index]
