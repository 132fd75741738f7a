"""Many recordings' pairs side by side, and which of them the settings select. Nothing here is slow."""

import functools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.coupling.settings import CouplingSettings
from analysis.analyses.coupling.steps import Compared, Measured
from analysis.lazy import cached_property
from analysis.methods.coupling.pairs import is_zero_lag, knee
from analysis.study.electrodes import has_position, in_scalp_order, side

KINDS = ("left", "right", "interhemispheric", "midline")
TESTED_KINDS = KINDS[:3]  # those whose counts are compared


@functools.cache
def pair_kind(a: str, b: str) -> str:
    """A pair with one midline electrode goes with the other's side."""
    if not (has_position(a) and has_position(b)):
        return "unplaced"
    sides = {side(a), side(b)} - {"midline"}
    if not sides:
        return "midline"
    return "interhemispheric" if len(sides) == 2 else sides.pop()


@dataclass(frozen=True, eq=False)
class PairValues:
    """One condition as (rows, pairs), NaN where a row lacks the condition or a channel."""

    rho: np.ndarray
    lag: np.ndarray
    swapped: np.ndarray
    surrogate: np.ndarray  # (rows, 1)


class Networks:
    """One row for each key, averaging the recordings given for it, and one column for each pair that any has."""

    def __init__(
        self,
        results: Mapping[Any, Sequence[Compared]],
        settings: CouplingSettings,
        relative: bool,
        unshared: Collection[str] = (),
        only: Mapping[Any, Collection[str]] | None = None,
    ) -> None:
        """`relative` says that pairs are selected against a baseline; a row without one then has no selection.

        A key that is in `only` has no pairs but those of these channels.
        """
        self.keys = list(results)
        self.settings = settings
        self.relative = relative
        # Recordings without a baseline must not enter one side of a difference.
        self._rows = [[one for one in row if one.baseline] or row for row in results.values()]
        montages = {one.task.channels for row in self._rows for one in row}
        self.channels = in_scalp_order(sorted(set().union(*montages).difference(unshared)))
        names = np.array(self.channels, object)
        a, b = (names[places] for places in np.triu_indices(len(names), 1))
        self.pairs = pd.DataFrame({"channel_a": a, "channel_b": b, "kind": list(map(pair_kind, a, b))})
        self._columns: dict[tuple[str, ...], tuple[np.ndarray, np.ndarray]] = {}
        self._only = only or {}
        self.task = self._values("task")
        self.baseline = self._values("baseline")

    def _places(self, channels: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
        """Which of a montage's pairs have a column, and which columns those are."""
        if channels not in self._columns:
            places = pd.Index(self.channels).get_indexer(pd.Index(channels))
            a, b = (places[ends] for ends in np.triu_indices(len(channels), 1))
            known = (a >= 0) & (b >= 0)
            # The pairs run (0, 1), (0, 2), …, (1, 2), …, so those of each earlier channel come before a's.
            earlier = a * (2 * len(self.channels) - a - 1) // 2
            columns = earlier + (b - a - 1)
            self._columns[channels] = known, columns[known]
        return self._columns[channels]

    def _values(self, which: str) -> PairValues:
        total, count, lag = np.zeros((3, len(self._rows), len(self.pairs)))
        strongest = np.full(total.shape, -np.inf)
        swapped = np.zeros(total.shape, bool)
        surrogate = np.full((len(total), 1), np.nan)
        for index, row in enumerate(self._rows):
            found: list[Measured] = [part for one in row if (part := getattr(one, which))]
            for part in found:
                known, columns = self._places(part.channels)
                value = part.pairs.value[known]
                total[index, columns] += value
                count[index, columns] += 1
                # Lags of 0 and π have no meaningful mean, so a pair takes the lag of its strongest recording.
                wins = value >= strongest[index, columns]
                won = index, columns[wins]
                strongest[won] = value[wins]
                lag[won] = part.pairs.lag[known][wins]
                swapped[won] = part.pairs.swapped[known][wins]
            if found:
                surrogate[index] = sum(part.pairs.surrogate for part in found) / len(found)
            if (kept := self._only.get(self.keys[index])) is not None:
                count[index, ~self.pairs[["channel_a", "channel_b"]].isin(kept).all(axis=1)] = 0
        count[count == 0] = np.nan
        return PairValues(total / count, np.where(count > 0, lag, np.nan), swapped, surrogate)

    def coupled(self, values: PairValues) -> np.ndarray:
        return values.rho > (values.surrogate if self.settings.limit is None else self.settings.limit)

    def only(self, values: PairValues) -> np.ndarray:
        """Coupled here, and measured but not coupled in the baseline."""
        return self.coupled(values) & np.isfinite(self.baseline.rho) & ~self.coupled(self.baseline)

    def zero_lag(self, values: PairValues) -> np.ndarray:
        """One source cannot give two electrodes different rates, so n:m locking is never flagged.

        Nor is the phase-lag index, which rests only on what is lagged, however much of a pair's signal is not.
        """
        if self.settings.measure == "wpli":
            return np.zeros(values.lag.shape, bool)
        same_rate = self.settings.n == self.settings.m or self.settings.measure != "ridge"
        return is_zero_lag(values.lag) & same_rate

    def _select(self, values: PairValues) -> np.ndarray:
        if not self.relative:
            chosen = self.coupled(values)
        elif self.settings.preset == "knee":
            chosen = np.array([rise > knee(rise) for rise in values.rho - self.baseline.rho])
        else:
            chosen = self.only(values)
        return chosen & ~self.zero_lag(values) if self.settings.hide_zero_lag else chosen

    @cached_property
    def selected(self) -> np.ndarray:
        return self._select(self.task)

    @cached_property
    def effect(self) -> np.ndarray:
        """What tests and similarities use: the task less the baseline, or the task where there is no baseline."""
        return self.task.rho - self.baseline.rho if self.relative else self.task.rho

    @cached_property
    def judged(self) -> np.ndarray:
        """The rows that have a selection."""
        return np.isfinite(self.effect).any(axis=1)

    @cached_property
    def tally(self) -> pd.DataFrame:
        """Per row: the selected pairs in all, of each kind, at zero lag, and in rest against rest."""
        counts = {"selected": self.selected.sum(axis=1)}
        for kind in KINDS:
            counts[kind] = self.selected[:, self.pairs["kind"] == kind].sum(axis=1)
        counts["zero_lag"] = (self.selected & self.zero_lag(self.task)).sum(axis=1)
        repeat = self._values("repeat")
        has_repeat = ~np.isnan(repeat.surrogate[:, 0])
        counts["rest_against_rest"] = np.where(has_repeat, self._select(repeat).sum(axis=1), np.nan)
        tally = pd.DataFrame(counts).astype(float)
        tally.loc[~self.judged] = np.nan
        return tally

    def shares(self, rows: np.ndarray) -> pd.DataFrame:
        """For each pair, how many of the given rows (a mask) have it, and whether that makes it common."""
        counted = rows & self.judged
        chosen = self.selected[counted]
        having = chosen.sum(axis=0)
        at_zero_lag = (chosen & self.zero_lag(self.task)[counted]).sum(axis=0)
        share = having / max(len(chosen), 1)
        measured = np.isfinite(self.effect[rows]).sum(axis=0)
        return self.pairs.assign(
            effect=np.nansum(self.effect[rows], axis=0) / np.maximum(measured, 1),
            n_selected=having,
            n_subjects=len(chosen),
            share=share,
            common=share > self.settings.share + 1e-9,
            zero_lag=at_zero_lag > having / 2,
        )

    def ranked(self, rows: np.ndarray) -> pd.DataFrame:
        """`shares`, the most frequent pair first; among equals, the one with the larger mean effect."""
        return self.shares(rows).sort_values(["share", "effect"], ascending=False)

    def own(self, row: int) -> pd.DataFrame:
        """One row's selected pairs, the strongest first."""
        frame = self.pairs.assign(
            rho=self.task.rho[row],
            effect=self.effect[row],
            lag=self.task.lag[row],
            zero_lag=self.zero_lag(self.task)[row],
        )
        return frame[self.selected[row]].sort_values("effect", ascending=False, kind="stable")
