"""Treatment monitoring: a patient's pairs before and after, judged against the controls' (Tolmacheva and others)."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.cohort.coupling.networks import KINDS, Networks
from analysis.methods.coupling.pairs import meets_rule, rule_chance
from analysis.methods.statistics import ALPHA

_EARLY = re.compile(r"(?<![^\W\d_])(before|baseline|pre(test|treat|op|int)|(pre|до)(?![^\W\d_]))", re.I)
_LATE = re.compile(r"(?<![^\W\d_])(after|post|follow|после)", re.I)
MOMENTS = ("before", "after")
_PER_SESSION = ("left", "right", "interhemispheric", "rule", "chance", "similarity")
COLUMNS = (
    *("subject", "group", "session_before", "session_after", "condition", "verdict", "chance", "hemisphere"),
    *(f"{name}_{moment}" for moment in MOMENTS for name in _PER_SESSION),
    "note",
)


def in_time_order(sessions: Sequence[str]) -> list[str]:
    """Names such as "pre" come first and "post" last. Numbers decide only where they cannot mislead, as in "visit 2"
    or an ISO date, and not in "2 weeks" and "1 month"; otherwise the study's order does."""
    alike = len({re.sub(r"\d{4}-\d\d-\d\d|\d+", "#", name, count=1) for name in sessions}) == 1
    alike &= all(re.fullmatch(r"\D*(\d{4}-\d\d-\d\d|\d{1,4})\D*", name) for name in sessions)

    def place(name: str) -> tuple[int, list[int]]:
        return bool(_LATE.search(name)) - bool(_EARLY.search(name)), [int(n) for n in re.findall(r"\d+", name) if alike]

    return sorted(sessions, key=place)


def leading_side(left: np.ndarray, right: np.ndarray) -> str:
    """The hemisphere that holds more of these subjects' pairs, or "" when neither clearly does.

    Clear means that the pooled counts pass a binomial test, and that most subjects lean the same way: one person with
    many pairs must not decide for the group.
    """
    from scipy.special import bdtr

    name, more, fewer = ("left", left, right) if left.sum() > right.sum() else ("right", right, left)
    p_value = 2 * bdtr(int(fewer.sum()), int(more.sum() + fewer.sum()), 0.5)
    return name if p_value < ALPHA and 2 * (more > fewer).sum() > len(more) else ""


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
        keys = self.networks.keys
        found = keys.index((subject, moment)) if (subject, moment) in keys else None
        return found if found is not None and self.networks.judged[found] else None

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
        else:
            note = "" if side else "The controls have no clear side in this task."
        verdicts = {(0, 1): "improved", (1, 1): "met both times", (0, 0): "not improved", (1, 0): "worsened"}
        verdict = "undetermined" if note else verdicts[result["rule_before"], result["rule_after"]]
        chance = (1 - result["chance_before"]) * result["chance_after"]
        return result | {"verdict": verdict, "chance": chance, "hemisphere": side, "note": note}

    def _session(self, row: int, side: str) -> dict[str, Any]:
        networks = self.networks
        counts = networks.tally.iloc[row].drop("rest_against_rest").astype(int)
        result: dict[str, Any] = dict(counts) | {"similarity": self._similarity(row)}
        if side:
            order = [side, "right" if side == "left" else "left", *KINDS[2:]]
            possible = networks.pairs["kind"][np.isfinite(networks.effect[row])]
            result["rule"] = bool(meets_rule(*counts[order[:3]]))
            result["chance"] = rule_chance(int(counts[order].sum()), *(int((possible == kind).sum()) for kind in order))
        return result

    def _similarity(self, row: int) -> float:
        """Pearson's r, over pairs, between a row's effect and the controls' mean effect."""
        effect = self.networks.effect
        both = pd.DataFrame({"own": effect[row], "usual": pd.DataFrame(effect[self.controls]).mean()}).dropna()
        return float(both["own"].corr(both["usual"])) if len(both) > 2 and (both.nunique() > 1).all() else math.nan
