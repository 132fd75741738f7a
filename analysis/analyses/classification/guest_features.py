"""The guests' features, measured as the members' are and in the same columns."""

import contextlib
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.classification.features import PATTERNS, Features, family_values, traits_of
from analysis.analyses.classification.locking import Locking
from analysis.analyses.classification.settings import COMBINED, RULES
from analysis.errors import CannotServe
from analysis.lazy import cached_property


def families_of(model: str, features: Features) -> list[str]:
    """Those that a model learns from."""
    if model in RULES:
        return ["rhythms"] if model == "layout" else ["rhythms", "significance"]
    if model == "combined":
        return [name for name in COMBINED if name in features.families]
    return [model if model in COMBINED else PATTERNS]


class GuestFeatures:
    """Only of the given families. Each table has the members first, in their order, and then every guest."""

    def __init__(self, members: Features, guests: list[str], families: list[str]) -> None:
        self._members = members
        self.subjects = [*members.subjects, *guests]
        self._analyses: dict[str, Any] = {name: members.families[name].of_guests for name in families}
        if "coupling" in families:  # ρ falls with the length of the signal
            seconds = max(members.coupling_seconds.values())
            self._analyses["coupling"] = self._analyses["coupling"].derive(Locking, duration=seconds)

    @cached_property
    def _measured(self) -> dict[str, Any]:
        """The analyses in which any guest has a result."""
        found = {}
        for name, analysis in self._analyses.items():
            with contextlib.suppress(CannotServe):
                _ = analysis.measured
                found[name] = analysis
        return found

    def lacking(self, guest: str) -> str:
        """Why they lack a family; "" if they have all."""
        for name, analysis in self._analyses.items():
            if name not in self._measured or all(recording.subject != guest for recording in analysis.measured):
                return analysis.why_left_out(guest) or "They have no usable recording."
        return ""

    @cached_property
    def blocks(self) -> dict[str, np.ndarray]:
        blocks = {}
        for family, analysis in self._measured.items():
            for name, theirs in family_values(family, analysis).items():
                ours = self._members.blocks[name]
                rows = theirs.reindex(index=self.subjects[len(ours) :], columns=ours.columns)
                blocks[name] = np.vstack([ours.to_numpy(float), rows.to_numpy(float)])
        return blocks

    @cached_property
    def traits(self) -> pd.DataFrame:
        theirs = traits_of(self._measured["rhythms"], self._measured.get("significance"))
        return pd.concat([self._members.traits, theirs], join="inner").reindex(self.subjects)
