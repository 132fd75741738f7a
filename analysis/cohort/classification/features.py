"""What classifiers learn from: one row per subject, so that no one's recordings can lie on both sides of a fold."""

from functools import cached_property

import numpy as np
import pandas as pd

from analysis.cohort.base import Analysis
from analysis.cohort.classification.locking import Locking
from analysis.cohort.codes import in_code_order
from analysis.cohort.lateralization.tables import Lateralization
from analysis.cohort.rhythms.tables import Rhythms
from analysis.errors import CannotServe
from analysis.methods.classifiers import Classifier, Linear, Majority, Rule
from analysis.study.model import Recording

MOST_MISSING = 0.2  # a feature, or a whole family of them, that more subjects lack is not used
# ρ is larger by chance in a shorter signal, so with whole recordings a model could learn their length.
COUPLING_SECONDS = 60
_CHANNEL_LEVELS = {"rhythms": [1], "significance": [0], "coupling": [0, 1]}  # where a column's label names a channel


def _standardised(values: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
    return (values - values.mean()) / values.std(ddof=0)


class Features:
    """The features of the given analysis's subjects. Whoever lacks a family is left out of every model alike."""

    def __init__(self, analysis: Analysis, recordings: list[Recording]) -> None:
        self._unshared = analysis.unshared
        self._sides = analysis.sibling(Lateralization, recordings=recordings)
        self._rhythms = analysis.sibling(Rhythms, recordings=recordings)
        self._locking = analysis.sibling(Locking, {"duration": COUPLING_SECONDS}, recordings)
        # Rhythms ask least of a recording, so what fails there counts against no other family.
        usable = self._rhythms.measured
        self.families: dict[str, Analysis] = {"rhythms": self._rhythms}
        self.unavailable: dict[str, str] = {}
        others: dict[str, Analysis] = {"significance": self._sides, "coupling": self._locking}
        for name, family in others.items():
            try:
                failed = [recording for recording in recordings if recording not in family.measured]
            except CannotServe as reason:
                self.unavailable[name] = str(reason)
                continue
            if sum(recording in usable for recording in failed) > MOST_MISSING * len(usable):
                self.unavailable[name] = f"{len(failed)} recordings lack it. For example: {family.left_out[failed[0]]}"
            else:
                self.families[name] = family
        self.left_out: dict[Recording, str] = {}
        for family in reversed(self.families.values()):  # so that the first family's reason stands
            self.left_out.update(family.left_out)
        self.recordings = [recording for recording in recordings if recording not in self.left_out]
        self.subjects = in_code_order(analysis.study, {recording.subject for recording in self.recordings})

    @cached_property
    def blocks(self) -> dict[str, pd.DataFrame]:
        """Subjects × features for each family. A column's label holds the names of its channels."""
        values = {"rhythms": np.log(self._rhythms.values)}
        if "significance" in self.families:
            values["significance"] = np.log(self._sides.maps["significance"])
        if "coupling" in self.families:
            values["coupling"] = self._locking.values
        blocks = {name: self._on_shared_channels(wide).loc[self.subjects] for name, wide in values.items()}
        return {name: block.loc[:, block.isna().mean() <= MOST_MISSING] for name, block in blocks.items()}

    def _on_shared_channels(self, wide: pd.DataFrame) -> pd.DataFrame:
        """A model must not learn who lacks an electrode."""
        labels = wide.columns.to_frame()
        return wide.loc[:, ~labels.isin(self._unshared).any(axis=1).to_numpy()]

    @cached_property
    def classifiers(self) -> dict[str, Classifier]:
        found: dict[str, Classifier] = {"majority": Majority()}
        peaks = self._rhythms.peaks.pivot(index="subject", columns="band", values="region")
        peaks = peaks.loc[self.subjects, ["alpha", "beta"]]
        regions = np.column_stack([pd.factorize(peaks[band], use_na_sentinel=False)[0] for band in peaks])
        if "significance" in self.families:
            people = self._sides.people.loc[self.subjects]
            plain = people["side"].to_numpy() != "symmetric"
            corrected = people["side_corrected"].to_numpy() != "symmetric"
            found["asymmetry"] = Rule(plain)
            found["asymmetry_corrected"] = Rule(corrected)
            found["layout"] = Rule(regions=regions)
            found["both"] = Rule(plain, regions)
            found["both_corrected"] = Rule(corrected, regions)
        elif peaks.notna().any(axis=None):
            found["layout"] = Rule(regions=regions)
        blocks = {name: block.to_numpy(float) for name, block in self.blocks.items()}
        for name, block in blocks.items():
            found[name] = Linear([block])
        if len(blocks) > 1:
            found["combined"] = Linear(list(blocks.values()))
        return found

    @property
    def coupling_seconds(self) -> dict[Recording, float]:
        """How much of each recording the coupling features rest on; empty without them."""
        return {r: self._locking.measured[r].seconds for r in self.recordings} if "coupling" in self.families else {}

    def seconds(self) -> pd.Series:
        """By subject, how much signal the coupling features rest on; empty without them."""
        used = self.coupling_seconds
        seconds = pd.Series(list(used.values()), [recording.subject for recording in used], float)
        return seconds.groupby(level=0, sort=False).mean()

    def channel_weights(self, model: str, scores: np.ndarray) -> pd.Series:
        """How closely each channel's features follow a linear model's score: the root mean square correlation.

        A model's own coefficients would mislead, since they are large also where they only cancel noise.
        """
        score = _standardised(pd.Series(scores, index=self.subjects))
        families = list(self.blocks) if model == "combined" else [model]
        squares = {}
        for name in families:
            block = self.blocks[name]
            squared = _standardised(block).mul(score, axis=0).mean() ** 2
            levels = _CHANNEL_LEVELS[name]
            by_channel = pd.concat([squared.set_axis(block.columns.get_level_values(level)) for level in levels])
            squares[name] = by_channel.groupby(level=0, sort=False).mean()
        return pd.DataFrame(squares).mean(axis=1) ** 0.5
