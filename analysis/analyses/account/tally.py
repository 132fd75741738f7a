"""Numbers about the data, put into words. Each is also kept as a row of a table, so the two cannot disagree."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from analysis.study.model import Recording
from analysis.wording import count, in_full

ALL = "All"


def amount(value: float) -> str:
    """With at most one decimal, and none from 100 on."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}".removesuffix(".0")


def _median_and_range(values: Sequence[float], unit: str = "", word: str = "") -> str:
    low, median, high = map(amount, np.quantile(values, [0, 0.5, 1]))
    return f"{median}{unit}" if low == high else f"{median}{unit} ({word}{low}–{high})"


class Tally:
    def __init__(self, recordings: Collection[Recording], groups: Sequence[str], group_of: Mapping[str, str]) -> None:
        self.recordings = recordings
        self.rows: dict[str, dict[str, str]] = {}  # by quantity, the cell of each group and of ALL
        self.of_all: set[str] = set()  # the quantities that hold for every recording, so that the text has no number
        self._groups, self._group_of = groups, group_of

    def _by_group(self, recordings: Collection[Recording]) -> dict[str, list[Recording]]:
        return {group: [r for r in recordings if self._group_of[r.subject] == group] for group in self._groups}

    def number(self, quantity: str, recordings: Collection[Recording]) -> str:
        """Such as "12 recordings"."""
        cells = {group: f"{len(own):,}" for group, own in self._by_group(recordings).items()}
        self.rows[quantity] = cells | {ALL: f"{len(recordings):,}"}
        return count(len(recordings), "recording")

    def where(self, quantity: str, recordings: Collection[Recording]) -> str:
        """Such as " in 12 recordings"; "" if these are all there are."""
        number = self.number(quantity, recordings)
        if len(recordings) < len(self.recordings):
            return f" in {number}"
        self.of_all.add(quantity)
        return ""

    def kinds(self, quantity: str, kind_of: Mapping[Recording, str]) -> str:
        """Such as "500 Hz in 12 recordings and 250 Hz in 3 recordings". The kind fills the {} of the quantity."""
        having = defaultdict(list)
        for recording, kind in kind_of.items():
            having[kind].append(recording)
        commonest_first = sorted(having, key=lambda kind: -len(having[kind]))
        return in_full([kind + self.where(quantity.format(kind), having[kind]) for kind in commonest_first])

    def spread(self, quantity: str, values: Mapping[Recording, float], unit: str = "") -> str:
        """Such as "a median of 62 s (range 30–120) in patients and 58 s (range 31–90) in controls", or "60 s"."""
        groups = {group: [values[r] for r in own] for group, own in self._by_group(values).items() if own}
        everyone = list(values.values())
        cells = {group: _median_and_range(own) for group, own in (groups | {ALL: everyone}).items()}
        self.rows[f"{quantity}, median (range)"] = cells
        if amount(min(everyone)) == amount(max(everyone)):
            return _median_and_range(everyone, unit)
        if len(groups) < 2:
            return f"a median of {_median_and_range(everyone, unit, 'range ')}"
        each = [f"{_median_and_range(own, unit, 'range ')} in {group}" for group, own in groups.items()]
        return f"a median of {in_full(each)}"

    def of_everyone(self, quantity: str, n: int) -> str:
        """A number that is the same for every group."""
        self.rows[quantity] = dict.fromkeys([*self._groups, ALL], f"{n:,}")
        return f"{n:,}"
