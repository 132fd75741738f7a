"""What classifiers learn from: one row per subject, so that no one's recordings can lie on both sides of a fold."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.base import Analysis
from analysis.analyses.classification.locking import Locking
from analysis.analyses.classification.patterns import MOST_MISSING, Patterns
from analysis.analyses.classification.settings import COMBINED, RULES
from analysis.analyses.lateralization.tables import Lateralization
from analysis.analyses.rhythms.tables import Rhythms
from analysis.errors import CannotServe
from analysis.lazy import cached_property
from analysis.methods.classifiers import Classifier, Linear, Majority, Rule
from analysis.selection.pseudonyms import in_pseudonym_order
from analysis.study.model import Recording

# ρ is larger by chance in a shorter signal, so with whole recordings a model could learn their length.
COUPLING_SECONDS = 60
# Where a column's label names a channel.
_CHANNEL_LEVELS = {"rhythms": [1], "significance": [0], "coupling": [0, 1], "covariance": [1, 2], "spectra": [1]}
PATTERNS = "covariance or spectra"
_NEEDED_BY = {
    "significance": {*RULES, "significance", "combined"} - {"layout"},
    "coupling": {"coupling", "combined"},
    PATTERNS: {"covariance", "spectra"},
}


def _standardised(values: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
    return (values - values.mean()) / values.std(ddof=0)


def linear_models(blocks: dict[str, np.ndarray], covariates: np.ndarray | None = None) -> dict[str, Classifier]:
    """A model for each family of features, and the combined one."""
    found: dict[str, Classifier] = {name: Linear([blocks[name]], covariates) for name in COMBINED if name in blocks}
    if len(found) > 1:
        found["combined"] = Linear([blocks[name] for name in found], covariates)
    return found | {name: Linear([block], covariates) for name, block in blocks.items() if name not in COMBINED}


def rules_from(traits: pd.DataFrame) -> dict[str, Rule]:
    peaks = traits[["alpha", "beta"]]
    regions = np.column_stack([pd.factorize(peaks[band], use_na_sentinel=False)[0] for band in peaks])
    if "side" not in traits:
        return {"layout": Rule(regions=regions)} if peaks.notna().any(axis=None) else {}
    plain = traits["side"].to_numpy() != "symmetric"
    corrected = traits["side_corrected"].to_numpy() != "symmetric"
    return {
        "asymmetry": Rule(plain),
        "asymmetry_corrected": Rule(corrected),
        "layout": Rule(regions=regions),
        "both": Rule(plain, regions),
        "both_corrected": Rule(corrected, regions),
    }


def family_values(family: str, analysis: Any) -> dict[str, pd.DataFrame]:
    """By model, subjects × features from the analysis that measures a family."""
    if family == PATTERNS:
        return analysis.blocks(analysis.used)
    if family == "coupling":
        return {family: analysis.values}
    return {family: np.log(analysis.band_power if family == "rhythms" else analysis.maps["significance"])}


def traits_of(rhythms: Any, sides: Any | None) -> pd.DataFrame:
    traits = rhythms.peaks.pivot(index="subject", columns="band", values="region")[["alpha", "beta"]]
    return traits.join(sides.people[["side", "side_corrected"]]) if sides else traits


class Features:
    """The features of the given analysis's subjects. Whoever lacks a family is left out of every model alike."""

    def __init__(self, analysis: Analysis, recordings: list[Recording], models: Collection[str]) -> None:
        self.models = models
        self._unshared = analysis.unshared
        self._sides = analysis.derive(Lateralization, recordings)
        self._rhythms = analysis.derive(Rhythms, recordings)
        self._locking = analysis.derive(Locking, recordings, duration=COUPLING_SECONDS)
        self.patterns = analysis.derive(Patterns, recordings)
        self.patterns.avoided = frozenset(self._unshared)
        # Rhythms ask least of a recording, so what fails there counts against no other family.
        usable = self._rhythms.measured
        self.families: dict[str, Analysis] = {"rhythms": self._rhythms}
        self.unavailable: dict[str, str] = {}
        others: dict[str, Analysis] = {"significance": self._sides, "coupling": self._locking, PATTERNS: self.patterns}
        for name, family in others.items():
            if _NEEDED_BY[name].isdisjoint(models):
                continue
            try:
                failed = [recording for recording in recordings if recording not in family.measured]
            except CannotServe as reason:
                self.unavailable[name] = str(reason)
                continue
            if sum(recording in usable for recording in failed) > MOST_MISSING * len(usable):
                example = family.pool.left_out[failed[0]]
                self.unavailable[name] = f"{len(failed)} recordings lack it. For example: {example}"
            else:
                self.families[name] = family
        self.left_out: dict[Recording, str] = {}
        for family in reversed(self.families.values()):  # so that the first family's reason stands
            self.left_out.update(family.pool.left_out)
        self.recordings = [recording for recording in recordings if recording not in self.left_out]
        self.subjects = in_pseudonym_order(analysis.study, {recording.subject for recording in self.recordings})

    @cached_property
    def blocks(self) -> dict[str, pd.DataFrame]:
        """Subjects × features for each family. A column's label holds the names of its channels."""
        values = {name: wide for one in self.families.items() for name, wide in family_values(*one).items()}
        blocks = {name: self._on_shared_channels(wide).loc[self.subjects] for name, wide in values.items()}
        return {name: block.loc[:, block.isna().mean() <= MOST_MISSING] for name, block in blocks.items()}

    def _on_shared_channels(self, wide: pd.DataFrame) -> pd.DataFrame:
        """A model must not learn who lacks an electrode."""
        labels = wide.columns.to_frame()
        return wide.loc[:, ~labels.isin(self._unshared).any(axis=1).to_numpy()]

    def classifiers(self, covariates: np.ndarray | None) -> dict[str, Classifier]:
        """The wanted rules and models. Nothing can be regressed out of a rule, so with covariates there are none."""
        found: dict[str, Classifier] = dict(self.rules) if covariates is None else {}
        found |= linear_models({name: block.to_numpy(float) for name, block in self.blocks.items()}, covariates)
        wanted = {name: classifier for name, classifier in found.items() if name in self.models}
        if not wanted:
            reasons = " ".join(self.unavailable.values()) or "Rules cannot be adjusted."
            raise CannotServe(f"None of the chosen models can be used. {reasons} Choose others under “Models”.")
        return {"majority": Majority(), **wanted} if "majority" in self.models else wanted

    @cached_property
    def traits(self) -> pd.DataFrame:
        """What the rules go by, for each subject: where alpha and beta peak and, if it is known, the side."""
        return traits_of(self._rhythms, self.families.get("significance")).loc[self.subjects]

    @cached_property
    def rules(self) -> dict[str, Rule]:
        return rules_from(self.traits)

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
        families = [name for name in COMBINED if name in self.blocks] if model == "combined" else [model]
        squares = {}
        for name in families:
            block = self.blocks[name]
            squared = _standardised(block).mul(score, axis=0).mean() ** 2
            levels = _CHANNEL_LEVELS[name]
            by_channel = pd.concat([squared.set_axis(block.columns.get_level_values(level)) for level in levels])
            squares[name] = by_channel.groupby(level=0, sort=False).mean()
        return pd.DataFrame(squares).mean(axis=1) ** 0.5
