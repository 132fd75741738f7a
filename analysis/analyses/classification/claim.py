"""The finding of a classification, in the form in which it is checked. `other` is a Classification."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.confounds.claims import Claim
from analysis.errors import CannotServe
from analysis.methods.statistics import ALPHA, Effect

CHANCE = 0.5


def beats_chance(analysis: Any) -> bool:
    """Where the classes are unevenly spread over held-out levels, beating the shuffles need not beat chance."""
    row = analysis.ranking.iloc[0]
    return bool(row["p_value_corrected"] < ALPHA and row["balanced_accuracy"] > CHANCE)


@dataclass(frozen=True, eq=False, kw_only=True)
class AccuracyClaim(Claim):
    def ask(self, other: Any) -> Effect:
        if other is not self.analysis and other.target.replaced:
            raise CannotServe(f"No subject of “{other.target.replaced[0]}” remains.")
        row = other.ranking.iloc[0]
        figures = row[["balanced_accuracy", "balanced_low", "balanced_high", "p_value_corrected"]].astype(float)
        return Effect(len(other.truth), "balanced accuracy", *figures.tolist())

    def is_found(self, other: Any) -> bool:
        return beats_chance(other)

    def most_influential(self) -> str:
        """The subject who is classified rightly by the widest margin."""
        analysis = self.analysis
        scores = analysis.scored[analysis.ranking.index[0], analysis.validation].scores
        return analysis.features.subjects[int(np.where(analysis.truth, scores, -scores).argmax())]


def accuracy_claims(analysis: Any) -> list[Claim]:
    if not beats_chance(analysis):
        return []
    return [
        AccuracyClaim(
            analysis=analysis,
            name="balanced_accuracy",
            title="classification accuracy",
            groups=(analysis.target.positive, analysis.target.negative),
            absolute=True,  # covariances change with the gain
            chance=CHANCE,
            learns=True,
        )
    ]
