"""What classifiers learn from: one row per subject, so that no one's recordings can lie on both sides of a fold."""

import itertools
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analysis.cohort.base import Analysis
from analysis.cohort.codes import in_code_order
from analysis.cohort.coupling.settings import Measuring
from analysis.cohort.coupling.steps import compare
from analysis.cohort.lateralization.tables import Lateralization
from analysis.cohort.rhythms.tables import Rhythms
from analysis.cohort.settings import Selection
from analysis.errors import CannotServe
from analysis.methods.classifiers import Classifier, Linear, Majority, Rule
from analysis.study.model import Recording

MOST_MISSING = 0.2  # a feature, or a whole family of them, that more subjects lack is not used
# ρ is larger by chance in a shorter signal, so with whole recordings a model could learn their length.
COUPLING_SECONDS = 60


class _LockingSettings(Selection, Measuring):
    pass


class _Locking(Analysis[_LockingSettings]):
    """Every pair's ρ in one condition, at Coupling's defaults."""

    name, model = "locking", _LockingSettings

    @cached_property
    def measured(self) -> Mapping[Recording, Any]:
        return self.each(compare, self.settings.only(Measuring))

    @cached_property
    def values(self) -> pd.DataFrame:
        by_montage: dict[tuple[str, ...], dict[Recording, np.ndarray]] = {}
        for recording, result in self.measured.items():
            by_montage.setdefault(result.task.channels, {})[recording] = result.task.pairs.value
        tables = [
            pd.DataFrame(
                np.array(list(rows.values())),
                [r.subject for r in rows],
                pd.MultiIndex.from_tuples(itertools.combinations(names, 2)),
            )
            for names, rows in by_montage.items()
        ]
        return pd.concat(tables).groupby(level=0, sort=False).mean()


class Features:
    """The features of the given analysis's subjects. Whoever lacks a family is left out of every model alike."""

    def __init__(self, analysis: Analysis, recordings: list[Recording]) -> None:
        self._sides = analysis.sibling(Lateralization, recordings=recordings)
        self._rhythms = analysis.sibling(Rhythms, recordings=recordings)
        self._locking = analysis.sibling(_Locking, {"duration": COUPLING_SECONDS}, recordings)
        self.families: dict[str, Analysis] = {
            "rhythms": self._rhythms,
            "significance": self._sides,
            "coupling": self._locking,
        }
        self.unavailable: dict[str, str] = {}
        for name, family in list(self.families.items()):
            try:
                failed = [recording for recording in recordings if recording not in family.measured]
                # Rhythms ask least of a recording, so what fails there counts against no other family.
                if name != "rhythms" and sum(r in self._rhythms.measured for r in failed) > MOST_MISSING * len(
                    self._rhythms.measured
                ):
                    raise CannotServe(f"{len(failed)} recordings lack it. For example: {family.left_out[failed[0]]}")
            except CannotServe as reason:
                if name == "rhythms":
                    raise
                self.unavailable[name] = str(reason)
                del self.families[name]
        self.left_out = {r: why for family in reversed(self.families.values()) for r, why in family.left_out.items()}
        self.recordings = [recording for recording in recordings if recording not in self.left_out]
        self.subjects = in_code_order(analysis.study, {recording.subject for recording in self.recordings})

    @cached_property
    def blocks(self) -> dict[str, pd.DataFrame]:
        """Subjects × features for each family. A column's label holds the names of its channels."""
        values = {"rhythms": lambda: np.log(self._rhythms.values), "coupling": lambda: self._locking.values}
        values["significance"] = lambda: np.log(self._sides.maps["significance"])
        blocks = {name: values[name]().loc[self.subjects] for name in self.families}
        return {name: block.loc[:, block.isna().mean() <= MOST_MISSING] for name, block in blocks.items()}

    @cached_property
    def classifiers(self) -> dict[str, Classifier]:
        found: dict[str, Classifier] = {"majority": Majority()}
        peaks = self._rhythms.peaks.pivot(index="subject", columns="band", values="region").loc[
            self.subjects, ["alpha", "beta"]
        ]
        regions = np.column_stack([pd.factorize(peaks[band], use_na_sentinel=False)[0] for band in peaks])
        if "significance" in self.families:
            plain, corrected = (
                self._sides.people.loc[self.subjects, side].to_numpy() != "symmetric"
                for side in ("side", "side_corrected")
            )
            found |= {"asymmetry": Rule(plain), "asymmetry_corrected": Rule(corrected), "layout": Rule(regions=regions)}
            found |= {"both": Rule(plain, regions), "both_corrected": Rule(corrected, regions)}
        elif peaks.notna().any(axis=None):
            found["layout"] = Rule(regions=regions)
        blocks = {name: block.to_numpy(float) for name, block in self.blocks.items()}
        found |= {name: Linear([block]) for name, block in blocks.items()}
        return found | ({"combined": Linear(list(blocks.values()))} if len(blocks) > 1 else {})

    def seconds(self) -> pd.Series:
        """By subject, how much signal the coupling features rest on; empty without them."""
        used = self.recordings if "coupling" in self.families else []
        seconds = pd.Series([self._locking.measured[r].seconds for r in used], [r.subject for r in used], float)
        return seconds.groupby(level=0, sort=False).mean()

    def channel_weights(self, model: str, scores: np.ndarray) -> pd.Series:
        """How closely each channel's features follow a linear model's score: the root mean square correlation.

        A model's own coefficients would mislead, since they are large also where they only cancel noise.
        """
        score, squares = pd.Series(scores, self.subjects), {}
        for name in self.blocks if model == "combined" else [model]:
            block = self.blocks[name]
            squared = (
                ((block - block.mean()) / block.std(ddof=0))
                .mul((score - score.mean()) / score.std(ddof=0), axis=0)
                .mean()
            ) ** 2
            levels = {"rhythms": [1], "significance": [0], "coupling": [0, 1]}[name]
            by_channel = pd.concat([squared.set_axis(block.columns.get_level_values(level)) for level in levels])
            squares[name] = by_channel.groupby(level=0, sort=False).mean()
        return pd.DataFrame(squares).mean(axis=1) ** 0.5
