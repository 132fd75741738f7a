"""Treatment monitoring: a patient's pairs before and after, judged against the controls' (Tolmacheva and others)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.analyses.coupling.networks import Networks
from analysis.methods.coupling.pairs import meets_rule, rule_chance
from analysis.methods.statistics import ALPHA

MOMENTS = ("before", "after")
_PER_SESSION = ("left", "right", "interhemispheric", "rule", "chance", "similarity")
_VERDICTS = {  # by whether the rule is met before and after
    (False, True): "improved",
    (True, True): "met both times",
    (False, False): "not improved",
    (True, False): "worsened",
}
COLUMNS = (
    *("subject", "group", "session_before", "session_after", "condition", "verdict", "chance", "hemisphere"),
    *(f"{name}_{moment}" for moment in MOMENTS for name in _PER_SESSION),
    "note",
)


def before_and_after(sessions: Sequence[str], chosen: Mapping[str, str]) -> dict[str, str] | None:
    """A patient's session at each moment: the `chosen` one, or else the first and the last. None if they lack two.

    `sessions` are in their order of time.
    """
    free = [name for name in sessions if name not in chosen.values()] or [""]
    pair = {"before": free[0], "after": free[-1], **chosen}
    return pair if len(set(pair.values()) & set(sessions)) == 2 else None


def leading_side(left: np.ndarray, right: np.ndarray) -> str:
    """The hemisphere that holds more of these subjects' pairs, or "" when neither clearly does.

    Clear means that the pooled counts pass a binomial test, and that most subjects lean the same way: one person with
    many pairs must not decide for the group.
    """
    from scipy.special import bdtr

    name, more, fewer = ("left", left, right) if left.sum() > right.sum() else ("right", right, left)
    p_value = 2 * bdtr(int(fewer.sum()), int(more.sum() + fewer.sum()), 0.5)
    most_lean = (more > fewer).sum() > len(more) / 2
    return name if p_value < ALPHA and most_lean else ""


@dataclass(frozen=True, eq=False)
class Treatment:
    """`networks` has a row (subject, "before"), (subject, "after") per patient and (subject, "control") per control."""

    networks: Networks

    @property
    def controls(self) -> np.ndarray:
        return np.array([moment == "control" for _, moment in self.networks.keys]) & self.networks.judged

    @property
    def control_counts(self) -> pd.DataFrame:
        return self.networks.tally[self.controls]

    @property
    def hemisphere(self) -> str:
        return leading_side(self.control_counts["left"].to_numpy(), self.control_counts["right"].to_numpy())

    def row(self, subject: str, moment: str) -> int | None:
        """None unless the subject has a selection at that moment."""
        if (subject, moment) not in self.networks.keys:
            return None
        row = self.networks.keys.index((subject, moment))
        return row if self.networks.judged[row] else None

    def judge(self, subject: str) -> dict[str, Any]:
        """The verdict on one patient, and the chance of "improved" if as many pairs had been drawn at random."""
        side = self.hemisphere
        result: dict[str, Any] = {}
        for moment in MOMENTS:
            row = self.row(subject, moment)
            found = {} if row is None else self._session(row, side)
            result |= {f"{name}_{moment}": found.get(name, math.nan) for name in _PER_SESSION}
        if missing := [moment for moment in MOMENTS if self.row(subject, moment) is None]:
            note = f"No usable task and baseline {' or '.join(missing)} treatment."
        elif not self.controls.any():
            note = "No control has a usable task and baseline, or no control group is named."
        elif not side:
            note = "The controls have no leading hemisphere in this task."
        else:
            note = ""
        verdict = "undetermined" if note else _VERDICTS[result["rule_before"], result["rule_after"]]
        chance = (1 - result["chance_before"]) * result["chance_after"]
        return result | {"verdict": verdict, "chance": chance, "hemisphere": side, "note": note}

    def _session(self, row: int, side: str) -> dict[str, Any]:
        networks = self.networks
        counts = networks.tally.iloc[row].drop("rest_against_rest").astype(int)
        result: dict[str, Any] = dict(counts) | {"similarity": self._similarity(row)}
        if side:
            other = "right" if side == "left" else "left"
            kinds = [side, other, "interhemispheric", "midline"]
            measured = networks.pairs["kind"][np.isfinite(networks.effect[row])]
            possible = [int((measured == kind).sum()) for kind in kinds]
            result["rule"] = bool(meets_rule(*counts[[side, other, "interhemispheric"]]))
            result["chance"] = rule_chance(int(counts[kinds].sum()), *possible)
        return result

    def _similarity(self, row: int) -> float:
        """Pearson's r, over pairs, between a row's effect and the controls' mean effect."""
        effect = self.networks.effect
        both = pd.DataFrame({"own": effect[row], "usual": pd.DataFrame(effect[self.controls]).mean()}).dropna()
        if len(both) < 3 or (both.nunique() < 2).any():
            return math.nan
        return float(both["own"].corr(both["usual"]))
