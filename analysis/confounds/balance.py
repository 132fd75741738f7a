"""Whether groups are alike in what is not their EEG: who they are, and how they were recorded."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.confounds.columns import column_facts
from analysis.confounds.fact import Fact
from analysis.confounds.facts import FACTS
from analysis.confounds.statistics import differences, rank_tests
from analysis.lazy import cached_property
from analysis.methods.statistics import ALPHA
from analysis.selection.steps import Soundness
from analysis.study.model import Recording, Study

COLUMNS = ("measure", "condition", "group", "n", "mean", "level", "p_value", "differs")
MOST_OF_A_GROUP = 0.5  # a gap this wide in the share of one kind of equipment needs no test
ALWAYS_SHOWN = ("age", "sex", "seconds", "sfreq", "mains_db", "rejected")  # the others only where they vary


@dataclass(frozen=True, eq=False)
class Balance:
    study: Study
    measured: pd.DataFrame  # recordings × the facts of FACTS
    groups: Mapping[str, Sequence[str]]  # their subjects

    @cached_property
    def subjects(self) -> pd.Index:
        """Of each recording."""
        return pd.Index([recording.subject for recording in self.measured.index])

    @cached_property
    def values(self) -> dict[Fact, pd.Series]:
        """By recording, of each fact that is known of any."""
        people = self.study.participants[self.study.participants.index.isin(self.subjects)]
        found = {
            fact: column.reindex(self.subjects).set_axis(self.measured.index)
            for fact, column in column_facts(self.study, people)
        }
        found |= {fact: self.measured[fact.name] for fact in FACTS if fact.name in self.measured}
        return {fact: values for fact, values in found.items() if fact.name in ALWAYS_SHOWN or values.count()}

    @cached_property
    def facts(self) -> dict[str, Fact]:
        return {fact.name: fact for fact in self.values}

    @cached_property
    def _order(self) -> pd.Series:
        """Each subject's group, one group after the other."""
        return pd.Series({subject: group for group, subjects in self.groups.items() for subject in subjects})

    def _level(self, fact: Fact) -> str:
        """The value of a category whose share is given: that in which the groups differ most."""
        values = self.values[fact]
        if fact.name == "sex":
            return min(values.groupby(self.subjects).first().value_counts().index[:2])
        shares = pd.crosstab(self._order[self.subjects].to_numpy(), values.to_numpy(), normalize="index")
        return str((shares.max() - shares.min()).round(9).idxmax())

    @cached_property
    def _conditions(self) -> tuple[np.ndarray, pd.Index]:
        return pd.Index([recording.condition for recording in self.measured.index]).factorize()

    def _by_subject(self, fact: Fact, values: np.ndarray) -> np.ndarray:
        """Subjects × conditions: the mean over the recordings, or of a text the last that is known."""
        condition = np.zeros(len(values), int) if fact.of_subject else self._conditions[0]
        known = ~pd.isna(values)
        cells = self._rows[known], condition[known]
        shape = len(self._order), condition.max() + 1
        if values.dtype.kind != "f":
            table = np.full(shape, None, object)
            table[cells] = values[known]
            return table
        sums, counts = np.zeros(shape), np.zeros(shape)
        np.add.at(sums, cells, values[known])
        np.add.at(counts, cells, 1)
        return np.divide(sums, counts, out=np.full(shape, np.nan), where=counts > 0)

    @cached_property
    def _rows(self) -> np.ndarray:
        return self._order.index.get_indexer(self.subjects)

    def _split(self, table: np.ndarray) -> list[np.ndarray]:
        return np.split(table, np.cumsum([len(subjects) for subjects in self.groups.values()])[:-1])

    def _rank_tests(self, tables: Mapping[Fact, np.ndarray]) -> dict[Fact, np.ndarray]:
        """By condition; p is corrected for the conditions, but not for the facts."""
        cells = [(fact, at) for fact, table in tables.items() for at in range(table.shape[1])]
        cells = [(fact, at) for fact, at in cells if not pd.isna(tables[fact][:, at]).all()]
        sizes = np.array([len(subjects) for subjects in self.groups.values()])
        testable = np.repeat(sizes > 1, sizes)
        tested = rank_tests([tables[fact][testable, at] for fact, at in cells], sizes[sizes > 1].tolist())
        found = {fact: np.full(table.shape[1], math.nan) for fact, table in tables.items()}
        for (fact, at), p_value in zip(cells, tested, strict=True):
            found[fact][at] = p_value
        return {fact: np.minimum(1, own * np.isfinite(own).sum()) for fact, own in found.items()}

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each group's mean of each fact, by condition, with a test. `apart` marks groups that do not overlap."""
        varying = [fact for fact, own in self.values.items() if fact.name in ALWAYS_SHOWN or own.nunique() > 1]
        levels = {fact: self._level(fact) for fact in varying if fact.kind == "category"}
        tables, ranked = {}, {}
        for fact in varying:
            values = self.values[fact]
            numbers = (values == levels[fact]).where(values.notna()) if fact in levels else values
            tables[fact] = self._by_subject(fact, numbers.to_numpy(float))
            if fact.by_ranks:
                ranked[fact] = self._by_subject(fact, values.to_numpy(object)) if fact in levels else tables[fact]
        p_values = self._rank_tests(ranked)
        on_means = [fact for fact in varying if not fact.by_ranks]
        p_values |= dict(zip(on_means, differences([self._split(tables[fact]) for fact in on_means]), strict=True))
        rows = [
            row for fact in varying for row in self._compared(fact, tables[fact], p_values[fact], levels.get(fact, ""))
        ]
        return pd.DataFrame(rows, columns=[*COLUMNS, "apart"])

    def _compared(self, fact: Fact, table: np.ndarray, p_values: np.ndarray, level: str) -> Iterator[tuple]:
        conditions = [""] if fact.of_subject else self._conditions[1]
        for condition, column, p_value in zip(conditions, table.T, p_values, strict=True):
            known = {group: own[~np.isnan(own)] for group, own in zip(self.groups, self._split(column), strict=True)}
            known = {group: own for group, own in known.items() if len(own)}
            means = [own.mean() for own in known.values()]
            gap = max(means, default=0) - min(means, default=0)
            several = [own for own in known.values() if len(own) > 1]
            apart = len(several) > 1 and max(map(np.min, several)) > min(map(np.max, several))
            # Four people lie wholly beside four others one time in 35, which is as sure as so few can be.
            sure = p_value < fact.level or (apart and (p_value < ALPHA or (math.isnan(p_value) and not fact.by_ranks)))
            plain = fact.kind == "category" and fact.name != "sex" and gap > MOST_OF_A_GROUP and not fact.by_ranks
            differs = plain or bool(sure and gap > fact.negligible)
            for group, own in known.items():
                yield fact.name, condition, group, len(own), own.mean(), level, p_value, differs, apart or plain

    @property
    def shown(self) -> pd.DataFrame:
        """Without the facts that only help to read others."""
        return self.table.loc[[not self.facts[name].supporting for name in self.table["measure"]]]

    @cached_property
    def differing(self) -> list[tuple[Fact, pd.DataFrame]]:
        """Each fact in which the groups differ, with its rows for one condition."""
        rows = self.shown[self.shown["differs"].astype(bool)]
        tests = [own for _, own in rows.groupby(["measure", "condition"], sort=False)]
        return [(self.facts[own["measure"].iloc[0]], own) for own in tests]

    def recorded(self, fact: Fact, side: str, condition: str) -> pd.Series:
        """The known values of the recordings that one row of `table` is about."""
        own = self.subjects.isin(self.groups.get(side, ()))
        in_condition = [not condition or recording.condition == condition for recording in self.measured.index]
        return self.values[fact][own & np.array(in_condition, bool)].dropna()

    def fact_rows(self, soundness: Mapping[Recording, Soundness]) -> pd.DataFrame:
        """The table `recording_facts`. A narrow line has its frequency too."""
        values = {fact.name: own.tolist() for fact, own in self.values.items() if not fact.supporting}
        rows = []
        for at, recording in enumerate(self.measured.index):
            known = {name: own[at] for name, own in values.items()}
            known |= {name.replace("_db", "_frequency"): hz for name, hz in soundness[recording].line_hz.items()}
            rows += [(recording.file, recording.subject, *pair) for pair in known.items() if pd.notna(pair[1])]
        return pd.DataFrame(rows, columns=["file", "subject", "fact", "value"])
