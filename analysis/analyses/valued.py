"""An analysis's measures, their Values, and the Results that compare the groups in them."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.base import WithFindings
from analysis.errors import CannotServe
from analysis.inference.result import Result
from analysis.lazy import cached_property
from analysis.measures.measure import Feature, Measure
from analysis.measures.registry import measures_of
from analysis.measures.values import Values, by_subject
from analysis.selection.scope import S


class WithValues(WithFindings[S]):
    """`offered` come from the registry. Its own tables of tests are views of what `result` gives."""

    def __init__(self, *arguments: Any, **given: Any) -> None:
        super().__init__(*arguments, **given)
        self._values: dict[Measure, Values] = {}
        self._results: dict[tuple[str, Feature], Result] = {}

    @cached_property
    def offered(self) -> list[Measure]:
        """Every measure that it can give, those on request too. `values` and `result` serve them all."""
        return measures_of(self)

    @cached_property
    def declared(self) -> list[Measure]:
        """Those in force: what its tables, the Overview and Subject hold."""
        return [measure for measure in self.offered if measure.on_request in ("", *self.settings.also_test)]

    def measure(self, name: str, feature: Feature = "") -> Measure:
        for measure in self.offered:
            if (measure.name, measure.feature) == (name, feature):
                return measure
        raise CannotServe(f"With these settings there is no measure “{name}”.")

    def values(self, measure: Measure) -> Values:
        """Raises CannotServe, with what the measure needs, if nobody has a value."""
        if measure not in self._values:
            subjects = dict.fromkeys(recording.subject for recording in self.measured)
            if measure.step:
                found = by_subject(self.pool.each(measure.step, self.settings.only(measure.reads), self.measured))
            else:
                assert measure.compute, f"{measure.name} needs a step, or a way to compute it"
                found = measure.compute()
            lacking = f"It needs {measure.needs}."
            numbers = np.column_stack([found.to_numpy(float)])
            if not (having := np.isfinite(numbers).any(axis=1)).any():
                raise CannotServe(lacking)
            features = found.columns if measure.feature else [""]
            wide = pd.DataFrame(numbers[having], found.index[having].rename("subject"), features)
            left_out = dict.fromkeys((subject for subject in subjects if subject not in wide.index), lacking)
            self._values[measure] = Values(measure, wide, self.session, self.condition, left_out)
        return self._values[measure]

    def available(self, measures: Iterable[Measure]) -> tuple[list[Values], dict[Measure, str]]:
        """The values of those that can be had, and why each of the others cannot."""
        _ = self.measured
        found, lacking = [], {}
        for measure in measures:
            try:
                found.append(self.values(measure))
            except CannotServe as reason:
                lacking[measure] = str(reason)
        return found, lacking

    def result(self, family: str, feature: Feature = "") -> Result:
        """The question's answer for a family of measures, less those that cannot be had."""
        if (family, feature) not in self._results:
            found, lacking = self.available(m for m in self.offered if (m.family, m.feature) == (family, feature))
            if not found:
                raise CannotServe(next(iter(lacking.values()), "With these settings there is no such measure."))
            self._results[family, feature] = Result(self.question, found)
        return self._results[family, feature]

    def result_of(self, name: str) -> Result:
        """The Result that holds one measure without features."""
        measure = self.measure(name)
        self.values(measure)
        return self.result(measure.family)

    def all_results(self, features: bool = False) -> Iterator[Result]:
        """One for each family that can be had, be it tested or only described."""
        _ = self.measured
        for family, feature in dict.fromkeys((measure.family, measure.feature) for measure in self.declared):
            if features or not feature:
                with contextlib.suppress(CannotServe):
                    yield self.result(family, feature)

    def leading(self) -> list[Result]:
        """The results that its headline rests on, the main one first."""
        raise NotImplementedError

    def measure_methods(self, measures: Sequence[Measure]) -> str:
        """How these of its measures were computed, for a paper. The Overview asks for those that it tests."""
        return ""

    def methods(self) -> str:
        return self.measure_methods([values.measure for values in self.available(self.declared)[0]])
